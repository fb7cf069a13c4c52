"""Cuts a stream of screened batches into bundles, with one profile a group."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from msfpop_cli.common import model
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.profile import Profile
from msfpop_cli.readers.arrow import from_numbers
from msfpop_cli.readers.batch import Batch, too_many_values
from msfpop_cli.readers.groups import Groups

Group = tuple[str, ...]


class Runs:
    """A batch's runs of one group. Run i has the usable rows bounds[i] to bounds[i + 1] of `columns`."""

    def __init__(self, batch: Batch) -> None:
        codes = batch.columns.pop("code", None)
        changes = np.empty(0, np.int64) if codes is None else np.flatnonzero(codes[1:] != codes[:-1]) + 1
        self._edges = np.concatenate([[0], changes, [len(batch)]])
        self.codes: list[int] = [0] if codes is None else codes[self._edges[:-1]].tolist()
        self.sizes: list[int] = np.diff(self._edges).tolist()  # with the missing rows
        self._usable = usable = batch.columns.pop("usable", None)
        self.columns, self._bounds = batch.columns, self._edges
        if usable is not None:
            self.columns = batch.where(usable).columns
            self._bounds = self._edges - np.searchsorted(np.flatnonzero(~usable), self._edges)
        self.bounds: list[int] = self._bounds.tolist()

    @cached_property
    def rows(self) -> Integers:
        """Each usable row's number in its run. Only for a batch with missing rows."""
        rows: Integers = np.flatnonzero(self._usable) - np.repeat(self._edges[:-1], np.diff(self._bounds))
        return rows

    @cached_property
    def lengths(self) -> Floats:
        ends = self.columns["end"]
        lengths: Floats = np.subtract(ends, self.columns["start"], out=np.empty(len(ends)))
        return lengths

    @cached_property
    def chunked(self) -> dict[str, pa.ChunkedArray]:
        """The columns that a profile holds in Arrow form, ready to be sliced."""
        return {
            role: pa.chunked_array([column if isinstance(column, pa.Array) else from_numbers(column)])
            for role, column in self.columns.items()
            if role in ("position", "gene")
        }

    def offsets(self, span: range) -> Integers:
        """The bounds of these runs, counted from the first."""
        offsets: Integers = self._bounds[span.start : span.stop + 1] - self._bounds[span.start]
        return offsets

    def part(self, role: str, low: int, high: int) -> Any:
        if role not in self.columns:
            return None
        if role in ("position", "gene"):
            return self.chunked[role].slice(low, high - low)
        return self.columns[role][low:high]


class Builder(Protocol):
    """Collects a group that spans batches."""

    def __len__(self) -> int: ...

    def add(self, runs: Runs, run: int) -> None: ...

    def finish(self, group: Group) -> Profile: ...


class Cutter(Protocol):
    """Makes views of the groups that lie inside one batch."""

    def profile(self, runs: Runs, run: int, group: Group) -> Profile: ...

    def bundle(self, runs: Runs, span: range, groups: list[Group]) -> Bundle:
        """None of these runs may be empty."""


def assemble(
    batches: Iterable[Batch],
    groups: Groups,
    new_builder: Callable[[], Builder],
    cutter: Cutter | None,
    on_return: Callable[[], None],
    tick: Callable[[], None],
) -> Iterator[Bundle]:
    """`on_return` raises if a group comes back after another."""
    builder, current = None, -1
    for batch in batches:
        tick()
        runs = Runs(batch)
        if runs.codes[0] < current or runs.codes != sorted(runs.codes):
            on_return()
        run, last = 0, len(runs.codes) - 1
        while run <= last:
            if builder is not None and runs.codes[run] != current:
                yield Bundle.of(builder.finish(groups.names[current]))
                builder = None
            if builder is None and cutter and run < last:  # the last may go on in the next batch
                yield from _cut(cutter, runs, range(run, last), groups)
                run = last
            current, builder = runs.codes[run], new_builder() if builder is None else builder
            builder.add(runs, run)
            if len(builder) > model.MAX_VALUES:
                raise too_many_values(batch.origin.name)
            run += 1
    if builder is not None:
        yield Bundle.of(builder.finish(groups.names[current]))


def _cut(cutter: Cutter, runs: Runs, span: range, groups: Groups) -> Iterator[Bundle]:
    """An empty profile is a bundle of its own."""
    names = [groups.names[code] for code in runs.codes[span.start : span.stop]]
    empty = np.flatnonzero(np.diff(runs.offsets(span)) == 0)
    for first, stop in pairwise(np.unique([0, *empty, *(empty + 1), len(span)]).tolist()):
        if stop - first == 1:
            yield Bundle.of(cutter.profile(runs, span[first], names[first]))
        else:
            yield cutter.bundle(runs, span[first:stop], names[first:stop])


def bundle_of(cutter: Cutter, runs: Runs, span: range, groups: list[Group], joined: Profile) -> Bundle:
    offsets = runs.offsets(span)
    missing = np.array(runs.sizes[span.start : span.stop]) - np.diff(offsets)
    return Bundle(
        joined, groups, offsets, missing, lambda place: cutter.profile(runs, span[place], groups[place])
    )
