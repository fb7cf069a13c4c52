"""Notices a value that repeats far from the rest, as the codes do that programs write for "missing"."""

import math
import re

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli._core.row_scan import count_and_next
from msfpop_cli.common.arrays import Floats
from msfpop_cli.errors import Note

_USUAL_CODE = re.compile(r"-1|-9|-?(99+|888+|777+)(\.9+)?|-1022|-?3276[78]|65535|-?214748364[78]|4294967295")
_FILL_VALUES_FROM = 1e20  # netCDF's 9.97e36, the largest float, and their like
_SAMPLE_A_BATCH, _SAMPLED_BATCHES = 256, 16
_FEWEST_DISTINCT = 5  # fewer other values than this are the levels of a signal without noise
_FAR = 10  # ranges of the other values, for a number that is no usual code


class _Extreme:
    """The lowest or the highest value, how often it occurs, and the nearest other value."""

    def __init__(self, sign: int) -> None:
        """`sign` is 1 for the lowest, and -1 for the highest. The fields hold values times `sign`."""
        self.sign, self.value, self.nearest, self.count = sign, math.inf, math.inf, 0

    def add(self, values: Floats, extreme: float) -> None:
        sign, extreme = self.sign, self.sign * extreme
        if extreme > self.value:
            self.nearest = min(self.nearest, extreme)
            return
        if extreme < self.value:
            self.value, self.nearest, self.count = extreme, self.value, 0
        if extreme == 0:  # never a code
            return
        count, self.nearest = count_and_next(values, sign, extreme, self.nearest)
        self.count += count


class Sentinels:
    """Costs a batch little more than finding its minimum and maximum."""

    def __init__(self) -> None:
        self._extremes = (_Extreme(1), _Extreme(-1))
        self._samples: list[Floats] = []

    def add(self, values: Floats) -> None:
        """The values are finite."""
        if len(values):
            values = np.require(values, requirements=["C", "A"])
            for extreme, found in zip(self._extremes, statistics.extremes(values), strict=True):
                extreme.add(values, found)
            if len(self._samples) < _SAMPLED_BATCHES:
                self._samples.append(values[:: (len(values) // _SAMPLE_A_BATCH + 1) | 1].copy())

    def notes(self) -> list[Note]:
        repeated = [extreme for extreme in self._extremes if extreme.count > 1]
        if not repeated:
            return []
        rest = np.sort(np.concatenate(self._samples))
        for extreme in repeated:
            rest = rest[rest != extreme.sign * extreme.value]
        if np.count_nonzero(rest[1:] != rest[:-1]) + 1 < _FEWEST_DISTINCT:
            return []
        codes = [extreme for extreme in repeated if _stands_apart(extreme, rest)]
        if not codes:
            return []
        found = " and ".join(f"{_spelled(code)} occurs {code.count:,} times" for code in codes)
        remedy = " ".join(f"--na={_spelled(code)}" for code in codes)
        text = f"{found}, far from the other values; if that means missing, give {remedy}"
        return [Note("repeated value", text)]


def _spelled(extreme: _Extreme) -> str:
    return repr(extreme.sign * extreme.value).removesuffix(".0")


def _stands_apart(extreme: _Extreme, rest: Floats) -> bool:
    """`rest` is a sorted sample of the other values."""
    tail = len(rest) // 100
    gap, spread = extreme.nearest - extreme.value, float(rest[-1 - tail]) - float(rest[tail])
    if not _USUAL_CODE.fullmatch(_spelled(extreme)) and abs(extreme.value) < _FILL_VALUES_FROM:
        return extreme.count > 2 and gap > _FAR * spread > 0
    # The only negative value needs no great distance, unless it is just the whole number below the next.
    is_only_negative = extreme.sign > 0 and extreme.value < 0 <= extreme.nearest
    if is_only_negative and (gap > 1 or bool((rest != np.floor(rest)).any())):
        return True
    return gap > max(spread, 1)
