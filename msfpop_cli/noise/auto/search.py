"""Finds the noise and the changes together: each is known only given the other.

A profile is explained as steps in white noise or as steps in a wave. What then passes for a wave, or for a
noisier stretch, is weighed against steps that are too dense for the usual price.
"""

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
from msfpop_cli.noise.auto.dense import Dense, Leftovers, dense_parts, discount
from msfpop_cli.noise.auto.jumps import NO_JUMPS, JumpFinder, Jumps
from msfpop_cli.noise.auto.series import Series
from msfpop_cli.noise.auto.steps import Steps, is_smooth, local_levels, measure_steps, without_bursts
from msfpop_cli.noise.auto.stretches import Stretches
from msfpop_cli.noise.auto.waves import Variance, few_values_factor, fit_variance, wander_cap
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

# A change's strength is its gain over its price, so 1 is what the criterion asks.
CERTAIN = 2.0  # noise of twice the estimated variance makes changes up to this, so they count as noise
POSSIBLE = 0.6  # while outliers still swell the estimate
CROWD = 8  # changes, of which the majority speaks for all
LEAST_DISCOUNT = 1.6  # a lesser one would not repay the risk that the noise is misjudged
NEAR_THE_PRICE = 0.05  # of a crowd. Where fewer are short of certain, next to none was missed.
MOST_ROUNDS = 30
STANDARD = Model()  # the noise must not depend on the penalty that it will be used with


class Known(NamedTuple):
    """Noise that was estimated elsewhere. `variance` is in squares of `deviation`, and has its margin."""

    deviation: float
    variance: Variance


class Explanation(NamedTuple):
    segments: Segments  # that stand out from the noise
    variance: Variance
    spectrum: Floats
    jumps: Jumps
    discount: float = 1.0

    def merged(self, least_strength: float) -> Segments:
        return self.segments.merged(self.variance, least_strength / self.discount, self.jumps.places)


@dataclass(slots=True)
class Study:
    """Variances are in squares of `deviation`."""

    deviation: float
    short: float  # the variance between neighbours
    least: float  # and what rare events ask for
    explanation: Explanation
    dense: list[Dense]  # whatever their odds
    first_bounds: Integers  # the optimum for `short`, before outliers were pulled in
    levels: Stretches | None
    weights: Floats | None  # with the levels
    cleaned: Floats | None
    pulled: Integers  # where that differs from the values
    quantum: float
    narrowing: float  # how many times smaller pulling in made the variance
    wanders: bool


