"""The pattern that best fits residuals: a level for each phase, or for many phases a few harmonics."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.noise.cycles.clock import Phases

FEW_PHASES = 31  # each then has a level of its own
MOST_HARMONICS = 100  # a pattern that needs more is sharp, and has its levels too


class Folded(NamedTuple):
    """Residuals, summed by phase."""

    sums: Floats
    totals: Floats  # of the weights
    variance: float  # within phases

    @classmethod
    def of(cls, residuals: Floats, weights: Floats | None, phases: Integers, count: int) -> "Folded":
        weighted = residuals if weights is None else residuals * weights
        sums, totals = (np.bincount(phases, part, count).astype(np.float64) for part in (weighted, weights))
        squares, spare = float((weighted * residuals).sum()), len(phases) - np.count_nonzero(totals)
        if 3 * spare < len(phases):
            return cls(sums, totals, squares / len(phases))
        return cls(
            sums, totals, max(squares - float((sums**2 / (totals + 1e-200)).sum()), 1e-24 * squares) / spare
        )

    @property
    def levels(self) -> Floats:
        return np.divide(self.sums, self.totals, out=np.zeros(len(self.sums)), where=self.totals > 0)

    def gains(self) -> Floats:
        """By how many variances each harmonic, from the first, would lower the squares."""
        spectrum = np.fft.rfft(self.sums - self.totals * (self.sums.sum() / self.totals.sum()))[1:]
        gains: Floats = 2 * np.abs(spectrum) ** 2 / (self.totals.sum() * self.variance + 1e-300)
        return gains


def fit_pattern(residuals: Floats, weights: Floats | None, phases: Phases) -> tuple[Floats, int]:
    """A level for each phase, and the number of its parameters. Phases without values have NaN."""
    folded = Folded.of(residuals, weights, phases.of_rows, phases.size)
    held = np.flatnonzero(folded.totals)
    levels, parameters = folded.levels[held], len(held) - 1
    if len(held) > FEW_PHASES:
        gains = folded.gains()[: int(phases.steps / 2)]
        harmonics = np.union1d(1, 1 + np.flatnonzero(gains > 2 * math.log(len(gains)) + 4))
        if len(harmonics) <= MOST_HARMONICS:
            angles = np.outer(held * (2 * math.pi / phases.size), harmonics)
            basis = np.column_stack([np.ones(len(held)), np.cos(angles), np.sin(angles)])
            roots = np.sqrt(folded.totals[held])
            levels = basis @ np.linalg.lstsq(basis * roots[:, None], levels * roots, rcond=1e-4)[0]
            parameters = min(2 * len(harmonics), parameters)
    pattern = np.full(phases.size, math.nan)
    pattern[held] = levels - levels.mean()
    return pattern, parameters


def about_moving_mean(values: Floats, length: float) -> Floats:
    """A mean over one period holds none of the pattern."""
    n, width = len(values), min(max(round(length), 2), len(values))
    sums = np.append(0, (values - values[0]).cumsum())
    firsts = (np.arange(n) - width // 2).clip(0, n - width)
    residuals: Floats = (values - values[0]) - (sums[firsts + width] - sums[firsts]) / width
    return residuals
