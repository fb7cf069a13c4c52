"""Cleans the columns, and estimates the noise that each has and that they share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msfpop_cli._core import appraisal
from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import JointProfile
from msfpop_cli.errors import RefusedValue
from msfpop_cli.noise.joint.columns import Column, Studied
from msfpop_cli.noise.joint.covariance import Whitening, excess_variance, haar_details, whitening_of
from msfpop_cli.noise.joint.waves import Wave
from msfpop_cli.noise.preparation import OUTLIER_TO, prepare_values, transformed
from msfpop_cli.segmentation import NoiseModel

SAMPLE_ROWS, STRETCH = 1 << 12, 128
MOST_MISSING = 0.5  # of its cells. With more, a column is taken for independent.


class Cleaned(NamedTuple):
    """A profile after any transform, with its outliers pulled in."""

    profile: JointProfile
    values: Floats
    weights: Floats | None  # to the power that holds
    noises: list[NoiseModel]  # for each column, with --auto or --outliers clip
    waves: list[Wave | None]


class SharedNoise(NamedTuple):
    sigmas: Floats
    regular: Integers  # the columns that are whitened together
    whitening: Whitening
    excess: float


def column_of(weights: Floats | None, column: int, rows: slice = slice(None)) -> Floats | None:
    return weights if weights is None else weights[rows] if weights.ndim == 1 else weights[rows, column]


def clean(profile: JointProfile, model: Model, progress: Progress | None = None) -> Cleaned:
    values, weights, noises, waves = profile.values, profile.weights, list[NoiseModel](), list[Wave | None]()
    if not (model.auto or model.transform or model.outliers == "clip"):
        return Cleaned(profile, values, weights, noises, waves)
    values, columns = values.copy(), values.shape[1]
    for k in range(columns - profile.has_fractions if model.transform else 0):
        own = Column.of(values[:, k], None)
        try:
            values[own.rows, k] = transformed(own.values, model.transform or "") if len(own.values) else 0
        except RefusedValue as error:
            raise RefusedValue(error.problem, int(own.places(np.array([error.index]))[0])) from None
    power = _weight_power(values, weights) if model.auto else 1.0
    if weights is not None and power < 1:
        typical = np.median(weights[weights > 0])
        weights = np.where(weights > 0, typical * np.where(weights > 0, weights / typical, 1) ** power, 0)
    for k in range(columns if model.auto or model.outliers == "clip" else 0):
        own = Column.of(values[:, k], column_of(weights, k))
        values[own.rows, k], _, noise, wave = _cleaned_column(own, model)
        noise.weight_power = power
        noise.pulled_from, noise.tail_values = (
            profile.values[noise.pulled_in, k],
            profile.values[noise.tail, k],
        )
        noises.append(noise)
        waves.append(wave)
        if progress:
            progress(k / columns)
    return Cleaned(profile, values, weights, noises, waves)


def _cleaned_column(own: Column, model: Model) -> Studied:
    if model.auto or not len(own.values):
        return own.studied(model.auto_keeps_outliers)
    signal = prepare_values(own.values, own.weights, Model(outliers="clip", sigma=model.sigma))
    moved = np.empty(0, np.int64) if signal.pulled_in is None else signal.pulled_in
    sigmas = (own.values[moved] - signal.values[moved]) / (own.deviation()[0] or 1)
    sigmas *= 1 if own.weights is None else np.sqrt(own.weights[moved])
    sigmas += np.copysign(OUTLIER_TO, sigmas)
    return Studied(
        signal.values,
        1.0,
        NoiseModel(pulled_in=own.places(moved), pulled_to=signal.values[moved], pulled_sigmas=sigmas),
    )


def _weight_power(values: Floats, weights: Floats | None) -> float:
    if weights is None:
        return 1.0
    chosen = range(0, values.shape[1], values.shape[1] // 8 + 1)
    columns = (Column.of(values[:, k], column_of(weights, k)) for k in chosen)
    powers = [appraisal.power_of_weights(own.values, own.weights) for own in columns if len(own.values) > 1]
    return float(np.median(powers or 1))


def shared_noise(parts: Sequence[Cleaned], given: Floats | None) -> SharedNoise:
    """Of one profile, or of all that share it. Given sigmas mean independent columns."""
    columns = parts[0].values.shape[1]
    if given is not None:
        return SharedNoise(given, np.empty(0, np.int64), Whitening(None, None, 0, 0), 1.0)
    n = sum(len(part.values) for part in parts)
    rows, weights = _sample(parts, max(SAMPLE_ROWS, 16 * columns) / n)
    sigmas, is_regular = np.empty(columns), np.zeros(columns, np.bool_)
    for k in range(columns):
        own = Column.of(rows[:, k], column_of(weights, k))
        is_full = len(own.values) > (1 - MOST_MISSING) * len(rows)
        sigmas[k], is_regular[k] = own.deviation()
        if len(rows) < n and not (is_full and is_regular[k]):  # the sample may have missed what there is
            wholes = [Column.of(part.values[:, k], column_of(part.weights, k)) for part in parts]
            masses = None if weights is None else np.concatenate([_weights_of(whole) for whole in wholes])
            sigmas[k] = Column(
                slice(None), np.concatenate([whole.values for whole in wholes]), masses
            ).deviation()[0]
        is_regular[k] &= is_full
    is_regular[columns - parts[0].profile.has_fractions :] = False
    regular = np.flatnonzero(is_regular)
    masses = (
        weights
        if weights is None or weights.ndim == 1
        else np.where(weights > 0, weights, np.nan)[:, regular]
    )
    whitening = Whitening(None, None, len(regular), 2 * len(regular))
    if len(regular) > 1 and len(rows) >= 4:
        whitening = whitening_of(haar_details(rows[:, regular], masses) / sigmas[regular])
    varying = int((sigmas > 0).sum())
    present = float((~np.isnan(rows[:, regular])).sum() / len(regular)) if len(regular) else len(rows)
    excess = excess_variance(whitening, len(regular), varying, max(present, 2)) if varying else 1.0
    return SharedNoise(sigmas, regular, whitening, excess)


def _weights_of(own: Column) -> Floats:
    return np.ones(len(own.values)) if own.weights is None else own.weights


def _sample(parts: Sequence[Cleaned], share: float) -> tuple[Floats, Floats | None]:
    """About this share of the rows, in stretches that are evenly spread."""
    rows, weights = [], []
    by_cell = any(part.weights is not None and part.weights.ndim == 2 for part in parts)
    for part in parts:
        n = len(part.values)
        count = math.ceil(share * n / STRETCH)
        chosen = (
            np.arange(n)[: n if len(parts) == 1 or n < 4 else n // 4 * 4]
            if count * STRETCH >= n
            else ((np.arange(count) * (n // count))[:, None] + np.arange(STRETCH)).ravel()
        )
        rows.append(part.values[chosen])
        own = np.ones(len(chosen)) if part.weights is None else part.weights[chosen]
        weights.append(np.broadcast_to(own.reshape(len(own), -1), rows[-1].shape) if by_cell else own)
    has_weights = any(part.weights is not None for part in parts)
    return np.concatenate(rows), np.concatenate(weights) if has_weights else None
