"""Whether a value is the sum or the mean of those above it, and how likely that is by chance."""

import math
import re
from typing import NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Floats
from msfpop_cli.readers.numbers import parse_number

NEGLIGIBLE = 1e-4


class Totals(NamedTuple):
    sum: float = 0.0
    size: int = 0
    low: float = math.inf
    high: float = -math.inf

    def plus(self, values: Floats) -> "Totals":
        with np.errstate(all="ignore"):
            if math.isnan(total := float(values.sum())):
                total = float((values := values[~np.isnan(values)]).sum())
        low, high = float(values.min(initial=self.low)), float(values.max(initial=self.high))
        return Totals(self.sum + total, self.size + len(values), low, high)

    @property
    def largest(self) -> float:
        return max(self.high, -self.low, 0.0)

    def chance(self, cell: str, decimal: str, lacks_key: bool) -> float:
        """That a row of data would agree so well; infinity if it does not, as far as it is printed."""
        value = parse_number(cell, decimal)
        if value is None or self.size < 2:
            return math.inf
        decimals = len(re.split("[eE]", cell.partition(decimal)[2])[0].rstrip("0"))
        step = 10.0 ** -min(decimals, 300)
        miss = abs(value - self.sum)
        # The values in a sum may have been printed rounded too.
        if not miss <= 0.51 * step * (1 + math.sqrt(self.size) * (decimal in cell)) + 1e-9 * abs(value):
            miss = abs(value - self.sum / self.size)
            if not (decimals and miss <= 0.51 * step + 1e-9 * abs(value)):
                return math.inf
        if abs(value) > 2 * self.largest > 0:  # the density there, were the tail as heavy as Cauchy's
            return max(step, 2 * miss) * self.largest / abs(value) / abs(value) / self.size
        is_crowded = not (lacks_key and self.high > self.low)
        return 1.0 if is_crowded else max(step, 2 * miss) * 10 / (self.high - self.low)
