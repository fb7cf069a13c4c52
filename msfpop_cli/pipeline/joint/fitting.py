"""Segments the columns of one profile together, and works out what is reported of each."""

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli._core.search.group_search import Prices
from msfpop_cli._core.search.matrices import describe
from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.bundle import Mask
from msfpop_cli.common.model import Model, Penalty
from msfpop_cli.noise import JointNoise, column_of, transformed, untransformed
from msfpop_cli.pipeline.bundle_fitting import Columns
from msfpop_cli.pipeline.fitting import BELOW_MIN_LENGTH
from msfpop_cli.pipeline.intervals import mean_reach, most_rise, plausible_splits
from msfpop_cli.segmentation import JointSegmentation
from msfpop_cli.solving.joint import best_joint_bounds, split_gains, split_prices
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds


def fit_joint(noise: JointNoise, model: Model, refine: bool, progress: Progress | None) -> JointSegmentation:
    signal, n = noise.signal, len(noise.signal.values)
    prices = signal.prices(model)
    bounds = signal.solved
    if bounds is None or not model.is_standard(n):
        bounds = best_joint_bounds(signal, model, prices, progress)
    totals, solved_means, squares = signal.summary(bounds)
    scores = np.append(
        np.nan, split_gains(1 / (totals + 1e-200), solved_means) - split_prices(prices, bounds)
    )
    forced = np.searchsorted(bounds, [] if signal.breaks is None else signal.breaks)
    scores[forced] = np.nan
    notes = noise.notes + [BELOW_MIN_LENGTH] * (n < model.min_length)
    if not model.auto and isinstance(model.sigma, str):
        notes += noise.misfit_notes(bounds, solved_means)
    _, means, counts, _ = describe(_reported_values(noise, model), noise.cleaned.profile.weights, bounds)
    means[counts == 0] = np.nan
    result = JointSegmentation(
        starts=bounds[:-1],
        ends=bounds[1:],
        counts=counts,
        means=means,
        scores=scores,
        sigmas=noise.shared.sigmas,
        correlation=noise.correlation,
        cost=squares + float(prices.of(np.diff(bounds)).sum()),
        alpha=model.penalty(n).alpha,
        beta=model.penalty(n).beta,
        solver=model.solver,
        n=n,
        notes=tuple(notes),
        noises=noise.cleaned.noises if model.auto else None,
    )
    errors = _errors_of_means(noise, bounds) if refine or model.confidence is not None else None
    if refine and errors is not None:
        result.carried = _carried(noise, bounds, errors, model, forced)
    if model.confidence is not None and errors is not None:
        result.mean_low, result.mean_high = _mean_intervals(means, errors, model, n)
        result.start_low, result.start_high = _start_intervals(noise, bounds, solved_means, prices, model)
        result.start_low[forced] = result.start_high[forced] = bounds[forced]
    return result


def _reported_values(noise: JointNoise, model: Model) -> Floats:
    """On the input's scale, with the outliers pulled in."""
    profile, noises = noise.cleaned.profile, noise.cleaned.noises
    if not any(len(own.pulled_in) for own in noises):
        return profile.values
    values = profile.values.copy()
    for column, own in enumerate(noises):
        is_transformed = model.transform and column < len(noises) - profile.has_fractions
        values[own.pulled_in, column] = (
            untransformed(own.pulled_to, model.transform or "") if is_transformed else own.pulled_to
        )
    return values


def _errors_of_means(noise: JointNoise, bounds: Integers) -> Floats:
    return np.column_stack([_errors(noise, column, bounds) for column in range(len(noise.shared.sigmas))])


def _errors(noise: JointNoise, column: int, bounds: Integers) -> Floats:
    """The standard errors of a column's means, after any transform. Infinite where a segment has no cell."""
    cleaned = noise.cleaned
    is_there = ~np.isnan(cleaned.values[:, column])
    given, trusted = (column_of(weights, column) for weights in (cleaned.profile.weights, cleaned.weights))
    masses = is_there * (1.0 if given is None else given)
    spreads = masses if trusted is None else masses**2 / np.where(is_there, trusted, 1)
    totals = np.add.reduceat(masses, bounds[:-1])
    errors = noise.shared.sigmas[column] * np.sqrt(
        np.add.reduceat(spreads, bounds[:-1]) * noise.variances(column, bounds)
    )
    return np.where(totals > 0, errors / np.where(totals > 0, totals, 1), np.inf)


