"""--auto for whitened columns: their waves, and the price of changes that are many."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli._core.long_run import MOST_SCALES, Contrasts
from msfpop_cli._core.search.group_search import Prices
from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.noise.auto.search import CERTAIN, CROWD, STANDARD
from msfpop_cli.noise.auto.waves import SLOW, Variance, fit_variance
from msfpop_cli.solving.joint import (
    JointSignal,
    best_joint_bounds,
    split_gains,
    split_prices,
    weakest_changes,
)

LONG_BLOCK = 8  # rows
# Where changes are short of certain, as many lie just below the price.
# It then falls by so many times the log of their number.
RELIEF = 2.0


def turn_to_waves(values: Floats) -> None:
    """In place, so that a wave that columns share lies along one of them. No cost changes by a rotation."""
    count, columns = min(len(values) // (2 * LONG_BLOCK), 1 << 14), values.shape[1]
    if columns < 2 or count < 2 * columns:
        return
    pairs = values[: 2 * LONG_BLOCK * count].reshape(count, 2, LONG_BLOCK, columns).mean(2)
    steps = pairs[:, 1] - pairs[:, 0]
    lengths = (steps**2).sum(1)
    steps = steps[lengths <= np.quantile(lengths, 0.95)]
    values[:] = values @ np.linalg.eigh(steps.T @ steps)[1]


class Wave(NamedTuple):
    """As one column's own study found it, in the squares of that column's values."""

    variance: Variance
    scale: float
    is_plain: bool  # it drifts, so that no changes, however many, could pass for it

    def of_means(self, counts: Floats | Integers) -> Floats:
        return self.scale * self.variance.of_means(np.maximum(counts, 1.0))


def _shows_inside(values: Floats, weights: Floats, columns: list[int], bounds: Integers) -> bool:
    """Faint changes that were missed look like a wave only in windows about as long as the segments."""
    spectrum, n = np.zeros((2, MOST_SCALES)), 0
    for k in columns:
        rows = np.flatnonzero(weights[:, k])
        n, own = max(n, len(rows)), np.unique(np.searchsorted(rows, bounds))
        scales = max(int(math.log2(len(rows) / (len(own) - 1))) - 2, 2)
        spectrum[:, :scales] += Contrasts(values[rows, k], weights[rows, k], 1.0).within(own)[:, :scales]
    return fit_variance(spectrum, n, n, 1.0, 1.0).wave > 0


def _real_waves(waves: dict[int, Wave], values: Floats, weights: Floats, bounds: Integers) -> dict[int, Wave]:
    """Quick waves are judged together, as those that are too weak to show singly add up to false changes."""
    quick = [k for k, wave in waves.items() if wave.variance.width < 2 * SLOW]
    shown = quick if len(quick) > 1 and _shows_inside(values, weights, quick, bounds) else []
    return {
        k: wave
        for k, wave in waves.items()
        if wave.is_plain or k in shown or _shows_inside(values, weights, [k], bounds)
    }


def settle(signal: JointSignal, waves: dict[int, Wave], progress: Progress | None) -> float:
    """Gives each segment of these columns the weights at which white noise would vary as much as its mean.

    Returns the discount on the price, which the signal's values then hold.
    """
    prices = signal.prices(STANDARD)
    bounds = best_joint_bounds(signal, STANDARD, prices, progress)
    weights = np.broadcast_to(signal.cell_weights(slice(None)), signal.values.shape)
    waves = _real_waves(waves, signal.values, weights, bounds)
    counts = np.add.reduceat(weights > 0, bounds[:-1], dtype=np.int64)
    found = _Segments(bounds, counts, *signal.summary(bounds)[:2], prices, waves)
    if waves:
        found = found.merged()
        signal.weights = weights / np.repeat(found.inflation(), np.diff(found.bounds), 0)
        return 1.0
    weak = np.count_nonzero(found.strengths() < CERTAIN)
    if len(bounds) - 2 < CROWD / 2 or weak < 2:
        signal.solved = bounds
        return 1.0
    price = float(np.median(split_prices(prices, bounds)))
    discount = price / max(price - RELIEF * math.log(1 + weak), price / 2)
    signal.values *= math.sqrt(discount)
    return discount


class _Segments(NamedTuple):
    bounds: Integers
    counts: Integers
    totals: Floats
    means: Floats
    prices: Prices
    waves: dict[int, Wave]

    def inflation(self) -> Floats:
        factors = np.ones(self.totals.shape)
        for k, wave in self.waves.items():
            factors[:, k] = np.maximum(wave.of_means(self.counts[:, k]), 1)
        return factors

    def strengths(self) -> Floats:
        """Each change's gain over its price, beyond the 1 that noise gains in every further column."""
        errors, chance = self.inflation() / (self.totals + 1e-200), self.totals.shape[1] - 1
        gains: Floats = split_gains(errors, self.means) - chance
        gains /= np.maximum(split_prices(self.prices, self.bounds) - chance, 1e-9)
        return gains

    def merged(self) -> "_Segments":
        """Drops the changes that do not pay, the weakest first."""
        while (goes := weakest_changes(self.strengths(), 1)).any():
            firsts = np.flatnonzero(np.append(True, ~goes))
            counts, totals, sums = (
                np.add.reduceat(part, firsts) for part in (self.counts, self.totals, self.totals * self.means)
            )
            bounds = np.append(self.bounds[firsts], self.bounds[-1])
            self = self._replace(bounds=bounds, counts=counts, totals=totals, means=sums / (totals + 1e-200))
        return self
