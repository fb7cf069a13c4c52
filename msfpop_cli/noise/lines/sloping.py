"""Values over places, and what can be told of their noise whatever their slopes."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli._core.search import lines
from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.model import Model
from msfpop_cli.errors import DataError, Note
from msfpop_cli.noise.estimators import MAD_TO_SIGMA, RESOLUTION, root_mean_square, typical_size
from msfpop_cli.noise.medians import deviation_of
from msfpop_cli.solving.joint import JointSignal, best_joint_bounds
from msfpop_cli.solving.lines import Lines
from msfpop_cli.solving.signal import Signal

FEWEST_VALUES = 5  # for a deviation
MOST_SIGMAS = 1e50  # so that no product of two segments' squares overflows
SHORTEST_SLOPE = 16  # values. Fewer may be outliers and their neighbours,
STEEP = 6, 20.0  # unless so many rise by so many deviations
_STANDARD = Model()
_FALLBACK = Note(
    "fallback from mad", "the mad estimate of sigma is zero; used the root mean square of the bends instead"
)


class Sloping(NamedTuple):
    values: Floats  # less one line, so that a steep one costs no digits
    weights: Floats | None
    places: Floats  # about 1 apart
    breaks: Integers | None
    rounding: float  # of a value as it was given

    @classmethod
    def of(cls, values: Floats, weights: Floats | None, places: Floats, breaks: Integers | None) -> "Sloping":
        n, (low, high) = len(values), statistics.extremes(places)
        places = (places - places[0]) * 2.0 ** -math.frexp((high - low) / n)[1]
        firsts = np.arange(0, n // 2, n // 2000 + 1)
        runs, rises = (part[firsts + (n + 1) // 2] - part[firsts] for part in (places, values))
        slope = float(np.median(rises[runs != 0] / runs[runs != 0])) if runs.any() else 0.0
        level = places * -slope
        level += values
        sample = slice(None, None, n // 1000 + 1)
        heaviest = 1.0 if weights is None else float(np.median(weights[sample]))
        size = typical_size(values, weights) + abs(slope) * n * math.sqrt(heaviest)
        level -= np.median(level[sample])
        return cls(level, weights, places, breaks, 4 * RESOLUTION * size)

    def deviation(self, method: str = "mad") -> tuple[float, tuple[Note, ...]]:
        """Of a value of weight 1: 0 on one line, and NaN for too few values."""
        bends = lines.bends(self.values, self.weights, self.places)
        if len(self.values) < FEWEST_VALUES:
            return (0.0 if len(bends) and np.abs(bends).max() <= self.rounding else math.nan), ()
        if method == "mad" and (sigma := MAD_TO_SIGMA * deviation_of(bends)) > self.rounding:
            return sigma, ()
        sigma = root_mean_square(bends)
        return (sigma, (_FALLBACK,) * (method == "mad")) if sigma > self.rounding else (0.0, ())

    def bent_rows(self) -> int:
        return int(
            np.count_nonzero(np.abs(lines.bends(self.values, self.weights, self.places)) > self.rounding)
        )

    def signal(self, sigma: float) -> JointSignal:
        """Without a sigma there is nothing to gain by a change."""
        low, high = statistics.extremes(self.values)
        heaviest = 1.0 if self.weights is None else statistics.extremes(self.weights)[1]
        scale = math.sqrt(heaviest) / sigma if sigma > 0 else 0.0
        if not (high - low) * scale < MOST_SIGMAS:
            raise DataError(
                f"some values are too far from a line for a sigma of {sigma:g}: "
                "mark fill values as missing with --na, or give a larger --sigma"
            )
        weights = None if self.weights is None else self.weights / heaviest
        return JointSignal((self.values * scale)[:, None], weights, self.breaks, places=self.places)

    def solved(self, sigma: float, progress: Progress | None = None) -> Lines:
        signal = self.signal(sigma)
        return self.lines(best_joint_bounds(signal, _STANDARD, signal.prices(_STANDARD), progress))

    def lines(self, bounds: Integers) -> Lines:
        return Lines.of(self.values, self.weights, self.places, bounds)

    def without_slopes(self, found: Lines, deviation: float) -> Floats:
        """Steps, outliers and noise are left. A short segment is taken to slope as those beside it do."""
        lengths, slopes = np.diff(found.bounds), found.part("slope")
        rises = np.abs(slopes) * np.sqrt(12 * found.part("spread") / lengths) / deviation
        long = np.flatnonzero((lengths >= SHORTEST_SLOPE) | ((lengths >= STEEP[0]) & (rises > STEEP[1])))
        if not len(long):
            return self.values.copy()
        slopes = np.interp(np.arange(len(slopes)), long, slopes[long])
        steps = np.diff(self.places, prepend=self.places[0]) * np.repeat(slopes, lengths)
        flat: Floats = self.values - steps.cumsum()
        return flat

    def pulled_in(self, signal: Signal, flat: Floats, cleaned: Floats) -> "Sloping":
        """Moves the signal's values, and these, as `flat` was moved to give `cleaned`."""
        moved = np.flatnonzero(flat != cleaned)
        pair = signal.values.copy(), self.values.copy()
        for values in pair:
            values[moved] = (values[moved] - flat[moved]) + cleaned[moved]
        signal.pull_in(pair[0], moved)
        return self._replace(values=pair[1])
