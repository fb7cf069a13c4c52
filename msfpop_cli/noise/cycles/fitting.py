"""Fits patterns and segments in turn, until the segments stay."""

import math
from collections.abc import Callable

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.noise.cycles.clock import Clock, Phases
from msfpop_cli.noise.cycles.finding import find_cycle, may_have_cycles
from msfpop_cli.noise.cycles.patterns import about_moving_mean, fit_pattern
from msfpop_cli.noise.estimators import MAD_TO_SIGMA
from msfpop_cli.segmentation import Cycle
from msfpop_cli.solving.joint import best_joint_bounds
from msfpop_cli.solving.lines import Lines
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

MOST_ROUNDS, MOST_SWEEPS = 5, 40
FARTHEST = 3.0  # deviations, at which the first fit clips what changes and outliers leave
ROUNDING = 1e-11  # of the values' range: what a pattern leaves of values without noise
_STANDARD = Model()  # the pattern must not depend on the penalty that it will be used with


class _Patterns:
    def __init__(self, phases: list[Phases]) -> None:
        self.phases, self.parameters = phases, [0] * len(phases)
        self.levels = [np.zeros(own.size) for own in phases]

    def sum(self) -> Floats:
        parts = (levels[own.of_rows] for own, levels in zip(self.phases, self.levels, strict=True))
        return sum(parts, np.zeros(1))

    def refit(self, residuals: Floats, weights: Floats | None) -> float:
        """To residuals that still hold the patterns. Returns the most by which a level moved."""
        residuals, moved = residuals - self.sum(), 0.0
        for k, own in enumerate(self.phases):
            residuals += self.levels[k][own.of_rows]
            levels, self.parameters[k] = fit_pattern(residuals, weights, own)
            moved, self.levels[k] = max(moved, float(np.nanmax(np.abs(levels - self.levels[k])))), levels
            residuals -= levels[own.of_rows]
        return moved


def prepare_cycles(
    profile: Profile, values: Floats, model: Model, is_track: bool, prepare: Callable[[Floats], Signal]
) -> Signal | None:
    """The signal of the values less their patterns. None if no period is given and none is found."""
    is_even = profile.positions is profile.given_positions is None and not profile.missing
    if (
        not model.periods
        and is_even
        and not may_have_cycles(values, np.array([0]), np.array([len(values)]))[0]
    ):
        return None
    clock = Clock.of(profile, is_track, bool(model.periods))
    periods = model.periods or (find_cycle(values, clock, model.trend),)
    patterns = _Patterns([clock.phases(period) for period in periods if period is not None])
    if not patterns.phases:
        return None
    low, high = statistics.extremes(values)
    unit = 2.0 ** math.frexp(high - low)[1]  # so that no square overflows
    density = len(values) / (clock.ticks.max() + 1)
    _begin(patterns, values / unit, profile.weights, max(own.steps for own in patterns.phases) * density)
    bounds = np.empty(0, np.int64)
    for turn in range(MOST_ROUNDS + 1):
        pattern = patterns.sum() * unit
        signal = prepare(_without_rounding(values - pattern, ROUNDING * unit))
        if turn == MOST_ROUNDS or np.array_equal(bounds, bounds := _solved(signal)):
            break
        _fit_beside(patterns, signal, (signal.values + pattern) / unit, bounds, unit)
    if isinstance(model.sigma, str):  # the patterns took some of the noise
        _widen(signal, math.sqrt(len(values) / max(len(values) - sum(patterns.parameters), 1)))
    signal.pattern = pattern
    signal.cycles = tuple(
        Cycle(period=own.period, unit=own.unit, pattern=levels * unit, is_found=not model.periods)
        for own, levels in zip(patterns.phases, patterns.levels, strict=True)
    )
    return signal


def _begin(patterns: _Patterns, values: Floats, weights: Floats | None, length: float) -> None:
    """From what a moving mean leaves, so that no segment takes a part of the pattern for a start."""
    residuals = about_moving_mean(values, length)
    patterns.refit(residuals, weights)
    for _ in range(MOST_SWEEPS):
        misses = residuals - (pattern := patterns.sum())
        reach = FARTHEST * MAD_TO_SIGMA * np.median(np.abs(misses - (centre := np.median(misses))))
        moved = patterns.refit(pattern + misses.clip(centre - reach, centre + reach), weights)
        if moved <= max(0.01 * reach, 0.001 * ROUNDING):
            break


def _without_rounding(values: Floats, rounding: float) -> Floats:
    """Neighbours that differ by rounding alone become equal, if most do."""
    is_new = np.append(True, np.abs(np.diff(values)) > rounding)
    return values[np.flatnonzero(is_new)[is_new.cumsum() - 1]] if is_new.mean() < 0.5 else values


def _solved(signal: Signal) -> Integers:
    if signal.lines is not None:
        return best_joint_bounds(signal.lines, _STANDARD, signal.lines.prices(_STANDARD))
    return best_bounds(signal, _STANDARD.penalty(len(signal.values)), _STANDARD)


def _fit_beside(patterns: _Patterns, signal: Signal, values: Floats, bounds: Integers, unit: float) -> None:
    """Least squares for the patterns and these segments: each is fitted to what the other leaves."""
    places = np.zeros(len(values)) if signal.places is None else signal.places
    enough = 0.01 * signal.divisor / unit / math.sqrt(len(values) * signal.heaviest)
    for _ in range(MOST_SWEEPS):
        fitted = Lines.of(values - patterns.sum(), signal.weights, places, bounds).fitted(places)
        if patterns.refit(values - fitted, signal.weights) <= enough:
            break


def _widen(signal: Signal, factor: float) -> None:
    signal.sigma, signal.solved = signal.sigma * factor, None
    if signal.lines is not None:
        signal.lines.values, signal.lines.solved = signal.lines.values / factor, None
