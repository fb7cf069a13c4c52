"""Reduces a profile and its segments to what a picture can show, without a temporary of full length."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from msfpop_cli.common.arrays import Floats, Integers, to_floats
from msfpop_cli.common.profile import Axis, EveryRow, Layout, Profile
from msfpop_cli.errors import UsageError
from msfpop_cli.plotting.curves import curves
from msfpop_cli.plotting.places import Scale, axis_of
from msfpop_cli.segmentation import PathStep, Segmentation

FULL_WIDTH = 65535  # places within a panel are held in 16 bits
COLUMNS = 2048  # more than the picture has pixels
MOST_MARKS = 1 << 17
MOST_SAMPLE_ROWS = 8  # more samples make a heat map
_FEW_MARKS = 16  # where the values are not drawn
_MOST_CURVE_POINTS = 4 * COLUMNS
_TEXT_TICKS = 6
_SOLID_SAMPLE = 256
_OUTLIER_WEIGHT = 1e-200  # leaves outliers out of a mean, unless it has nothing else
_MOST_ISLANDS, _FEWEST_FOR_ISLANDS = 8, 100

Range = tuple[float, float]


class Marks(NamedTuple):
    """Level lines; a value without extent is one of no length."""

    left: NDArray[Any]
    right: NDArray[Any]
    level: Floats


class Extremes(NamedTuple):
    """The least and greatest value in each narrow column that holds any."""

    place: NDArray[Any]
    low: Floats
    high: Floats


@dataclass(slots=True, eq=False)
class Panel:
    """One profile. Places run from 0 to FULL_WIDTH, which stand for `start` and `end` on its scale."""

    group: tuple[str, ...]
    n: int
    segment_count: int = 0
    scale: Scale = "rows"
    start: float = 0.0
    end: float = 0.0
    values: Marks | None = None  # all, or an even sample of each column; None without values
    extremes: Extremes | None = None  # only beside a sample
    means: Marks | None = None
    # The range of the means that rest on more than a value or two.
    solid_range: tuple[float, float] = (math.inf, -math.inf)
    text_ticks: tuple[tuple[float, str], ...] = ()  # rows, and their positions where those make no axis
    islands: tuple["Panel", ...] = ()  # the stretches that hold values, when gaps take nearly all the width
    pulled_in: Marks | None = None  # where those values were
    intervals: tuple[Marks, Marks, Marks] | None = (
        None  # of the starts; the means' lower ends, and their upper
    )
    solid_means: tuple[float, ...] = ()  # an even sample of them
    without_reads: float = -math.inf  # the highest level of bins without reads
    lines: Marks | None = None  # of --trend, as points to be joined; a level of NaN lifts the pen
    cycle: Marks | None = None  # likewise the fit with its pattern


class _Fit(NamedTuple):
    """What is drawn of a result, by indices into the profile's values."""

    firsts: Integers
    stops: Integers
    means: Floats
    pulled_in: Integers
    intervals: tuple[Integers, Integers, Floats, Floats] | None = None
    fitted: Floats | None = None
    pattern: Floats | None = None

    @classmethod
    def of(cls, result: Segmentation) -> "_Fit":
        intervals: Any = (result.start_low, result.start_high, result.mean_low, result.mean_high)
        return cls(
            result.starts,
            result.ends,
            result.means,
            _pulled_in(result),
            None if intervals[0] is None else intervals,
            result.fitted,
            result.pattern,
        )

    def between(self, first: int, stop: int) -> "_Fit":
        inside = (self.stops > first) & (self.firsts < stop)
        firsts, stops = (bound[inside].clip(first, stop) - first for bound in (self.firsts, self.stops))
        pulled_in = self.pulled_in[(self.pulled_in >= first) & (self.pulled_in < stop)] - first
        intervals = None
        if self.intervals is not None:
            low, high = (places[inside].clip(first, stop - 1) - first for places in self.intervals[:2])
            intervals = low, high, self.intervals[2][inside], self.intervals[3][inside]
        return _Fit(firsts, stops, self.means[inside], pulled_in, intervals, *self.shapes(slice(first, stop)))

    def shapes(self, rows: Any) -> list[Floats | None]:
        return [None if each is None else each[rows] for each in (self.fitted, self.pattern)]


def _pulled_in(result: Segmentation | PathStep) -> Integers:
    return np.empty(0, np.int64) if result.noise is None else result.noise.pulled_in


def summarise(profile: Profile, segmentation: Segmentation, layout: Layout) -> Panel:
    fit = _Fit.of(segmentation)
    panel = _summarise(profile, fit, layout)
    if len(layout.samples) > MOST_SAMPLE_ROWS:
        panel.values = panel.extremes = panel.pulled_in = panel.intervals = None
    for first, stop in pairwise(
        _island_edges(panel, profile) if layout.is_track and not layout.samples else []
    ):
        axes = _Shifted(profile.starts, first), _Shifted(profile.ends, first)
        island = Profile(profile.group, profile.values[first:stop], None, 0, *axes)
        panel.islands += (_summarise(island, fit.between(first, stop), layout),)
    return panel


