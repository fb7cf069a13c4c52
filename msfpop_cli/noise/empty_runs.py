"""Runs of bins without reads. They hold no noise, so they are set aside while it is estimated."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.profile import Profile
from msfpop_cli.solving.signal import Signal

STRAY_READS = -2.0  # log2: half of what one copy of two gives


def _has_reads(profile: Profile) -> NDArray[np.bool_]:
    assert profile.empty_runs is not None
    edges = np.concatenate([[0], profile.empty_runs.ravel(), [len(profile.values)]])
    return np.repeat(np.arange(len(edges) - 1) % 2 == 0, np.diff(edges))


def with_runs_joined(profile: Profile) -> Profile:
    """Where DNA is absent, some bins still get stray reads. They join the runs around them."""
    if profile.empty_runs is None:
        return profile
    n, values = len(profile.values), profile.values.copy()
    is_empty = ~_has_reads(profile)
    for first, stop in np.concatenate([[0], profile.empty_runs.ravel(), [n]]).reshape(-1, 2).tolist():
        between = values[first:stop]
        has_copy = between > STRAY_READS
        if not (has_copy.all() or (has_copy[1:] & has_copy[:-1]).any()):
            is_empty[first:stop] = True
    runs = np.flatnonzero(np.diff(np.pad(is_empty, 1))).reshape(-1, 2)
    if np.array_equal(runs, profile.empty_runs):
        return profile
    for first, stop in runs.tolist():
        weights = None if profile.weights is None else profile.weights[first:stop]
        values[first:stop] = np.average(values[first:stop], weights=weights)
    return replace(profile, values=values, empty_runs=runs)


def with_reads(profile: Profile) -> Profile:
    """The other bins alone. Only their values, weights and coverage hold."""
    if profile.empty_runs is None:
        return profile
    kept = _has_reads(profile)
    weights = None if profile.weights is None else profile.weights[kept]
    return replace(profile, values=profile.values[kept], weights=weights, empty_runs=None, breaks=None)


def put_back(signal: Signal, profile: Profile, force_changes: bool) -> Signal:
    """The signal of `with_reads(profile)`, for the whole profile."""
    assert profile.empty_runs is not None
    n, places = len(profile.values), np.flatnonzero(_has_reads(profile))
    signal.values = _spread(signal.values, places, profile.values)
    signal.low, signal.high = statistics.extremes(signal.values)
    if signal.weights is not None:
        signal.weights = _spread(
            signal.weights, places, np.ones(n) if profile.weights is None else profile.weights
        )
        signal.heaviest = statistics.extremes(signal.weights)[1]
    if signal.pulled_in is not None:
        signal.pulled_in = places[signal.pulled_in]
    if signal.noise is not None:
        signal.noise = signal.noise.placed(places.take)
    if signal.discounts is not None:
        signal.discounts = np.append(0, places[signal.discounts[0][1:]]), signal.discounts[1]
    signal.breaks, signal.solved = breaks_with_edges(profile) if force_changes else profile.breaks, None
    return signal


def breaks_with_edges(profile: Profile) -> Integers | None:
    if profile.empty_runs is None:
        return profile.breaks
    edges = np.union1d(profile.empty_runs, [] if profile.breaks is None else profile.breaks).astype(np.int64)
    return edges[(edges > 0) & (edges < len(profile.values))]


def _spread(part: Floats, places: Integers, whole: Floats) -> Floats:
    result = whole.copy()
    result[places] = part
    return result
