"""Skewed noise, as counts have, makes bumps on its long side more often than Gaussian noise would."""

import math

import numpy as np

from msfpop_cli._core import short_run
from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA
from msfpop_cli.noise.auto.steps import Stretches
from msfpop_cli.noise.auto.waves import Variance

LEAST_SKEW, SKEW_ERRORS = 0.3, 3.0  # less is not worth allowing for, or may be chance


def explained_bumps(
    values: Floats, weights: Floats | None, segments: Segments, variance: Variance, deviation: float
) -> Stretches | None:
    """Lower weights for the segments that stand out from Gaussian noise, but not from noise of this skew.

    By Bernstein's inequality, a mean that is z deviations off behaves as if the variance were 1 + skew z / 3.
    """
    if len(segments) == 1:
        return None
    n, bounds = len(values), segments.bounds
    skew, count = short_run.Residuals(values, weights, bounds, segments.means).skewness(1 / deviation)
    if not abs(skew) > max(LEAST_SKEW, SKEW_ERRORS * math.sqrt(6 / count)):
        return None
    levels, lengths = math.copysign(1, skew) * segments.means, np.diff(bounds).astype(np.float64)
    padded = np.pad(levels, 1, constant_values=-np.inf)
    heights = np.maximum(levels - np.maximum(padded[:-2], padded[2:]), 0) / deviation
    gains = heights**2 * segments.weights / variance.of_means(lengths)
    factors = 1 / (1 + abs(skew) * np.sqrt(gains / lengths) / 3)
    prices = DEFAULT_GAMMA + DEFAULT_BETA * np.log(n / lengths)
    prices[1:-1] += DEFAULT_GAMMA  # for cutting the surrounding segment in two
    is_explained = (heights > 0) & (gains * factors < prices)
    return Stretches(bounds, np.where(is_explained, factors, 1.0)) if is_explained.any() else None
