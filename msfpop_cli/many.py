"""Many profiles at once, for Python."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from msfpop_cli.common.arrays import Floats, Integers, Progress, to_floats
from msfpop_cli.common.bundle import Bundle, ProfileError, bundle_of_arrays
from msfpop_cli.common.job import thread_count
from msfpop_cli.common.model import WORTH_A_THREAD, Model
from msfpop_cli.errors import DataError, RefusedValue, UsageError
from msfpop_cli.noise import NoiseChoice
from msfpop_cli.pipeline.bundle_fitting import (
    INTERVAL_LEVELS,
    INTERVAL_PLACES,
    Fits,
    fit_bundle,
    uses_engine_alone,
)
from msfpop_cli.pipeline.scheduling import LOT_VALUES, solving_threads
from msfpop_cli.pipeline.skipping import Kept, finished
from msfpop_cli.segmentation import LINE_COLUMNS, Segmentation

if TYPE_CHECKING:
    import pyarrow as pa


class Segmentations(Sequence[Segmentation]):
    """The results of `segment_many`: as columns in `table`, or one at a time as `segment` gives them."""

    def __init__(
        self, parts: list[Fits], firsts: Integers, kept: Integers | None, offsets: Integers, model: Model
    ) -> None:
        self._parts, self._firsts, self._kept, self._offsets, self._model = (
            parts,
            firsts,
            kept,
            offsets,
            model,
        )
        self._usable_offsets = offsets if kept is None else np.searchsorted(kept, offsets)
        self.sigmas: Floats = np.concatenate([np.empty(0), *(part.sigmas for part in parts)])
        self.costs: Floats = np.concatenate([np.empty(0), *(part.costs for part in parts)])

    def __len__(self) -> int:
        return len(self.sigmas)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return [self[one] for one in range(len(self))[place]]
        place = range(len(self))[place]
        part = int(np.searchsorted(self._firsts, place, "right")) - 1
        result = self._parts[part].segmentation(place - int(self._firsts[part]), self._model)
        first, stop = self._offsets[place : place + 2].tolist()
        if self._kept is None:
            return finished(result, None)
        return finished(
            result, Kept(self._kept[slice(*self._usable_offsets[place : place + 2])] - first, stop - first)
        )

    @cached_property
    def table(self) -> "pa.Table":
        """A row a segment: `profile`, counted from 0, and then the columns of `msfpop segment`."""
        import pyarrow as pa

        def joined(name: str, is_place: bool) -> Any:
            shifts = self._usable_offsets[self._firsts] if is_place else np.zeros(len(self._firsts))
            columns = (
                part.segments[name] + shift if is_place else part.segments[name]
                for part, shift in zip(self._parts, shifts, strict=False)
            )
            return np.concatenate([np.empty(0, np.int64 if is_place else np.float64), *columns])

        starts = joined("starts", True)
        stops = np.append(starts[1:], self._usable_offsets[-1])[: len(starts)]
        profiles = np.searchsorted(self._usable_offsets, starts, "right") - 1

        def rows(places: Integers) -> Any:
            return (places if self._kept is None else self._kept[places]) - self._offsets[profiles]

        columns = {
            "profile": profiles,
            "start": rows(starts),
            "end": rows(stops - 1) + 1,
            "n": stops - starts,
        }
        scores = joined("scores", False)
        columns |= {"mean": joined("means", False), "score": pa.array(scores, mask=np.isnan(scores))}
        if self._model.confidence is not None:
            columns |= {name: rows(joined(name, True)) for name in INTERVAL_PLACES}
            columns |= {name: joined(name, False) for name in INTERVAL_LEVELS}
        for name, column in LINE_COLUMNS.items():
            if self._parts and name in self._parts[0].segments:
                columns[column] = pa.array(joined(name, False), from_pandas=True)
        return pa.table(columns)


def segment_many(
    profiles: Any,
    *,
    offsets: ArrayLike | None = None,
    weights: Any = None,
    shared_sigma: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Segmentations:
    """Segments each profile as `segment` would, in compiled code and by default on all cores.

    `profiles` is a sequence of array-likes, a matrix with a profile a row, or an Arrow list array.
    With `offsets` it is one flat array, in which profile k runs from offsets[k] to offsets[k + 1].
    `weights` has the same shape.
    """
    model = Model(**options)
    values, bounds = _flattened(profiles, offsets, "profiles")
    masses = None
    if weights is not None:
        masses, weight_bounds = _flattened(weights, offsets, "weights")
        if not np.array_equal(bounds, weight_bounds):
            raise DataError("the weights do not have the shape of the profiles: give one for each value")
    kept = _usable(values, masses, bounds)
    usable = bounds if kept is None else np.searchsorted(kept, bounds)
    if kept is not None:
        values, masses = values[kept], None if masses is None else masses[kept]
    if (empty := np.flatnonzero(usable[1:] == usable[:-1])).size:
        raise DataError("there are no values to segment: leave it out", f"profiles[{empty[0]}]")
    firsts = np.unique(
        np.append(np.searchsorted(usable, np.arange(0, len(values), LOT_VALUES)), len(usable) - 1)
    )
    bundles = []
    for first, stop in pairwise(firsts.tolist()):
        part = slice(usable[first], usable[stop])
        bundles.append(
            bundle_of_arrays(
                values[part],
                None if masses is None else masses[part],
                usable[first : stop + 1] - usable[first],
                first,
                None
                if kept is None
                else kept[part] - np.repeat(bounds[first:stop], np.diff(usable[first : stop + 1])),
            )
        )
    try:
        parts = _fit_all(bundles, model, shared_sigma, thread_count(threads), progress)
    except ProfileError as failure:
        place, error = int(failure.profile.group[0]), failure.error
        where = f"profiles[{place}]"
        if isinstance(error, RefusedValue):
            index = usable[place] + error.index
            where += f"[{(index if kept is None else kept[index]) - bounds[place]}]"
        raise DataError(error.problem, where) from None
    return Segmentations(parts, firsts, kept, bounds, model)


def _fit_all(
    bundles: list[Bundle], model: Model, shared_sigma: bool, threads: int, progress: Progress | None
) -> list[Fits]:
    noise = NoiseChoice(model)
    if shared_sigma:
        model.check_shared_sigma()
        noise = noise.shared_over(lambda consume: consume(iter(bundles)))[0]
    is_compiled = uses_engine_alone(model) and noise.prepares_without_python
    is_long = sum(len(bundle.values) for bundle in bundles) >= WORTH_A_THREAD * sum(map(len, bundles))
    parts: list[Fits] = []
    with solving_threads(min(threads, len(bundles)) if is_compiled or is_long else 1) as pool:
        for found in (pool.map if pool else map)(lambda bundle: fit_bundle(bundle, noise, model), bundles):
            parts.append(found)
            if progress:
                progress(len(parts) / len(bundles))
    return parts


def _flattened(data: Any, offsets: ArrayLike | None, name: str) -> tuple[Floats, Integers]:
    try:
        if offsets is not None:
            values, bounds = to_floats(data, "biufO"), np.asarray(offsets)
        elif hasattr(data, "flatten") and hasattr(getattr(data, "type", None), "value_type"):
            import pyarrow.compute as pc

            lengths = pc.list_value_length(data).fill_null(0).to_numpy()
            values, bounds = to_floats(pc.list_flatten(data), "biufO"), np.cumsum(np.append(0, lengths))
        elif isinstance(data, np.ndarray) and data.ndim == 2:
            values, bounds = to_floats(data, "biufO").ravel(), np.arange(len(data) + 1) * data.shape[1]
        elif hasattr(data, "keys") or hasattr(data, "columns"):
            raise TypeError("pass a list of the columns of a table or of the values of a mapping")
        else:
            parts = [to_floats(part, "biufO") for part in data]
            if any(part.ndim != 1 for part in parts):
                raise TypeError("each must be one array; `segment` takes a single profile")
            values, bounds = np.concatenate([np.empty(0), *parts]), np.cumsum([0, *map(len, parts)])
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must be arrays of real numbers: {error}") from None
    is_whole = bounds.ndim == values.ndim == 1 and bounds.dtype.kind in "iu" and len(bounds)
    if not is_whole or bounds[0] != 0 or bounds[-1] != len(values) or (bounds[1:] < bounds[:-1]).any():
        raise UsageError(f"offsets must be whole numbers that rise from 0 to the length of the flat {name}")
    return np.require(values, np.float64, ["C", "A", "E"]), bounds.astype(np.int64)


def _usable(values: Floats, weights: Floats | None, bounds: Integers) -> Integers | None:
    """The places of the values that count; None if all do."""

    def refuse(name: str, is_faulty: Any, problem: str) -> None:
        if is_faulty.any():
            index = int(np.argmax(is_faulty))
            place = int(np.searchsorted(bounds, index, "right")) - 1
            raise DataError(f"{name}[{place}][{index - bounds[place]}] is {problem}")

    refuse("profiles", np.isinf(values), "infinite: make it NaN to skip it")
    counts = ~np.isnan(values)
    if weights is not None:
        refuse("weights", np.isinf(weights), "infinite: make it NaN to skip it")
        refuse("weights", weights < 0, "negative: use 0 to skip a value")
        counts &= weights > 0
    return None if counts.all() else np.flatnonzero(counts)
