"""The exact median absolute deviation of more terms than we want to copy.

A sample brackets each median, and one pass keeps only the terms inside the bracket (Floyd and Rivest).
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Integers

FEW_TERMS = 20_000  # up to here a copy is quicker than a sample

# Given a centre and a band, what statistics.tally says of each part of the terms.
Tallies = Callable[[float | None, float, float], Iterable[tuple[int, int, int, Floats]]]


def sample_places(count: int) -> Integers:
    """Rising, and spread by the golden ratio so that no period in the data is favoured."""
    size = math.ceil(count ** (2 / 3))
    steps = np.arange(size)
    places: Integers = ((steps + steps * 0.6180339887498949 % 1) * (count / size)).astype(np.int64)
    return np.minimum(places, count - 1)


def deviation_of_differences(values: Floats, weights: Floats | None) -> float:
    """Of the first differences, each scaled to the variance of one value."""
    count = len(values) - 1
    if count <= FEW_TERMS:
        return statistics.median_deviation(statistics.differences(values, weights))
    pairs = (sample_places(count)[:, None] + np.arange(2)).ravel()
    sample = statistics.differences(values[pairs], None if weights is None else weights[pairs])[::2]
    return deviation(count, sample, lambda *band: [statistics.tally(values, weights, True, *band)])


def deviation_of(terms: Floats) -> float:
    if len(terms) <= FEW_TERMS:
        return statistics.median_deviation(terms.copy())
    sample = terms[sample_places(len(terms))]
    return deviation(len(terms), sample, lambda *band: [statistics.tally(terms, None, False, *band)])


def deviation(count: int, sample: Floats, tallies: Tallies) -> float:
    centre = _median(count, sample, tallies, None)
    return _median(count, np.abs(sample - centre), tallies, centre)


def _median(count: int, sample: Floats, tallies: Tallies, centre: float | None) -> float:
    ranks, middle = ((count - 1) // 2, count // 2), len(sample) // 2
    ordered = np.sort(sample)
    reach = 2 * math.isqrt(len(sample)) + 1  # four standard deviations of the median's rank in the sample
    while True:
        low = float(ordered[middle - reach]) if reach <= middle else -math.inf
        high = float(ordered[middle + reach]) if middle + reach < len(ordered) else math.inf
        parts = list(tallies(centre, low, high))
        below, to_low, to_high = (sum(counts) for counts in zip(*(part[:3] for part in parts), strict=True))
        if below <= ranks[0] and ranks[1] < to_high:
            break
        reach *= 4
    inside = np.concatenate([part[3] for part in parts])
    places = [rank - to_low for rank in ranks]
    if wanted := [place for place in places if 0 <= place < len(inside)]:
        inside.partition(wanted)
    lower, upper = (low if place < 0 else inside[place] if place < len(inside) else high for place in places)
    return float((lower + upper) / 2)
