"""--bin-size: averages the rows of a chromosome into bins, as they arrive."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from msfpop_cli._core.row_scan import Shape
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.profile import Coverage, Profile
from msfpop_cli.readers import limits
from msfpop_cli.readers.assembly.overlaps import flatten
from msfpop_cli.readers.assembly.runs import Group, Runs
from msfpop_cli.readers.assembly.track_profiles import TrackBuilder, is_per_base

_FEW_BINS = 32


class Pieces(NamedTuple):
    """Parts of rows, each inside one bin; or whole bins, once merged."""

    keys: Integers  # the bin's number, plus one for each gap before it that may not be bridged
    starts: Integers
    ends: Integers
    values: Floats
    weights: Floats

    def select(self, which: slice | Integers) -> "Pieces":
        return Pieces._make(column[which] for column in self)


class BinBuilder:
    def __init__(self, size: int, max_gap: int | None, is_cnr: bool, tick: Callable[[], None]) -> None:
        self._size, self._is_cnr, self._tick = size, is_cnr, tick
        self._source = Shape(max_gap)
        self._gaps = 0
        self._bins = TrackBuilder(max_gap, is_cnr)
        self._open: Pieces | None = None  # bins that later rows may still add to
        self._ahead: Pieces | None = None  # flattened rows that are not binned yet
        self._weighted = False

    def __len__(self) -> int:
        return len(self._bins)

    def add(self, runs: Runs, run: int) -> None:
        low, high = runs.bounds[run], runs.bounds[run + 1]
        self._bins.missing += runs.sizes[run] - (high - low)
        if high > low:
            self.add_rows({role: column[low:high] for role, column in runs.columns.items()})

    def add_rows(self, columns: dict[str, Any]) -> None:
        starts, ends, weights = columns["start"], columns["end"], columns.get("weight")
        self._weighted = weights is not None
        weights = (ends - starts).astype(float) if weights is None else weights
        rows = Pieces(self._count_gaps(starts, ends), starts, ends, columns["value"], weights)
        if self._ahead is not None or self._piles_up(rows):
            rows = self._flatten(rows)
        self._bin(rows)

    def _piles_up(self, rows: Pieces) -> bool:
        """Whether rows overlap, and are so long that cutting each into its bins would be slow."""
        if self._source.longest <= _FEW_BINS * self._size:
            return False
        return bool((rows.starts[1:] < rows.ends[:-1]).any())

    def _flatten(self, rows: Pieces) -> Pieces:
        """The disjoint rows before the last start. Those from there on wait for what may yet overlap them."""
        last_start = rows.starts[-1]
        if self._ahead is not None:
            rows = Pieces._make(map(np.concatenate, zip(self._ahead, rows, strict=True)))
            rows = rows.select(np.argsort(rows.starts, kind="stable"))
        starts, ends, values, weights = flatten(*rows[1:])
        gaps = np.maximum.accumulate(rows.keys)[np.searchsorted(rows.starts, starts, "right") - 1]
        flat, done = Pieces(gaps, starts, ends, values, weights), int(np.searchsorted(starts, last_start))
        self._ahead = flat.select(slice(done, None))
        return flat.select(slice(done))

    def _bin(self, rows: Pieces) -> None:
        gaps, starts, ends = rows[:3]
        if not len(starts):
            return
        first_bins = starts // self._size
        keys, spans = gaps + first_bins, (ends - 1) // self._size - first_bins + 1
        if spans.max() == 1:
            self._absorb(rows._replace(keys=keys), keys[-1])
            return
        counts = np.where(spans > limits.MOST_BINS_A_ROW + 2, 3, spans)
        # A few rows may make very many bins, so take as many rows at a time as give a batch of pieces.
        edges = np.flatnonzero(np.diff(np.cumsum(counts) // limits.BATCH_ROWS)) + 1
        for first, last in zip([0, *edges], [*edges, len(counts)], strict=True):
            self._tick()
            some = rows.select(slice(first, last))
            self._absorb(self._split(some, counts[first:last]), keys[last - 1])

    def _count_gaps(self, starts: Integers, ends: Integers) -> Integers:
        source = self._source
        earlier = source.rows
        source.add(starts, ends)
        gaps = np.zeros(len(starts), np.int64)
        if source.breaks:
            gaps[np.array(source.breaks) - earlier] = 1
            source.breaks.clear()
            np.cumsum(gaps, out=gaps)
        gaps += self._gaps
        self._gaps = int(gaps[-1])
        return gaps

    def _split(self, rows: Pieces, counts: Integers) -> Pieces:
        """A row cut into fewer pieces than it has bins keeps all its inner bins as one piece."""
        size, lasts = self._size, np.cumsum(counts) - 1
        row = np.repeat(np.arange(len(counts)), counts)
        bins = np.arange(len(row)) + (rows.starts // size - (lasts - counts + 1))[row]
        bins[lasts] = (rows.ends - 1) // size
        starts = np.maximum(bins * size, rows.starts[row])
        ends = np.roll(starts, -1)
        ends[lasts] = rows.ends
        density = rows.weights / (rows.ends - rows.starts)
        return Pieces(bins + rows.keys[row], starts, ends, rows.values[row], density[row] * (ends - starts))

    def _absorb(self, pieces: Pieces, floor: int) -> None:
        """No later row starts before the key `floor`, so the bins before it are complete."""
        bins = _merge(pieces)
        if self._open is not None:
            bins = _merge(Pieces._make(map(np.concatenate, zip(self._open, bins, strict=True))))
        done = int(np.searchsorted(bins.keys, floor))
        self._emit(bins.select(slice(done)))
        self._open = bins.select(slice(done, None))

    def _emit(self, bins: Pieces) -> None:
        columns = {"start": bins.starts, "end": bins.ends, "value": bins.values, "weight": bins.weights}
        self._bins.add_rows(columns)

    def close_bins(self) -> None:
        """The next row starts a bin of its own."""
        if self._ahead is not None:
            self._bin(self._ahead)
        if self._open is not None:
            self._emit(self._open)
        self._ahead = self._open = None

    def finish(self, group: Group) -> Profile:
        self.close_bins()
        profile = self._bins.finish(group)
        weights = profile.weights
        if not self._weighted and weights is not None and weights.min() == weights.max():
            profile.weights = None
        per_base = not self._is_cnr and is_per_base(self._source)
        profile.coverage = Coverage(per_base, self._size, profile.coverage.widest, not self._weighted)
        return profile


def _merge(pieces: Pieces) -> Pieces:
    """One piece for each key, with the weighted mean of the values."""
    steps = np.diff(pieces.keys)
    if (steps < 0).any():  # rows overlap
        order = np.argsort(pieces.keys, kind="stable")
        return _merge(pieces.select(order))
    firsts = np.concatenate([[0], np.flatnonzero(steps) + 1])
    if len(firsts) == len(pieces.keys):
        return pieces
    weights = np.add.reduceat(pieces.weights, firsts)
    # Summing the differences from a bin's first value keeps a constant stretch exactly constant.
    bases = pieces.values[firsts]
    excess = pieces.values - np.repeat(bases, np.diff(firsts, append=len(pieces.keys)))
    return Pieces(
        pieces.keys[firsts],
        np.minimum.reduceat(pieces.starts, firsts),
        np.maximum.reduceat(pieces.ends, firsts),
        bases + np.add.reduceat(excess * pieces.weights, firsts) / weights,
        weights,
    )
