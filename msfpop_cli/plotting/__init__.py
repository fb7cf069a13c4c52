"""Pictures of segmentations. matplotlib is loaded only when one is drawn."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.util import find_spec
from typing import BinaryIO

from numpy.typing import ArrayLike

from msfpop_cli.common.formats import PICTURE_FORMATS
from msfpop_cli.common.job import vertical_range
from msfpop_cli.common.profile import Layout
from msfpop_cli.errors import UsageError
from msfpop_cli.plotting.panel import Panel, Range, summarise, summarise_array
from msfpop_cli.segmentation import PathStep, Segmentation
from msfpop_cli.writers.destination import open_output

__all__ = ["Panel", "check_plot_path", "draw_paths", "draw_segments", "plot", "summarise"]


def check_plot_path(path: str) -> str:
    """The picture format that the name asks for, if it can be drawn."""
    ending = os.path.splitext(path)[1][1:].lower()
    if ending not in PICTURE_FORMATS:
        raise UsageError(f"cannot tell the picture format of {path}: end its name in .png, .svg or .pdf")
    _require_matplotlib()
    return ending


def draw_segments(
    panels: Sequence[Panel],
    layout: Layout,
    stream: BinaryIO,
    picture_format: str,
    y_range: Range | None = None,
) -> None:
    from msfpop_cli.plotting.canvas import save
    from msfpop_cli.plotting.samples import samples_figure
    from msfpop_cli.plotting.segments import segments_figure

    layout = layout.for_picture
    figure = samples_figure if layout.samples else segments_figure
    save(lambda: figure(panels, layout, y_range), stream, picture_format)


def draw_paths(
    paths: Sequence[tuple[tuple[str, ...], Sequence[PathStep]]],
    layout: Layout,
    stream: BinaryIO,
    picture_format: str,
) -> None:
    from msfpop_cli.plotting.canvas import save
    from msfpop_cli.plotting.paths import paths_figure

    save(lambda: paths_figure(paths, layout), stream, picture_format)


def plot(
    values: ArrayLike,
    result: Segmentation | PathStep | Sequence[PathStep],
    file: str | os.PathLike[str] | BinaryIO,
    *,
    weights: ArrayLike | None = None,
    format: str | None = None,
    title: str = "",
    y_range: Range | None = None,
) -> None:
    """Draws what `segment` or `path` found in `values`, as `--plot` does.

    A result of `segment`, or one step of `path`, gives the values with the segment means over them. All the
    steps of `path` give the number of changes against the penalty, and the fit against that number.
    `file` is a name ending in .png, .svg or .pdf, or a binary stream (PNG unless `format` says otherwise).
    `weights` are those that were given to `segment` or `path`; only a single step needs them, for its means.
    """
    y_range = vertical_range(y_range)
    if format is not None and format not in PICTURE_FORMATS:
        raise UsageError(f"format must be one of {', '.join(PICTURE_FORMATS)}, not {format!r}")
    if isinstance(file, str | os.PathLike):
        format, destination = format or check_plot_path(os.fspath(file)), open_output(os.fspath(file))
    else:
        format, destination = format or "png", nullcontext(file)  # type: ignore[assignment]
    _require_matplotlib()
    layout = Layout(title, "array", is_track=False, group_columns=(), value_column="value")
    with destination as stream:
        if isinstance(result, Segmentation | PathStep):
            draw_segments([summarise_array(values, weights, result, layout)], layout, stream, format, y_range)
        elif y_range:
            raise UsageError("y_range is for a picture of values, and all the steps of `path` give none")
        elif isinstance(result, Sequence) and all(isinstance(step, PathStep) for step in result):
            draw_paths([((), result)], layout, stream, format)
        else:
            raise UsageError(f"result must come from segment or path, and this is a {type(result).__name__}")


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise UsageError("plots need matplotlib: install it, or install msfpop with its extra [plot]")
