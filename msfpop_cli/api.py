"""The public functions on arrays."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Progress, index_of, to_floats
from msfpop_cli.common.job import thread_count
from msfpop_cli.common.model import DEFAULT_FACTOR_RANGE, DEFAULT_OUTLIERS, Model, PathRange
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import DataError, RefusedValue
from msfpop_cli.noise import Extremes, NoiseChoice
from msfpop_cli.pipeline.fitting import fit
from msfpop_cli.pipeline.scheduling import solving_threads
from msfpop_cli.pipeline.skipping import Kept, finished
from msfpop_cli.segmentation import PathStep, Segmentation
from msfpop_cli.solving.crops import penalty_path
from msfpop_cli.solving.signal import Signal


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
    outliers: str = DEFAULT_OUTLIERS,
    auto: bool = False,
    confidence: float | None = None,
    trend: bool = False,
    cycle: float | str | Sequence[float | str] | None = None,
    position: ArrayLike | None = None,
    progress: Progress | None = None,
) -> Segmentation:
    """Finds the segmentation with the least sum, over its segments, of

        weighted residual sum of squares / sigma^2 + alpha - beta g(length),    alpha = gamma + beta g(n)

    The keywords are the options of `msfpop segment`; beta is 2.25 and gamma 9 unless given. Missing values,
    and values with a zero or missing weight, are skipped and keep their indices. A changepoint is the index
    of the first value after a change. `progress` is told the share done now and then, and may raise to stop.
    With real data start from `auto=True`, which chooses weights, outliers and sigma: see `result.noise`.
    Beside it, `outliers="keep"` sets no value aside.

    Lines and cycles run over `position`, which holds numbers or dates; or else over a pandas index of dates;
    or else over the indices. `result.to_pandas()` is the table of segments, with the index's labels.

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
        auto=auto,
        confidence=confidence,
        trend=trend,
        cycle=cycle,
    )
    used = _usable(values, weights).placed(values, position, model)
    result = finished(fit(used.profile, used.signal(model, progress), model, progress), used.kept)
    result.index = index_of(values) if position is None else position
    return result


def path(
    values: ArrayLike,
    *,
    factor_min: float = DEFAULT_FACTOR_RANGE[0],
    factor_max: float = DEFAULT_FACTOR_RANGE[1],
    max_rows: int | None = None,
    weights: ArrayLike | None = None,
    position: ArrayLike | None = None,
    threads: int = 1,
    progress: Progress | None = None,
    **options: Any,
) -> list[PathStep]:
    """Every segmentation that is optimal for some factor on the whole penalty, from factor_min to factor_max.

    Takes the options of `segment`; `segment(values, penalty_factor=step.factor, **options)` repeats a step.
    With `max_rows`, a longer path gives a selection of its steps, spread over the range.
    """
    model, span = Model(**options), PathRange(factor_min, factor_max, max_rows)
    used = _usable(values, weights).placed(values, position, model)
    with solving_threads(thread_count(threads)) as pool:
        steps = penalty_path(used.signal(model, progress), model, span, progress, pool=pool)
    if used.kept is not None:
        noise = used.kept.placed(steps[0].noise)
        for step in steps:
            step.changepoints, step.noise = used.kept.indices[step.changepoints], noise
    return steps


_DATED = ("datetime64", "datetime", "date", "period", "timedelta64")  # as pandas names an index's kind


class _Usable(NamedTuple):
    profile: Profile
    kept: Kept | None  # if any were skipped
    extremes: tuple[Extremes, Extremes] | None  # of values and weights, if checking them found that out

    def placed(self, values: Any, position: Any, model: Model) -> "_Usable":
        profile, rows = self.profile, slice(None) if self.kept is None else self.kept.indices
        total = len(profile.values) if self.kept is None else self.kept.total
        if position is not None and len(position) != total:
            raise DataError(
                f"there are {total:,} values but {len(position):,} positions: give one for each value"
            )
        index = index_of(values)
        if position is None and index is not None and index.inferred_type in _DATED:
            position = index
        if position is not None and (model.shape_option or model.auto):
            from msfpop_cli.common.positions import positions_of_array

            found = positions_of_array(position)
            profile.given_positions = found._replace(offsets=np.ascontiguousarray(found.offsets[rows]))
        return self

    def signal(self, model: Model, progress: Progress | None) -> Signal:
        try:
            return NoiseChoice(model).prepare(self.profile, progress, self.extremes)
        except RefusedValue as error:
            index = error.index if self.kept is None else self.kept.indices[error.index]
            raise DataError(error.problem, f"values[{index}]") from None


def _usable(values: ArrayLike, weights: ArrayLike | None) -> _Usable:
    numbers, value_range = _as_floats(values, "values")
    masses, weight_range = (None, (1.0, 1.0)) if weights is None else _as_floats(weights, "weights")
    total = len(numbers)
    if masses is not None and len(masses) != total:
        raise DataError(f"there are {total:,} values but {len(masses):,} weights: give one for each value")
    if total == 0:
        raise DataError("there are no values to segment")
    if weight_range[0] > 0 and not math.isnan(value_range[0]):
        return _Usable(Profile.of_arrays(numbers, masses), None, (value_range, weight_range))
    if masses is not None and (masses < 0).any():
        raise DataError(f"weights[{np.argmax(masses < 0)}] is negative: use 0 to skip a value")
    indices = np.flatnonzero(~np.isnan(numbers) & (True if masses is None else masses > 0))
    if len(indices) == 0:
        raise DataError("there are no values to segment: all are missing or have no weight")
    profile = Profile.of_arrays(numbers[indices], None if masses is None else masses[indices])
    profile.starts, profile.missing = indices, total - len(indices)
    return _Usable(profile, Kept(indices, total), None)


def _as_floats(data: Any, name: str) -> tuple[Floats, Extremes]:
    """Contiguous doubles, copied only if need be, and their extremes: NaN if any is missing."""
    try:
        array = to_floats(data, "biufO")
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must be real numbers: {error}") from None
    if array.ndim != 1 and (array.ndim != 2 or array.shape[1] != 1):
        raise DataError(f"{name} must be one column of numbers, not an array of shape {array.shape}")
    numbers: Floats = np.require(array, np.float64, ["C", "A", "E"]).reshape(-1)
    extremes = statistics.extremes(numbers)
    if math.isnan(extremes[0]) and np.isinf(numbers).any():
        raise DataError(f"{name}[{np.argmax(np.isinf(numbers))}] is infinite: make it NaN to skip it")
    return numbers, extremes
