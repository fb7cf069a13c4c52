"""The public functions on arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from msfpop_cli._core import statistics
from msfpop_cli.arrays import Floats, Integers, Progress
from msfpop_cli.crops import penalty_path
from msfpop_cli.errors import DataError
from msfpop_cli.fitting import fit
from msfpop_cli.model import DEFAULT_FACTOR_RANGE, Model
from msfpop_cli.segmentation import PathStep, Segmentation


def segment(
    values: ArrayLike,
    *,
    beta: float | None = None,
    gamma: float | None = None,
    alpha: float | None = None,
    g: str = "log",
    penalty_factor: float = 1.0,
    solver: str = "msfpop",
    sampling: str | int = "auto",
    seed: int | None = None,
    sigma: str | float = "mad",
    weights: ArrayLike | None = None,
    min_length: int = 1,
    changes: int | None = None,
    transform: str | None = None,
    outliers: str = "keep",
    progress: Progress | None = None,
) -> Segmentation:
    """Finds the segmentation with the least sum, over its segments, of

        weighted residual sum of squares / sigma^2 + alpha - beta g(length),    alpha = gamma + beta g(n)

    The keywords are the options of `msfpop segment`; beta is 2.25 and gamma 9 unless given. Missing values, and
    values with a zero or missing weight, are skipped and keep their indices. A changepoint is the index of the
    first value after a change. `progress` is called now and then with the share done, and may raise to stop.

    Raises UsageError for bad options and DataError for bad values; both are ValueErrors.
    """
    model = Model(
        beta=beta,
        gamma=gamma,
        alpha=alpha,
        g=g,
        penalty_factor=penalty_factor,
        solver=solver,
        sampling=sampling,
        seed=seed,
        sigma=sigma,
        min_length=min_length,
        changes=changes,
        transform=transform,
        outliers=outliers,
    )
    used, used_weights, indices, total = _usable(values, weights)
    result = fit(used, used_weights, model, progress=progress)
    if indices is not None:
        result.starts, result.ends = indices[result.starts], indices[result.ends - 1] + 1
        result.missing = total - len(used)
    return result


def path(
    values: ArrayLike,
    *,
    factor_min: float = DEFAULT_FACTOR_RANGE[0],
    factor_max: float = DEFAULT_FACTOR_RANGE[1],
    weights: ArrayLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[PathStep]:
    """Every segmentation that is optimal as the factor on the whole penalty rises from factor_min to factor_max.

    Takes the options of `segment`, and `segment(values, penalty_factor=step.factor, **options)` gives a step again.
    """
    model = Model(**options)
    used, used_weights, indices, _ = _usable(values, weights)
    steps, _notes = penalty_path(used, used_weights, model, factor_min, factor_max, progress=progress)
    if indices is not None:
        for step in steps:
            step.changepoints = indices[step.changepoints]
    return steps


def _usable(values: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats | None, Integers | None, int]:
    """The values and weights to use, their indices if any were skipped, and how many there were in all."""
    numbers, missing = _as_floats(values, "values")
    total, masses = len(numbers), None
    if weights is not None:
        masses, missing_weights = _as_floats(weights, "weights")
        if len(masses) != total:
            raise DataError(f"there are {total:,} values but {len(masses):,} weights: give one for each value")
        if missing_weights or (total and masses.min() <= 0):
            if (masses < 0).any():
                raise DataError(f"weights[{np.argmax(masses < 0)}] is negative: use 0 to skip a value")
            missing = True
    indices = None
    if missing:
        indices = np.flatnonzero(~np.isnan(numbers) & (True if masses is None else masses > 0))
        numbers, masses = numbers[indices], None if masses is None else masses[indices]
    if len(numbers) == 0:
        raise DataError("there are no values to segment" + (": all are missing or have no weight" * bool(total)))
    return numbers, masses, indices, total


def _as_floats(data: Any, name: str) -> tuple[Floats, bool]:
    """Contiguous doubles, copied only if need be, and whether any is missing."""
    try:
        array = np.asanyarray(data)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"they are of type {array.dtype}")
        if array.dtype.kind == "O" and hasattr(data, "isna"):  # pandas.NA does not convert to a float
            array = np.where(data.isna(), None, array)
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must be real numbers: {error}") from None
    if hasattr(array, "filled"):
        array = array.filled(np.nan)
    if array.ndim != 1 and (array.ndim != 2 or array.shape[1] != 1):
        raise DataError(f"{name} must be one column of numbers, not an array of shape {array.shape}")
    numbers = np.require(array, requirements="CAE").reshape(-1)
    if not np.isnan(statistics.extremes(numbers)[0]):
        return numbers, False
    if np.isinf(numbers).any():
        raise DataError(f"{name}[{np.argmax(np.isinf(numbers))}] is infinite: make it NaN to skip it")
    return numbers, True
