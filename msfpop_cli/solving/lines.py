"""The least-squares lines of a segmentation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core.search import lines
from msfpop_cli.common.arrays import Floats, Integers


class Lines(NamedTuple):
    bounds: Integers
    fits: Floats  # a row a segment

    @classmethod
    def of(cls, values: Floats, weights: Floats | None, places: Floats, bounds: Integers) -> "Lines":
        return cls(bounds, lines.fit(values, weights, places, bounds))

    def part(self, name: str) -> Floats:
        return self.fits[:, lines.FIELDS.index(name)]

    def centred(self, places: Floats) -> Floats:
        """Each place, from its segment's mean one."""
        return (places - self.spread_out(self.part("x"))) - self.spread_out(self.part("dx"))

    def fitted(self, places: Floats) -> Floats:
        result = self.centred(places)
        result *= self.spread_out(self.part("slope"))
        result += self.spread_out(self.part("y") + self.part("dy"))
        return result

    def spread_out(self, each: Floats) -> Floats:
        """For every row, or in a shape that broadcasts to that."""
        return each if len(each) == 1 else np.repeat(each, np.diff(self.bounds))

    def gains(self, variances: Floats | None = None) -> Floats:
        """By how much the squares would rise without each change, where the segments have these variances."""
        return lines.split_gains(self.fits, np.ones(len(self.fits)) if variances is None else variances)

    def without(self, goes: NDArray[np.bool_]) -> "Lines":
        """Has an entry for each change."""
        begins = np.append(True, ~goes)
        return Lines(self.bounds[np.append(begins, True)], lines.joined(self.fits, begins.view(np.uint8)))
