"""A wave cannot jump. Where it drowns whole segments' means, the few values beside a change still tell."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli._core import long_run
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA
from msfpop_cli.noise.auto.waves import SLOW

SCALES = (1, 2, 3)  # windows of 2, 4 and 8 values a side
LEAST_STRENGTH = 1.5


class Jumps(NamedTuple):
    places: Integers
    halves: Integers  # the values on either side that show each best
    variances: Floats  # at which white noise would make each one certain


NO_JUMPS = Jumps(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class JumpFinder:
    def __init__(self, values: Floats, weights: Floats | None, changes: Integers, scale: float) -> None:
        self._arguments, self._changes, self._scale = (values, weights, changes), changes, scale
        self._gains: dict[int, Floats] = {}

    def _gain_over_price(self, scale: int) -> Floats:
        if scale not in self._gains:
            price = DEFAULT_GAMMA + DEFAULT_BETA * math.log(2 * len(self._arguments[0]) / 2**scale)
            self._gains[scale] = long_run.abrupt_contrasts(*self._arguments, 2**scale, self._scale) / price
        return self._gains[scale]

    def within(self, spectrum: Floats, width: float) -> Jumps:
        """The changes that stand out from this spectrum's contrasts, in a wave of this width.

        In a quick wave whole segments tell more, and a shock that fades would pass for a jump.
        """
        scales = [scale for scale in SCALES if width > SLOW and spectrum[1, scale]]
        if not (scales and len(self._changes)):
            return NO_JUMPS
        gains = np.array([self._gain_over_price(scale) for scale in scales])
        strengths = gains * (spectrum[1, scales] / spectrum[0, scales])[:, None]
        found = np.flatnonzero(strengths.max(0) >= LEAST_STRENGTH)
        best = strengths[:, found].argmax(0)
        return Jumps(self._changes[found], 2 ** np.array(scales)[best], gains[best, found] / 2)
