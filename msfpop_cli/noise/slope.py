"""The slope heuristic (Arlot 2019), in its threshold form, as an estimate of sigma.

As the factor on the penalty falls, segments grow in number: slowly while they are real, and fast once they
fit noise. The factor at which there are more than sqrt(n) is proportional to the noise's variance.
"""

import math
from dataclasses import replace

import numpy as np

from msfpop_cli.common.arrays import Progress, part_of
from msfpop_cli.common.model import Model
from msfpop_cli.noise.estimators import estimate
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

# The root of that factor on unit Gaussian noise, by length: medians of `threshold_sigma` in simulations.
# The usual rule, twice the minimal penalty, would halve our default penalty and find changes in any noise.
UNIT_NOISE = {
    3: 0.288,
    6: 0.286,
    12: 0.321,
    30: 0.361,
    110: 0.413,
    1000: 0.463,
    10**4: 0.492,
    10**5: 0.509,
    10**6: 0.523,
}
PRECISION = 1.002
LOWEST_SHARE = 1e-3  # of the MAD estimate; with no threshold above that, there is no noise to fit


def slope_sigma(signal: Signal, progress: Progress | None = None) -> float:
    guess = estimate(signal, "mad")
    if not guess > 0:
        return guess
    on_unit_noise = np.interp(
        math.log(len(signal.values)), np.log(list(UNIT_NOISE)), list(UNIT_NOISE.values())
    )
    return threshold_sigma(signal, guess, progress) / float(on_unit_noise) or guess


def threshold_sigma(signal: Signal, guess: float, progress: Progress | None = None) -> float:
    """The sigma below which the default penalty gives more than sqrt(n) segments, or 0 if there is none."""
    n, model = len(signal.values), Model()
    penalty, still_working = model.penalty(n), part_of(progress, 0.0, 0.0)

    def overfits(sigma: float) -> bool:
        bounds = best_bounds(replace(signal, sigma=sigma, breaks=None), penalty, model, still_working)
        return len(bounds) - 1 > math.isqrt(n)

    low, high = guess / 2.5, guess / 1.5
    while overfits(high):
        low, high = high, 2 * high
    while not overfits(low):
        low, high = low / 2, low
        if low < LOWEST_SHARE * guess:
            return 0.0
    while high > PRECISION * low:
        middle = low * math.sqrt(high / low)
        low, high = (middle, high) if overfits(middle) else (low, middle)
    return high
