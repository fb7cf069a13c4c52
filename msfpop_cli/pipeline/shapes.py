"""What --trend and --cycle add to a segmentation."""

import math

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.noise import transformed, untransformed
from msfpop_cli.pipeline.intervals import mean_reach
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.solving.joint import JointSignal, best_joint_bounds, split_prices
from msfpop_cli.solving.lines import Lines
from msfpop_cli.solving.signal import Signal


def line_bounds(signal: JointSignal, model: Model, progress: Progress | None) -> Integers:
    if signal.solved is not None and model.is_standard(len(signal.values)):
        return signal.solved
    return best_joint_bounds(signal, model, signal.prices(model), progress)


def line_scores(signal: JointSignal, bounds: Integers, model: Model) -> tuple[Floats, float, float]:
    """The scores, the squares and the sum of the prices."""
    found, prices = signal.lines(bounds), signal.prices(model)
    scores = np.append(math.nan, found.gains() - split_prices(prices, bounds))
    return scores, float(found.part("squares").sum()), float(prices.of(np.diff(bounds)).sum())


def add_shapes(result: Segmentation, profile: Profile, signal: Signal, model: Model) -> None:
    def on_input_scale(values: Floats) -> Floats:
        return untransformed(values, model.transform) if model.transform else values

    bounds = np.append(result.starts, result.n)
    if signal.places is None:
        means = (
            transformed(np.maximum(result.means, 1e-300), model.transform)
            if model.transform
            else result.means
        )
        fitted = np.repeat(means, result.counts)
    else:
        found = Lines.of(signal.values, profile.weights, signal.places, bounds)
        fitted, has_slope = found.fitted(signal.places), found.part("spread") > 0
        result.fitted, result.slopes = (
            on_input_scale(fitted),
            np.where(has_slope, found.part("slope"), math.nan),
        )
        result.first_fits, result.last_fits = result.fitted[result.starts], result.fitted[result.ends - 1]
        if model.confidence is not None:
            reach = mean_reach(model, result.n - 2 * len(has_slope)) * _errors_of_slopes(
                found, profile, signal
            )
            result.slope_low, result.slope_high = result.slopes - reach, result.slopes + reach
    result.cycles, result.pattern = signal.cycles, signal.pattern
    if signal.pattern is not None and model.transform:
        result.pattern = on_input_scale(fitted + signal.pattern) - on_input_scale(fitted)


def _errors_of_slopes(found: Lines, profile: Profile, signal: Signal) -> Floats:
    """Lines are fitted with the given weights, and a value's variance is sigma^2 / its solved weight."""
    assert signal.places is not None
    terms = found.centred(signal.places) ** 2 * (1.0 if profile.weights is None else profile.weights**2)
    sums = np.add.reduceat(terms / (1.0 if signal.weights is None else signal.weights), found.bounds[:-1])
    spreads = np.where(found.part("spread") > 0, found.part("spread"), math.nan)
    errors: Floats = signal.sigma * signal.interval_factor * np.sqrt(sums) / spreads
    return errors
