"""What the pipeline hands to the writers: the results for one input."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Integers
from msfpop_cli.common.profile import Layout
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.common.spool import Spool
from msfpop_cli.errors import Note
from msfpop_cli.segmentation import Cycle, NoiseModel, PathStep

Entry = TypeVar("Entry")


@dataclass
class Report(Generic[Entry]):
    """The results for one input. Iterating gives an entry for each profile, in order."""

    layout: Layout
    blocks: Spool[Any] = field(default_factory=Spool)  # of entries: one for each bundle
    sketches: list[Any] = field(default_factory=list)  # what a plot needs of each profile
    notes: list[Note] = field(default_factory=list)
    profiles: int = 0
    rows: int = 0
    count: RowCount = field(default_factory=RowCount)  # of the input's rows

    def add(self, block: Iterable[Entry], rows: int, sketches: Iterable[Any]) -> None:
        self.blocks.append(block)
        self.sketches += sketches
        self.rows += rows

    def __iter__(self) -> Iterator[Entry]:
        for block in self.blocks:
            yield from block


class ProfileSegments(NamedTuple):
    """One profile's result, in plain Python numbers."""

    group: tuple[str, ...]
    n: int
    missing: int
    sigma: float
    alpha: float
    beta: float
    solver: str
    cost: float
    columns: dict[str, list[Any]]  # those of its SegmentBlock
    noise: NoiseModel | None  # with its places in the units of `start`
    cycles: tuple[Cycle, ...] = ()

    @property
    def changepoints(self) -> list[int]:
        return self.columns["start"][1:]


@dataclass(slots=True)
class SegmentBlock:
    """The results of one bundle, as columns. Iterating gives each profile's."""

    groups: list[tuple[str, ...]]
    first_rows: Integers  # profile k has the segments from first_rows[k] to first_rows[k + 1]
    facts: dict[str, NDArray[Any]]  # an entry a profile, under n, missing, sigma, alpha, cost and lowest
    # An entry a segment, under start, end, n, mean and score; for a table with positions also
    # first_position and last_position; with --confidence the intervals; for a .seg log2; for a .cns
    # log2, gene, weight and perhaps depth.
    columns: dict[str, NDArray[Any]]
    beta: float
    solver: str
    noises: dict[int, NoiseModel]
    cycles: dict[int, tuple[Cycle, ...]] = field(default_factory=dict)
    outliers: list[tuple[Any, ...]] = field(default_factory=list)  # the rows of --outliers-file

    def __iter__(self) -> Iterator[ProfileSegments]:
        columns = {name: column.tolist() for name, column in self.columns.items()}
        facts = (self.facts[name].tolist() for name in ("n", "missing", "sigma", "alpha", "cost"))
        profiles = zip(self.groups, pairwise(self.first_rows.tolist()), *facts, strict=True)
        for place, (group, (first, stop), n, missing, sigma, alpha, cost) in enumerate(profiles):
            own = {name: cells[first:stop] for name, cells in columns.items()}
            found = self.noises.get(place), self.cycles.get(place, ())
            yield ProfileSegments(group, n, missing, sigma, alpha, self.beta, self.solver, cost, own, *found)

    def names(self, column: int) -> NDArray[np.object_]:
        """For each segment, its profile's name in this group column."""
        return self.for_segments([group[column] for group in self.groups])

    def for_segments(self, texts: list[str]) -> NDArray[np.object_]:
        return np.repeat(np.array(texts, object), np.diff(self.first_rows))


class ProfilePath(NamedTuple):
    group: tuple[str, ...]
    n: int
    missing: int
    steps: list[PathStep]
    changepoints: list[Integers]  # for each step, in rows or genome coordinates as `segment` gives them
    noise: NoiseModel | None  # likewise


SegmentReport = Report[ProfileSegments]
PathReport = Report[ProfilePath]