def refined(segments: Columns, carried: Mask, noise: JointNoise, column: int, model: Model) -> Columns:
    """One column's segments, with only the changes that it carries. Scores are then its own."""
    firsts, profile = np.flatnonzero(carried), noise.cleaned.profile
    starts, bounds = segments["starts"], np.append(segments["starts"][firsts], len(profile.values))
    weights, is_there = column_of(profile.weights, column), ~np.isnan(profile.values[:, column])
    totals = np.add.reduceat(is_there * (1.0 if weights is None else weights), starts)
    sums, totals = (
        np.add.reduceat(part, firsts) for part in (totals * np.nan_to_num(segments["means"]), totals)
    )
    result = {name: part[firsts] for name, part in segments.items()}
    result["counts"] = np.add.reduceat(segments["counts"], firsts)
    result["means"] = np.divide(sums, totals, out=np.full(len(firsts), np.nan), where=totals > 0)
    errors = _errors(noise, column, bounds)
    levels = describe(
        noise.cleaned.values[:, [column]], weights if weights is None else weights.copy(), bounds
    )[1]
    gains = split_gains(errors[:, None] ** 2 + 1e-300, levels) - model.least_price(len(profile.values))
    result["scores"] = np.where(np.isnan(result["scores"]), np.nan, np.append(np.nan, gains))
    if model.confidence is not None:
        result["mean_low"], result["mean_high"] = _mean_intervals(
            result["means"], errors, model, len(profile.values)
        )
    return result


def _carried(noise: JointNoise, bounds: Integers, errors: Floats, model: Model, forced: Integers) -> Mask:
    """Each column is solved again on the shared changes. Their places are known, so each pays only gamma."""
    means = describe(noise.cleaned.values, noise.cleaned.profile.weights, bounds)[1]
    carried = np.zeros(means.shape, np.bool_)
    penalty = Penalty(max(model.least_price(int(bounds[-1])), 0), 0, 0)
    for column in range(means.shape[1]):
        kept = np.flatnonzero(np.isfinite(errors[:, column]) & (errors[:, column] > 0))
        if len(kept) > 1:
            levels, least = means[kept, column], float(errors[kept, column].min())
            signal = Signal(
                levels, (least / errors[kept, column]) ** 2, *statistics.extremes(levels), 1.0, least
            )
            signal.breaks = np.setdiff1d(np.searchsorted(kept, forced), [0, len(kept)])
            carried[kept[best_bounds(signal, penalty, Model())[1:-1]], column] = True
    carried[0] = carried[forced] = True
    return carried


def _mean_intervals(means: Floats, errors: Floats, model: Model, n: int) -> tuple[Floats, Floats]:
    reach = mean_reach(model, n - len(means)) * errors
    if not model.transform:
        return means - reach, means + reach
    middle = transformed(np.maximum(np.nan_to_num(means), 1e-300), model.transform)
    low, high = (untransformed(middle + side * reach.clip(max=100), model.transform) for side in (-1, 1))
    return np.clip(low, 0, means), np.maximum(high, means)


def _start_intervals(
    noise: JointNoise, bounds: Integers, means: Floats, prices: Prices, model: Model
) -> tuple[Integers, Integers]:
    """Each change is moved while its neighbours stay."""
    assert model.confidence is not None
    low, high, signal = bounds[:-1].copy(), bounds[:-1].copy(), noise.signal
    rise = most_rise(model.confidence) * noise.discount  # a lower price makes nothing surer
    for k in range(1, len(low)):
        first, place, stop = bounds[k - 1 : k + 2].tolist()
        weights = signal.cell_weights(slice(first, stop))
        sums, masses = ((signal.values[first:stop] - means[k]) * weights).cumsum(0), weights.cumsum(0)
        before, after = masses[:-1], np.maximum(masses[-1] - masses[:-1], 0)
        lead = sums[:-1] - before * (sums[-1] / (masses[-1] + 1e-200))
        gains = np.where((before > 0) & (after > 0), lead**2 * masses[-1] / (before * after + 1e-200), 0).sum(
            1
        )
        low[k], high[k] = first + plausible_splits(-gains, place - first, prices, model, rise)
    return low, high
