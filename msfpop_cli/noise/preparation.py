"""The values as the solver sees them: checked for range, transformed and clipped."""

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.model import MAX_VALUES, Model
from msfpop_cli.common.note_tally import counted
from msfpop_cli.errors import DataError, Note, RefusedValue
from msfpop_cli.noise.estimators import estimate
from msfpop_cli.solving.signal import Signal

# In sigmas from the running median. Two neighbours pulled in to 2 cannot pay for a segment of their own.
OUTLIER_FROM, OUTLIER_TO = 4.0, 2.0
# Within these, no sum of weighted squares overflows or vanishes.
WEIGHT_RANGE = (1e-50, 1e50)
SPREAD_RANGE = (1e-250, 1e250)
# A mean is rounded by 1e-16 of itself, which at 1e32 times the weight costs as much as the noise.
WIDEST_WEIGHT_RATIO = 1e24
_WIDE_WEIGHTS = Note(
    "wide weights",
    f"the weights differ by a factor of over {WIDEST_WEIGHT_RATIO:g}, so rounding may move changes: "
    "cap the heaviest, or give the lightest 0 to skip them",
    warning=True,
)

Extremes = tuple[float, float]


def prepare_values(
    values: Floats, weights: Floats | None, model: Model, known: tuple[Extremes, Extremes] | None = None
) -> Signal:
    """Needs at least one value, and copies them only if the model changes them.

    `known` spares two passes, if the caller has the extremes of the values and of the weights.
    """
    if len(values) > MAX_VALUES:
        raise DataError(f"a profile may hold {MAX_VALUES:,} values, not {len(values):,}: bin or split it")
    lightest, heaviest = (
        (1.0, 1.0) if weights is None else known[1] if known else statistics.extremes(weights)
    )
    if not WEIGHT_RANGE[0] <= lightest <= heaviest <= WEIGHT_RANGE[1]:
        raise DataError(
            f"the weights run from {lightest:g} to {heaviest:g}: "
            f"rescale them to lie between {WEIGHT_RANGE[0]:g} and {WEIGHT_RANGE[1]:g}"
        )
    if model.transform:
        values, known = transformed(values, model.transform), None
    signal = Signal(values, weights, *(known[0] if known else statistics.extremes(values)), heaviest)
    if signal.low != signal.high and not SPREAD_RANGE[0] < signal.high - signal.low < SPREAD_RANGE[1]:
        raise DataError(
            f"the values run from {signal.low:g} to {signal.high:g}, past what can be computed with: "
            "rescale them, or mark fill values as missing with --na"
        )
    signal.notes = (_WIDE_WEIGHTS,) * (heaviest > WIDEST_WEIGHT_RATIO * lightest)
    return _clipped(signal, model) if model.outliers == "clip" else signal


def transformed(values: Floats, transform: str) -> Floats:
    lowest = values.min()
    if lowest < 0 or (lowest == 0 and transform == "log2"):
        index = int(np.argmax(values <= 0 if transform == "log2" else values < 0))
        remedy = "leave out --transform" if lowest else "skip zeros with --na 0, or use --transform anscombe"
        raise RefusedValue(
            f"--transform {transform} cannot take the value {values[index]:g}: {remedy}", index
        )
    if transform == "log2":
        return np.log2(values)
    result = values + 0.375
    np.sqrt(result, out=result)
    result *= 2
    return result


def untransformed(values: Floats, transform: str) -> Floats:
    return np.exp2(values) if transform == "log2" else (np.maximum(values, 0) / 2) ** 2 - 0.375


def _clipped(signal: Signal, model: Model) -> Signal:
    # Whatever estimate the model asks for comes after: Hall's would be swollen by the outliers themselves.
    sigma = estimate(signal, "mad") if isinstance(model.sigma, str) else model.sigma
    if not sigma > 0:
        return signal
    values, moved = statistics.clip_outliers(
        signal.values, signal.weights, OUTLIER_FROM * sigma, OUTLIER_TO * sigma
    )
    signal.pull_in(values)
    signal.notes += (Note("outliers", f"pulled in {counted(moved, 'lone extreme value')}"),) if moved else ()
    return signal
