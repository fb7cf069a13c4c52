"""Every segmentation that is optimal for some factor on the penalty (CROPS: Haynes et al. 2017).

A segmentation's cost is a line in the factor, and the best cost is the lower envelope of those lines. Where
two known lines cross, one solve either finds a lower line or shows that they are neighbours on the envelope.
"""

import math
from typing import NamedTuple

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Integers, Progress
from msfpop_cli.common.model import Model, check_factor_range
from msfpop_cli.errors import UsageError
from msfpop_cli.segmentation import PathStep
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds


class _Line(NamedTuple):
    squares: float
    price: float
    bounds: Integers
    found_at: float

    def cost(self, factor: float) -> float:
        return self.squares + factor * self.price


def penalty_path(
    signal: Signal, model: Model, factor_min: float, factor_max: float, progress: Progress | None = None
) -> list[PathStep]:
    """The steps in order of rising factor."""
    check_factor_range(factor_min, factor_max)
    if model.changes is not None or model.penalty_factor != 1:
        raise UsageError("a path varies the penalty's factor: leave out --changes and --penalty-factor")
    if model.confidence is not None:
        raise UsageError(
            "a path has no intervals: give --confidence to `msfpop segment`, with a row's option"
        )
    weights, sigma = signal.weights, signal.unit_sigma
    divisor, penalty, settled = signal.divisor, model.penalty(len(signal.values)), 0.0

    def solve(factor: float) -> _Line:
        still_working = progress and (lambda _: progress(settled))
        bounds = best_bounds(signal, penalty.scaled(factor), model, still_working)
        squares, price = statistics.describe(signal.values, weights, bounds, 1 / divisor, penalty)[2:]
        return _Line(squares, price, bounds, factor)

    steps: list[PathStep] = []
    current, ahead, start = solve(factor_min), [solve(factor_max)], factor_min
    while True:
        stop = _crossing(current, ahead[-1]) if ahead else factor_max
        if ahead and current.found_at < stop < ahead[-1].found_at:
            between = solve(stop)
            if between.cost(stop) < current.cost(stop) - _rounding(current, stop):
                ahead.append(between)
                continue
        if stop > start * (1 + 1e-9):
            rss = current.squares * divisor * divisor / signal.unit_weight
            steps.append(
                PathStep(
                    start, stop, _short_number(start, stop), rss, current.bounds[1:-1], sigma, signal.noise
                )
            )
            start = stop
        if not ahead:
            break
        current = ahead.pop()
        settled = math.log(start / factor_min) / math.log(factor_max / factor_min)
        if progress:
            progress(settled)
    return steps


def _rounding(line: _Line, factor: float) -> float:
    return 1e-12 * (line.squares + factor * abs(line.price))


def _crossing(left: _Line, right: _Line) -> float:
    """Where `right` takes over. The same line found twice takes over at once."""
    if left.price - right.price <= 1e-12 * abs(left.price):
        return 0.0
    return min(
        max((right.squares - left.squares) / (left.price - right.price), left.found_at), right.found_at
    )


def _short_number(low: float, high: float) -> float:
    """1 if it is well inside the range, or else the number with the fewest digits in its middle half."""
    margin = (high - low) / 4
    if low + 1e-6 < 1 < high - 1e-6:
        return 1.0
    rounded = (float(f"{(low + high) / 2:.{digits}g}") for digits in range(1, 18))
    return next(number for number in rounded if low + margin <= number <= high - margin)
