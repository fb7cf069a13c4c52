"""What --auto, --cycle and --confidence add to the picture of segments."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from msfpop_cli.common.arrays import Floats
from msfpop_cli.plotting.canvas import MEAN_COLOUR
from msfpop_cli.plotting.panel import Marks
from msfpop_cli.plotting.strip import Strip

PULLED_COLOUR = "#8a4f7d"
CYCLE_COLOUR = "#2a9d74"
_MOST_MARKED = 4000
_MOST_INTERVALS = 4000


def mark_pulled_in(axes: Axes, strip: Strip, limits: tuple[float, float]) -> None:
    """One that is off the scale is marked at the edge."""
    marks = strip.joined([panel.pulled_in for panel in strip.panels])
    if marks is not None:
        shown = slice(None, None, len(marks.level) // _MOST_MARKED + 1)
        places, levels = (marks.left + marks.right)[shown] / 2, marks.level[shown].clip(*limits)
        size, alpha = (4.0, 0.8) if len(places) < 30 else (2.8, 0.55) if len(places) < 300 else (2.0, 0.4)
        style = {
            "color": PULLED_COLOUR,
            "ms": size,
            "mew": 0.5,
            "alpha": alpha,
            "clip_on": False,
            "zorder": 2.2,
        }
        axes.plot(places, levels, "x", **style, gid="pulled-in")  # type: ignore[arg-type]


def draw_cycle(axes: Axes, strip: Strip) -> None:
    if (curve := strip.joined([panel.cycle for panel in strip.panels])) is not None:
        axes.plot(curve.left, curve.level, color=CYCLE_COLOUR, lw=0.7, alpha=0.6, zorder=2.3, gid="cycle")


def shade_intervals(axes: Axes, strip: Strip) -> None:
    changes, lows, highs = (
        strip.joined([panel.intervals and panel.intervals[part] for panel in strip.panels])
        for part in range(3)
    )
    if changes is None or lows is None or highs is None or len(lows.level) > _MOST_INTERVALS:
        return
    everywhere = np.zeros(len(changes.level)), np.ones(len(changes.level))
    places = _boxes(changes, everywhere, alpha=0.15, gid="start-intervals")
    places.set_transform(axes.get_xaxis_transform())
    axes.add_collection(places, autolim=False)
    if all(panel.lines is None for panel in strip.panels):  # a mean is no level of a line
        means = _boxes(lows, (lows.level, highs.level), alpha=0.35, gid="mean-intervals")
        axes.add_collection(means, autolim=False)


def _boxes(spans: Marks, heights: Sequence[Floats], alpha: float, gid: str) -> PolyCollection:
    low, high = heights
    corners = np.array([[spans.left, low], [spans.right, low], [spans.right, high], [spans.left, high]])
    return PolyCollection(
        list(corners.transpose(2, 0, 1)), color=MEAN_COLOUR, alpha=alpha, lw=0, zorder=2.1, gid=gid
    )
