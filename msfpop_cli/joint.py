"""Columns that share their changes, for Python."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msfpop_cli.api import segment
from msfpop_cli.common.arrays import Floats, Progress, index_of, part_of, to_floats
from msfpop_cli.common.model import Model, check_column_count
from msfpop_cli.common.profile import JointProfile
from msfpop_cli.errors import DataError, RefusedValue, UsageError
from msfpop_cli.noise import WEIGHT_RANGE, Findings, clean, prepare_joint, shared_noise
from msfpop_cli.pipeline.joint.fitting import fit_joint
from msfpop_cli.segmentation import JointSegmentation


def segment_joint(
    values: Any,
    *,
    weights: ArrayLike | None = None,
    sigma: str | float | ArrayLike = "mad",
    refine: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> JointSegmentation:
    """Finds the changes that the columns share, exactly. Takes the options of `segment`, but not `changes`.

    `values` is rows by columns, or a data frame; NaN is a missing cell. `weights` has one for each row or
    for each cell. By default each column's noise is estimated, and how much of it they share. A given
    `sigma`, one for all or one for each column, means that they are independent. With `refine`, `carried`
    tells which column has which change. One column gives what `segment` gives.
    """
    matrix = _matrix(values, "values")
    names = getattr(values, "column_names", getattr(values, "columns", None))
    columns = None if names is None else tuple(map(str, names))
    check_column_count(matrix.shape[1])
    sigmas = None if isinstance(sigma, str) and sigma.isalpha() else _sigmas(sigma, matrix.shape[1])
    model = Model(sigma=str(sigma) if sigmas is None else float(sigmas[0]), **options)
    masses = None if weights is None else _weights(weights, matrix.shape)
    if matrix.shape[1] == 1:
        alone = segment(matrix, weights=masses, sigma=model.sigma, progress=progress, **options)
        alone.index = index_of(values)
        return JointSegmentation.of_one(alone, columns, refine)
    model.check_joint()
    if masses is not None and not masses.all():
        matrix = np.where(masses.reshape(len(matrix), -1) > 0, matrix, np.nan)
    kept = np.flatnonzero(~np.isnan(matrix).all(1)) if np.isnan(matrix.sum()) else None
    if kept is not None and len(kept) < len(matrix):
        matrix, masses = matrix[kept], None if masses is None else masses[kept]
    if not len(matrix):
        raise DataError("there are no values to segment: all are missing or have no weight")
    shares = (0.3, 0.8) if model.auto else (0.0, 0.0)
    try:
        cleaned = clean(JointProfile(matrix, masses), model, part_of(progress, 0, shares[0]))
    except RefusedValue as error:
        raise DataError(
            error.problem, f"values[{error.index if kept is None else kept[error.index]}]"
        ) from None
    noise = prepare_joint(cleaned, shared_noise([cleaned], sigmas), model, part_of(progress, *shares))
    result = fit_joint(noise, model, refine, part_of(progress, shares[1], 1))
    result.columns, result.index = columns, index_of(values)
    if kept is not None:
        result.move_to(kept)
    findings = Findings()
    for column, own in enumerate(result.noises or []):
        findings.add(own, float(result.sigmas[column]), f"index [{{}}, {column}]".format)
    result.notes += findings.notes()
    return result


def _matrix(data: Any, name: str) -> Floats:
    try:
        array = to_floats(data, "biufO")
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must be real numbers: {error}") from None
    if array.ndim not in (1, 2) or not array.size:
        raise DataError(f"{name} must be rows by columns, not an array of shape {array.shape}")
    array = np.require(array.reshape(len(array), -1), np.float64, ["C", "A", "E"])
    with np.errstate(over="ignore", invalid="ignore"):
        if not np.isfinite(array.sum()) and np.isinf(array).any():
            row, column = np.argwhere(np.isinf(array))[0].tolist()
            raise DataError(f"{name}[{row}, {column}] is infinite: make it NaN to skip it")
    return array


def _sigmas(sigma: Any, columns: int) -> Floats:
    try:
        sigmas = np.broadcast_to(np.asarray(sigma, np.float64), columns).copy()
        if np.isfinite(sigmas).all() and sigmas.min() > 0:
            return sigmas
    except (TypeError, ValueError):
        pass
    raise UsageError(f"sigma must be a number above 0, or one for each of the {columns:,} columns")


def _weights(weights: ArrayLike, shape: tuple[int, ...]) -> Floats:
    masses = np.nan_to_num(_matrix(weights, "weights"))
    if masses.shape not in (shape, (shape[0], 1)):
        raise DataError(
            f"weights of shape {masses.shape} do not fit {shape}: give one for each row, or each cell"
        )
    if (masses < 0).any():
        raise DataError(f"weights[{np.argwhere(masses < 0)[0, 0]}] is negative: use 0 to skip a value")
    if masses.max() > WEIGHT_RANGE[1] or masses.min(initial=1, where=masses > 0) < WEIGHT_RANGE[0]:
        raise DataError(f"rescale the weights to lie between {WEIGHT_RANGE[0]:g} and {WEIGHT_RANGE[1]:g}")
    return np.ascontiguousarray(masses[:, 0] if masses.shape[1] == 1 else masses)
