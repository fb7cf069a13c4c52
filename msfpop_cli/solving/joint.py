"""The best segmentation where a segment has several parameters: a mean for each column, or a line."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core.search.group_search import Prices, sweep
from msfpop_cli._core.search.matrices import describe
from msfpop_cli.common.arrays import Floats, Integers, Progress, part_of
from msfpop_cli.common.model import Model
from msfpop_cli.solving.lines import Lines

TIE = 2e-11  # of the dearest price, as in _core/common/problem.pxd


@dataclass(slots=True)
class JointSignal:
    """Rows by columns, in sigmas and with independent noise."""

    values: Floats  # finite, whatever their weight
    weights: Floats | None  # one a row, or one a cell, where 0 is a missing one
    breaks: Integers | None = None  # a change is forced at each
    solved: Integers | None = None  # the optimal bounds for the default options, if they are known
    places: Floats | None = None  # with these, each segment of the one column has a line over them

    def prices(self, model: Model, factor: float = 1.0) -> Prices:
        """The model's own factor multiplies the price for all the columns, as `path` does."""
        n, columns = self.values.shape
        penalty = model.penalty(n).scaled(1 / model.penalty_factor)
        parameters = max(columns, 1) if self.places is None else 2
        return Prices(n, penalty, parameters, factor * model.penalty_factor, model.min_length)

    def cell_weights(self, rows: slice) -> Floats:
        """In a shape that broadcasts to the values'."""
        if self.weights is None:
            return np.ones((len(self.values[rows]), 1))
        return self.weights[rows] if self.weights.ndim == 2 else self.weights[rows, None]

    def part(self, rows: slice) -> "JointSignal":
        weights, places = (None if part is None else part[rows] for part in (self.weights, self.places))
        return JointSignal(self.values[rows], weights, places=places)

    def lines(self, bounds: Integers) -> Lines:
        assert self.places is not None
        return Lines.of(self.values[:, 0], self.weights, self.places, bounds)

    def squares(self, bounds: Integers) -> float:
        if self.places is None:
            return self.summary(bounds)[2]
        return float(self.lines(bounds).part("squares").sum())

    def summary(self, bounds: Integers) -> tuple[Floats, Floats, float]:
        """Each segment's weight and mean in each column, and the sum of all squared residuals."""
        totals, means, _, squares = describe(self.values, self.weights, bounds)
        return totals, means, squares


def split_gains(errors: Floats, means: Floats) -> Floats:
    """By how much the squares would rise without each change. `errors` are the means' variances."""
    gains: Floats = (np.diff(means, axis=0) ** 2 / (errors[1:] + errors[:-1])).sum(1)
    return gains


def split_prices(prices: Prices, bounds: Integers) -> Floats:
    each = prices.of(np.diff(bounds))
    return each[1:] + each[:-1] - prices.of(bounds[2:] - bounds[:-2])


def weakest_changes(strengths: Floats, least: float) -> NDArray[np.bool_]:
    """Those short of this strength and weaker than both neighbours, so that they can go at once."""
    padded = np.pad(strengths, 1, constant_values=np.inf)
    return (strengths < least) & (strengths < padded[:-2]) & (strengths <= padded[2:])


def best_joint_bounds(
    signal: JointSignal, model: Model, prices: Prices, progress: Progress | None = None
) -> Integers:
    """0, the optimal changepoints, and n."""
    (n, columns), pieces = signal.values.shape, []
    for first, end in pairwise([0, *([] if signal.breaks is None else signal.breaks.tolist()), n]):
        own, part = signal.part(slice(first, end)), part_of(progress, first / n, end / n)
        if end - first < 2 * model.min_length or not columns:
            pieces.append(np.array([first]))
        elif model.solver == "op":
            pieces.append(first + unpruned_starts(own, prices, model.min_length, part))
        else:
            starts = sweep(own.values, own.weights, prices, part, own.places)
            pieces.append(first + np.frombuffer(starts, np.intc))
    return np.concatenate([*pieces, [n]], dtype=np.int64)


def unpruned_starts(
    signal: JointSignal, prices: Prices, min_length: int, progress: Progress | None
) -> Integers:
    """The plain twin of the search: every start at every end, each with its own running fit."""
    n = len(signal.values)
    price = prices.of(np.arange(1, n + 1))
    tie = TIE * (max(abs(price[0]), price[0] - price[-1]) or 1)
    price[: min_length - 1] = np.inf
    costs, best_starts = np.zeros(n + 1), np.zeros(n + 1, np.int64)
    rises = _rises_about_means(signal) if signal.places is None else _rises_about_lines(signal, signal.places)
    for end, rise in enumerate(rises, 1):
        costs[:end] += rise
        whole = costs[:end] + price[end - 1 :: -1]
        best_starts[end] = np.argmax(whole <= whole.min() + tie)
        if end < min_length:
            costs[end] = np.inf
        else:
            costs[:end] -= whole[best_starts[end]]
        if progress and not end % 64:
            progress((end / n) ** 2)
    starts = [best_starts[n]]
    while starts[-1]:
        starts.append(best_starts[starts[-1]])
    return np.array(starts[::-1], np.int64)


def _rises_about_means(signal: JointSignal) -> Iterator[Floats]:
    """For each row, what it adds to the squares of every start up to it."""
    totals, means = np.zeros((2, *signal.values.shape))
    for end, row in enumerate(signal.values, 1):
        weight, steps = signal.cell_weights(slice(end - 1, end)), row - means[:end]
        shares = weight / np.maximum(totals[:end] + weight, 1e-200)
        yield (totals[:end] * shares * steps**2).sum(1)
        means[:end] += shares * steps
        totals[:end] += weight


def _rises_about_lines(signal: JointSignal, places: Floats) -> Iterator[Floats]:
    values, weights = signal.values[:, 0], signal.cell_weights(slice(None))[:, 0]
    totals, mean_runs, mean_rises, spreads, products = np.zeros((5, len(values)))
    for end, weight in enumerate(weights, 1):
        runs = (places[end - 1] - places[:end]) - mean_runs[:end]
        rises = (values[end - 1] - values[:end]) - mean_rises[:end]
        shares, before = weight / (totals[:end] + weight), spreads[:end] + 1e-200
        pulls, misses = totals[:end] * shares, rises - products[:end] / before * runs
        spreads[:end] += pulls * runs**2
        yield pulls * misses**2 * (before / (spreads[:end] + 1e-200))
        products[:end] += pulls * runs * rises
        mean_runs[:end] += shares * runs
        mean_rises[:end] += shares * rises
        totals[:end] += weight
