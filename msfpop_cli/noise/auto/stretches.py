"""Factors on the weights, each for a stretch of a profile."""

from typing import NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers


class Stretches(NamedTuple):
    bounds: Integers
    factors: Floats

    @classmethod
    def even(cls, n: int, factor: float = 1.0) -> "Stretches":
        return cls(np.array([0, n], np.int64), np.array([factor]))

    @classmethod
    def within(
        cls, starts: Integers, ends: Integers, factors: Floats, n: int, rest: float = 1.0
    ) -> "Stretches":
        """`rest` everywhere else. Where they overlap, the earlier stretch ends first."""
        ends = np.minimum(ends, np.append(starts, n)[1:])
        bounds = np.concatenate([[0], np.column_stack([starts, ends]).ravel(), [n]])
        spread = np.full(len(bounds) - 1, rest)
        spread[1::2] = factors
        return cls(bounds, spread).moved_to(bounds)

    def applied(self, weights: Floats | None) -> Floats:
        result = np.repeat(self.factors, np.diff(self.bounds))
        if weights is not None:
            result *= weights
        return result

    def at(self, places: Integers) -> Floats:
        return self.factors[np.searchsorted(self.bounds, places, "right") - 1]

    def joined(self, other: "Stretches", operation: np.ufunc) -> "Stretches":
        bounds = np.sort(np.append(self.bounds, other.bounds), kind="stable")  # which merges two runs
        bounds = bounds[np.append(True, bounds[1:] > bounds[:-1])]
        return Stretches(bounds, operation(self.at(bounds[:-1]), other.at(bounds[:-1])))

    def times(self, other: "Stretches | None") -> "Stretches":
        return self if other is None else self.joined(other, np.multiply)

    def moved_to(self, bounds: Integers) -> "Stretches":
        """With other bounds, less the stretches that those leave empty."""
        kept = bounds[1:] > bounds[:-1]
        return Stretches(np.append(bounds[:-1][kept], bounds[-1]), self.factors[kept])

    def shortened(self) -> "Stretches":
        is_new = np.append(True, self.factors[1:] != self.factors[:-1])
        return Stretches(np.append(self.bounds[:-1][is_new], self.bounds[-1]), self.factors[is_new])
