"""Estimates of the noise's standard deviation that changes in the mean hardly disturb."""

import math
import sys
from collections.abc import Callable

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.arrays import Floats
from msfpop_cli.errors import Note
from msfpop_cli.medians import deviation_of, deviation_of_differences

MAD_TO_SIGMA = 1.4826
FEWEST_VALUES = {"mad": 3, "block": 3, "slope": 3, "hall": 4}
# Block (of 16) over MAD is at most 2.2 on copy-number and well-log data, and from 7 up on per-base depth.
PROBE_BLOCK, PROBE_RATIO, PROBE_FEWEST_VALUES = 16, 4.0, 160
PROBE_STRETCHES, PROBE_STRETCH = 32, 1 << 14
CORRELATED = Note(
    "correlated", "the noise looks strongly correlated, which gives false changes: try --sigma block"
)


def block_size(n: int) -> int:
    return max(round(math.sqrt(n) / 2), 1)


def _mad(values: Floats, weights: Floats | None) -> float:
    return MAD_TO_SIGMA * deviation_of_differences(values, weights)


def _block(values: Floats, weights: Floats | None) -> float:
    steps = statistics.block_differences(values, weights, block_size(len(values)))
    return MAD_TO_SIGMA * deviation_of(steps)


def hall(values: Floats, weights: Floats | None) -> float:
    low, high = statistics.extremes(values)
    if len(values) < FEWEST_VALUES["hall"] or low == high:
        return 0.0
    spread = high - low  # squares of the raw values could overflow or vanish
    return spread * math.sqrt(statistics.hall_squares(values, weights, 1 / spread) / (len(values) - 3))


def root_mean_square(terms: Floats) -> float:
    largest = float(np.abs(terms).max(initial=0))
    return largest and largest * math.sqrt(np.mean((terms / largest) ** 2))


_Estimator = Callable[[Floats, Floats | None], float]
_BY_HALL: tuple[str, _Estimator] = ("Hall's estimate", hall)
_BY_STEPS: tuple[str, _Estimator] = (
    "the root mean square of the differences",
    lambda values, weights: root_mean_square(statistics.differences(values, weights)),
)
_BY_BLOCK_STEPS: tuple[str, _Estimator] = (
    "the root mean square of the differences between blocks",
    lambda values, weights: root_mean_square(
        statistics.block_differences(values, weights, block_size(len(values)))
    ),
)
# A median is zero when most neighbours are equal, so each falls back on means of squares.
_CHAINS: dict[str, list[tuple[str, _Estimator]]] = {
    "mad": [("mad", _mad), _BY_HALL, _BY_STEPS],
    "hall": [_BY_HALL, _BY_STEPS],
    "block": [("block", _block), _BY_BLOCK_STEPS, _BY_HALL, _BY_STEPS],
}


def fallback_note(method: str, used: str) -> Note:
    return Note(f"fallback from {method}", f"the {method} estimate of sigma is zero; used {used} instead")


def estimate_sigma(
    values: Floats, weights: Floats | None, method: str, extremes: tuple[float, float] | None = None
) -> tuple[float, tuple[Note, ...]]:
    """Sigma by mad, hall or block: 0 for a constant profile, and NaN for one that is too short."""
    low, high = extremes or statistics.extremes(values)
    if low == high:
        return 0.0, ()
    if len(values) < FEWEST_VALUES[method]:
        return math.nan, ()
    for place, (name, estimator) in enumerate(_CHAINS[method]):
        sigma = estimator(values, weights)
        if not is_rounding(sigma, values, weights, max(-low, high)):
            return sigma, (fallback_note(method, name),) if place else ()
    return 0.0, ()  # constant but for rounding


def is_rounding(sigma: float, values: Floats, weights: Floats | None, largest: float) -> bool:
    """Is sigma no more than the error in writing a typical value down? 0.1, 0.2, 0.3 have no noise."""
    resolution = 2 * sys.float_info.epsilon
    stride = len(values) // 1000 + 1
    root_weights = 1.0 if weights is None else np.sqrt(weights[::stride])
    if sigma > resolution * largest * (1.0 if weights is None else np.max(root_weights)):
        return False
    return bool(sigma <= resolution * np.median(np.abs(values[::stride]) * root_weights))


def looks_correlated(values: Floats, weights: Floats | None, sigma: float) -> bool:
    """Of a long profile, a few evenly spread stretches are enough to tell."""
    if len(values) < PROBE_FEWEST_VALUES:
        return False
    stride = max(len(values) // PROBE_STRETCHES + 1, PROBE_STRETCH)
    parts = (slice(first, first + PROBE_STRETCH) for first in range(0, len(values), stride))
    steps = [
        statistics.block_differences(values[at], None if weights is None else weights[at], PROBE_BLOCK)
        for at in parts
    ]
    return MAD_TO_SIGMA * deviation_of(np.concatenate(steps)) > PROBE_RATIO * sigma


def start_looks_correlated(values: Floats, weights: Floats | None) -> bool:
    """For deciding on an estimator before there is an estimate."""
    part = slice(PROBE_STRETCHES * PROBE_STRETCH)
    values, weights = values[part], None if weights is None else weights[part]
    if len(values) < PROBE_FEWEST_VALUES:
        return False
    sigma = estimate_sigma(values, weights, "mad")[0]
    return sigma > 0 and looks_correlated(values, weights, sigma)
