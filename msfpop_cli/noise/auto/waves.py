"""The variance of a mean at every length, from the noise's contrasts at every scale."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli._core import long_run
from msfpop_cli.common.arrays import Floats

# No real noise follows the model more closely at any one scale, however much of it there is.
MODEL_ERROR = 0.1
WIDE_SHARE, WIDE_AT_LEAST = 16, 16  # windows over n / 16 are too few to tell a wave from one faint change
# On a wave's variance: for the model, and in standard errors of its estimate.
MARGIN, MARGIN_ERRORS = 1.2, 3.0
SLOW = 30  # values: a wider wave hardly moves between neighbours
FEWEST_INDEPENDENT = 30  # values. A profile that wanders is credited with so many, or none of it would count.


class Variance(NamedTuple):
    """White noise plus a wave, for values of weight 1."""

    variance: float  # of one value
    wave: float = 0.0  # the wave's part of that
    width: float = 1.0  # the values that are worth one independent value of the wave
    is_window: bool = False  # is the wave a moving sum, as shared reads make, or else AR(1)?
    floor: float = 0.0
    cap: float = math.inf

    def of_means(self, lengths: Floats) -> Floats:
        """For each length, the variance that white noise would need for its means to vary as much."""
        return long_run.variances(self, lengths)

    def of_mean(self, length: float) -> float:
        return float(self.of_means(np.array([length], np.float64))[0]) if self.wave else self.floor

    def drifts(self, length: float) -> bool:
        return self.width * FEWEST_INDEPENDENT > length

    def with_margin(self, length: float) -> "Variance":
        """Allows for the error of a wave that was estimated on a profile of this length."""
        return self._replace(wave=self.wave * (MARGIN + MARGIN_ERRORS * math.sqrt(self.width / length)))


def white(variance: float) -> Variance:
    return Variance(variance, floor=variance)


def few_values_factor(n: float) -> float:
    """On a variance estimated from n values, for its error: a third of what Student's t would ask."""
    return (1 + 1 / n) ** 2


def fit_variance(spectrum: Floats, n: float, longest: int, short: float, least: float) -> Variance:
    """The noise of n values whose `Contrasts` have this spectrum, in profiles of up to `longest`.

    `short` is the variance between neighbours, and `least` what rare events ask for.
    """
    # Schwarz's charge for the wave's one free parameter, less 2 as the wave is held to one sign.
    enough = max(math.log(n) - 2, 1.0)
    stop = max(longest // WIDE_SHARE, WIDE_AT_LEAST).bit_length()
    mean, gain, *_ = long_run.fit_waves(spectrum, stop, MODEL_ERROR, enough)
    if gain < enough:
        return white(max(mean * few_values_factor(n), least) if mean > 0 else short)
    _, _, variance, wave, width, is_window = long_run.fit_waves(
        spectrum, long_run.MOST_SCALES, MODEL_ERROR, 0
    )
    return Variance(variance, wave, width, is_window, short) if wave else white(max(variance, short))


def wander_cap(total_variance: float, n: int) -> float:
    return total_variance * max(n / FEWEST_INDEPENDENT, 1)
