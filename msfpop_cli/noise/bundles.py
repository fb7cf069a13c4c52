"""The noise levels of a bundle's ordinary profiles, all at once. Any that needs a note is left out."""

import numpy as np

from msfpop_cli._core import bundled, short_run
from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.bundle import Bundle, Mask
from msfpop_cli.common.model import WORTH_A_THREAD, Model
from msfpop_cli.errors import RefusedValue
from msfpop_cli.noise.estimators import FEWEST_VALUES, MAD_TO_SIGMA, RESOLUTION
from msfpop_cli.noise.medians import FEW_TERMS
from msfpop_cli.noise.preparation import SPREAD_RANGE, WEIGHT_RANGE, WIDEST_WEIGHT_RATIO, transformed
from msfpop_cli.noise.tracks import READ_LENGTH, WHOLE_SAMPLE
from msfpop_cli.solving.signal import LEAST_SIGMA, MAX_SIGMAS, Signals


def is_ordinary(model: Model) -> bool:
    return not model.shape_option and model.outliers == "keep" and model.sigma not in ("block", "slope")


def ordinary_signals(bundle: Bundle, model: Model, is_in_doubt: bool, seeks_cycles: bool) -> list[Signals]:
    """One for the profiles without weights, and one for those with, if there are any."""
    if len(bundle) == 1 or not is_ordinary(model):
        return []
    try:
        values = transformed(bundle.values, model.transform) if model.transform else bundle.values
    except RefusedValue:
        return []
    # A longer one has a quicker median of its own, and under --auto would too often be solved twice.
    chosen = np.diff(bundle.offsets) <= (WORTH_A_THREAD if model.auto else FEW_TERMS)
    if bundle.may_have_breaks is not None:
        chosen &= ~bundle.may_have_breaks
    if bundle.narrowest is not None:
        chosen &= bundle.narrowest > READ_LENGTH
    if seeks_cycles:  # which follow the positions, and count missing rows
        chosen &= (bundle.missing == 0) & (bundle.joined.positions is None)
    weights = bundle.joined.weights
    kinds = (
        [(weights, chosen)]
        if bundle.is_even is None
        else [(None, chosen & bundle.is_even), (weights, chosen & ~bundle.is_even)]
    )
    return [
        _signals(bundle, values, *kind, model, is_in_doubt, seeks_cycles) for kind in kinds if kind[1].any()
    ]


def _signals(
    bundle: Bundle,
    values: Floats,
    weights: Floats | None,
    chosen: Mask,
    model: Model,
    is_in_doubt: bool,
    seeks_cycles: bool,
) -> Signals:
    offsets, unit_weights, heaviest = bundle.offsets, None, 1.0
    lows, highs = bundled.extremes(values, offsets)
    with np.errstate(over="ignore"):
        spreads = highs - lows
        chosen = chosen & (spreads > SPREAD_RANGE[0]) & (spreads < SPREAD_RANGE[1])
        if weights is not None:
            lightest, heaviest = bundled.extremes(weights, offsets)
            chosen &= (lightest >= WEIGHT_RANGE[0]) & (heaviest <= WEIGHT_RANGE[1])
            chosen &= heaviest <= WIDEST_WEIGHT_RATIO * lightest
            if bundle.is_even is not None:
                chosen &= np.diff(offsets) < WHOLE_SAMPLE
                unit_weights = bundled.upper_medians(weights, offsets)
        if model.auto:
            steps = short_run.stretch_steps(values, weights, offsets)
            sigmas = np.where(np.diff(offsets) < FEWEST_VALUES["mad"], np.nan, steps[0])
        elif isinstance(model.sigma, str):
            sigmas = bundled.deviations(
                values, weights, offsets, np.where(chosen, spreads, 0), model.sigma == "hall"
            )
            sigmas *= 1 if model.sigma == "hall" else MAD_TO_SIGMA
        else:
            sigmas = model.sigma * np.sqrt(np.ones(len(bundle)) if unit_weights is None else unit_weights)
        if isinstance(model.sigma, str):
            chosen &= sigmas > RESOLUTION * (np.maximum(-lows, highs) * np.sqrt(heaviest))
        chosen &= (spreads <= MAX_SIGMAS * sigmas) & (sigmas >= LEAST_SIGMA)
    if seeks_cycles:
        from msfpop_cli.noise.cycles.finding import may_have_cycles

        chosen &= ~may_have_cycles(values, offsets[:-1], np.diff(offsets) * chosen)
    signals = Signals(
        values, weights, offsets, np.where(chosen, sigmas, np.nan), unit_weights, is_in_doubt, lows
    )
    if model.auto:
        from msfpop_cli.noise.auto.independent import independent_noise

        return independent_noise(signals, np.where(chosen, steps, 0))
    return signals
