"""--confidence: an interval for the place of each change and for each mean, given the number of changes."""

import math

import numpy as np

from msfpop_cli._core import appraisal
from msfpop_cli._core.search import lines
from msfpop_cli._core.search.group_search import Prices
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.noise import transformed, untransformed
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.solving.joint import JointSignal
from msfpop_cli.solving.signal import Signal

# Degrees a value: the median deviation of differences is far less steady than a mean square.
MAD_FREEDOM = 0.3


def add_intervals(
    result: Segmentation, solved_means: Floats, profile: Profile, signal: Signal, model: Model
) -> None:
    """`solved_means` are those of the signal's own values and weights."""
    assert model.confidence is not None
    level, n, starts = model.confidence, result.n, result.starts
    bounds = np.append(starts, n)
    widening = _widening(level, n - len(starts)) if isinstance(model.sigma, str) else 1.0
    sigma = signal.sigma * signal.interval_factor * widening
    weights = signal.weights
    if signal.discounts is not None and weights is not None:  # a lower price makes nothing surer
        weights = weights / np.repeat(signal.discounts[1], np.diff(signal.discounts[0], append=n))
    result.start_low, result.start_high = starts.copy(), starts.copy()
    if sigma > 0 and signal.lines is not None:
        rise = most_rise(level) * (sigma / signal.sigma) ** 2
        _add_line_starts(result, signal.lines, model, rise)
    elif sigma > 0:
        result.start_low, result.start_high = appraisal.change_intervals(
            signal.values,
            weights,
            bounds,
            _totals(weights, bounds),
            solved_means,
            1 / sigma,
            model.penalty(n),
            model.min_length,
            most_rise(level),
        )
    if signal.breaks is not None:
        forced = np.searchsorted(starts, signal.breaks)
        result.start_low[forced] = result.start_high[forced] = signal.breaks
    reach = _normal_quantile(level) * sigma * _errors_of_means(profile.weights, weights, bounds)
    if model.transform:
        middle = transformed(np.maximum(result.means, 0), model.transform)
        low, high = (untransformed(middle + side * reach, model.transform) for side in (-1, 1))
        result.mean_low, result.mean_high = np.clip(low, 0, result.means), np.maximum(high, result.means)
    else:
        result.mean_low, result.mean_high = result.means - reach, result.means + reach


def _add_line_starts(result: Segmentation, signal: JointSignal, model: Model, rise: float) -> None:
    assert result.start_low is not None
    assert result.start_high is not None
    prices = signal.prices(model)
    for k in range(1, len(result.starts)):
        first, own = int(result.starts[k - 1]), signal.part(slice(result.starts[k - 1], result.ends[k]))
        assert own.places is not None
        costs = lines.split_squares(own.values[:, 0], own.weights, own.places)
        result.start_low[k], result.start_high[k] = first + plausible_splits(
            costs, int(result.starts[k]) - first, prices, model, rise
        )


def plausible_splits(squares: Floats, chosen: int, prices: Prices, model: Model, rise: float) -> Integers:
    """The least and greatest length of the first of two segments. `squares` has an entry for each, from 1."""
    lengths = np.arange(1, len(squares) + 1)
    costs = squares + prices.of(lengths) + prices.of(lengths[::-1].copy())
    most = costs[chosen - 1] + rise
    costs[np.minimum(lengths, lengths[::-1]) < model.min_length] = math.inf
    near = np.append(lengths[costs <= most], chosen)
    return np.array([near.min(), near.max()])


def most_rise(level: float) -> float:
    """Of the criterion, inside the interval for a change's place (Siegmund 1988)."""
    return -2 * math.log(1 - math.sqrt(level))


def mean_reach(model: Model, spare_values: int) -> float:
    """Half the width of a mean's interval, in standard errors."""
    assert model.confidence is not None
    widening = _widening(model.confidence, spare_values) if isinstance(model.sigma, str) else 1.0
    return _normal_quantile(model.confidence) * widening


def _normal_quantile(level: float) -> float:
    from statistics import NormalDist  # slow to import

    return -NormalDist().inv_cdf((1 - level) / 2)


def _widening(level: float, spare_values: int) -> float:
    """Student's quantile over the normal one, for an estimated sigma (Abramowitz and Stegun 26.7.5)."""
    z2, freedom = _normal_quantile(level) ** 2, max(MAD_FREEDOM * spare_values, 1)
    return 1 + (z2 + 1) / (4 * freedom) + (5 * z2**2 + 16 * z2 + 3) / (96 * freedom**2)


def _totals(weights: Floats | None, bounds: Integers) -> Floats:
    return np.diff(bounds).astype(np.float64) if weights is None else np.add.reduceat(weights, bounds[:-1])


def _errors_of_means(given: Floats | None, solved: Floats | None, bounds: Integers) -> Floats:
    """In sigmas. Means are weighted by the given weights, and a value's variance is 1 / its solved weight."""
    totals = _totals(given, bounds)
    if solved is None or solved is given:
        return totals**-0.5
    return np.sqrt(_totals(1 / solved if given is None else given / solved * given, bounds)) / totals
