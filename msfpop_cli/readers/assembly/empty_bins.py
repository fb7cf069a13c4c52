"""Bins without reads, among log2 ratios: a run of them is a deletion, and a lone one is a failed probe."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Integers
from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.profile import Profile
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.arrow import from_numbers
from msfpop_cli.readers.assembly.binning import BinBuilder
from msfpop_cli.readers.assembly.track_profiles import TrackBuilder

# For no reads CNVkit writes log2 -20 and GATK -29.9, and both then subtract a reference.
EMPTY_BELOW = -15  # CNVkit's own threshold
_ZERO_DEPTH_BELOW = -5  # a depth of 0 beside an ordinary ratio is a placeholder


class EmptyBins:
    """One pass. It takes whole, unbinned profiles, so a run may have crossed any batches."""

    def __init__(self, name: str, options: ReadOptions, is_cnr: bool, tick: Callable[[], None]) -> None:
        self._name, self._options, self._is_cnr, self._tick = name, options, is_cnr, tick
        self.skipped = self._in_runs = self._runs = 0

    def __call__(self, profiles: Iterable[Profile]) -> Iterator[Profile]:
        values = 0
        for profile in profiles:
            empty = self._find(profile)
            if not self._options.annotations:
                profile.depths = None
            if empty.any():
                profile = self._keep_runs(profile, empty)
            if self._options.bin_size is not None:
                profile = self._binned(profile, self._options.bin_size)
            _level_runs(profile)
            values += len(profile.values)
            yield profile
        if not values:
            raise DataError("there are no values: no bin has reads", self._name)

    def _find(self, profile: Profile) -> NDArray[np.bool_]:
        empty = profile.values < EMPTY_BELOW
        if profile.depths is not None:
            is_low = self._options.drop_low_coverage or profile.values < _ZERO_DEPTH_BELOW
            empty |= (profile.depths == 0) & is_low
        return empty

    def _keep_runs(self, profile: Profile, empty: NDArray[np.bool_]) -> Profile:
        padded = np.pad(empty, 1)
        skipped = empty if self._options.drop_low_coverage else empty & ~padded[:-2] & ~padded[2:]
        kept = np.flatnonzero(~skipped)
        builder = TrackBuilder(self._options.gap_bases, self._is_cnr)
        builder.missing = profile.missing + len(empty) - len(kept)
        builder.add_rows(_columns(profile, kept))
        profile = builder.finish(profile.group)
        runs = np.flatnonzero(np.diff(np.pad(empty[kept], 1))).reshape(-1, 2)
        profile.empty_runs = runs if len(runs) else None
        self.skipped += len(empty) - len(kept)
        self._in_runs += int(np.diff(runs).sum())
        self._runs += len(runs)
        return profile

    def _binned(self, profile: Profile, size: int) -> Profile:
        """No bin holds rows of a run and others."""
        builder = BinBuilder(size, self._options.gap_bases, self._is_cnr, self._tick)
        edges = [] if profile.empty_runs is None else profile.empty_runs.ravel().tolist()
        bare, bin_edges = replace(profile, genes=None, depths=None), []
        for first, stop in pairwise([0, *edges, len(profile.values)]):
            if stop > first:
                builder.add_rows(_columns(bare, np.arange(first, stop)))
            builder.close_bins()
            bin_edges.append(len(builder))
        runs = np.array(bin_edges[:-1], np.int64).reshape(-1, 2) if edges else None
        return replace(builder.finish(profile.group), missing=profile.missing, empty_runs=runs)

    @property
    def notes(self) -> list[Note]:
        notes = []
        if self._runs:
            found = f"{counted(self._in_runs, 'zero-depth bin')} in {counted(self._runs, 'run')}"
            text = f"kept {found}, each a segment; --drop-low-coverage skips them"
            notes.append(Note("zero-depth runs", text))
        if self.skipped:
            kind = "zero-depth bin" if self._options.drop_low_coverage else "lone zero-depth bin"
            notes.append(Note("zero-depth", f"skipped {counted(self.skipped, kind)} as missing"))
        return notes


def _columns(profile: Profile, rows: Integers) -> dict[str, Any]:
    """Some rows of a profile, as a builder takes them."""
    weights = None if profile.coverage.weights_are_bases else profile.weights
    parts = {"start": profile.starts, "end": profile.ends, "value": profile.values}
    optional = {"weight": weights, "depth": profile.depths}
    columns = {role: part.take(rows) for role, part in (parts | optional).items() if part is not None}
    if profile.genes is not None:
        columns["gene"] = profile.genes.take(from_numbers(rows)).combine_chunks()
    return columns


def _level_runs(profile: Profile) -> None:
    """How far below zero such a bin lies tells of the reference, and nothing of the sample."""
    for first, stop in [] if profile.empty_runs is None else profile.empty_runs.tolist():
        weights = None if profile.weights is None else profile.weights[first:stop]
        profile.values[first:stop] = np.average(profile.values[first:stop], weights=weights)
