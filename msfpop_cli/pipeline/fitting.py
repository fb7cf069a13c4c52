"""Segments one prepared profile, and works out the means, scores and cost."""

import math

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Integers, Progress
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import Note
from msfpop_cli.noise import CORRELATED
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

SPIKY = Note(
    "spiky", "several segments hold just one or two values: if those are outliers, try --outliers clip"
)
FEWEST_SPIKES = 3
BELOW_MIN_LENGTH = Note("below min-length", "fewer values than --min-length, so one shorter segment")


def fit(profile: Profile, signal: Signal, model: Model, progress: Progress | None = None) -> Segmentation:
    values, weights, breaks, sigma = profile.values, profile.weights, signal.breaks, signal.unit_sigma
    n, penalty = len(values), model.penalty(len(values))
    bounds = best_bounds(signal, penalty, model, progress)
    scale = 1 / signal.divisor
    means, scores, squares, prices = statistics.describe(signal.values, weights, bounds, scale, penalty)
    if signal.values is not values:
        means = statistics.describe(values, weights, bounds, 1 / (float(np.ptp(values)) or 1), penalty)[0]
    if breaks is not None:
        scores[np.searchsorted(bounds, breaks)] = math.nan
    starts, ends, cost = bounds[:-1], bounds[1:], math.nan if math.isnan(sigma) else squares + prices
    notes = signal.notes + (BELOW_MIN_LENGTH,) * (n < model.min_length)
    if (
        len(starts) > 2 * FEWEST_SPIKES
        and _is_spiky(ends - starts, signal, model)
        and CORRELATED not in notes
    ):
        notes += (SPIKY,)
    facts = (sigma, cost, penalty.alpha, penalty.beta, model.solver, n)
    return Segmentation(starts, ends, ends - starts, means, scores, *facts, notes=notes)


def _is_spiky(counts: Integers, signal: Signal, model: Model) -> bool:
    spikes = np.count_nonzero(counts <= 2)
    in_noise = signal.is_estimated and model.outliers == "keep" and counts.sum() > 10 * len(counts)
    return bool(in_noise and spikes >= FEWEST_SPIKES and 5 * spikes >= len(counts))
