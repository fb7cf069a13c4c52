"""Places segments on a chromosome so that none is empty and none overlaps, whatever the input's bins do."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Integers
from msfpop_cli.common.bundle import Mask, profiles_with
from msfpop_cli.common.profile import Axis, Layout, Profile
from msfpop_cli.errors import UsageError
from msfpop_cli.segmentation import NoiseModel

if TYPE_CHECKING:
    import pyarrow as pa

_FARTHEST_POSITION = 2**53
BINS_AT_ONCE = 1 << 15


class Placement(NamedTuple):
    """0-based, half-open spans in genome order."""

    starts: Integers
    ends: Integers
    order: Integers | None  # which segment each span belongs to; None when they are in order already
    moved: list[int]  # the profiles in which segments that began at one position were moved apart


def check_layout(layout: Layout, format: str, sample: str | None) -> None:
    """Refuses an input that cannot be written in a genome format."""
    if layout.is_track:
        return
    if len(layout.group_columns) == bool(layout.samples) or layout.position_column is None:
        raise UsageError(
            f"{layout.name}: {format} output needs genome coordinates: name the chromosome column with "
            "--group and the position column with --position, or choose another --format"
        )
    if len(layout.group_columns) > 1 and format != "seg":
        raise UsageError(
            f"{layout.name}: a {format} file holds one sample, so it takes one --group, the chromosome: "
            "--format seg holds several samples"
        )
    if len(layout.group_columns) > 1 and sample is not None:
        raise UsageError("the --group columns beside the chromosome name the samples: leave out --sample")


def base_positions(positions: "pa.ChunkedArray", layout: Layout) -> Integers:
    """A table's positions as whole numbers of bases, or a refusal."""
    if str(positions.type) == "int64" and not positions.null_count:
        parts = [
            np.frombuffer(chunk.buffers()[1], np.int64, len(chunk), 8 * chunk.offset)
            for chunk in positions.chunks
            if len(chunk)
        ]
        bases = parts[0] if len(parts) == 1 else np.concatenate(parts)
        _whole_number(int(bases.min()), layout)
        _whole_number(int(bases.max()), layout)
        return bases
    texts = (text for chunk in positions.chunks for text in chunk.to_pylist())
    return np.fromiter((_whole_number(text, layout) for text in texts), np.int64, len(positions))


def _whole_number(position: str | int | None, layout: Layout) -> int:
    try:
        number = float("" if position is None else position)
    except ValueError:
        number = -1.0
    if not (0 <= number < _FARTHEST_POSITION and number.is_integer()):
        found = "an empty cell" if position in (None, "") else repr(position)
        raise UsageError(
            f"{layout.name}: genome formats need whole positions of 0 or more, and {layout.position_column} "
            f"holds {found}: choose another --position or another --format"
        )
    return int(number)


def place_on_track(profiles: Profile, firsts: Integers, stops: Integers, offsets: Integers) -> Placement:
    """Each segment holds a bundle's values firsts[i] up to stops[i], and reaches as far as its bins do."""
    ends = _farthest(profiles.ends, firsts, stops) if profiles.may_nest else profiles.ends.take(stops - 1)
    return _separate(profiles.starts.take(firsts), ends, None, np.searchsorted(firsts, offsets))


def _farthest(ends: Axis, firsts: Integers, stops: Integers) -> Integers:
    """A stretch at a time, since an axis may be far smaller than the array that it stands for."""
    farthest = np.zeros(len(firsts), np.int64)
    for begin in range(0, stops[-1], BINS_AT_ONCE):
        stop = min(begin + BINS_AT_ONCE, stops[-1])
        met = slice(np.searchsorted(stops, begin, "right"), np.searchsorted(firsts, stop))
        reaches = np.maximum.reduceat(ends.take(np.arange(begin, stop)), np.maximum(firsts[met] - begin, 0))
        np.maximum(farthest[met], reaches, out=farthest[met])
    return farthest


def place_on_positions(bases: Integers, firsts: Integers, stops: Integers, offsets: Integers) -> Placement:
    """Positions are 1-based; 0, which array platforms use, counts as the first base."""
    first_rows = np.searchsorted(firsts, offsets)
    lows, highs, order = bases[firsts], bases[stops - 1], np.arange(len(firsts))
    unsorted = _profiles_with(bases[1:] < bases[:-1], offsets)
    for place in unsorted:
        rows = slice(first_rows[place], first_rows[place + 1])
        lows[rows], highs[rows], own_order = _unsorted_extents(bases, firsts[rows], stops[rows])
        order[rows] = rows.start + own_order
    return _separate(np.maximum(lows - 1, 0), highs, order if unsorted else None, first_rows)


def _profiles_with(between: Mask, offsets: Integers) -> list[int]:
    """`between` is true of pairs of neighbours; those from two profiles do not count."""
    places: list[int] = np.flatnonzero(profiles_with(np.flatnonzero(between) + 1, offsets)).tolist()
    return places


def _unsorted_extents(
    bases: Integers, firsts: Integers, stops: Integers
) -> tuple[Integers, Integers, Integers]:
    """Orders segments by their middle position. A stray beyond a neighbour's middle stretches no span."""
    members = [np.sort(bases[first:stop]) for first, stop in zip(firsts, stops, strict=True)]
    middles = np.array([positions[len(positions) // 2] for positions in members])
    order = np.argsort(middles, kind="stable")
    fences = [0, *middles[order].tolist(), _FARTHEST_POSITION]
    lows, highs = np.empty_like(order), np.empty_like(order)
    for rank, segment in enumerate(order):
        positions = members[segment]
        lows[rank] = positions[np.searchsorted(positions, fences[rank], "left")]
        highs[rank] = positions[np.searchsorted(positions, fences[rank + 2], "right") - 1]
    return lows, highs, order


def placed_noise(profiles: Profile, noise: NoiseModel, offset: int = 0) -> NoiseModel:
    """With its indices, which count from `offset`, as rows or genome coordinates."""
    return noise.placed(lambda places: profiles.starts.take(places + offset))


def moved_apart(starts: Integers) -> Integers:
    """Each start at least one base after the one before."""
    steps = np.arange(len(starts), dtype=np.int64)
    return np.maximum.accumulate(starts - steps) + steps


def _separate(starts: Integers, ends: Integers, order: Integers | None, first_rows: Integers) -> Placement:
    """Every segment keeps at least one base, so none is lost; one that runs into the next stops there."""
    apart, moved = starts.astype(np.int64), _profiles_with(starts[1:] <= starts[:-1], first_rows)
    for place in moved:
        rows = slice(first_rows[place], first_rows[place + 1])
        apart[rows] = moved_apart(apart[rows])
    limits = np.append(apart[1:], 0)
    limits[first_rows[1:] - 1] = np.iinfo(np.int64).max
    return Placement(apart, np.minimum(np.maximum(ends, apart + 1), limits), order, moved)
