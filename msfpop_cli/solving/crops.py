"""Every segmentation that is optimal for some factor on the penalty (CROPS: Haynes et al. 2017).

A segmentation's cost is a line in the factor, and the best cost is the lower envelope of those lines. Where
two known lines cross, one solve either finds a lower line or shows that they are neighbours on the envelope.
"""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Integers, Progress
from msfpop_cli.common.model import WORTH_A_THREAD, Model, PathRange
from msfpop_cli.errors import Note, UsageError
from msfpop_cli.segmentation import PathStep
from msfpop_cli.solving.joint import JointSignal, best_joint_bounds
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

MANY_ROWS, MUCH_WORK = 200, 10**7  # and rows times values: a second or more


class _Line(NamedTuple):
    squares: float
    price: float
    bounds: Integers
    found_at: float

    def cost(self, factor: float) -> float:
        return self.squares + factor * self.price


Map = Callable[[Callable[[float], _Line], list[float]], Iterable[_Line]]


def penalty_path(
    signal: Signal | JointSignal,
    model: Model,
    span: PathRange,
    progress: Progress | None = None,
    *,
    pool: Executor | None = None,
    tell: Callable[[Note], None] | None = None,
) -> list[PathStep]:
    """The steps in order of rising factor. `tell` hears early of a path that will take long."""
    if model.changes is not None or model.penalty_factor != 1:
        raise UsageError("a path varies the penalty's factor: leave out --changes and --penalty-factor")
    if model.confidence is not None:
        raise UsageError(
            "a path has no intervals: give --confidence to `msfpop segment`, with a row's option"
        )
    n = len(signal.values)
    envelope = _Envelope(signal, model, span, pool.map if pool and n >= WORTH_A_THREAD else map, progress)
    most_rows = len(envelope.lines[0].bounds) - len(envelope.lines[-1].bounds) + 1
    if tell and span.max_rows is None and most_rows > MANY_ROWS and most_rows * n > MUCH_WORK:
        text = f"this path may have {most_rows:,} rows, at two solves each: --max-rows 20 lists a selection"
        tell(Note("long path", text))
    # A line that is lowest at one factor alone makes no row, so there may be more lines than rows.
    envelope.refine(lambda line: span.max_rows is None or len(envelope.lines) <= 2 * span.max_rows + 2)
    steps = envelope.steps(lambda line: True)
    if span.max_rows is None or (envelope.is_whole and len(steps) <= span.max_rows):
        return steps
    prices = envelope.select(span.max_rows)
    envelope.refine(lambda line: line.price in prices)
    steps = envelope.steps(lambda line: line.price in prices)
    for step in steps:
        step.is_selection = True
    return steps


class _Envelope:
    """The lines that are known, in order of the factors at which they were found."""

    def __init__(
        self,
        signal: Signal | JointSignal,
        model: Model,
        span: PathRange,
        map_: Map,
        progress: Progress | None,
    ) -> None:
        self._signal, self._model, self._span, self._map, self._progress = signal, model, span, map_, progress
        self._penalty, self._share = model.penalty(len(signal.values)), 0.0
        self._adjacent: set[tuple[float, float]] = set()  # pairs of lines with none between
        self.lines = list(map_(self._solve, [span.factor_min, span.factor_max]))

    def _solve(self, factor: float) -> _Line:
        signal, progress = self._signal, self._progress
        still_working = progress and (lambda _: progress(self._share))
        if isinstance(signal, Signal) and signal.lines is not None:
            signal = signal.lines
        if isinstance(signal, JointSignal):
            bounds = best_joint_bounds(signal, self._model, signal.prices(self._model, factor), still_working)
            squares, price = signal.squares(bounds), signal.prices(self._model).of(np.diff(bounds)).sum()
        else:
            bounds = best_bounds(signal, self._penalty.scaled(factor), self._model, still_working)
            squares, price = statistics.describe(
                signal.values, signal.weights, bounds, 1 / signal.divisor, self._penalty
            )[2:]
        if still_working:
            still_working(0.0)
        return _Line(squares, price, bounds, factor)

    def _add(self, lines: Iterable[_Line]) -> None:
        self.lines = sorted([*self.lines, *lines], key=lambda line: line.found_at)

    def _gaps(self) -> list[tuple[_Line, _Line, float]]:
        """The neighbours that may have a line between them, and where they cross."""
        pairs = (
            pair
            for pair in pairwise(self.lines)
            if (pair[0].found_at, pair[1].found_at) not in self._adjacent
        )
        crossings = ((left, right, _crossing(left, right)) for left, right in pairs)
        return [(left, right, at) for left, right, at in crossings if left.found_at < at < right.found_at]

    @property
    def is_whole(self) -> bool:
        return not self._gaps()

    def refine(self, is_wanted: Callable[[_Line], bool]) -> None:
        """Finds the neighbours of the wanted lines. The solves of one round do not depend on each other."""
        rows = max(len(self.lines[0].bounds) - len(self.lines[-1].bounds), 1)
        while gaps := [gap for gap in self._gaps() if is_wanted(gap[0]) or is_wanted(gap[1])]:
            lower = []
            for (left, right, at), found in zip(
                gaps, self._map(self._solve, [gap[2] for gap in gaps]), strict=True
            ):
                if found.cost(at) < left.cost(at) - _rounding(left, at):
                    lower.append(found)
                else:
                    self._adjacent.add((left.found_at, right.found_at))
                self._share = min(self._share + 0.5 / rows, 1.0)
            self._add(lower)

    def select(self, count: int) -> set[float]:
        """The prices of so many lines: those at evenly spread factors, 1 among them, and then any others."""
        least, most = self._span.factor_min, self._span.factor_max
        factors = np.geomspace(least, most, count) if count > 1 else np.array([math.sqrt(least * most)])
        if least <= 1 <= most and count != 2:
            inner = factors[1:-1] if count > 2 and least < 1 < most else factors
            inner[np.abs(np.log(inner)).argmin()] = 1
        known = {line.found_at: line for line in self.lines}
        found = list(self._map(self._solve, [factor for factor in factors.tolist() if factor not in known]))
        self._add(found)
        prices = {line.price for line in self.lines if line.found_at in factors}
        others = sorted({line.price for line in self.lines} - prices)
        spare = min(count - len(prices), len(others))
        return prices | {others[(2 * place + 1) * len(others) // (2 * spare)] for place in range(spare)}

    def steps(self, is_wanted: Callable[[_Line], bool]) -> list[PathStep]:
        signal, start, steps = self._signal, self._span.factor_min, []
        stops = [*starmap(_crossing, pairwise(self.lines)), self._span.factor_max]
        for line, stop in zip(self.lines, stops, strict=True):
            if stop > start * (1 + 1e-9):
                if is_wanted(line):
                    step = PathStep(
                        start, stop, _short_number(start, stop), line.squares, line.bounds[1:-1], 1.0
                    )
                    if isinstance(signal, Signal):  # a joint signal is in sigmas already
                        step.rss = line.squares * signal.divisor * signal.divisor / signal.unit_weight
                        step.sigma, step.noise, step.cycles = signal.unit_sigma, signal.noise, signal.cycles
                    steps.append(step)
                start = stop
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
