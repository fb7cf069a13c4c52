"""The picture of several samples: a row for each, or for many a heat map of their means."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.profile import Layout
from msfpop_cli.plotting.canvas import FAINT_COLOUR, HEIGHT, label, new_figure, title
from msfpop_cli.plotting.panel import FULL_WIDTH, MOST_SAMPLE_ROWS, Marks, Panel, Range
from msfpop_cli.plotting.segments import draw_strip
from msfpop_cli.plotting.strip import Strip

_ROW_HEIGHT, _MAP_ROW_HEIGHT, _TALLEST_MAP = 1.5, 0.13, 9.0  # inches
_MAP_COLUMNS = 1500
_MOST_NAMED = 60
_MOST_SHARED = 300  # more lines would only shade the picture

Group = tuple[str, ...]


def samples_figure(panels: Sequence[Panel], layout: Layout, y_range: Range | None = None) -> Figure:
    frames = _frames(panels)
    rows: dict[str, dict[Group, Panel]] = {name: {} for name in layout.samples}
    for panel in panels:
        rows[panel.group[0]][panel.group[1:]] = _reframed(panel, frames[panel.group[1:]])
    frame = Strip(list(frames.values()))
    strips = {
        name: frame.holding([row.get(group, Panel(group, 0)) for group in frames])
        for name, row in rows.items()
    }
    figure = new_figure()
    if len(strips) <= MOST_SAMPLE_ROWS:
        figure.set_figheight(max(HEIGHT, 0.8 + _ROW_HEIGHT * len(strips)))
        all_axes = list(figure.subplots(len(strips), squeeze=False)[:, 0])
        for axes, (name, strip) in zip(all_axes, strips.items(), strict=True):
            axes.set_ylabel(label(name, 20))
            if any(panel.n for panel in strip.panels):
                is_fraction = name == layout.fractions_column
                draw_strip(axes, strip, (-0.05, 1.05) if is_fraction else y_range, is_fraction)
            if layout.is_joint:
                _draw_shared_changes(axes, list(strips.values())[: 1 if layout.fractions_column else None])
            frame.shade(axes)
            axes.set_xticks([])
    else:
        figure.set_figheight(min(max(HEIGHT, 1 + _MAP_ROW_HEIGHT * len(strips)), _TALLEST_MAP))
        all_axes = [figure.add_subplot()]
        _draw_map(figure, all_axes[0], strips, frame, y_range)
    frame.label_axis(all_axes[-1], replace(layout, group_columns=layout.group_columns[1:]))
    panels = [panel for panel in panels if panel.group[0] != layout.fractions_column]
    values, segments = sum(panel.n for panel in panels), sum(panel.segment_count for panel in panels)
    facts = counted(len(strips), "sample"), counted(values, "value"), counted(segments, "segment")
    all_axes[0].set_title(title(layout, *facts[layout.fractions_column is not None :]))
    return figure


def _draw_shared_changes(axes: Axes, strips: Iterable[Strip]) -> None:
    starts = (
        strip.joined(
            [panel.means and Marks._make(part[1:] for part in panel.means) for panel in strip.panels]
        )
        for strip in strips
    )
    places = np.unique(np.concatenate([[], *(marks.left for marks in starts if marks)]).round(3))
    if len(places) <= _MOST_SHARED:
        style: dict[str, Any] = {
            "colors": "#888888",
            "lw": 0.4,
            "alpha": 0.5,
            "zorder": 0.5,
            "gid": "shared-changes",
        }
        axes.vlines(places, 0, 1, transform=axes.get_xaxis_transform(), **style)


def _frames(panels: Sequence[Panel]) -> dict[Group, Panel]:
    """For each chromosome or group, an empty panel that spans it in every sample."""
    frames: dict[Group, Panel] = {}
    for panel in panels:
        first = Panel(panel.group[1:], 0, 0, panel.scale, panel.start, panel.end, text_ticks=panel.text_ticks)
        frame = frames.setdefault(first.group, first)
        frame.n, frame.start, frame.end = (
            max(frame.n, panel.n),
            min(frame.start, panel.start),
            max(frame.end, panel.end),
        )
    return frames


def _reframed(panel: Panel, frame: Panel) -> Panel:
    """A sample with missing values at its ends spans less than the others."""
    span = frame.end - frame.start
    if not span or (panel.start, panel.end) == (frame.start, frame.end):
        return panel
    origin, stretch = (panel.start - frame.start) / span * FULL_WIDTH, (panel.end - panel.start) / span

    def moved(part: Any) -> Any:
        return part and type(part)(
            *(
                (origin + field * stretch).astype(np.uint16) if field.dtype == np.uint16 else field
                for field in part
            )
        )

    parts = {name: moved(getattr(panel, name)) for name in ("values", "extremes", "means", "pulled_in")}
    intervals: Any = panel.intervals and tuple(map(moved, panel.intervals))
    return replace(panel, start=frame.start, end=frame.end, intervals=intervals, **parts)


def _draw_map(
    figure: Figure, axes: Axes, strips: dict[str, Strip], frame: Strip, y_range: Range | None
) -> None:
    """Colours diverge from the usual level. Of segments that share a column, the furthest shows."""
    image = np.full((len(strips), _MAP_COLUMNS), np.nan)
    marks = [strip.joined([panel.means for panel in strip.panels]) for strip in strips.values()]
    levels = np.concatenate([row.level for row in marks if row])
    without_reads = max(panel.without_reads for strip in strips.values() for panel in strip.panels)
    widths = np.concatenate([row.right - row.left for row in marks if row]) + 1 / _MAP_COLUMNS
    widths[levels <= without_reads] *= 1e-9
    order = np.argsort(levels)
    shares = np.cumsum(widths[order]) / widths.sum()
    low, usual, high = levels[order[np.searchsorted(shares, [0.002, 0.5, 0.998])]].tolist()
    for pixels, row in zip(image, marks, strict=True):
        if row:
            firsts, lasts = (
                np.minimum(side * _MAP_COLUMNS, _MAP_COLUMNS - 1).astype(int) for side in row[:2]
            )
            for place in np.argsort(np.abs(row.level - usual)).tolist():
                pixels[firsts[place] : lasts[place] + 1] = row.level[place]
    reach = max(usual - low, high - usual) or float(np.abs(levels - usual).max()) or 1.0
    least, most = y_range or (usual - reach, usual + reach)
    colours = colormaps["RdBu_r"].with_extremes(bad="#bbbbbb")
    shown = axes.imshow(
        image,
        cmap=colours,
        vmin=least,
        vmax=most,
        extent=(0, 1, len(image), 0),
        aspect="auto",
        interpolation="nearest",
    )
    axes.vlines(frame.edges[1:-1][:: len(frame.edges) // 200 + 1], 0, len(image), color=FAINT_COLOUR, lw=0.5)
    figure.colorbar(shown, label="segment mean", extend="both", fraction=0.03, pad=0.01)
    named = range(0, len(image), (len(image) - 1) // _MOST_NAMED + 1)
    names = list(strips)
    axes.set_yticks(
        [place + 0.5 for place in named], [label(names[place], 20) for place in named], fontsize=7
    )
