"""Turns an explanation into sigma and factors on the weights, for which it is what the criterion finds."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats
from msfpop_cli.noise.auto.dense import Dense
from msfpop_cli.noise.auto.search import CERTAIN, Study
from msfpop_cli.noise.auto.series import Series
from msfpop_cli.noise.auto.stretches import Stretches

ALIKE = 1.05  # variances that differ by less are taken as one, which spares a solve or an array of weights


class Weighting(NamedTuple):
    variance: float  # sigma's square, in squares of the study's deviation
    noise: Stretches | None  # the factors that follow the noise
    discounts: Stretches | None  # and those that lower the price
    understated: float  # how many times more than sigma says a mean may vary


def is_alike(ratio: float) -> bool:
    return 1 / ALIKE < ratio < ALIKE


def weighting(found: Study, series: Series, shared_variance: float | None) -> Weighting:
    n, (segments, variance, _, jumps, discount) = len(series.values), found.explanation
    reference, noise, understated = variance.floor, found.levels, found.narrowing
    if variance.wave:
        # A short segment is judged by the noise at its own scale, so that waves cannot hide a focal event.
        lengths = _judged_lengths(segments, variance.width / series.extent)
        variances = segments.variances(variance, lengths)
        if found.wanders:  # the cap lets changes be found, and makes none of them surer
            understated *= (
                variance._replace(cap=math.inf).of_mean(lengths.max() * series.extent) / variances.max()
            )
        reference = shared_variance or float(variances.max())
        factors = Stretches(segments.bounds, reference / variances)
        if len(jumps.places):  # the values beside one get the weights that show it, if the means cannot
            is_weak = np.isin(jumps.places, segments.bounds[1:-1][segments.strengths(variance) < CERTAIN])
            is_weak |= variance.drifts(n)
            places, halves, needed = jumps.places[is_weak], jumps.halves[is_weak], jumps.variances[is_weak]
            windows = Stretches.within(places - halves, places + halves, reference / needed, n, 0)
            factors = factors.joined(windows, np.maximum)
        if not (is_alike(factors.factors.min()) and is_alike(factors.factors.max())):
            noise = factors.times(noise)
    elif is_alike(reference / found.short) and not shared_variance:
        reference = found.short
    result = Weighting(reference, noise, None if discount == 1 else Stretches.even(n, discount), understated)
    for dense in sorted(found.dense, key=lambda part: part.share):
        if dense.odds > 0:
            result = _with_dense(result, dense, n, keeps_sigma=bool(shared_variance))
    return result


def _judged_lengths(segments: Segments, width: float) -> Floats:
    """A segment on the way from one level to another is no event, and is judged as its neighbours are."""
    lengths = np.diff(segments.bounds).astype(np.float64)
    rises = np.diff(segments.means) > 0
    beside = np.where(
        lengths[1:-1] < width, np.maximum(lengths[:-2], lengths[2:]), np.minimum(lengths[:-2], lengths[2:])
    )
    lengths[1:-1] = np.maximum(lengths[1:-1], beside * (rises[1:] == rises[:-1]))
    return lengths


def _with_dense(before: Weighting, dense: Dense, n: int, keeps_sigma: bool) -> Weighting:
    """Sigma is that of the dense steps' noise if they are most of the profile."""
    variance = dense.variance if dense.share > 0.5 and not keeps_sigma else before.variance
    outside = Stretches(dense.bounds, np.where(dense.holds, 0.0, 1.0))

    def replaced(factors: Stretches | None, factor: float, inside: float) -> Stretches:
        rest = outside._replace(factors=outside.factors * factor).times(factors)
        return rest.joined(Stretches(dense.bounds, np.where(dense.holds, inside, 0.0)), np.add)

    noise = replaced(before.noise, variance / before.variance, variance / dense.variance)
    understated = 1.0 if dense.holds.all() else before.understated
    return Weighting(variance, noise, replaced(before.discounts, 1, dense.discount), understated)
