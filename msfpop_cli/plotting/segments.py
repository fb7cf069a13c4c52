"""The picture of values with their segment means over them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.profile import Layout
from msfpop_cli.plotting.canvas import DATA_COLOUR, MEAN_COLOUR, label, new_figure, title
from msfpop_cli.plotting.overlays import draw_cycle, mark_pulled_in, shade_intervals
from msfpop_cli.plotting.panel import COLUMNS, Extremes, Marks, Panel, Range, thin
from msfpop_cli.plotting.strip import Strip

# More marks than this are drawn as one image, which keeps an SVG or PDF small.
_MOST_VECTOR_MARKS = 3000
_MOST_JOINED = 1500
_IMAGE_WIDTH, _IMAGE_HEIGHT = 1500, 440  # under the axes' size in pixels, so that no dot is dropped
_SHORTEST_LINE = 1 / 1500
_REACH = 2.0  # values further than this many heights of the bulk from it are marked at the edge
_SEGMENT_REACH = 8.0  # and so are segments, at this many heights of its middle four fifths


def segments_figure(panels: Sequence[Panel], layout: Layout, y_range: Range | None = None) -> Figure:
    figure = new_figure()
    axes = figure.add_subplot()
    values, segments = sum(panel.n for panel in panels), sum(panel.segment_count for panel in panels)
    profiles = [counted(len(panels), "profile")] if len(panels) > 1 else []
    axes.set_title(title(layout, *profiles, counted(values, "value"), counted(segments, "segment")))
    unnamed = "value" if layout.is_track else f"column {layout.value_column}"
    axes.set_ylabel(label(unnamed if layout.value_column.isdecimal() else layout.value_column, 40))
    if values:
        strip = Strip(panels)
        draw_strip(axes, strip, y_range)
        strip.shade(axes)
        strip.label_axis(axes, layout)
    return figure


def draw_strip(axes: Axes, strip: Strip, y_range: Range | None, is_mirrored: bool = False) -> None:
    """Allele fractions are mirrored: each mean is drawn on both sides of 0.5."""
    panels = strip.panels
    limits = y_range or level_limits(strip)
    _draw_values(axes, strip, limits)
    means = _joined(thin(marks, 1 / COLUMNS) for marks in strip.batches([p.means for p in panels]))
    if (lines := strip.joined([panel.lines for panel in panels])) is not None:
        axes.plot(lines.left, lines.level, color=MEAN_COLOUR, lw=1.8, zorder=3, gid="lines")
    else:
        joined = sum(panel.segment_count for panel in panels) <= _MOST_JOINED
        _draw_means(axes, strip, thin(means, 1 / COLUMNS), joined=joined)
    draw_cycle(axes, strip)
    if is_mirrored:
        _draw_means(axes, strip, thin(means._replace(level=1 - means.level), 1 / COLUMNS), joined=False)
    shade_intervals(axes, strip)
    mark_pulled_in(axes, strip, limits)
    _mark_off_scale(axes, strip, means, limits)
    axes.set_ylim(limits)


def level_limits(strip: Strip) -> Range:
    """Holds the bulk of the values and the segments near it, so that no wild ones flatten the rest."""
    panels = strip.panels
    stride = 1 + sum(len(panel.values.level) for panel in panels if panel.values) // 500_000
    sample = np.concatenate([marks.level[::stride].copy() for marks in _sampled(strip)])
    solid = np.array([mean for panel in panels for mean in (*panel.solid_means, *panel.solid_range)])
    solid = solid[np.isfinite(solid)]
    has_reads = sample > max(panel.without_reads for panel in panels)
    sample = sample[has_reads] if has_reads.any() else sample
    low, high = np.quantile(sample, 0.1, method="higher"), np.quantile(sample, 0.9, method="lower")
    floor, ceiling = low - _SEGMENT_REACH * (high - low), high + _SEGMENT_REACH * (high - low)
    is_near = (solid >= floor) & (solid <= ceiling)
    # Where far segments stand beside a flat line, they are all that there is to see.
    is_varied = is_near.any() and (len(panels) > 1 or np.ptp(solid[is_near]) > (high - low) / 4)
    if high > low and is_varied and not is_near.all():
        solid, bulk = solid[is_near], [low, high]
    else:
        bulk = [np.quantile(sample, 0.01, method="higher"), np.quantile(sample, 0.99, method="lower")]
    low, high = solid.min(initial=min(bulk)), solid.max(initial=max(bulk))
    reach = (
        _REACH * (high - low) if bulk[0] < bulk[1] else np.inf
    )  # among equal values, the others are the news
    floor, ceiling = low - reach, high + reach
    for marks in _all_marks(strip):
        near = marks.level[(marks.level >= floor) & (marks.level <= ceiling)]
        low, high = near.min(initial=low), near.max(initial=high)
    margin = max(0.05 * (high - low), 1e-12 * abs(high)) if high > low else 0.05 * abs(high) or 1.0
    return float(low - margin), float(high + margin)


def _sampled(strip: Strip) -> Iterator[Marks]:
    return strip.batches([panel.values for panel in strip.panels])


def _extremes(strip: Strip) -> Iterator[Extremes]:
    return strip.batches([panel.extremes for panel in strip.panels])


def _all_marks(strip: Strip) -> Iterator[Marks]:
    yield from _sampled(strip)
    for place, low, high in _extremes(strip):
        yield Marks(place, place, low)
        yield Marks(place, place, high)


def _joined(parts: Iterable[Marks]) -> Marks:
    return Marks._make(np.concatenate(field) for field in zip(*parts, strict=True))


def _lines(marks: Marks) -> tuple[Floats, Floats]:
    """One broken line, which draws far faster than many."""
    spare = np.maximum(_SHORTEST_LINE - (marks.right - marks.left), 0) / 2
    gaps = np.full(len(spare), np.nan)
    across = np.column_stack([marks.left - spare, marks.right + spare, gaps])
    return across.ravel(), np.column_stack([marks.level, marks.level, gaps]).ravel()


def _draw_values(axes: Axes, strip: Strip, limits: tuple[float, float]) -> None:
    count = sum(panel.n for panel in strip.panels)
    if count <= _MOST_VECTOR_MARKS:
        marks = _joined(_sampled(strip))
        size, short = (4.0 if count <= 300 else 2.6), marks.right - marks.left < 0.004
        middles = (marks.left + marks.right)[short] / 2
        axes.plot(middles, marks.level[short], "o", color=DATA_COLOUR, ms=size, mew=0, alpha=0.65)
        runs = Marks._make(field[~short] for field in marks)
        axes.plot(*_lines(runs), color=DATA_COLOUR, lw=size, alpha=0.65, solid_capstyle="butt")
        return
    image = np.empty((_IMAGE_HEIGHT, _IMAGE_WIDTH, 4), np.uint8)
    image[..., :3] = np.round(255 * np.array(to_rgb(DATA_COLOUR)))
    image[..., 3] = 255 * _ink(strip, limits)
    axes.imshow(image, extent=(0, 1, *limits), origin="lower", aspect="auto", interpolation="none", zorder=1)


def _ink(strip: Strip, limits: tuple[float, float]) -> Floats:
    """Darker where values are denser, yet a lone value is dark enough to see. A faint band spans extremes."""
    low, high = limits

    def rows(levels: Floats) -> Integers:
        return np.asarray((levels.clip(low, high) - low) / (high - low) * (_IMAGE_HEIGHT - 1) + 0.5, np.int64)

    def columns(places: Floats) -> Integers:
        return (places * _IMAGE_WIDTH).astype(np.int64).clip(0, _IMAGE_WIDTH - 1)

    # Lines are entered as +1 where they begin and -1 after they end, and then summed along.
    dots, bands = np.zeros((2, _IMAGE_HEIGHT + 1, _IMAGE_WIDTH + 1))
    for marks in _all_marks(strip):
        inside = (marks.level >= low) & (marks.level <= high)
        row_starts = rows(marks.level[inside]) * (_IMAGE_WIDTH + 1)
        np.add.at(dots.ravel(), row_starts + columns(marks.left[inside]), 1.0)
        np.add.at(dots.ravel(), row_starts + columns(marks.right[inside]) + 1, -1.0)
    for place, least, greatest in _extremes(strip):
        np.add.at(bands, (rows(least), columns(place)), 1.0)
        np.add.at(bands, (rows(greatest) + 1, columns(place)), -1.0)
    density = _spread(_spread(dots.cumsum(axis=1)[:-1, :-1]).T).T
    darkest = max(float(np.quantile(density[density > 0], 0.98)), 4.0) if density.any() else 1.0
    shade = 0.42 + 0.55 * np.minimum(np.log(np.maximum(density, 1)) / np.log(darkest + 1), 1)
    banded = _spread((bands.cumsum(axis=0)[:-1, :-1] > 0).T.astype(np.float64)).T > 0
    return np.where(density > 0, shade, 0.14 * banded)


def _spread(counts: Floats) -> Floats:
    """Makes each dot three rows tall."""
    spread = counts.copy()
    spread[1:] += counts[:-1]
    spread[:-1] += counts[1:]
    return spread


def _draw_means(axes: Axes, strip: Strip, means: Marks, *, joined: bool) -> None:
    if joined:
        owners = np.searchsorted(strip.edges, means.left, side="right")
        after = np.flatnonzero((owners[1:] == owners[:-1]) & (means.left[1:] - means.right[:-1] < 0.05))
        middles, gaps = (means.right[after] + means.left[after + 1]) / 2, np.full(len(after), np.nan)
        across = np.column_stack([middles, middles, gaps]).ravel()
        levels = np.column_stack([means.level[after], means.level[after + 1], gaps]).ravel()
        axes.plot(across, levels, color=MEAN_COLOUR, lw=0.5, alpha=0.45, zorder=2.5)
        short = means.right - means.left < 3 * _SHORTEST_LINE
        middles = (means.left + means.right)[short] / 2
        size = 3.5 if len(middles) < 200 else 2.2
        axes.plot(middles, means.level[short], "s", color=MEAN_COLOUR, ms=size, mew=0, zorder=3)
    axes.plot(*_lines(means), color=MEAN_COLOUR, lw=1.8, solid_capstyle="projecting", zorder=3, gid="means")


def _mark_off_scale(axes: Axes, strip: Strip, means: Marks, limits: tuple[float, float]) -> None:
    notes = []
    for sign, edge, marker, words in ((1, limits[1], "^", "▲ up to"), (-1, limits[0], "v", "▼ down to")):
        beyond = []
        for parts, colour in ((_all_marks(strip), DATA_COLOUR), ([means], MEAN_COLOUR)):
            taken = np.zeros(_IMAGE_WIDTH + 1, bool)
            for marks in parts:
                outside = sign * marks.level > sign * edge
                taken[((marks.left + marks.right)[outside] / 2 * _IMAGE_WIDTH).round().astype(int)] = True
                beyond += [(sign * marks.level).max()] if outside.any() else []
            if taken.any():
                places = np.flatnonzero(taken) / _IMAGE_WIDTH
                levels = np.full(len(places), edge)
                axes.plot(places, levels, marker, color=colour, ms=5, mew=0, clip_on=False, zorder=4)
        notes += [f"{words} {sign * max(beyond):.6g}"] if beyond else []
    if notes:
        axes.set_title(f"off the scale: {', '.join(notes)}", loc="right", fontsize=9)
