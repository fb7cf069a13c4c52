"""One noise model for all the profiles of an input."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from msfpop_cli._core.long_run import MOST_SCALES
from msfpop_cli.common.arrays import Floats
from msfpop_cli.noise.auto.search import Known, Study
from msfpop_cli.noise.auto.series import Series
from msfpop_cli.noise.auto.waves import few_values_factor, fit_variance


class SharedNoise(NamedTuple):
    noise: Known  # of a value with its profile's unit weight
    longest: float  # profile, at whose length sigma is taken

    def for_series(self, series: Series, unit_weight: float) -> Known:
        return self.noise._replace(deviation=self.noise.deviation * math.sqrt(unit_weight / series.extent))


def _spectrum(found: Study) -> Floats:
    """Dense steps are no wave, and must not become the other profiles'."""
    spectrum = found.explanation.spectrum
    if dense := [part.variance for part in found.dense if part.odds > 0]:
        spectrum = np.zeros_like(spectrum)
        spectrum[:, 0] = found.explanation.spectrum[1, 0] * np.array([min(dense), 1])
    return spectrum


def pooled(studies: Iterable[tuple[Study, Series, float]]) -> SharedNoise | None:
    """From each profile's own study, its series and its unit weight. None if there is none."""
    spectrum, sums = np.zeros((2, MOST_SCALES)), np.zeros(2)
    deviation, cap, count, wandering, longest = 0.0, 0.0, 0, 0, 0
    for found, series, unit_weight in studies:
        own, n = found.deviation * math.sqrt(series.extent / unit_weight), len(series.values)
        if own > deviation:  # squares are kept in units of the largest, so that none overflows
            spectrum[0] *= (deviation / own) ** 2
            sums *= (deviation / own) ** 2
            cap *= (deviation / own) ** 2
            deviation = own
        share = (own / deviation) ** 2
        spectrum += _spectrum(found) * [[share], [1]]
        sums += np.array([found.short / few_values_factor(n), found.least]) * (n * share)
        cap = max(cap, found.explanation.variance.cap * share) if found.wanders else cap
        wandering += n * found.wanders
        count, longest = count + n, max(longest, n * series.extent)
        del found, series
    if not count:
        return None
    short, least = (sums / count).tolist()
    variance = fit_variance(spectrum, count, longest, short * few_values_factor(count), least)
    if 2 * wandering > count:
        variance = variance._replace(cap=max(cap, variance.floor))
    return SharedNoise(Known(deviation, variance.with_margin(max(count, longest))), longest)
