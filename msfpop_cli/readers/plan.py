"""Which column plays which role, and what else is known of an input before its rows are read."""

from collections.abc import Sequence
from dataclasses import dataclass

from msfpop_cli.readers.numbers import quote

TRACK_FORMATS = ("bedgraph", "bed", "wig", "bigwig", "depth", "cnr")


def holds_floats(role: str) -> bool:
    return role.startswith("value") or role in ("weight", "depth")


@dataclass(frozen=True)
class Plan:
    format: str
    names: Sequence[str]
    roles: dict[str, int]  # the roles of a Batch, but "code"
    groups: tuple[int, ...] = ()
    one_based: bool = False  # the starts are; without an "end" each row is one base
    producer: str | None = None  # the program that wrote the file
    sample: str | None = None
    missing_codes: tuple[float, ...] = ()  # what the producer writes for "no value"
    codes_empty_bins: bool = False  # it writes them for a bin without reads
    marks_empty_bins: bool = False  # the values are log2, and far below zero in a bin without reads
    sort: bool = False  # the producer writes its rows in no order of position
    # With --columns: the plan of each sample by itself. Here their values have the `value_roles`.
    samples: tuple["Plan", ...] = ()

    @property
    def value_roles(self) -> list[str]:
        return ["value", *(f"value {place}" for place in range(1, len(self.samples)))]

    @property
    def is_track(self) -> bool:
        return self.format in TRACK_FORMATS

    @property
    def coordinate_base(self) -> int | None:
        """What the file's starts count from; None for a table. A wig's are shifted as it is parsed."""
        return int(self.one_based or self.format == "wig") if self.is_track else None

    def label(self, role: str) -> str:
        return f"column {quote(self.names[self.roles[role]])}"
