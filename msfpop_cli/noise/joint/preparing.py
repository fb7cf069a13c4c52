"""From rows by columns to what the joint search needs: values in sigmas, with independent noise."""

import math
from dataclasses import dataclass, field

import numpy as np

from msfpop_cli._core import appraisal
from msfpop_cli._core.search.matrices import standardised
from msfpop_cli.common.arrays import Floats, Integers, Progress, part_of
from msfpop_cli.common.model import Model
from msfpop_cli.errors import DataError, Note
from msfpop_cli.noise.hints import MISFIT_NOTES
from msfpop_cli.noise.joint.columns import Column
from msfpop_cli.noise.joint.estimating import SAMPLE_ROWS, Cleaned, SharedNoise, column_of
from msfpop_cli.noise.joint.filling import fill_missing
from msfpop_cli.noise.joint.waves import settle, turn_to_waves
from msfpop_cli.solving.joint import JointSignal
from msfpop_cli.solving.signal import MAX_SIGMAS

CELLS_AT_ONCE = 1 << 17
FEW_MISSING = 0.02  # of a column's cells. So few stand-ins may count as values.
_TOO_SHORT = Note("too short", "too few values to estimate sigma, so one segment: give --sigma a number")


@dataclass(slots=True)
class JointNoise:
    signal: JointSignal  # of the columns that vary
    cleaned: Cleaned
    shared: SharedNoise
    is_auto: bool
    notes: list[Note] = field(default_factory=list)
    discount: float = 1.0  # the signal's squares hold it

    @property
    def correlation(self) -> Floats:
        result, (_, regular, whitening, _) = np.eye(len(self.shared.sigmas)), self.shared
        if whitening.correlation is not None:
            spreads = np.sqrt(whitening.correlation.diagonal())
            result[np.ix_(regular, regular)] = whitening.correlation / spreads / spreads[:, None]
        return result

    def variances(self, column: int, bounds: Integers) -> Floats:
        """For each segment, in sigma's squares: what white noise would need for its mean to vary so."""
        cleaned, sigma = self.cleaned, self.shared.sigmas[column]
        if not (self.is_auto and sigma > 0):
            return np.ones(len(bounds) - 1)
        own = Column.of(cleaned.values[:, column], column_of(cleaned.weights, column))
        noise, bounds = (
            cleaned.noises[column],
            np.searchsorted(own.places(np.arange(len(own.values))), bounds),
        )
        factors = np.broadcast_to(own.level_factors(), len(own.values))
        owners = (
            np.searchsorted(bounds, np.searchsorted(own.places(np.arange(len(factors))), noise.tail), "right")
            - 1
        )
        result = np.diff(np.append(0, (1 / factors).cumsum())[bounds])
        np.add.at(result, owners, noise.tail_sigmas**2 * result[owners] / np.diff(bounds)[owners])
        result = np.where(np.diff(bounds) > 0, result / np.maximum(np.diff(bounds), 1), 1.0)
        if wave := cleaned.waves[column]:
            result *= np.maximum(wave.of_means(np.diff(bounds)) / sigma**2, 1)
        return result

    def misfit_notes(self, bounds: Integers, means: Floats) -> list[Note]:
        """What most of a few whitened columns show. `means` are the signal's."""
        values, codes = self.signal.values, []
        rows = slice(0, SAMPLE_ROWS)
        for k in range(0, values.shape[1], values.shape[1] // 8 + 1):
            own = Column.of(values[rows, k], column_of(self.signal.weights, k, rows))
            edges = np.searchsorted(own.places(np.arange(len(own.values))), bounds)
            kept = np.flatnonzero(np.diff(edges))
            if len(kept):
                own_bounds = np.append(edges[kept], len(own.values))
                codes.append(appraisal.misfit(own.values, own.weights, own_bounds, means[kept, k], 1.0))
        misfits = [code for code in codes if code]
        return list(MISFIT_NOTES[misfits[0]]) if 2 * len(misfits) > len(codes) else []


def prepare_joint(
    cleaned: Cleaned, shared: SharedNoise, model: Model, progress: Progress | None = None
) -> JointNoise:
    varying = np.flatnonzero(shared.sigmas > 0)
    signal = _whitened(cleaned, shared, varying)
    noise = JointNoise(
        signal, cleaned, shared, model.auto, [_TOO_SHORT] * bool(np.isnan(shared.sigmas).all())
    )
    if model.auto:
        _study_whitened(noise, model, progress)
    elif cleaned.profile.has_fractions and shared.sigmas[-1] > 0 and isinstance(model.sigma, str):
        # Folding leaves balanced stretches with less noise than the others.
        own = Column.of(signal.values[:, -1], column_of(signal.weights, -1))
        _scale_weights(signal, own, -1, own.level_factors())
    return noise


def _whitened(cleaned: Cleaned, shared: SharedNoise, varying: Integers) -> JointSignal:
    given, weights, matrix = cleaned.values, cleaned.weights, shared.whitening.matrix
    n, scales = len(given), 1 / (shared.sigmas[varying] * math.sqrt(shared.excess))
    few = given[:: n // 64 + 1, varying]
    # The level is never a vast fill value, beside which the rest would round away.
    centres = np.nan_to_num(
        np.take_along_axis(few, np.nan_to_num(np.abs(few), nan=np.inf).argmin(0)[None], 0)
    )
    columns = given if len(varying) == given.shape[1] else np.ascontiguousarray(given[:, varying])
    values, largest, lacks_cells = standardised(columns, centres[0], scales)
    if largest > MAX_SIGMAS:
        raise DataError("some values are too far from the rest to compute with: mark them missing with --na")
    weights = weights if weights is None or weights.ndim == 1 else np.ascontiguousarray(weights[:, varying])
    is_missing = np.isnan(values) if lacks_cells else None
    regular = np.searchsorted(varying, shared.regular)
    if matrix is not None:
        part = values if len(regular) == len(varying) else values[:, regular]
        if is_missing is not None:
            fill_missing(part, is_missing[:, regular], matrix @ matrix)
            is_missing[:, regular] &= is_missing[:, regular].mean(0) > FEW_MISSING
        for first in range(0, n, size := CELLS_AT_ONCE // len(regular) + 1):
            part[first : first + size] = part[first : first + size] @ matrix
        if part is not values:
            values[:, regular] = part
        if weights is not None and weights.ndim == 2:
            weights = weights.copy()
            weights[:, regular] = _mixed_weights(weights[:, regular], matrix)
    if is_missing is not None and is_missing.any():
        values[is_missing] = 0
        weights = np.where(is_missing, 0.0, 1.0 if weights is None else weights.reshape(n, -1))
    return JointSignal(values, weights, cleaned.profile.breaks)


def _mixed_weights(weights: Floats, matrix: Floats) -> Floats:
    """What a light cell has beyond the noise of its row's heaviest is its own, and spreads to the others."""
    heaviest = np.maximum(weights.max(1, keepdims=True), 1e-200)
    beyond = 1 / np.where(weights > 0, weights, heaviest) - 1 / heaviest
    mixed: Floats = 1 / (1 / heaviest + beyond @ matrix**2)
    return mixed


def _scale_weights(signal: JointSignal, own: Column, column: int, factors: Floats | float) -> None:
    if isinstance(factors, np.ndarray):
        if signal.weights is None or signal.weights.ndim == 1:
            signal.weights = signal.cell_weights(slice(None)) * np.ones(signal.values.shape)
        signal.weights[own.rows, column] *= factors


def _study_whitened(noise: JointNoise, model: Model, progress: Progress | None) -> None:
    """Whitening brings out outliers that no one column shows. They make no change, and stay in the means."""
    signal, waves = noise.signal, {}
    if signal.weights is not None and signal.weights is noise.cleaned.profile.weights:
        signal.weights = signal.weights.copy()
    columns, is_mixed = signal.values.shape[1], noise.shared.whitening.matrix is not None
    if is_mixed and (signal.weights is None or signal.weights.ndim == 1):
        turn_to_waves(signal.values)
    for k in range(columns):
        own = Column.of(signal.values[:, k], column_of(signal.weights, k))
        found = own.studied(model.auto_keeps_outliers or not is_mixed)
        signal.values[own.rows, k] = found.cleaned
        _scale_weights(signal, own, k, found.factors)
        if found.wave:
            waves[k] = found.wave
        if progress:
            progress(k / columns / 2)
    if columns:
        noise.discount = settle(signal, waves, part_of(progress, 0.5, 1))
