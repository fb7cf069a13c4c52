"""Segments one profile: noise level, solver, and then the means, scores and cost."""

import math

import numpy as np

from msfpop_cli import noise
from msfpop_cli._core import statistics
from msfpop_cli.arrays import Floats, Integers, Progress
from msfpop_cli.errors import Note
from msfpop_cli.model import Model, Penalty
from msfpop_cli.preparation import Extremes, Signal, prepare
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.slope import slope_sigma
from msfpop_cli.solving import best_bounds

TOO_SHORT = Note("too short", "too few values to estimate sigma, so one segment: give --sigma a number")
SPIKY = Note(
    "spiky", "several segments hold just one or two values: if those are outliers, try --outliers clip"
)
FEWEST_SPIKES = 3
BELOW_MIN_LENGTH = Note("below min-length", "fewer values than --min-length, so one shorter segment")


def fit(
    values: Floats,
    weights: Floats | None,
    model: Model,
    *,
    breaks: Integers | None = None,
    progress: Progress | None = None,
    known: tuple[Extremes, Extremes] | None = None,
) -> Segmentation:
    """Values must be finite and contiguous, and weights positive. A change is forced at each break."""
    n, penalty = len(values), model.penalty(len(values))
    if n == 0:
        none, nothing = np.empty(0, np.int64), np.empty(0)
        return Segmentation(none, none, none, nothing, nothing, math.nan, 0.0, *penalty[:2], model.solver, 0)
    signal = prepare(values, weights, model, known)
    sigma = noise_level(signal, model, progress)
    bounds = bounds_of(signal, sigma, penalty, model, breaks, progress)
    scale = 1 / signal.safe_sigma(sigma)
    means, scores, squares, prices = statistics.describe(signal.values, weights, bounds, scale, penalty)
    if signal.values is not values:
        means = statistics.describe(values, weights, bounds, 1 / (float(np.ptp(values)) or 1), penalty)[0]
    if breaks is not None:
        scores[np.searchsorted(bounds, breaks)] = math.nan
    starts, ends, cost = bounds[:-1], bounds[1:], math.nan if math.isnan(sigma) else squares + prices
    notes = signal.notes + (BELOW_MIN_LENGTH,) * (n < model.min_length)
    if len(starts) > 2 * FEWEST_SPIKES and _is_spiky(ends - starts, model) and noise.CORRELATED not in notes:
        notes += (SPIKY,)
    facts = (sigma, cost, penalty.alpha, penalty.beta, model.solver, n)
    return Segmentation(starts, ends, ends - starts, means, scores, *facts, notes=notes)


def _is_spiky(counts: Integers, model: Model) -> bool:
    spikes = np.count_nonzero(counts <= 2)
    in_noise = isinstance(model.sigma, str) and model.outliers == "keep" and counts.sum() > 10 * len(counts)
    return bool(in_noise and spikes >= FEWEST_SPIKES and 5 * spikes >= len(counts))


def noise_level(signal: Signal, model: Model, progress: Progress | None = None) -> float:
    """The model's sigma for this signal, to whose notes it adds."""
    if not isinstance(model.sigma, str):
        return model.sigma
    sigma = slope_sigma(signal, progress) if model.sigma == "slope" else signal.estimate(model.sigma)
    if math.isnan(sigma) and not model.changes:
        signal.notes += (TOO_SHORT,)
    elif model.sigma != "block" and sigma and noise.looks_correlated(signal.values, signal.weights, sigma):
        signal.notes += (noise.CORRELATED,)
    return sigma


def bounds_of(
    signal: Signal,
    sigma: float,
    penalty: Penalty,
    model: Model,
    breaks: Integers | None,
    progress: Progress | None,
) -> Integers:
    if sigma > 0 or model.changes is not None:
        return best_bounds(signal, sigma, penalty, model, breaks, progress)
    return np.array([0, *([] if breaks is None else breaks), len(signal.values)], np.int64)
