"""Estimates of the noise's standard deviation that changes in the mean hardly disturb."""

import math
import sys
from collections.abc import Callable

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats
from msfpop_cli.errors import Note
from msfpop_cli.noise.medians import deviation_of, deviation_of_differences
from msfpop_cli.solving.signal import Signal

MAD_TO_SIGMA = 1.4826
RESOLUTION = 2 * sys.float_info.epsilon  # the error of writing a value down, as a share of it
FEWEST_VALUES = {"mad": 3, "block": 3, "slope": 3, "hall": 4}
# Block (of 16) over MAD is at most 2.2 on copy-number and well-log data, and from 7 up on per-base depth.
PROBE_BLOCK, PROBE_RATIO, PROBE_FEWEST_VALUES = 16, 4.0, 160
PROBE_VALUES = 1 << 19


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


def _steps(values: Floats, weights: Floats | None) -> float:
    return root_mean_square(statistics.differences(values, weights))


def _block_steps(values: Floats, weights: Floats | None) -> float:
    return root_mean_square(statistics.block_differences(values, weights, block_size(len(values))))


_ESTIMATORS = {"mad": _mad, "hall": hall, "block": _block, "steps": _steps, "block steps": _block_steps}
# A median is zero when most neighbours are equal, so each falls back on means of squares.
_FALLBACKS = {
    "mad": ("hall", "steps"),
    "slope": ("hall", "steps"),
    "hall": ("steps",),
    "block": ("block steps", "hall", "steps"),
}
_IN_WORDS = {
    "hall": "Hall's estimate",
    "steps": "the root mean square of the differences",
    "block steps": "the root mean square of the differences between blocks",
}


def first_above_rounding(
    method: str, estimate_by: Callable[[str], float], largest: float, typical: Callable[[], float]
) -> tuple[float, tuple[Note, ...]]:
    """The method's estimate, or that of its first fallback which is not zero; 0 if all are.

    Zero is anything within the error of writing a typical value down: 0.1, 0.2, 0.3 have no noise.
    `largest` bounds the size of such a value, which spares working it out.
    """
    for name in (method, *_FALLBACKS[method]):
        sigma = estimate_by(name)
        if not _is_rounding(sigma, largest, typical):
            if name == method:
                return sigma, ()
            text = f"the {method} estimate of sigma is zero; used {_IN_WORDS[name]} instead"
            return sigma, (Note(f"fallback from {method}", text),)
    return 0.0, ()


def is_rounding(sigma: float, signal: Signal) -> bool:
    return _is_rounding(sigma, _largest_size(signal), lambda: typical_size(signal.values, signal.weights))


def _largest_size(signal: Signal) -> float:
    return max(-signal.low, signal.high) * math.sqrt(signal.heaviest)


def _is_rounding(sigma: float, largest: float, typical: Callable[[], float]) -> bool:
    return sigma <= RESOLUTION * largest and sigma <= RESOLUTION * typical()


def typical_size(values: Floats, weights: Floats | None) -> float:
    """The median size of a sample of the values, each scaled to a weight of 1."""
    stride = len(values) // 1000 + 1
    sizes = np.abs(values[::stride]) * (1.0 if weights is None else np.sqrt(weights[::stride]))
    sizes.sort()
    return float(sizes[(len(sizes) - 1) // 2] / 2 + sizes[len(sizes) // 2] / 2)


def estimate_sigma(values: Floats, weights: Floats | None, method: str) -> tuple[float, tuple[Note, ...]]:
    """Sigma by mad, hall or block: 0 for a constant profile, and NaN for one that is too short."""
    heaviest = 1.0 if weights is None else statistics.extremes(weights)[1]
    signal = Signal(values, weights, *statistics.extremes(values), heaviest)
    return estimate(signal, method), signal.notes


def estimate(signal: Signal, method: str) -> float:
    """The same for a signal, to whose notes it adds."""
    values, weights = signal.values, signal.weights
    if signal.low == signal.high:
        return 0.0
    if len(values) < FEWEST_VALUES[method]:
        return math.nan
    sigma, notes = first_above_rounding(
        method,
        lambda name: _ESTIMATORS[name](values, weights),
        _largest_size(signal),
        lambda: typical_size(values, weights),
    )
    signal.notes += notes
    return sigma


def start_looks_correlated(values: Floats, weights: Floats | None) -> bool:
    """For deciding on an estimator before there is an estimate."""
    values, weights = values[:PROBE_VALUES], None if weights is None else weights[:PROBE_VALUES]
    if len(values) < PROBE_FEWEST_VALUES:
        return False
    sigma = estimate_sigma(values, weights, "mad")[0]
    steps = statistics.block_differences(values, weights, PROBE_BLOCK)
    return sigma > 0 and MAD_TO_SIGMA * deviation_of(steps) > PROBE_RATIO * sigma
