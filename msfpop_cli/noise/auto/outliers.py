"""Which values are outliers, and how many in a row are an event."""

import math

import numpy as np

from msfpop_cli._core import short_run, statistics
from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.noise.auto.steps import Steps

CLEAN_ALARMS = 0.005  # bounds the share of Gaussian profiles that have a value past `_beyond_gaussian`
LONE_FROM = 4.0  # deviations from the running median
NEAREST = 2.5  # deviations: the Gaussian core is never touched
CHANCE_RUNS = 0.02  # so many runs of outliers in a profile may be long enough to pass for an event
SHORTEST_EVENT = 3  # values
MOST_ECHO = 0.6  # the correlation with which an outlier may fade; slower ones are events


def _beyond_gaussian(n: int) -> float:
    return math.sqrt(2 * math.log(n / CLEAN_ALARMS))


def _twice_gaussian(distance: float, n: int) -> float:
    """Twice the number of Gaussian values that lie so far off, and two standard errors."""
    expected = n * math.erfc(distance / math.sqrt(2))
    return 2 * expected + 2 * math.sqrt(expected)


def without_lone_values(values: Floats, weights: Floats | None, steps: Steps) -> Floats | None:
    """A first cleaning, by the running median of five. None if the values have no outlier."""
    if not short_run.has_lone_value(values, weights, _beyond_gaussian(len(values)) * steps.spread):
        return None
    return statistics.clip_outliers(values, weights, LONE_FROM * steps.spread, 0)[0]


def pull_in(
    values: Floats, weights: Floats | None, segments: Segments, steps: Steps, out: Floats
) -> Integers:
    """Turns `out` from the first cleaning into the values with the outliers set to their segment's mean.

    Returns the places of far values that the first cleaning hid from the segments, and this one has spared.
    """
    n, lone = len(values), np.flatnonzero(out != values)
    hidden = np.abs(values[lone] - out[lone]) * (1 if weights is None else np.sqrt(weights[lone]))
    residuals = short_run.Residuals(values, weights, segments.bounds, segments.means)
    deviation = max(residuals.deviation(steps.quantum), steps.spread)
    counts = residuals.counts_beyond(deviation).tolist()
    # From where at least half of the values beyond are more than Gaussian noise would give.
    distances = (half / 2 for half in range(round(2 * NEAREST), len(counts)))
    far = next(
        (far for far in distances if counts[round(2 * far)] > _twice_gaussian(far, n)), _beyond_gaussian(n)
    )
    # Outliers on one side come in runs by chance, and correlated noise draws each one out.
    rate = max(counts[min(int(2 * far), len(counts) - 1)], 1) / n / 2
    echo = min(1 - (steps.deviation / deviation) ** 2, MOST_ECHO) if not steps.quantum else 0
    run = math.log(2 * n / CHANCE_RUNS) / -math.log(rate) * (1 + echo) / (1 - echo)
    real_run = max(math.ceil(run), SHORTEST_EVENT)
    bounds, centres = _without_short(segments, 2 * real_run - 1)
    short_run.Residuals(values, weights, bounds, centres).pull_in(far * deviation, deviation, real_run, out)
    return lone.compress((out[lone] == values[lone]) & (hidden > _beyond_gaussian(n) * deviation))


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
