"""Finds the lines and the noise about them together: each is known only given the other."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli._core.long_run import Contrasts
from msfpop_cli.common.arrays import Floats, Progress
from msfpop_cli.noise.auto.search import CERTAIN, MOST_ROUNDS, STANDARD
from msfpop_cli.noise.auto.steps import Steps
from msfpop_cli.noise.auto.stretches import Stretches
from msfpop_cli.noise.auto.waves import Variance, few_values_factor, fit_variance, wander_cap
from msfpop_cli.noise.auto.weighting import ALIKE
from msfpop_cli.noise.lines.sloping import Sloping
from msfpop_cli.solving.joint import split_prices, weakest_changes
from msfpop_cli.solving.lines import Lines

MOST_SOLVES = 3
FEWEST_INDEPENDENT = 8  # values, in a segment whose residuals are to show the noise
JUMP = 7.0  # deviations. The pieces of a curve or of a wave meet more closely.
QUICK_WAVE = 8.0  # times the variance between neighbours. Up to that, a wave is never taken for wandering.


class Explanation(NamedTuple):
    lines: Lines  # optimal for the rest
    variance: Variance
    reference: float  # the variance of a value whose factor is 1
    factors: Stretches | None


class Search:
    """Variances are in squares of `deviation`."""

    def __init__(self, sloping: Sloping, steps: Steps, progress: Progress | None) -> None:
        self.sloping, self.deviation, self.progress = sloping, steps.deviation, progress
        self.n, self.least = len(sloping.values), (steps.rare_event_deviation / steps.deviation) ** 2
        self.short = max(self.least, 1) * few_values_factor(self.n / 2)
        self.prices = sloping.signal(self.deviation).prices(STANDARD)
        self.whole = sloping.lines(np.array([0, self.n], np.int64))
        total = float(self.whole.part("squares")[0]) / self.deviation**2 / self.n
        # A line has two parameters, so a profile that wanders is credited with twice the independent values.
        self.cap = max(wander_cap(total, self.n) / 2, QUICK_WAVE * self.short)

    def run(self, first: Lines, variance: float) -> Explanation:
        """`first` is optimal for white noise of this variance."""
        found = self._from(Explanation(first, Variance(variance), variance, None))
        if len(found.lines.bounds) == 2 or self._is_measured(found):
            return found
        # Cut finely enough, any curve looks like lines with little noise. So start again, from no change.
        return self._from(Explanation(self.whole, found.variance, math.inf, None))

    def _is_measured(self, found: Explanation) -> bool:
        """Are the segments long beside their noise's correlation? Short ones need white noise, or jumps."""
        lines, sloping, lengths = found.lines, self.sloping, np.diff(found.lines.bounds)
        independent = self._typical_length(lines) / found.variance.width
        if found.variance.wave or independent >= 4 * FEWEST_INDEPENDENT:
            return bool(independent >= FEWEST_INDEPENDENT)
        fitted, changes = lines.fitted(sloping.places), lines.bounds[1:-1]
        roots = np.ones(self.n) if sloping.weights is None else np.sqrt(sloping.weights)
        residuals, spare = (
            (sloping.values - fitted) * roots / self.deviation,
            max(self.n - 2 * len(lengths), 1),
        )
        runs = sloping.places[changes] - sloping.places[changes - 1]
        rises, slopes = fitted[changes] - fitted[changes - 1], lines.part("slope")
        jumps = (
            np.minimum(np.abs(rises - runs * slopes[1:]), np.abs(rises - runs * slopes[:-1])) * roots[changes]
        )
        squares = float((residuals**2).sum())
        if np.median(jumps) / self.deviation > JUMP * math.sqrt(squares / spare):
            return True
        # In white noise, each line takes two values' variance out of the neighbours' products.
        most = (math.sqrt(self.n) - 2 * len(lengths)) / spare
        return bool((residuals[1:] * residuals[:-1]).sum() <= most * squares)

    def _typical_length(self, lines: Lines) -> float:
        """Of the segment that a value lies in."""
        return float((np.diff(lines.bounds) ** 2).sum() / self.n)

    def _from(self, found: Explanation) -> Explanation:
        for _ in range(MOST_SOLVES):
            lines, variance = self._settle(found.lines)
            variances = self._variances(lines, variance)
            reference = float(variances.max())
            # A short segment is judged by the noise at its own scale, so waves cannot hide a brief event.
            factors = (
                Stretches(lines.bounds, reference / variances)
                if reference > ALIKE * variances.min()
                else None
            )
            if factors is found.factors is None and 1 / ALIKE < reference / found.reference < ALIKE:
                return found._replace(variance=variance)
            bounds = (
                self.weighted(factors).solved(self.deviation * math.sqrt(reference), self.progress).bounds
            )
            found = Explanation(self.sloping.lines(bounds), variance, reference, factors)
            if np.array_equal(bounds, lines.bounds):
                break
        return found

    def weighted(self, factors: Stretches | None) -> Sloping:
        sloping = self.sloping
        return sloping if factors is None else sloping._replace(weights=factors.applied(sloping.weights))

    def _settle(self, lines: Lines) -> tuple[Lines, Variance]:
        """In turn, estimates the noise between the certain changes and drops those that it explains."""
        variance = self._noise_about(lines)
        for _ in range(MOST_ROUNDS):
            count, before = len(lines.bounds) - 2, variance
            # Noise makes many weak changes and few certain ones. So where most are certain, none is noise.
            weak = np.count_nonzero(self._strengths(lines, variance) < CERTAIN)
            own = self._noise_about(lines) if count else variance
            if weak and 2 * weak >= count:
                variance = self._noise_about(self._merged(lines, variance, CERTAIN))
                # A wave that long segments do not show, and are too short to show, is their changes.
                length = self._typical_length(lines)
                is_changes = 4 * FEWEST_INDEPENDENT * own.width < length < FEWEST_INDEPENDENT * variance.width
                variance = own if is_changes else variance
            else:
                variance = own
            lines = self._merged(lines, variance, 1)
            if len(lines.bounds) - 2 == count and variance == before:
                break
        variance = variance.with_margin(self.n)
        return self._merged(lines, variance, 1), variance

    def _noise_about(self, lines: Lines) -> Variance:
        residuals = self.sloping.values - lines.fitted(self.sloping.places)
        spectrum = Contrasts(residuals, self.sloping.weights, 1 / self.deviation).within(lines.bounds)
        variance = fit_variance(spectrum, self.n, self.n, self.short, self.least)
        return variance._replace(cap=self.cap) if variance.wave else variance

    def _variances(self, lines: Lines, variance: Variance) -> Floats:
        return variance.of_means(np.diff(lines.bounds).astype(np.float64))

    def _strengths(self, lines: Lines, variance: Variance) -> Floats:
        gains = lines.gains(self._variances(lines, variance) * self.deviation**2)
        return gains / split_prices(self.prices, lines.bounds)

    def _merged(self, lines: Lines, variance: Variance, least: float) -> Lines:
        while (goes := weakest_changes(self._strengths(lines, variance), least)).any():
            lines = lines.without(goes)
        return lines
