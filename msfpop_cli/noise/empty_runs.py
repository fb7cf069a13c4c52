"""Runs of bins without reads. They hold no noise, so they are set aside while it is estimated."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.profile import Profile
from msfpop_cli.solving.signal import Signal


def _has_reads(profile: Profile) -> NDArray[np.bool_]:
    assert profile.empty_runs is not None
    edges = np.concatenate([[0], profile.empty_runs.ravel(), [len(profile.values)]])
    return np.repeat(np.arange(len(edges) - 1) % 2 == 0, np.diff(edges))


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
        signal.noise.pulled_in = places[signal.noise.pulled_in]
        signal.noise.weight_starts = places[signal.noise.weight_starts]
    signal.breaks, signal.solved = profile.breaks, None
    if force_changes:
        edges = np.union1d(profile.empty_runs, [] if profile.breaks is None else profile.breaks).astype(
            np.int64
        )
        signal.breaks = edges[(edges > 0) & (edges < n)]
    return signal


def _spread(part: Floats, places: Integers, whole: Floats) -> Floats:
    result = whole.copy()
    result[places] = part
    return result