def study(series: Series, steps: Steps, known: Known | None, progress: Progress | None) -> Study:
    """The values must not all be equal."""
    levels = local_levels(series, steps, progress)
    search = _Search(series, steps, levels, known, progress)
    found = search.run()
    if found.wanders and levels is not None:  # its steps measure its slope, and no noise
        search = _Search(series, steps, None, known, progress)
        found = search.run()
    if not series.is_coverage:
        left = Leftovers(
            series.values,
            search.values,
            series.weights,
            found.explanation.segments,
            found.deviation,
            search.steps,
        )
        found.dense = dense_parts(left, found.levels, found.explanation.variance)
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
        calm = None if levels is None or series.is_coverage else without_bursts(levels)
        self.wave_weights = None if calm is None else calm.applied(series.weights)
        self.whole = np.array([0, self.n], np.int64)

    def run(self) -> Study:
        series, cleaned, pulled = self.series, None, self.whole[:0]
        if not series.is_coverage:
            cleaned = outliers.without_lone_values(self.values, self.weights, self.steps)
        if cleaned is not None:
            self._use(cleaned)
        self.deviation = self.known.deviation if self.known else self.steps.deviation
        first_bounds, narrowing = self._solve(), 1.0
        segments = self._measure(first_bounds)
        if cleaned is not None:
            before = self._possible(segments)
            pulled, spared = outliers.pull_in(
                series.values, self.weights, before.segments, self.steps, cleaned
            )
            self._use(cleaned)
            length = self.n / len(before.segments)
            segments = self._measure(outliers.set_apart(spared, before.segments.bounds))
            narrowing = max(before.variance.of_mean(length) / self._fit(segments).variance.of_mean(length), 1)
        found = self._settle(segments)
        if is_staircase(found.segments) and not series.is_coverage and is_smooth(series.values):
            # Cut finely enough, any curve looks like steps with little noise. So start again, from no change.
            found = self._settle(self._fit(found.segments, self.whole).merged(1))
        if found.variance.wave and not self.known and found.discount == 1:
            if len(found.jumps.places) and found.variance.drifts(self.n):
                # Where changes show as jumps, the rest is drift, and needs no credit for any to be found.
                drift = self._fit(found.segments, np.concatenate([[0], found.jumps.places, [self.n]]))
                found = drift._replace(variance=drift.variance._replace(cap=math.inf), jumps=found.jumps)
            found = found._replace(variance=found.variance.with_margin(self.n * series.extent))
            found = found._replace(segments=found.merged(1))
        wanders = found.variance.of_mean(self.n * series.extent) >= found.variance.cap
        return Study(
            deviation=self.deviation,
            short=self.short,
            least=self.least,
            explanation=found,
            dense=[],
            first_bounds=first_bounds,
            levels=self.levels,
            weights=self.weights,
            cleaned=cleaned,
            pulled=pulled,
            quantum=self.steps.quantum,
            narrowing=narrowing,
            wanders=wanders,
        )

    def _use(self, cleaned: Floats) -> None:
        steps = measure_steps(cleaned, self.weights)
        self.values, self.steps = cleaned, steps if steps.deviation else self.steps

    @property
    def least(self) -> float:
        height, length = self.series.read
        of_reads = (length - 1 / self.series.extent) * (height / self.deviation) ** 2
        return max((self.steps.rare_event_deviation / self.deviation) ** 2, of_reads)

    @property
    def short(self) -> float:
        if self.known:
            return self.known.variance.floor
        return max((self.steps.deviation / self.deviation) ** 2, self.least) * few_values_factor(self.n)

    def _solve(self) -> Integers:
        heaviest = self.series.heaviest * (1.0 if self.levels is None else float(self.levels.factors.max()))
        sigma = self.deviation * math.sqrt(self.short)
        signal = Signal(self.values, self.weights, *statistics.extremes(self.values), heaviest, sigma)
        return best_bounds(signal, STANDARD.penalty(self.n), STANDARD, self.progress)

    def _measure(self, bounds: Integers) -> Segments:
        data, scale = (self.values, self.weights), 1 / self.deviation
        self.contrasts, self.jump_finder = Contrasts(*data, scale), JumpFinder(*data, bounds[1:-1], scale)
        prices = DEFAULT_GAMMA, DEFAULT_BETA
        return Segments.of(*data, bounds, scale, self.series.extent, *prices, self.wave_weights)

    @cached_property
    def _cap(self) -> float:
        squares = statistics.describe(
            self.values, self.weights, self.whole, 1 / self.deviation, STANDARD.penalty(self.n)
        )[2]
        return wander_cap(squares / self.n, self.n)

    def _fit(
        self, segments: Segments, bounds: Integers | None = None, widest: float | None = None
    ) -> Explanation:
        """With the noise inside these bounds, or else inside the segments, from windows up to `widest`."""
        spectrum = self.contrasts.within(segments.bounds if bounds is None else bounds)
        if widest:  # wider ones hold missed steps
            spectrum[:, max(int(math.log2(widest)), 2) :] = 0
        if finer := self.series.extent.bit_length() - 1:  # scales are counted in bases
            spectrum[:, finer:], spectrum[:, :finer] = spectrum[:, :-finer].copy(), 0
        if self.known:
            variance = self.known.variance
        else:
            variance = fit_variance(spectrum, self.n, self.n * self.series.extent, self.short, self.least)
        if variance.wave and not self.known:
            variance = variance._replace(cap=max(self._cap, variance.floor))
        may_jump = variance.wave and not self.series.is_coverage  # where a pile of reads starts, depth does
        jumps = self.jump_finder.within(spectrum, variance.width) if may_jump else NO_JUMPS
        return Explanation(segments, variance, spectrum, jumps)

    def _possible(self, segments: Segments) -> Explanation:
        """Drops what is plainly noise, until a round drops under a tenth."""
        while True:
            found, count = self._fit(segments), len(segments)
            segments = found.merged(POSSIBLE)
            if len(segments) > 0.9 * count:
                return found._replace(segments=segments)

    def _settle(self, segments: Segments) -> Explanation:
        """In turn, estimates the noise between the certain changes and drops those that it explains."""
        found, seen = self._fit(segments), (0, 0.0)
        for _ in range(MOST_ROUNDS if len(segments) > 1 else 0):
            found = self._refit(found._replace(discount=1.0))
            if found.discount > 1:  # some that were dropped may pay the lower price
                found = found._replace(segments=segments)
            found = found._replace(segments=found.merged(1))
            if seen == (seen := (len(found.segments), found.variance.variance)):
                break
        return found

    def _refit(self, found: Explanation) -> Explanation:
        """Noise makes many weak changes and few certain ones. So where most are certain, none is noise."""
        segments, count = found.segments, len(found.segments) - 1
        weak = np.count_nonzero(segments.strengths(found.variance) < CERTAIN) if count >= CROWD else count
        if 2 * weak >= count:
            return self._fit(segments, found.merged(CERTAIN).bounds)
        # Changes in clusters make no others likelier, so this is half the length that a value lies in.
        length = max(float((np.diff(segments.bounds) ** 2).sum()) / (2 * self.n), self.n / len(segments))
        factor = discount(self.n / length, self.n, self.n)
        if factor < LEAST_DISCOUNT or count < 6 * CROWD or weak < NEAR_THE_PRICE * count:
            return self._fit(segments)
        return self._fit(segments, widest=length)._replace(discount=factor)


def is_staircase(segments: Segments) -> bool:
    """Are most values of the inner segments on the way from one neighbour's level to the other's?"""
    if len(segments) < 3:
        return False
    rises, lengths = np.diff(segments.means) > 0, np.diff(segments.bounds)[1:-1]
    return bool(2 * lengths[rises[1:] == rises[:-1]].sum() > lengths.sum())
