"""Dense steps and a wave can have the same spectrum, so they are told apart by their likelihoods."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msfpop_cli._core.level_chain import LEVEL_COUNT, expectations
from msfpop_cli.common.arrays import Floats

CELLS_A_LEVEL = 5
STRAY = 0.002  # the share of values that fit no level
LEAST_SIGMA = 0.6  # of the levels' spacing, or of a whole number: a finer fit would follow the grid itself
BREVITY = 0.7  # nats, over the length of its segment, that each change must earn
MOST_ROUNDS, MOST_LAGS = 30, 12
_SQUARES = (
    np.arange(CELLS_A_LEVEL * (LEVEL_COUNT - 1) + 1)[:, None] / CELLS_A_LEVEL - np.arange(LEVEL_COUNT)
) ** 2
_SHIFTS = np.array([[0.1], [0.4], [1.6], [6.4]])  # in deviations
_RECENT = np.append(0, 0.1 * 0.88 ** np.arange(40))
_FREEDOMS = np.array([3.0, 6.0, 60.0])  # of Student's t, for a wave's innovations
_T_CONSTANTS = np.array(
    [math.lgamma((f + 1) / 2) - math.lgamma(f / 2) - math.log(math.pi * f) / 2 for f in _FREEDOMS]
)


class DenseSteps(NamedTuple):
    odds: float  # the log of their likelihood over the best other explanation's, less Schwarz's charge
    sigma: float
    rate: float  # of changes by more than the noise, for each value


def dense_steps(values: Floats, rival: float, quantum: float) -> DenseSteps | None:
    """Fits a level that stays or is drawn afresh, in white noise, by EM. None if no noise can be measured.

    `rival` is the log likelihood of the best other explanation.
    """
    n, ordered = len(values), np.sort(values)
    low, high = float(ordered[n // 1000]), float(ordered[-1 - n // 1000])
    if not high > low:
        return None
    # The odd margin keeps whole numbers off the cells' edges, where rounding would decide.
    spacing = (high - low) / (LEVEL_COUNT - math.pi / 2)
    values = np.clip(values - (low + high) / 2, (low - high) / 2, (high - low) / 2) / spacing
    cells = np.rint(CELLS_A_LEVEL * (values + (LEVEL_COUNT - 1) / 2)).astype(np.int64)
    rival += n * math.log(spacing)
    least = LEAST_SIGMA * max(quantum / spacing, 1)
    sigma = max(0.8 * float(np.median(np.abs(np.diff(values)))), least)
    shares, rate, before = np.full(LEVEL_COUNT, 1 / LEVEL_COUNT), 0.1, -math.inf
    for turn in range(MOST_ROUNDS):
        fitting = np.exp(_SQUARES / (-2 * sigma**2)) / (sigma * math.sqrt(2 * math.pi))
        densities = (1 - STRAY) * fitting + STRAY / LEVEL_COUNT
        likelihood, drawn, held = expectations(cells, densities, shares, rate)
        gain, before = likelihood - before, likelihood
        if gain < 0.2 or likelihood + gain * (MOST_ROUNDS - turn) / 2 < rival:  # gains only shrink
            break
        held *= fitting / densities
        sigma = max(math.sqrt((held * _SQUARES).sum() / held.sum()), least)
        shares, rate = (drawn + 0.01) / (drawn + 0.01).sum(), float(drawn.sum()) / n
    if quantum and sigma == least:  # equal values in a row, which may be noise that was sampled and held
        return None
    independent = float(np.log(densities @ shares)[cells].sum())  # any shape of noise, without a memory
    are_apart = -np.expm1(_SQUARES[::CELLS_A_LEVEL] / (-4 * sigma**2))
    states = math.exp(-independent / n - 0.5) / (
        sigma * math.sqrt(2 * math.pi)
    )  # that the noise leaves apart
    odds = likelihood - max(rival, independent) - (1 + max(states - 1, 0) * states) / 2 * math.log(n) - 1
    rate *= float(shares @ are_apart @ shares)
    # Levels that last a few values can imitate noise of any local structure, as that of exons.
    return DenseSteps(float(odds) - BREVITY * n * rate**2, sigma * spacing, rate)


def is_plainly_a_wave(values: Floats, may_be_faint: bool) -> bool:
    """Spares most fits. Plain steps show in the kurtosis of the values, or in that of their differences.

    Faint ones do not, but leave much white noise, which their first two autocorrelations tell.
    """
    n, centred = len(values), values - values.mean()
    squares, steps = centred * centred, (centred[1:] - centred[:-1]) ** 2
    total, limit = squares.sum(), min(2 * math.sqrt(24 / n), 0.3)
    if not total > 1e-12 * n:  # what rounding leaves of a stretch without noise
        return True
    if (
        n * (squares @ squares) < (3 - limit) * total**2
        or n * (steps @ steps) > (3 + limit) * steps.sum() ** 2
    ):
        return False
    return not may_be_faint or (centred[1:] @ centred[:-1]) ** 2 > 0.75 * total * (centred[2:] @ centred[:-2])


def wave_likelihood(values: Floats) -> float:
    """Of an autoregression: of the values, or of their logarithms after the best of a few shifts."""
    n, spread = len(values), float(values.std())
    if not spread > 1e-6:
        return math.inf
    values = (values - values.mean()) / spread
    leaning = values if (values**3).sum() > 0 else -values
    logs = np.log(leaning - leaning.min() + _SHIFTS)
    gains = -n * np.log(logs.std(1)) - logs.sum(1)
    best, likelihood = gains.argmax(), _autoregression(values)
    if gains[best] > 2:
        likelihood = max(likelihood, _autoregression(logs[best]) - float(logs[best].sum()))
    return likelihood - n * math.log(spread)


def _autoregression(values: Floats) -> float:
    n, order = len(values), min(len(values) // 20 + 1, MOST_LAGS)
    windows = sliding_window_view(values - values.mean(), order + 1).copy()
    products = windows.T @ windows + 1e-9 * np.eye(order + 1)
    squares = (windows @ np.append(-np.linalg.solve(products[:-1, :-1], products[-1, :-1]), 1)) ** 2 + 1e-12
    # Noise may also come in spells, which the recent innovations foretell.
    sizes = np.sqrt(squares)
    usual = float(sizes.mean())
    local = usual + np.convolve(sizes - usual, _RECENT)[: len(sizes)]
    return n * max(_student(squares), _student(squares / local**2) - float(np.log(local).mean()))


def _student(squares: Floats) -> float:
    """The mean log density."""
    freedoms, variances = _FREEDOMS[:, None], np.full((3, 1), float(squares.mean()))
    for _ in range(6):
        trust = 1 / (freedoms + squares / variances)
        variances = (trust @ squares / trust.sum(1))[:, None]
    misfits = (_FREEDOMS + 1) / 2 * np.log1p(squares / (variances * freedoms)).mean(1)
    return float((_T_CONSTANTS - np.log(variances[:, 0]) / 2 - misfits).max())
