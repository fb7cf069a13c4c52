"""Changes that are too dense for the usual price: where they are, and what they pay instead."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA
from msfpop_cli.noise.auto.likelihood import dense_steps, is_plainly_a_wave, wave_likelihood
from msfpop_cli.noise.auto.steps import Steps
from msfpop_cli.noise.auto.stretches import Stretches
from msfpop_cli.noise.auto.waves import SLOW, Variance

LEVEL_PRICE = 4.0  # for naming a change's new level, beside the price of its place
FEWEST_VALUES, MOST_VALUES, MOST_BLOCKS, PIECES = 48, 1 << 15, 1 << 12, 16  # of a sample
ROUGH = 1.4  # times the deviation of a quiet stretch
MAIN_SHARE = 0.3  # of the variance. Known segments that leave less are the main thing in the values.
WAVE_ALLOWANCE = 0.125  # a quarter of what white noise loses to a wave that can be foretold
FAINTEST = 0.25  # sigmas, by which levels must vary
FEWEST_FAINT = 24  # steps. Real waves are not Gaussian enough for fewer to be told from one.


class Dense(NamedTuple):
    """Stretches in which what passed for a wave, or for more noise, may be steps in white noise."""

    bounds: Integers
    holds: NDArray[np.bool_]  # for each stretch
    share: float  # of the values
    odds: float  # in nats
    variance: float  # of the white noise, in squares of the study's deviation
    changes: float  # expected
    discount: float


class Leftovers(NamedTuple):
    """What an explanation's segments leave to its noise."""

    values: Floats
    cleaned: Floats
    weights: Floats | None  # without the local levels
    segments: Segments
    deviation: float
    steps: Steps


def discount(changes: float, among: float, n: int) -> float:
    """By how much to divide the price: where changes are many, the next is less of a surprise."""
    length = max(among / max(changes, 1), 2)
    usual = DEFAULT_GAMMA + DEFAULT_BETA * math.log(2 * n / length)
    return max(usual / _price(length), 1.0)


def _price(length: float) -> float:
    return 2 * math.log(length) + LEVEL_PRICE


def dense_parts(left: Leftovers, levels: Stretches | None, variance: Variance) -> list[Dense]:
    """Rough stretches and the rest are weighed apart, so that each has one level of noise."""
    if not (variance.wave or levels):
        return []
    bounds, factors = levels or Stretches.even(len(left.values))
    order = np.argsort(-factors, kind="stable")
    passed = np.cumsum(np.diff(bounds)[order])
    quiet = factors[order[np.searchsorted(passed, passed[-1] / 4)]]
    is_rough = factors * ROUGH**2 < quiet
    # A slow wave runs through the rough stretches too, and should not count against steps there.
    slow_share = variance.wave / variance.variance if variance.width > SLOW else 0
    allowance = WAVE_ALLOWANCE * -math.log1p(-min(slow_share, 0.5))
    rough, rest = (
        _weighed(left, bounds, is_rough, allowance),
        _weighed(left, bounds, ~is_rough & (variance.wave > 0)),
    )
    is_explained = rough and rough.variance * quiet < ROUGH**2  # it is rough by its steps alone
    return [part for part in (rough if is_explained else None, rest) if part]


def _weighed(
    left: Leftovers,
    bounds: Integers,
    holds: NDArray[np.bool_],
    allowance: float = 0,
    may_be_whole: bool = True,
) -> Dense | None:
    starts, lengths, segments = bounds[:-1][holds], np.diff(bounds)[holds], left.segments
    if not len(starts):
        return None
    passed = np.append(0, np.cumsum(lengths))
    n, count = len(left.values), int(passed[-1])
    places = _spread(count, MOST_VALUES)
    places += (starts - passed[:-1])[np.searchsorted(passed, places, "right") - 1]
    owners = np.searchsorted(segments.bounds, places, "right") - 1
    is_inner = (places > segments.bounds[owners]) & (places + 1 < segments.bounds[owners + 1])
    is_inner &= left.values[places] == left.cleaned[places]
    places, levels = places[is_inner], segments.means[owners[is_inner]]  # an edge may be on its way
    if len(places) < FEWEST_VALUES:
        return None
    whole, levels = ((part - levels[0]) / left.deviation for part in (left.values[places], levels))
    # Either explanation may have the known changes at their price, or do without. The wave tries both.
    # The steps do without, unless the known ones would fill their grid of levels or be their whole evidence.
    is_main = bool((whole - levels).var() > MAIN_SHARE * whole.var())
    is_whole = may_be_whole and is_main and np.count_nonzero(np.diff(levels)) < FEWEST_FAINT
    both = np.array([whole, whole - levels] if is_whole else [whole - levels, whole])
    both, totals, size = _blocks(both, np.ones(len(places)) if left.weights is None else left.weights[places])
    chosen = _spread(len(totals), MOST_BLOCKS)
    values, others = both[:, chosen]
    may_be_faint = is_main and size * FAINTEST**2 <= 2 and len(values) >= 6 * FEWEST_FAINT
    if (size > 2 and not may_be_faint) or is_plainly_a_wave(values, may_be_faint):
        return None
    known, rival = np.count_nonzero(np.diff(levels[size * chosen])), wave_likelihood(values)
    if known:
        price = known * _price(len(values) / known) / 2
        rival = max(rival, wave_likelihood(others) + (-price if is_whole else price))
    found = dense_steps(
        values,
        rival - allowance * len(values),
        left.steps.quantum / left.deviation / math.sqrt(size * totals.max()),
    )
    if found is None:
        return None
    changes = (found.rate + known / len(values) * (not is_whole)) * count / size
    is_faint = values.var() < found.sigma**2 * (1 + size)  # the levels vary less than single values do
    is_visible = values.var() > found.sigma**2 * (1 + size * FAINTEST**2)
    if is_faint and not (is_main and is_visible and changes >= FEWEST_FAINT):
        return None
    if is_faint and is_whole and known:  # a few plain changes are no evidence of many faint ones
        return _weighed(left, bounds, holds, allowance, may_be_whole=False)
    variance = found.sigma**2 / float((1 / totals).mean())
    return Dense(bounds, holds, count / n, found.odds, variance, changes, discount(changes, count, n))


def _spread(count: int, most: int) -> Integers:
    """All places, or `most` of them in pieces that are evenly spread."""
    if count <= most:
        return np.arange(count)
    return (np.arange(PIECES)[:, None] * (count // PIECES) + np.arange(most // PIECES)).ravel()


def _blocks(values: Floats, weights: Floats) -> tuple[Floats, Floats, int]:
    """Means and weights of the longest blocks in which the first row is little rougher than it was.

    Faint steps show as well in them, while skew, ties and the cost all shrink.
    """

    def roughness(means: Floats, totals: Floats) -> float:
        return float((np.diff(means[0]) ** 2 / (1 / totals[1:] + 1 / totals[:-1])).mean())

    size, limit = 1, 1.12 * roughness(values, weights)
    while (end := len(weights) // 2 * 2) >= 2 * FEWEST_VALUES:
        sums, totals = values * weights, weights[:end:2] + weights[1:end:2]
        means = (sums[:, :end:2] + sums[:, 1:end:2]) / totals
        if not roughness(means, totals) < limit:
            break
        values, weights, size = means, totals, 2 * size
    return values, weights, size
