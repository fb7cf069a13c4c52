"""Which values are outliers, and how many in a row are an event."""

import math

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core import short_run, statistics
from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.noise.auto.steps import Steps

CLEAN_ALARMS = 0.005  # bounds the share of Gaussian profiles that have a value past `beyond_gaussian`
LONE_FROM = 4.0  # deviations from the running median
NEAREST = 2.5  # deviations: the Gaussian core is never touched
CHANCE_RUNS = 0.02  # so many runs of outliers in a profile may be long enough to pass for an event
SHORTEST_EVENT = 3  # values, if they need not agree
AGREEING = 0.25, 3.0  # far neighbours agree within this share of their distance, or so many deviations
COMPARABLE = 2.0  # an outlier is like one that is up to so many times as far
UNLIKELY = 0.05  # the chance that the profile's other outliers would give a group like this one
MOST_ECHO = 0.6  # the correlation with which an outlier may fade; slower ones are events


def beyond_gaussian(n: int) -> float:
    return math.sqrt(2 * math.log(n / CLEAN_ALARMS))


def _twice_gaussian(distance: float, n: int) -> float:
    """Twice the number of Gaussian values that lie so far off, and two standard errors."""
    expected = n * math.erfc(distance / math.sqrt(2))
    return 2 * expected + 2 * math.sqrt(expected)


def without_lone_values(values: Floats, weights: Floats | None, steps: Steps) -> Floats | None:
    """A first cleaning, by the running median of five. None if the values have no outlier."""
    if not short_run.has_lone_value(values, weights, beyond_gaussian(len(values)) * steps.spread):
        return None
    return statistics.clip_outliers(values, weights, LONE_FROM * steps.spread, 0)[0]


def pull_in(
    values: Floats, weights: Floats | None, segments: Segments, steps: Steps, out: Floats
) -> tuple[Integers, Integers]:
    """Turns `out` from the first cleaning into the values with the outliers set to their segment's mean.

    Returns their places, and those of far values that the first cleaning hid and this one has spared.
    """
    n, lone = len(values), np.flatnonzero(out != values)
    hidden = np.abs(values[lone] - out[lone]) * (1 if weights is None else np.sqrt(weights[lone]))
    residuals = short_run.Residuals(values, weights, segments.bounds, segments.means)
    deviation = max(residuals.deviation(steps.quantum), steps.spread)
    counts = residuals.counts_beyond(deviation).tolist()
    # From where at least half of the values beyond are more than Gaussian noise would give.
    halves = (half / 2 for half in range(round(2 * NEAREST), len(counts)))
    far = next(
        (far for far in halves if counts[round(2 * far)] > _twice_gaussian(far, n)), beyond_gaussian(n)
    )
    # Outliers on one side come in runs by chance, and correlated noise draws each one out.
    rate = max(counts[min(int(2 * far), len(counts) - 1)], 1) / n / 2
    echo = min(1 - (steps.deviation / deviation) ** 2, MOST_ECHO) if not steps.quantum else 0
    fading = (1 + echo) / (1 - echo)
    run = math.log(2 * n / CHANCE_RUNS) / -math.log(rate) * fading
    real_run = max(math.ceil(run), SHORTEST_EVENT)
    bounds, centres = _without_short(segments, 2 * real_run - 1)
    short_run.Residuals(values, weights, bounds, centres).pull_in(far * deviation, deviation, real_run, out)
    pulled = np.flatnonzero(out != values)
    distances = (values[pulled] - out[pulled]) / deviation
    distances *= 1 if weights is None else np.sqrt(weights[pulled])
    counts_here = np.abs(distances) > beyond_gaussian(n) / COMPARABLE
    is_event = np.zeros(len(pulled), np.bool_)
    is_event[counts_here] = _are_events(pulled[counts_here], distances[counts_here], bounds, fading)
    events = pulled[is_event]
    out[events] = values[events]
    spared = lone.compress((out[lone] == values[lone]) & (hidden > beyond_gaussian(n) * deviation))
    return pulled[~is_event], np.union1d(spared, events)


def _are_events(places: Integers, distances: Floats, bounds: Integers, fading: float) -> NDArray[np.bool_]:
    """Far values that agree, in a row or in one of a few short segments, if lone ones are too rare."""
    n, lengths = int(bounds[-1]), np.diff(bounds)
    found = np.zeros(len(places), np.bool_)
    agree = np.abs(np.diff(distances)) < np.maximum(AGREEING[0] * np.abs(distances[1:]), AGREEING[1])
    is_far = np.abs(distances) > beyond_gaussian(n)
    agree &= is_far[1:] & is_far[:-1]
    is_short = lengths < UNLIKELY * n
    is_short &= lengths[is_short].sum() < UNLIKELY * n
    links: list[tuple[NDArray[np.bool_], Integers | None]] = [(agree & (np.diff(places) == 1), None)]
    if is_short.any():
        segment = np.searchsorted(bounds, places, "right") - 1
        links.append((agree & (np.diff(segment) == 0) & is_short[segment[1:]], lengths[segment]))
    for linked, spans in links:
        edges = np.flatnonzero(np.diff(linked, prepend=False, append=False))
        if not len(edges):
            continue
        firsts, sizes = edges[::2], edges[1::2] - edges[::2] + 1
        is_grouped = np.append(linked, False) | np.append(False, linked)
        nearest = np.minimum.reduceat(np.abs(distances[is_grouped]), np.cumsum(sizes) - sizes)
        lone, reach = np.sort(distances[~is_grouped]), nearest / COMPARABLE
        alike = np.where(
            distances[firsts] > 0, len(lone) - lone.searchsorted(reach), lone.searchsorted(-reach)
        )
        rates = np.minimum(alike / n * (1 if spans is None else spans[firsts]), 1)
        found[is_grouped] |= np.repeat(alike * rates ** ((sizes - 1) / max(fading, 1)) < UNLIKELY, sizes)
    return found


def set_apart(places: Integers, bounds: Integers) -> Integers:
    """Makes a segment of each of these values, so that it cannot swell the noise around it."""
    return np.union1d(bounds, np.append(places, places + 1)) if len(places) else bounds


def _without_short(segments: Segments, shortest: int) -> tuple[Integers, Floats]:
    """A segment so short that outliers could be most of it joins the longer neighbour that is nearer."""
    bounds, means = segments.bounds, segments.means
    is_long = np.diff(bounds) >= shortest
    if is_long.all() or not is_long.any():
        return bounds, means
    long_means, passed = means[is_long], np.cumsum(is_long)
    before, after = long_means[np.maximum(passed - 1, 0)], long_means[np.minimum(passed, len(long_means) - 1)]
    centres = np.where(np.abs(before - means) <= np.abs(after - means), before, after)
    is_new = np.append(True, centres[1:] != centres[:-1])
    return np.append(bounds[:-1][is_new], bounds[-1]), centres[is_new]
