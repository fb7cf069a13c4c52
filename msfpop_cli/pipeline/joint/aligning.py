"""Lays the samples of one group side by side. Each was read by itself, without the rows that it lacks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.profile import Layout, Profile


class Aligned(NamedTuple):
    frame: Profile  # the axes of all rows that any sample has
    rows: list[Integers | slice]  # of each sample, in the frame

    def places(self, sample: int) -> Integers:
        return np.arange(len(self.frame.values))[self.rows[sample]]

    def spread(self, sample: int, cells: Floats | float, absent: float = np.nan) -> Floats:
        column = np.full(len(self.frame.values), absent)
        column[self.rows[sample]] = cells
        return column

    def breaks(self, samples: Sequence[Profile]) -> Integers | None:
        """Where no sample bridges a gap, and at the edges of runs without reads."""
        n, edges = len(self.frame.values), [np.empty(0, np.int64)]
        if any(sample.breaks is not None for sample in samples):
            bridges, gaps = np.zeros((2, n + 1), np.int64)
            for k, sample in enumerate(samples):
                places, is_gap = self.places(k), np.zeros(max(len(sample.values) - 1, 0), np.bool_)
                is_gap[[] if sample.breaks is None else sample.breaks - 1] = True
                bridges[places[:-1][~is_gap] + 1] += 1
                bridges[places[1:][~is_gap] + 1] -= 1
                gaps[places[1:][is_gap]] = 1
            found = np.flatnonzero((gaps[:n] > 0) & (bridges.cumsum()[:n] == 0))
            edges.append(found)
        for k, sample in enumerate(samples):
            if sample.empty_runs is not None:
                edges.append(np.append(self.places(k), n)[sample.empty_runs.ravel()])
        places = np.setdiff1d(np.concatenate(edges), [0, n])
        return places if len(places) else None


def align(samples: Sequence[Profile], layout: Layout, bin_size: int | None) -> Aligned:
    """At least one sample has values."""
    n = len(samples[0].values)
    if bin_size is None and all(len(sample.values) == n and not sample.missing for sample in samples):
        return Aligned(samples[0], [slice(None)] * len(samples))
    starts = [sample.starts.take(np.arange(len(sample.values))).astype(np.int64) for sample in samples]
    keys = _keys([own // bin_size for own in starts] if bin_size else starts) if layout.is_track else starts
    union = max(keys, key=len)
    for own in keys:
        if not np.array_equal(union[np.searchsorted(union, own).clip(max=len(union) - 1)], own):
            union = np.union1d(union, own)
    rows = [slice(None) if len(own) == len(union) else np.searchsorted(union, own) for own in keys]
    if len(keys[0]) == len(union) and bin_size is None:
        return Aligned(samples[0], rows)
    lows, highs = np.full(len(union), np.iinfo(np.int64).max), np.zeros(len(union), np.int64)
    for sample, own, places in zip(samples, starts, rows, strict=True):
        lows[places] = np.minimum(lows[places], own)
        highs[places] = np.maximum(highs[places], sample.ends.take(np.arange(len(own))))
    frame = replace(samples[0], values=np.zeros(len(union)), starts=lows, ends=highs, may_nest=True)
    aligned = Aligned(frame, rows)
    frame.depths = None if frame.depths is None else aligned.spread(0, frame.depths)
    for name, count in (("positions", len(samples)), ("genes", 1)):
        _gather_text(aligned, samples[:count], name)
    return aligned


def _keys(starts: list[Integers]) -> list[Integers]:
    """Rows that start alike are told apart by their order."""
    repeats = [np.arange(len(own)) - np.searchsorted(own, own) for own in starts]
    room = 1 + max(int(own.max(initial=0)) for own in repeats)
    return [own * room + repeat for own, repeat in zip(starts, repeats, strict=True)]


def _gather_text(aligned: Aligned, samples: Sequence[Profile], name: str) -> None:
    """Each row's cell, from the first sample that has the row."""
    parts, sources, taken = [], np.full(len(aligned.frame.values), -1), 0
    for k, sample in enumerate(samples):
        places = aligned.places(k)
        is_new = sources[places] < 0
        if getattr(sample, name) is not None and is_new.any():
            sources[places[is_new]] = taken + np.flatnonzero(is_new)
            parts.append(getattr(sample, name))
            taken += len(places)
    if parts:
        import pyarrow as pa

        if len({part.type for part in parts}) > 1:
            parts = [part.cast(pa.string()) for part in parts]
        column = pa.chunked_array([chunk for part in parts for chunk in part.chunks])
        setattr(aligned.frame, name, column.take(pa.array(sources, mask=sources < 0)))