def _island_edges(panel: Panel, profile: Profile) -> list[int]:
    """The indices that bound a track's few distant stretches of values; none if it has no such stretches."""
    if panel.values is None or panel.n < _FEWEST_FOR_ISLANDS:
        return []
    gaps = (
        panel.values.left[1:].astype(np.int64) - np.maximum.accumulate(panel.values.right[:-1])
    ) / FULL_WIDTH
    wide = np.flatnonzero(gaps > 0.01)
    if len(wide) >= _MOST_ISLANDS or gaps[wide].sum() < 0.95:
        return []
    # Just short of where the gap ends, since places are rounded.
    shores = panel.start + (panel.values.left[wide + 1] - 2.0) / FULL_WIDTH * (panel.end - panel.start)
    return [0, *first_at_or_after(profile.starts, panel.n, shores).tolist(), panel.n]


@dataclass(frozen=True)
class _Shifted:
    axis: Axis
    offset: int
    nbytes: int = 0

    def take(self, indices: Integers, /) -> NDArray[Any]:
        return self.axis.take(indices + self.offset)


def summarise_array(
    values: ArrayLike, weights: ArrayLike | None, result: Segmentation | PathStep, layout: Layout
) -> Panel:
    """For the public functions, whose results count the missing values among their rows."""
    numbers, masses = to_floats(values).ravel(), None if weights is None else to_floats(weights).ravel()
    rows: Axis = EveryRow()
    starts = np.concatenate([[0], result.changepoints]).astype(np.int64)
    given = result.n + result.missing if isinstance(result, Segmentation) else len(numbers)
    if given != len(numbers) or starts[-1] >= given or (masses is not None and len(masses) != given):
        raise UsageError("the result does not fit these values: plot the ones that were segmented")
    intervals = _Fit.of(result).intervals if isinstance(result, Segmentation) else None
    pulled_in = _pulled_in(result)
    shapes = [result.fitted, result.pattern] if isinstance(result, Segmentation) else []
    if masses is not None or not np.isfinite([numbers.min(), numbers.max()]).all():
        rows = np.flatnonzero(np.isfinite(numbers) & (True if masses is None else masses > 0))
        numbers, masses = numbers[rows], None if masses is None else masses[rows]
        starts, pulled_in = np.searchsorted(rows, starts), np.searchsorted(rows, pulled_in)
        shapes = [None if each is None else each[rows] for each in shapes]
        if intervals is not None:
            intervals = (
                np.searchsorted(rows, intervals[0]),
                np.searchsorted(rows, intervals[1]),
                *intervals[2:],
            )
    ends = np.append(starts[1:], len(numbers))
    if isinstance(result, Segmentation):
        means = result.means
    else:
        if len(pulled_in):
            masses = np.ones(len(numbers)) if masses is None else masses
            masses[pulled_in] *= _OUTLIER_WEIGHT
        totals = ends - starts if masses is None else np.add.reduceat(masses, starts)
        means = np.add.reduceat(numbers if masses is None else numbers * masses, starts) / totals
    return _summarise(
        Profile((), numbers, None, 0, rows, rows),
        _Fit(starts, ends, means, pulled_in, intervals, *shapes),
        layout,
    )


