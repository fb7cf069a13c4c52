"""The profiles of a track, whose axis is the genome and whose weights are the bases that a row covers."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from msfpop_cli._core.row_scan import Shape
from msfpop_cli.common.arrays import Integers
from msfpop_cli.common.bundle import Bundle, profiles_with
from msfpop_cli.common.profile import Axis, Coverage, Profile
from msfpop_cli.readers.assembly.axes import AxisBuilder, Ends, Grid, Pile
from msfpop_cli.readers.assembly.runs import Group, Runs, bundle_of


def is_per_base(shape: Shape) -> bool:
    """Single bases side by side, or abutting runs of unequal length, many of them short."""
    pairs = shape.rows - 1
    if pairs < 1 or 2 * shape.abutting < pairs:
        return False
    return 2 * shape.single > pairs or (10 * shape.unlike > max(pairs, 20) and 5 * shape.brief >= pairs)


def _coverage(shape: Shape, is_cnr: bool, weights_are_bases: bool) -> Coverage:
    if is_cnr:
        return Coverage()
    widest = shape.longest if 2 * shape.abutting >= shape.rows else None
    return Coverage(is_per_base(shape), None, widest, weights_are_bases)


def _may_nest(shape: Shape) -> bool:
    return shape.shortest < shape.longest and shape.abutting < shape.rows - 1


def _breaks(shape: Shape, max_gap: int | None) -> Integers | None:
    return np.array(shape.breaks, np.int64) if max_gap is not None and shape.breaks else None


class TrackCutter(NamedTuple):
    max_gap: int | None
    is_cnr: bool

    def profile(self, runs: Runs, run: int, group: Group) -> Profile:
        max_gap, is_cnr = self
        low, high = runs.bounds[run], runs.bounds[run + 1]
        starts, ends = runs.columns["start"][low:high], runs.columns["end"][low:high]
        shape = Shape(max_gap)
        shape.add(starts, ends)
        weights = runs.part("weight", low, high)
        by_bases = weights is None and not is_cnr and shape.shortest < shape.longest
        if by_bases:
            weights = runs.lengths[low:high]
        return Profile(
            group,
            runs.columns["value"][low:high],
            weights,
            runs.sizes[run] - (high - low),
            starts,
            ends,
            breaks=_breaks(shape, max_gap),
            coverage=_coverage(shape, is_cnr, by_bases),
            genes=runs.part("gene", low, high),
            depths=runs.part("depth", low, high),
            may_nest=_may_nest(shape),
        )

    def bundle(self, runs: Runs, span: range, groups: list[Group]) -> Bundle:
        low, high = runs.bounds[span.start], runs.bounds[span.stop]
        values, weights, starts, ends, genes, depths = (
            runs.part(role, low, high) for role in ("value", "weight", "start", "end", "gene", "depth")
        )
        bundle = bundle_of(
            self,
            runs,
            span,
            groups,
            Profile((), values, weights, 0, starts, ends, genes=genes, depths=depths),
        )
        if self.max_gap is not None:
            gaps = np.flatnonzero(starts[1:] - ends[:-1] > self.max_gap) + 1
            bundle.may_have_breaks = profiles_with(gaps, bundle.offsets)
        bundle.joined.may_nest = bool(
            profiles_with(np.flatnonzero(ends[1:] < ends[:-1]) + 1, bundle.offsets).any()
        )
        if not self.is_cnr:
            lengths, firsts = runs.lengths[low:high], bundle.offsets[:-1]
            bundle.narrowest = np.minimum.reduceat(lengths, firsts)
            is_even = bundle.narrowest == np.maximum.reduceat(lengths, firsts)
            if weights is None and not is_even.all():
                bundle.joined.weights, bundle.is_even = lengths, is_even
        return bundle


class TrackBuilder:
    def __init__(self, max_gap: int | None, is_cnr: bool) -> None:
        self._max_gap, self._is_cnr = max_gap, is_cnr
        self._shape = Shape(max_gap)
        self._piles = {"value": Pile(np.float64)}
        self._genes: list[pa.Array] = []
        self._starts: AxisBuilder | None = None
        self._lengths: Pile | None = None  # only once two rows differ in length
        self.missing = 0

    def __len__(self) -> int:
        return self._shape.rows

    def add(self, runs: Runs, run: int) -> None:
        low, high = runs.bounds[run], runs.bounds[run + 1]
        self.missing += runs.sizes[run] - (high - low)
        self.add_rows({role: column[low:high] for role, column in runs.columns.items()})

    def add_rows(self, columns: dict[str, Any]) -> None:
        starts, ends = columns.pop("start"), columns.pop("end")
        if "gene" in columns:
            self._genes.append(columns.pop("gene"))
        for role, column in columns.items():
            self._piles.setdefault(role, Pile(np.float64)).add(column)
        if len(starts):
            self._add_intervals(starts, ends)

    def _add_intervals(self, starts: Integers, ends: Integers) -> None:
        shape = self._shape
        earlier_rows, earlier_length, earlier_abutting = shape.rows, shape.longest, shape.abutting
        shape.add(starts, ends)
        if self._starts is None:
            steps = np.sort(np.diff(starts[:64]))
            self._starts = AxisBuilder(int(steps[len(steps) // 2]) if len(steps) else shape.longest)
        all_abut = shape.abutting - earlier_abutting == len(starts) - (earlier_rows == 0)
        if all_abut and shape.shortest == shape.longest == self._starts.step:
            self._starts.add_run(int(starts[0]), len(starts))
        else:
            self._starts.add(starts)
        if shape.shortest < shape.longest:
            if self._lengths is None:
                self._lengths = Pile(np.float64)
                self._lengths.fill(earlier_length, earlier_rows)
            self._lengths.add(ends - starts)

    def finish(self, group: Group) -> Profile:
        arrays = {role: pile.array() for role, pile in self._piles.items()}
        starts: Axis = Grid(0, 1) if self._starts is None else self._starts.finish()
        lengths = None if self._lengths is None else self._lengths.array()
        weights = arrays.get("weight", None if self._is_cnr else lengths)
        own_bytes = 0 if lengths is None or lengths is weights else lengths.nbytes
        return Profile(
            group,
            arrays["value"],
            weights,
            self.missing,
            starts,
            Ends(starts, self._shape.longest if lengths is None else lengths, own_bytes),
            breaks=_breaks(self._shape, self._max_gap),
            coverage=_coverage(self._shape, self._is_cnr, weights is lengths),
            genes=pa.chunked_array(self._genes) if self._genes else None,
            depths=arrays.get("depth"),
            may_nest=_may_nest(self._shape),
        )
