"""What the pipeline hands to the writers: the results for one input."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from msfpop_cli.common.arrays import Integers
from msfpop_cli.common.profile import Layout
from msfpop_cli.common.spool import Spool
from msfpop_cli.errors import Note
from msfpop_cli.segmentation import NoiseModel, PathStep

Entry = TypeVar("Entry")
Sketch = TypeVar("Sketch")  # what a plot needs of one profile


@dataclass
class Report(Generic[Entry, Sketch]):
    """The results for one input. Iterating gives an entry for each profile, in order."""

    layout: Layout
    bundles: Spool[list[Entry]] = field(default_factory=Spool)
    sketches: list[Sketch] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    profiles: int = 0
    rows: int = 0
    missing: int = 0

    def __iter__(self) -> Iterator[Entry]:
        for bundle in self.bundles:
            yield from bundle


class ProfileSegments(NamedTuple):
    """One profile's result, in plain Python numbers: for a few segments they are cheaper than arrays."""

    group: tuple[str, ...]
    n: int
    missing: int
    sigma: float
    alpha: float
    beta: float
    solver: str
    cost: float
    # One entry a segment, under start, end, n, mean and score; for a table with positions also
    # first_position and last_position; with --confidence the intervals; for a .seg log2; for a .cns
    # log2, gene, weight and perhaps depth.
    columns: dict[str, list[Any]]
    lowest: float  # of the values that were segmented
    noise: NoiseModel | None  # with its places in the units of `start`

    @property
    def changepoints(self) -> list[int]:
        return self.columns["start"][1:]


class ProfilePath(NamedTuple):
    group: tuple[str, ...]
    n: int
    missing: int
    steps: list[PathStep]
    changepoints: list[Integers]  # for each step, in rows or genome coordinates as `segment` gives them
    noise: NoiseModel | None  # likewise


SegmentReport = Report[ProfileSegments, Any]
PathReport = Report[ProfilePath, None]
