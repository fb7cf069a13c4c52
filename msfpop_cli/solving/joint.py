"""The best segmentation of rows whose columns share their changes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from msfpop_cli._core.joint.group_search import Prices, sweep
from msfpop_cli._core.joint.matrices import describe
from msfpop_cli.common.arrays import Floats, Integers, Progress, part_of
from msfpop_cli.common.model import Model

TIE = 2e-11  # of the dearest price, as in _core/common/problem.pxd


@dataclass(slots=True)
class JointSignal:
    """Rows by columns, in sigmas and with independent noise."""

    values: Floats  # finite, whatever their weight
    weights: Floats | None  # one a row, or one a cell, where 0 is a missing one
    breaks: Integers | None = None  # a change is forced at each
    solved: Integers | None = None  # the optimal bounds for the default options, if they are known

    def prices(self, model: Model, factor: float = 1.0) -> Prices:
        """The model's own factor multiplies the price for all the columns, as `path` does."""
        n, columns = self.values.shape
        penalty = model.penalty(n).scaled(1 / model.penalty_factor)
        return Prices(n, penalty, max(columns, 1), factor * model.penalty_factor, model.min_length)

    def cell_weights(self, rows: slice) -> Floats:
        """In a shape that broadcasts to the values'."""
        if self.weights is None:
            return np.ones((len(self.values[rows]), 1))
        return self.weights[rows] if self.weights.ndim == 2 else self.weights[rows, None]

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


def best_joint_bounds(
    signal: JointSignal, model: Model, prices: Prices, progress: Progress | None = None
) -> Integers:
    """0, the optimal changepoints, and n."""
    (n, columns), pieces = signal.values.shape, []
    for first, end in pairwise([0, *([] if signal.breaks is None else signal.breaks.tolist()), n]):
        values, weights = (
            signal.values[first:end],
            None if signal.weights is None else signal.weights[first:end],
        )
        part = part_of(progress, first / n, end / n)
        if end - first < 2 * model.min_length or not columns:
            pieces.append(np.array([first]))
        elif model.solver == "op":
            pieces.append(
                first + unpruned_starts(JointSignal(values, weights), prices, model.min_length, part)
            )
        else:
            pieces.append(first + np.frombuffer(sweep(values, weights, prices, part), np.intc))
    return np.concatenate([*pieces, [n]], dtype=np.int64)


def unpruned_starts(
    signal: JointSignal, prices: Prices, min_length: int, progress: Progress | None
) -> Integers:
    """The plain twin of the search: every start at every end, each with its own running mean."""
    n, columns = signal.values.shape
    price = prices.of(np.arange(1, n + 1))
    tie = TIE * (max(abs(price[0]), price[0] - price[-1]) or 1)
    price[: min_length - 1] = np.inf
    (totals, means), costs, best_starts = (
        np.zeros((2, n, columns)),
        np.zeros(n + 1),
        np.zeros(n + 1, np.int64),
    )
    for end in range(1, n + 1):
        weight, steps = signal.cell_weights(slice(end - 1, end)), signal.values[end - 1] - means[:end]
        shares = weight / np.maximum(totals[:end] + weight, 1e-200)
        costs[:end] += (totals[:end] * shares * steps**2).sum(1)
        means[:end] += shares * steps
        totals[:end] += weight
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
