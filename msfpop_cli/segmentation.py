"""The results of segmenting one profile."""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.errors import Note

if TYPE_CHECKING:
    import pyarrow as pa

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
_INTERVALS = ("start_low", "start_high", "mean_low", "mean_high")

# A Segmentation's arrays for lines, and the output's columns that hold them.
LINE_COLUMNS = {"slopes": "slope", "first_fits": "first_fit", "last_fits": "last_fit"} | {
    name: name for name in ("slope_low", "slope_high")
}


class _Stored:
    """Opens a pickle from before a field was added."""

    __slots__ = ()

    def __setstate__(self: Any, state: tuple[None, dict[str, Any]]) -> None:
        defaults = {part.name: part.default for part in fields(self) if part.default is not MISSING}
        defaults |= {
            part.name: part.default_factory() for part in fields(self) if callable(part.default_factory)
        }
        for name, value in (defaults | state[1]).items():
            setattr(self, name, value)


class _Tabled(_Stored):
    """Gives its segments with the columns of `msfpop segment`."""

    __slots__ = ()

    def _columns(self: Any) -> dict[str, Any]:
        names = {"starts": "start", "ends": "end", "counts": "n", "means": "mean", "scores": "score"}
        columns = {column: getattr(self, name) for name, column in names.items()}
        if self.index is not None:
            labels = self.index if hasattr(self.index, "take") else np.asarray(self.index)
            labels = getattr(labels, "array", labels) if hasattr(labels, "iloc") else labels
            columns["first_position"] = labels.take(self.starts)
            columns["last_position"] = labels.take(self.ends - 1)
        optional = {name: name for name in (*_INTERVALS, "carried")} | LINE_COLUMNS
        given = {column: getattr(self, name, None) for name, column in optional.items()}
        return columns | {column: cells for column, cells in given.items() if cells is not None}

    @property
    def table(self) -> "pa.Table":
        """A row a segment. With an index or positions, also the labels of its first and last value."""
        import pyarrow as pa

        return pa.table({name: pa.array(cells, from_pandas=True) for name, cells in self._columns().items()})

    def to_pandas(self) -> Any:
        """The same as a data frame."""
        return import_module("pandas").DataFrame(self._columns())

    @property
    def change_labels(self: Any) -> Any:
        """The index, or the position, of the first value after each change."""
        return self.changepoints if self.index is None else _Tabled._columns(self)["first_position"][1:]


@dataclass(slots=True, eq=False, kw_only=True)
class NoiseModel(_Stored):
    """What `auto=True` found, and what it gave the solver beside sigma. Indices are those of `starts`."""

    short_run_sigma: float = 0.0  # between neighbours
    correlation_length: float = (
        0.0  # the values, or bases of per-base coverage, that count as one; 0 for none
    )
    wanders: bool = False  # it has a trend or drifts, with too few independent values for a noise level
    levels: int = 1  # stretches with a noise level of their own
    is_discrete: bool = False  # many neighbours are equal, as with whole numbers and rare events
    is_noiseless: bool = False
    dismissed: int = 0  # changes that independent noise would have given, and this noise explains
    pulled_in: Integers = field(default_factory=lambda: np.empty(0, np.int64))  # the outliers
    pulled_to: Floats = field(default_factory=lambda: np.empty(0))  # their new values, after any transform
    # From each start on, the weights were multiplied by its factor. Both are empty if they were left alone.
    weight_starts: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    weight_factors: Floats = field(default_factory=lambda: np.empty(0))
    weight_power: float = 1.0  # the noise's variance falls with this power of the given weights
    discount: float = 1.0  # where changes are densest, their price was divided by this
    pulled_from: Floats = field(default_factory=lambda: np.empty(0))  # the outliers as they were given
    pulled_sigmas: Floats = field(default_factory=lambda: np.empty(0))  # how far off each was
    # The far values of a long tail count in the means, but got weights too low to make a change.
    tail: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    tail_values: Floats = field(default_factory=lambda: np.empty(0))
    tail_sigmas: Floats = field(default_factory=lambda: np.empty(0))

    def placed(self, places: Callable[[Integers], Integers]) -> "NoiseModel":
        """With its indices in other units."""
        names = [name for name in ("pulled_in", "weight_starts", "tail") if len(getattr(self, name))]
        moved: dict[str, Any] = {name: places(getattr(self, name)) for name in names}
        return replace(self, **moved) if moved else self


@dataclass(slots=True, eq=False, kw_only=True)
class Cycle(_Stored):
    """A pattern that repeats, after any transform."""

    period: float
    unit: str  # rows, days or months
    # At evenly spaced phases, NaN at those without values; the others average zero. The first phase is that
    # of row 0 or of the first date; for a day, a week and a year it is midnight, Monday and January.
    pattern: Floats
    is_found: bool = False  # by auto=True, and not given


