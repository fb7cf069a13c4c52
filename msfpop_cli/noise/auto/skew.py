"""Skewed noise, as counts have, has far values and bumps on its long side that Gaussian noise would not."""

import math

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core import short_run
from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA
from msfpop_cli.noise.auto.outliers import COMPARABLE, NEAREST
from msfpop_cli.noise.auto.stretches import Stretches
from msfpop_cli.noise.auto.waves import Variance

LEAST_SKEW, SKEW_ERRORS = 0.3, 2.5  # less is not worth allowing for, or may be chance


def skew_of(values: Floats, weights: Floats | None, segments: Segments, deviation: float) -> float:
    """Of the values without their outliers; 0 where it may be chance."""
    skew, count = short_run.Residuals(values, weights, segments.bounds, segments.means).skewness(
        1 / deviation
    )
    return skew if abs(skew) > SKEW_ERRORS * math.sqrt(6 / count) else 0.0


def in_tail(distances: Floats, skew: float) -> NDArray[np.bool_]:
    """Which outliers are the noise's own long tail: those on its side, up to a gap that no such tail leaves.

    In a Pareto tail of index 2, the i-th farthest is r times as far as the next with a chance of r^(-2i).
    """
    leaning: Floats = distances * np.sign(skew)
    if 2 * np.count_nonzero(leaning < 0) > np.count_nonzero(leaning > 0):  # a tail has one side
        return np.zeros(len(distances), np.bool_)
    farthest = np.append(-np.sort(-leaning[leaning > 0]), NEAREST)
    ranks, gaps = np.arange(1, len(farthest)), np.log(farthest[:-1] / farthest[1:])
    strays = np.flatnonzero((gaps > math.log(COMPARABLE)) & (ranks * gaps > np.log(10 * ranks)))
    return (leaning > 0) & (leaning < (farthest[strays[-1]] if len(strays) else math.inf))


def explained_bumps(
    segments: Segments, variance: Variance, deviation: float, skew: float
) -> Stretches | None:
    """Lower weights for the segments that stand out from Gaussian noise, but not from noise of this skew.

    By Bernstein's inequality, a mean that is z deviations off behaves as if the variance were 1 + skew z / 3.
    """
    if len(segments) == 1 or abs(skew) < LEAST_SKEW:
        return None
    bounds, n = segments.bounds, segments.bounds[-1]
    levels, lengths = math.copysign(1, skew) * segments.means, np.diff(bounds).astype(np.float64)
    padded = np.pad(levels, 1, constant_values=-np.inf)
    heights = np.maximum(levels - np.maximum(padded[:-2], padded[2:]), 0) / deviation
    gains = heights**2 * segments.weights / variance.of_means(lengths)
    factors = 1 / (1 + abs(skew) * np.sqrt(gains / lengths) / 3)
    prices = DEFAULT_GAMMA + DEFAULT_BETA * np.log(n / lengths)
    prices[1:-1] += DEFAULT_GAMMA  # for cutting the surrounding segment in two
    is_explained = (heights > 0) & (gains * factors < prices)
    return Stretches(bounds, np.where(is_explained, factors, 1.0)) if is_explained.any() else None