def _summarise(profile: Profile, fit: _Fit, layout: Layout) -> Panel:
    n, (firsts, stops, means, *_) = len(profile.values), fit
    panel = Panel(profile.group, n, len(means))
    if not n:
        return panel
    starts, ends, backwards = _choose_axes(panel, profile, layout)
    # One of several profiles gets a part of the width, and there may be thousands of them.
    budget = min(MOST_MARKS, max(4096, n // 4 if layout.is_track else 64 * math.isqrt(n)))
    budget = budget if len(layout.group_columns) > bool(layout.samples) else MOST_MARKS
    budget = _FEW_MARKS if len(layout.samples) > MOST_SAMPLE_ROWS else budget
    shown, edges = (np.arange(n), None) if n <= budget else _sample(starts, n, budget)
    lefts = starts.take(shown)
    rights = lefts if ends is starts else ends.take(shown)
    ruler = _Ruler(float(lefts[0]), float(rights.max()), backwards)
    panel.start, panel.end = (-ruler.high, -ruler.low) if backwards else (ruler.low, ruler.high)
    panel.values = ruler.marks(lefts, rights, profile.values[shown])
    if edges is not None:
        lows, highs = (extreme.reduceat(profile.values, edges) for extreme in (np.minimum, np.maximum))
        panel.extremes = Extremes(ruler.place(starts.take(edges)), lows, highs)
    panel.means = thin(ruler.marks(starts.take(firsts), ends.take(stops - 1), means), FULL_WIDTH / COLUMNS)
    if len(fit.pulled_in):
        places = fit.pulled_in[:: len(fit.pulled_in) // COLUMNS + 1]
        panel.pulled_in = ruler.marks(starts.take(places), ends.take(places), profile.values[places])
    if fit.intervals is not None and len(means) <= COLUMNS:  # more would be narrower than a pixel
        earliest, latest, lows, highs = fit.intervals
        spans = starts.take(firsts), ends.take(stops - 1)
        changes = ruler.marks(starts.take(earliest[1:]), starts.take(latest[1:]), means[1:])
        panel.intervals = changes, ruler.marks(*spans, lows), ruler.marks(*spans, highs)
    if fit.fitted is not None or fit.pattern is not None:
        points = min(budget // 16, _MOST_CURVE_POINTS)
        lines, cycle = curves(firsts, stops, means, fit.fitted, fit.pattern, points)
        panel.lines = None if lines is None else ruler.points(starts.take(lines[0]), lines[1])
        panel.cycle = None if cycle is None else ruler.points(starts.take(cycle[0]), cycle[1])
    solid = np.sort(means[stops - firsts >= min(3, n)])
    if len(solid):
        panel.solid_range = (float(solid[0]), float(solid[-1]))
        panel.solid_means = tuple(solid[:: len(solid) // _SOLID_SAMPLE + 1].tolist())
    if profile.empty_runs is not None:
        panel.without_reads = float(profile.values[profile.empty_runs[:, 0]].max())
    return panel


def _choose_axes(panel: Panel, profile: Profile, layout: Layout) -> tuple[Axis | Any, Axis | Any, bool]:
    """Where values start and end, and whether the axis is negated. Sets the panel's scale."""
    if layout.is_track:
        panel.scale = "bases"
        return profile.starts, profile.ends, False
    if profile.positions is not None:
        positions = axis_of(profile.positions)
        if positions is not None:
            panel.scale = positions.scale
            return positions, positions, positions.backwards
        picked = np.unique(((np.arange(_TEXT_TICKS) + 0.5) / _TEXT_TICKS * panel.n).astype(np.int64))
        texts = [profile.positions[index].as_py() for index in picked.tolist()]
        rows = profile.starts.take(picked).tolist()
        panel.text_ticks = tuple((row, str(text)) for row, text in zip(rows, texts, strict=True) if text)
    return profile.starts, profile.starts, False


class _Ruler(NamedTuple):
    low: float
    high: float
    backwards: bool

    def place(self, coordinates: NDArray[Any]) -> NDArray[np.uint16]:
        if self.high == self.low:
            return np.full(len(coordinates), FULL_WIDTH // 2, np.uint16)
        share = np.minimum((coordinates - self.low) / (self.high - self.low), 1.0)
        return np.asarray(FULL_WIDTH * (1 - share if self.backwards else share) + 0.5, np.uint16)

    def marks(self, starts: NDArray[Any], ends: NDArray[Any], levels: Floats) -> Marks:
        left = self.place(starts)
        right = left if ends is starts else self.place(ends)
        return Marks(right[::-1], left[::-1], levels[::-1]) if self.backwards else Marks(left, right, levels)

    def points(self, places: NDArray[Any], levels: Floats) -> Marks:
        """In the order given, which the pen follows."""
        return Marks(self.place(places), self.place(places), levels)


def _sample(starts: Axis, n: int, budget: int) -> tuple[Integers, Integers]:
    """The values to draw, and the first value of each column that has any.

    Each column's last value is drawn, since it may be a long run that covers the following columns.
    """
    columns = min(COLUMNS, budget // 4)
    low, high = starts.take(np.array([0, n - 1])).tolist()
    edges = np.unique(first_at_or_after(starts, n, low + (high - low) / columns * np.arange(columns)))
    edges = edges[edges < n]
    lasts = np.append(edges[1:], n) - 1
    shares = np.linspace(0, 1, budget // len(edges))
    return np.unique(edges[:, None] + (shares * (lasts - edges)[:, None]).astype(np.int64)), edges


def first_at_or_after(axis: Axis, n: int, targets: Floats) -> Integers:
    """numpy.searchsorted, for an axis that is no array."""
    low, high = np.zeros(len(targets), np.int64), np.full(len(targets), n)
    for _ in range(n.bit_length()):
        middle = (low + high) // 2
        before = (axis.take(np.minimum(middle, n - 1)) < targets) & (low < high)
        low, high = np.where(before, middle + 1, low), np.where(before, high, middle)
    return low


def thin(means: Marks, column_width: float) -> Marks:
    """Of the segments that begin in one column, keeps the highest, the lowest and the last."""
    if len(means.level) <= 3 * COLUMNS:
        return means
    column = (means.left / column_width).astype(np.int64)
    firsts = np.flatnonzero(np.diff(column, prepend=column[0] - 1))
    sizes = np.diff(firsts, append=len(column))
    kept = [firsts + sizes - 1]
    for extreme in (np.minimum, np.maximum):
        hits = np.flatnonzero(means.level == np.repeat(extreme.reduceat(means.level, firsts), sizes))
        kept.append(hits[np.searchsorted(hits, firsts)])
    chosen = np.unique(np.concatenate(kept))
    return Marks(means.left[chosen], means.right[chosen], means.level[chosen])
