"""The picture of a penalty path: changes against the penalty, and the fit against the changes."""

from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.profile import Layout
from msfpop_cli.plotting.canvas import DATA_COLOUR, MEAN_COLOUR, label, new_figure, title
from msfpop_cli.segmentation import PathStep

Path = tuple[tuple[str, ...], Sequence[PathStep]]

_MOST_NAMED = 10  # as many as there are colours
_MOST_DRAWN = 2000
_MOST_LINEAR = 60


def paths_figure(paths: Sequence[Path], layout: Layout) -> Figure:
    figure = new_figure()
    by_factor, by_changes = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    paths = [(group, steps) for group, steps in paths if steps]
    facts = [counted(len(paths), "profile")] if len(paths) > 1 else []
    facts.append(counted(sum(len(steps) for _, steps in paths), "segmentation"))
    if len(paths) > _MOST_DRAWN:
        paths = sorted(paths, key=lambda path: -max(step.changes for step in path[1]))[:_MOST_DRAWN]
        facts.append(f"of which the {_MOST_DRAWN:,} profiles with the most changes are drawn")
    figure.suptitle(title(layout, *facts), x=0.01, ha="left", fontsize=10)
    by_factor.set(xlabel="penalty factor", ylabel="changes")
    relative = ", relative to the fewest changes" if len(paths) > 1 else ""
    by_changes.set(xlabel="changes", ylabel=f"residual sum of squares{relative}")
    if paths:
        _draw(by_factor, by_changes, paths)
    return figure


def _draw(by_factor: Axes, by_changes: Axes, paths: Sequence[Path]) -> None:
    several, named = len(paths) > 1, len(paths) <= _MOST_NAMED
    colours = [f"C{index}" for index in range(len(paths))] if several and named else [DATA_COLOUR]
    fits = [_fit_curve(steps, several) for _, steps in paths]
    counts = np.concatenate(fits)[:, 0]
    linear = counts.max() <= max(_MOST_LINEAR, 20 * counts.min())
    by_factor.set_xscale("log")
    if not linear:
        by_factor.set_yscale("symlog", linthresh=1, linscale=0.3)
        by_changes.set_xscale("symlog", linthresh=1, linscale=0.3)
    for axes, curves in ((by_factor, [_staircase(steps) for _, steps in paths]), (by_changes, fits)):
        axes.add_collection(LineCollection(curves, colors=colours, lw=1.5, alpha=1 if named else 0.35))
        axes.update_datalim(np.concatenate(curves))
        axes.autoscale_view()
        axes.grid(color="0.92")
    for fit, colour in zip(fits if named else [], colours, strict=False):
        by_changes.plot(*fit.T, "o", color=colour, ms=3)
    for axis in (by_factor.yaxis, by_changes.xaxis):
        _tick_counts(axis, linear)
    _tick_factors(by_factor)
    _mark_unscaled(by_factor, by_changes, paths)
    if several and named:
        # matplotlib leaves out a name that begins with an underscore.
        names = [" " + label(" ".join(group), 30) for group, _ in paths]
        by_factor.legend([Line2D([], [], color=colour) for colour in colours], names, frameon=False)


def _staircase(steps: Sequence[PathStep]) -> Floats:
    ordered = sorted(steps, key=lambda step: step.factor_min)
    return np.array([(at, step.changes) for step in ordered for at in (step.factor_min, step.factor_max)])


def _fit_curve(steps: Sequence[PathStep], relative: bool) -> Floats:
    curve = np.array(sorted((step.changes, step.rss) for step in steps), np.float64)
    if relative:
        curve[:, 1] = curve[:, 1] / curve[0, 1] if curve[0, 1] else 1.0
    return curve


def _tick_counts(axis: Axis, linear: bool) -> None:
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    axis.set_minor_locator(ticker.NullLocator())
    if linear:
        axis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
        return
    low, high = axis.get_view_interval()
    leading = (1, 2, 5) if high < 3000 * max(low, 1) else (1,)
    counts = [
        count for count in (0, *(d * 10**p for p in range(10) for d in leading)) if low <= count <= high
    ]
    axis.set_major_locator(
        ticker.FixedLocator(counts) if len(counts) > 1 else ticker.MaxNLocator(integer=True)
    )


def _tick_factors(axes: Axes) -> None:
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 1e4 * low else (1,)))
    axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def _mark_unscaled(by_factor: Axes, by_changes: Axes, paths: Sequence[Path]) -> None:
    """Factor 1 is what `segment` gives with the same options."""
    step = next((step for step in paths[0][1] if step.factor_min <= 1 <= step.factor_max), None)
    if step is None:
        return
    by_factor.axvline(1, color=MEAN_COLOUR, lw=0.8, ls="--")
    if len(paths) == 1:
        by_changes.plot(step.changes, step.rss, "o", color=MEAN_COLOUR, ms=8, mfc="none", mew=1.5)
        by_changes.set_title(f"○ factor 1: {counted(step.changes, 'change')}", loc="right", color=MEAN_COLOUR)
