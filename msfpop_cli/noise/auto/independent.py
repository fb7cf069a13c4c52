"""--auto on a bundle: finds the profiles whose study would end at independent noise and certain changes.

Most short profiles do, and their study is nearly all Python. `choose_noise` takes the rest, and is the twin.
"""

import math

import numpy as np

from msfpop_cli._core import appraisal, short_run
from msfpop_cli._core.long_run import Contrasts
from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA
from msfpop_cli.noise.auto.outliers import beyond_gaussian
from msfpop_cli.noise.auto.search import CERTAIN, STANDARD, is_staircase
from msfpop_cli.noise.auto.skew import skew_of
from msfpop_cli.noise.auto.steps import have_levels
from msfpop_cli.noise.auto.waves import few_values_factor, fit_variance
from msfpop_cli.noise.auto.weighting import is_alike
from msfpop_cli.segmentation import NoiseModel
from msfpop_cli.solving.signal import Signals
from msfpop_cli.solving.sweeps import best_starts


def independent_noise(signals: Signals, steps: Floats) -> Signals:
    """Comes with the deviations of `stretch_steps` as sigmas, and leaves with those that --auto chooses."""
    values, weights, offsets = signals.values, signals.weights, signals.offsets
    is_even = (steps[3] == 0) & ~have_levels(values, weights, offsets, steps)
    deviations = np.where(is_even, signals.sigmas, np.nan)
    shorts = np.array(list(map(few_values_factor, np.diff(offsets).tolist())))
    starts = best_starts(signals._replace(sigmas=deviations * np.sqrt(shorts)), STANDARD)
    bounds = np.append(starts, len(values))
    edges, rows = offsets.tolist(), np.searchsorted(bounds, offsets).tolist()
    sigmas, noises = np.full(len(deviations), np.nan), {}
    for place in np.flatnonzero(~np.isnan(deviations)).tolist():
        part, deviation, short = slice(*edges[place : place + 2]), deviations.item(place), shorts.item(place)
        own = bounds[rows[place] : rows[place + 1] + 1] - part.start
        if variance := _variance(
            values[part], None if weights is None else weights[part], own, deviation, short
        ):
            unit_weight = 1.0 if signals.unit_weights is None else signals.unit_weights.item(place)
            sigmas[place] = deviation * math.sqrt(variance)
            noises[place] = NoiseModel(
                short_run_sigma=deviation * math.sqrt(short) * (1 / math.sqrt(unit_weight))
            )
    return signals._replace(sigmas=sigmas, noises=noises)


def _variance(
    values: Floats, weights: Floats | None, bounds: Integers, deviation: float, short: float
) -> float | None:
    """In squares of the deviation. None if there is more to the noise, or a change is in doubt."""
    n, scale = len(values), 1 / deviation
    if weights is not None and appraisal.power_of_weights(values, weights) != 1:
        return None
    if short_run.has_lone_value(values, weights, beyond_gaussian(n) * deviation):
        return None
    variance = fit_variance(Contrasts(values, weights, scale).within(bounds), n, n, short, 0.0)
    if variance.wave:
        return None
    if len(bounds) > 2:
        segments = Segments.of(values, weights, bounds, scale, 1, DEFAULT_GAMMA, DEFAULT_BETA, None)
        is_certain = segments.strengths(variance).min() >= CERTAIN
        if not is_certain or is_staircase(segments) or skew_of(values, weights, segments, deviation):
            return None
    return short if is_alike(variance.floor / short) else variance.floor
