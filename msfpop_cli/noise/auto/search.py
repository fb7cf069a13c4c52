"""Finds the noise and the changes together: each is known only given the other."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli._core.long_run import Contrasts
from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA, Model
from msfpop_cli.noise.auto import outliers
from msfpop_cli.noise.auto.crowds import cost_of_steps, deviances, is_cut_curve, is_staircase
from msfpop_cli.noise.auto.series import Series
from msfpop_cli.noise.auto.skew import explained_bumps
from msfpop_cli.noise.auto.steps import Steps, Stretches, is_smooth, local_levels, measure_steps
from msfpop_cli.noise.auto.waves import Variance, few_values_factor, fit_variance, wander_cap, white
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

# A change's strength is its gain over its price, so 1 is what the criterion asks.
CERTAIN = 2.0  # noise of twice the estimated variance makes changes up to this, so they count as noise
POSSIBLE = 0.6  # while outliers still swell the estimate
CROWD = 8  # of so many changes, the median speaks for all
STEPS_MARGIN = 0.5  # of its cost, by which the gain of one false change varies
HELD = 0.55  # where fewer of the steps move, runs of equal values may be noise that was sampled and held
MOST_ROUNDS = 30
STANDARD = Model()  # the noise must not depend on the penalty that it will be used with


class Known(NamedTuple):
    """Noise that was estimated elsewhere. `variance` is in squares of `deviation`, and has its margin."""

    deviation: float
    variance: Variance


@dataclass(slots=True)
class Study:
    """Variances are in squares of `deviation`."""

    deviation: float
    short: float  # the variance between neighbours
    least: float  # and what rare events ask for
    variance: Variance
    spectrum: Floats
    segments: Segments  # that stand out from this noise
    first_bounds: Integers  # the optimum for `short`, before outliers were pulled in
    levels: Stretches | None
    weights: Floats | None  # with the levels
    bumps: Stretches | None  # that the noise's skew explains
    cleaned: Floats | None
    quantum: float
    narrowing: float  # how many times smaller pulling in made the variance
    wanders: bool


def study(series: Series, steps: Steps, known: Known | None, progress: Progress | None) -> Study:
    """The values must not all be equal."""
    levels = local_levels(series, steps, progress)
    found = _Search(series, steps, levels, known, progress).run()
    if found.wanders and levels is not None:  # its steps measure its slope, and no noise
        return _Search(series, steps, None, known, progress).run()
    return found


class _Search:
    def __init__(
        self,
        series: Series,
        steps: Steps,
        levels: Stretches | None,
        known: Known | None,
        progress: Progress | None,
    ) -> None:
        self.series, self.levels, self.known, self.progress = series, levels, known, progress
        self.n, self.values = len(series.values), series.values
        self.weights = series.weights if levels is None else levels.applied(series.weights)
        self.steps = steps if levels is None else measure_steps(self.values, self.weights)

    def run(self) -> Study:
        series, cleaned = self.series, None
        if not series.is_coverage:
            cleaned = outliers.without_lone_values(self.values, self.weights, self.steps)
        if cleaned is not None:
            self._use(cleaned)
        self.deviation = self.known.deviation if self.known else self.steps.deviation
        self._measure()
        first_bounds, narrowing = self._solve(), 1.0
        segments, crowd = self._segments(first_bounds), first_bounds
        if cleaned is not None:
            segments, before = self._possible(segments)
            if as_steps := self._as_steps(crowd, segments):
                segments, before, _ = as_steps
            spared = outliers.pull_in(series.values, self.weights, segments, self.steps, cleaned)
            self._use(cleaned)
            self._measure()
            length = self.n / len(segments)
            crowd = outliers.set_apart(spared, first_bounds)
            segments = self._segments(outliers.set_apart(spared, segments.bounds))
            narrowing = max(before.of_mean(length) / self._fit(segments.bounds)[0].of_mean(length), 1.0)
        segments, variance, spectrum = self._settle(segments)
        if is_staircase(segments) and not series.is_coverage and is_smooth(series.values):
            # Cut finely enough, any curve looks like steps with little noise. So start again, from no change.
            segments, variance, spectrum = self._settle(segments.merged(self._fit(self._whole)[0], 1))
        if variance.wave and not self.known:
            variance = variance.with_margin(self.n * series.extent)
            segments = segments.merged(variance, 1)
            segments, variance, spectrum = self._as_steps(crowd, segments) or (segments, variance, spectrum)
        bumps = None
        if not series.is_coverage:
            bumps = explained_bumps(self.values, self.weights, segments, variance, self.deviation)
        wanders = variance.of_mean(self.n * series.extent) >= variance.cap
        return Study(
            self.deviation,
            self.short,
            self.least,
            variance,
            spectrum,
            segments,
            first_bounds,
            self.levels,
            self.weights,
            bumps,
            cleaned,
            self.steps.quantum,
            narrowing,
            wanders,
        )

    def _use(self, cleaned: Floats) -> None:
        steps = measure_steps(cleaned, self.weights)
        self.values, self.steps = cleaned, steps if steps.deviation else self.steps

    def _measure(self) -> None:
        self.contrasts = Contrasts(self.values, self.weights, 1 / self.deviation)
        self.least = (self.steps.rare_event_deviation / self.deviation) ** 2
        height, length = self.series.read
        self.least = max(self.least, (length - 1 / self.series.extent) * (height / self.deviation) ** 2)
        own = max((self.steps.deviation / self.deviation) ** 2, self.least) * few_values_factor(self.n)
        self.short = self.known.variance.floor if self.known else own

    def _solve(self) -> Integers:
        heaviest = self.series.heaviest * (1.0 if self.levels is None else float(self.levels.factors.max()))
        sigma = self.deviation * math.sqrt(self.short)
        signal = Signal(self.values, self.weights, *statistics.extremes(self.values), heaviest, sigma)
        return best_bounds(signal, STANDARD.penalty(self.n), STANDARD, self.progress)

    def _segments(self, bounds: Integers) -> Segments:
        return Segments.of(
            self.values,
            self.weights,
            bounds,
            1 / self.deviation,
            self.series.extent,
            DEFAULT_GAMMA,
            DEFAULT_BETA,
        )

    @property
    def _whole(self) -> Integers:
        return np.array([0, self.n], np.int64)

    @cached_property
    def _cap(self) -> float:
        squares = statistics.describe(
            self.values, self.weights, self._whole, 1 / self.deviation, STANDARD.penalty(self.n)
        )[2]
        return wander_cap(squares / self.n, self.n)

    def _fit(self, bounds: Integers) -> tuple[Variance, Floats]:
        """The noise inside these segments, and its spectrum."""
        spectrum = self.contrasts.within(bounds)
        if finer := self.series.extent.bit_length() - 1:  # scales are counted in bases
            spectrum[:, finer:], spectrum[:, :finer] = spectrum[:, :-finer].copy(), 0
        if self.known:
            variance = self.known.variance
        else:
            variance = fit_variance(spectrum, self.n, self.n * self.series.extent, self.short, self.least)
        if variance.wave and not self.known:
            variance = variance._replace(cap=max(self._cap, variance.floor))
        return variance, spectrum

    def _as_steps(self, bounds: Integers, few: Segments) -> tuple[Segments, Variance, Floats] | None:
        """Many steps in white noise, if they are likelier than the wave that they were taken for.

        The faintest of a crowd are missed and look like a wave, which explains the next faintest, and
        so on until next to none is left.
        """
        if len(bounds) - 1 <= max(4 * len(few), CROWD) or self.known or self.series.is_coverage:
            return None
        if self.steps.moving < HELD or is_smooth(self.series.values):
            return None
        many, spectrum = self._segments(bounds), self.contrasts.within(bounds)
        _, as_steps, variance = deviances(spectrum, self.n)
        if not variance or is_cut_curve(many, spectrum):
            return None
        gain = deviances(self.contrasts.within(few.bounds), self.n)[0] - as_steps
        more, less = (cost_of_steps(part, self.deviation * math.sqrt(variance)) for part in (many, few))
        if not gain > (more - less) * (1 + STEPS_MARGIN / math.sqrt(len(many) - len(few))):
            return None
        noise = white(max(variance * few_values_factor(self.n - len(many) + 1), self.least))
        return many.merged(noise, 1), noise, spectrum

    def _possible(self, segments: Segments) -> tuple[Segments, Variance]:
        """Drops what is plainly noise, until a round drops under a tenth."""
        while True:
            variance, count = self._fit(segments.bounds)[0], len(segments)
            segments = segments.merged(variance, POSSIBLE)
            if len(segments) > 0.9 * count:
                return segments, variance

    def _settle(self, segments: Segments) -> tuple[Segments, Variance, Floats]:
        """In turn, estimates the noise between the certain changes and drops those that it explains."""
        variance, spectrum = self._fit(segments.bounds)
        seen = len(segments), len(segments)
        for _ in range(MOST_ROUNDS if seen[0] > 1 else 0):
            # Were one of many like changes taken for noise, the rest would follow it.
            is_crowd = len(segments) > CROWD and segments.median_strength(variance) > CERTAIN
            certain = segments if is_crowd else segments.merged(variance, CERTAIN)
            if len(certain) != seen[0]:
                variance, spectrum = self._fit(certain.bounds)
            segments = segments.merged(variance, 1)
            if seen == (len(certain), len(segments)):
                break
            seen = len(certain), len(segments)
        return segments, variance, spectrum
