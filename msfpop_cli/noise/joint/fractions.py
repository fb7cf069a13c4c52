"""B-allele fractions: which count, how they are folded, and how folding is undone in a segment's mean."""

import math
from itertools import pairwise

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.errors import RefusedValue

HETEROZYGOUS = (0.3, 0.7)  # in the normal, as ASCAT takes it
ARRAY_NOISE = 0.5  # an array's fractions may lie this far outside 0 to 1
MOST_OUTSIDE = 0.001  # of them, and never more than a few times as far
ERRORS = 3.0  # standard errors, by which a segment must differ from a balanced one
UNEVEN_NOISE = 0.3  # by which the variance of balanced segments may differ all the same

# The mean over the deviation of |N(m, 1)|, and that mean, for these m.
_SHIFTS = np.linspace(0, 6, 121)
_MEANS = math.sqrt(2 / math.pi) * np.exp(-(_SHIFTS**2) / 2) + _SHIFTS * [
    math.erf(m / math.sqrt(2)) for m in _SHIFTS
]
_RATIOS = _MEANS / np.sqrt(1 + _SHIFTS**2 - _MEANS**2)


def check_fractions(fractions: Floats, option: str, column: str) -> None:
    distances = np.nan_to_num(np.abs(fractions - 0.5)) - 0.5
    far = np.flatnonzero(distances > ARRAY_NOISE)
    if len(far) > MOST_OUTSIDE * len(fractions) or distances.max(initial=0) > 4 * ARRAY_NOISE:
        found, index = fractions[far], int(far[0])
        are_percentages = (
            len(far) > 0.2 * np.count_nonzero(fractions > 0) and 2 < np.median(found) <= found.max() <= 110
        )
        remedy = (
            "if they are percentages, divide them by 100"
            if are_percentages
            else ("name the right column, or mark codes as missing with --na")
        )
        problem = f"{option} takes fractions from 0 to 1, but column {column!r} holds {fractions[index]:g}"
        raise RefusedValue(f"{problem}; {remedy}", index)


def informative(fractions: Floats, normal: Floats | None) -> Floats:
    """NaN where the normal is not heterozygous."""
    if normal is None:
        return fractions
    return np.where((normal >= HETEROZYGOUS[0]) & (normal <= HETEROZYGOUS[1]), fractions, np.nan)


def minor_fractions(folded: Floats, bounds: Integers) -> Floats:
    """For each segment, from the distances from 0.5 at its rows; NaN if it has none.

    Noise alone keeps those above 0. An imbalance shows in their shape, or beside the balanced segments.
    """
    counts, means, squares = np.array([_moments(folded[first:stop]) for first, stop in pairwise(bounds)]).T
    spreads = np.sqrt(
        np.maximum(squares - means**2, 1e-20) * np.maximum(counts, 1) / np.maximum(counts - 1, 1)
    )
    is_plain = (
        means / spreads
        > _RATIOS[0] + ERRORS / np.sqrt(np.maximum(counts, 1)) * (1 + 10 / np.maximum(counts, 1))
    ) & (counts > 2)
    shifts = np.where(is_plain, means * np.interp(means / spreads, _RATIOS[1:], _SHIFTS[1:] / _MEANS[1:]), 0)
    is_unsure = ~is_plain & (counts > 0)
    if is_unsure.any():
        # The noise is at least what the plain segments show, and is that of the lowest of the others.
        noise = _balanced_variance(squares[is_unsure], counts[is_unsure])
        if is_plain.any() and counts[is_unsure].sum() < 30:
            noise = min(noise, float(np.average(spreads[is_plain] ** 2, weights=counts[is_plain])))
        is_beyond = is_unsure & (
            squares > noise * (1 + UNEVEN_NOISE + ERRORS * np.sqrt(2 / np.maximum(counts, 1)))
        )
        shifts[is_beyond] = np.sqrt(squares[is_beyond] - noise)
    return np.where(counts > 0, np.maximum(0.5 - shifts, 0), np.nan)


def _moments(folded: Floats) -> tuple[int, float, float]:
    """Without those that lie far out, as a wrong genotype does."""
    folded = folded[~np.isnan(folded)]
    if not len(folded):
        return 0, 0.0, 0.0
    distances = np.abs(folded - np.median(folded))
    folded = folded[
        distances <= (8 * np.median(distances) if len(folded) > 10 else 0) + (len(folded) <= 10) + 1e-3
    ]
    return len(folded), float(folded.mean()), float((folded**2).mean())


def _balanced_variance(squares: Floats, counts: Floats) -> float:
    least = (squares * (1 + ERRORS * np.sqrt(2 / counts) + 10 / counts)).min()
    is_low = squares * (1 - np.sqrt(2 / counts)) <= least
    return float(np.average(squares[is_low], weights=counts[is_low]))
