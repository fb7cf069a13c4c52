"""Which column plays which role."""

from collections.abc import Sequence
from dataclasses import dataclass

from msfpop_cli.readers.numbers import quote

TRACK_FORMATS = ("bedgraph", "bed", "wig", "bigwig", "depth", "cnr")


@dataclass(frozen=True)
class Plan:
    format: str
    names: Sequence[str]
    roles: dict[str, int]  # the roles of a Batch, but "code"
    groups: tuple[int, ...] = ()
    one_based: bool = False  # the starts are; without an "end" each row is one base

    @property
    def is_track(self) -> bool:
        return self.format in TRACK_FORMATS

    def label(self, role: str) -> str:
        return f"column {quote(self.names[self.roles[role]])}"
