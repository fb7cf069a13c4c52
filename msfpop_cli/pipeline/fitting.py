"""Segments one prepared profile, and works out the means, scores and cost."""

import math

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Progress
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import Note
from msfpop_cli.noise import misfit_notes, untransformed
from msfpop_cli.pipeline.intervals import add_intervals
from msfpop_cli.pipeline.shapes import add_shapes, line_bounds, line_scores
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

BELOW_MIN_LENGTH = Note("below min-length", "fewer values than --min-length, so one shorter segment")


def fit(profile: Profile, signal: Signal, model: Model, progress: Progress | None = None) -> Segmentation:
    n, sigma = len(profile.values), signal.unit_sigma
    penalty = model.penalty(n)
    if signal.lines is not None:
        bounds = line_bounds(signal.lines, model, progress)
    elif signal.solved and signal.solved[0] == penalty and model.is_unconstrained and signal.breaks is None:
        bounds = signal.solved[1]
    else:
        bounds = best_bounds(signal, penalty, model, progress)
    scale = 1 / signal.divisor
    solved_means, scores, squares, prices = statistics.describe(
        signal.values, signal.weights, bounds, scale, penalty
    )
    if signal.lines is not None:
        scores, squares, prices = line_scores(signal.lines, bounds, model)
    means = solved_means
    if model.transform or signal.weights is not profile.weights:
        values = _reported_values(profile, signal, model)
        low, high = statistics.extremes(values)
        means = statistics.describe(values, profile.weights, bounds, 1 / (high - low or 1), penalty)[0]
    if profile.breaks is not None:
        scores[np.searchsorted(bounds, profile.breaks)] = math.nan
    starts, ends, cost = bounds[:-1], bounds[1:], math.nan if math.isnan(sigma) else squares + prices
    notes = signal.notes + (BELOW_MIN_LENGTH,) * (n < model.min_length)
    if model.changes is None:  # with too few changes, the residuals hold the rest
        notes += misfit_notes(signal, bounds, solved_means)
    facts = (sigma, cost, penalty.alpha, penalty.beta, model.solver, n)
    result = Segmentation(starts, ends, ends - starts, means, scores, *facts, notes=notes, noise=signal.noise)
    if model.confidence is not None:
        add_intervals(result, solved_means, profile, signal, model)
    if signal.lines is not None or signal.pattern is not None:
        add_shapes(result, profile, signal, model)
    return result


def _reported_values(profile: Profile, signal: Signal, model: Model) -> Floats:
    """On the input's scale, with the outliers pulled in."""
    if not model.transform:
        return signal.values
    if signal.pattern is not None:
        return untransformed(signal.values, model.transform)
    if signal.pulled_in is None:
        return profile.values
    values = profile.values.copy()
    values[signal.pulled_in] = untransformed(signal.values[signal.pulled_in], model.transform)
    return values