@dataclass(slots=True, eq=False)
class Segmentation(_Tabled):
    """One segmentation. The arrays have one entry a segment, and are empty when there are no values."""

    starts: Integers  # index of each segment's first value
    ends: Integers  # index after its last value
    counts: Integers  # values used
    means: Floats  # weighted, on the input's scale, with outliers where they were pulled in to
    scores: Floats  # rise of the criterion without the change at the start; NaN where there is no choice
    sigma: float  # 0 for a constant profile, NaN for one too short for an estimate
    cost: float
    alpha: float
    beta: float
    solver: str
    n: int
    missing: int = 0
    notes: tuple[Note, ...] = ()
    noise: NoiseModel | None = None  # with auto=True
    # With `confidence`: the least and greatest plausible start, both included, and the same for the mean.
    start_low: Integers | None = None
    start_high: Integers | None = None
    mean_low: Floats | None = None
    mean_high: Floats | None = None
    # With `trend`: each line's rise for a unit of position, after any transform, and its two ends.
    slopes: Floats | None = None
    first_fits: Floats | None = None
    last_fits: Floats | None = None
    slope_low: Floats | None = None
    slope_high: Floats | None = None
    cycles: tuple[Cycle, ...] = ()
    # These have an entry a value, which is NaN for a missing one: its line's height, and what the cycles add.
    fitted: Floats | None = None
    pattern: Floats | None = None
    index: Any = None  # of a pandas Series, or else the positions that were given

    @property
    def changepoints(self) -> Integers:
        """The 0-based index of the first value after each change."""
        return self.starts[1:]


@dataclass(slots=True, eq=False, kw_only=True)
class JointSegmentation(_Tabled):
    """The changes that columns share. Arrays have an entry a segment; those of two axes also one a column."""

    starts: Integers
    ends: Integers
    counts: Integers  # of the cells that were used
    means: Floats  # NaN where a segment has no cell
    scores: Floats
    sigmas: Floats  # one a column: 0 for a constant one, NaN for one with too few values
    correlation: Floats  # between the columns' noise
    cost: float
    alpha: float  # of the price for one column, from which that for all follows
    beta: float
    solver: str
    n: int  # rows that hold a value
    notes: tuple[Note, ...] = ()
    columns: tuple[str, ...] | None = None  # a data frame's names
    noises: list[NoiseModel] | None = None  # with auto=True, one a column
    carried: NDArray[np.bool_] | None = None  # with refine=True: does this column change at this start?
    start_low: Integers | None = None
    start_high: Integers | None = None
    mean_low: Floats | None = None
    mean_high: Floats | None = None
    index: Any = None  # of a data frame

    @property
    def changepoints(self) -> Integers:
        return self.starts[1:]

    def _columns(self) -> dict[str, Any]:
        """A row for each sample and segment, as `--joint` writes them."""
        count, width = self.means.shape
        rows = np.tile(np.arange(count), width)
        samples = np.repeat(self.columns or np.arange(width), count)
        shared = _Tabled._columns(self).items()
        return {"sample": samples} | {
            name: cells.T.ravel() if cells.ndim == 2 else cells.take(rows) for name, cells in shared
        }

    @classmethod
    def of_one(cls, one: Segmentation, columns: tuple[str, ...] | None, refine: bool) -> "JointSegmentation":
        same = "starts ends scores cost alpha beta solver n notes start_low start_high index"
        parts: dict[str, Any] = {name: getattr(one, name) for name in same.split()}
        for name in ("counts", "means", "mean_low", "mean_high"):
            parts[name] = None if getattr(one, name) is None else getattr(one, name)[:, None]
        carried = np.ones((len(one.starts), 1), np.bool_) if refine else None
        noise: dict[str, Any] = {
            "sigmas": np.array([one.sigma]),
            "correlation": np.ones((1, 1)),
            "noises": one.noise and [one.noise],
        }
        return cls(columns=columns, carried=carried, **parts | noise)

    def move_to(self, rows: Integers) -> None:
        """Counts its places in these rows."""
        self.starts, self.ends = rows[self.starts], rows[self.ends - 1] + 1
        if self.start_low is not None and self.start_high is not None:
            self.start_low, self.start_high = rows[self.start_low], rows[self.start_high]
        self.noises = self.noises and [noise.placed(rows.take) for noise in self.noises]


@dataclass(slots=True, eq=False)
class PathStep(_Stored):
    """A segmentation that is optimal while the penalty's factor is between factor_min and factor_max."""

    factor_min: float
    factor_max: float
    factor: float  # a short number inside the range: `penalty_factor=factor` gives this segmentation
    rss: float  # weighted residual sum of squares, on the scale that was segmented, not divided by sigma^2
    changepoints: Integers
    sigma: float
    noise: NoiseModel | None = None  # with auto=True; all steps share it
    is_selection: bool = False  # `max_rows` left some steps out, so the ranges have gaps
    cycles: tuple[Cycle, ...] = ()

    @property
    def changes(self) -> int:
        return len(self.changepoints)
