"""What all pictures share: size, colours, safe text and saving."""

import io
import os
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, BinaryIO

import matplotlib as mpl
from matplotlib import font_manager, style
from matplotlib.figure import Figure

from msfpop_cli.common.profile import Layout
from msfpop_cli.writers.escaping import printable

DPI = 150
WIDTH, HEIGHT = 12.0, 4.2  # inches
DATA_COLOUR, MEAN_COLOUR, FAINT_COLOUR = "#2b4a6b", "#e4500f", "#f1f1f1"

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.limits": (-5, 7),
    "svg.fonttype": "none",
    "svg.hashsalt": "msfpop",  # with no date either, reruns give the same bytes
    "pdf.fonttype": 42,
}
_NO_DATE: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Settings are global: a second thread would take ours for the user's, and put them back at its end.
_DRAWING = threading.Lock()


def new_figure() -> Figure:
    return Figure(figsize=(WIDTH, HEIGHT), dpi=DPI, layout="constrained")


def save(make_figure: Callable[[], Figure], stream: BinaryIO, picture_format: str) -> None:
    """Under settings of its own: a user's matplotlibrc may ask for TeX, which would run names as code."""
    picture = io.BytesIO()  # the PDF writer seeks, and a pipe cannot
    with _DRAWING, style.context("default"), mpl.rc_context(_SETTINGS):
        make_figure().savefig(picture, format=picture_format, metadata=_NO_DATE[picture_format])
    stream.write(picture.getbuffer())


def label(text: str, longest: int = 60) -> str:
    """Users' text, with control codes and letters that the font lacks spelled out, cut in the middle."""
    known = _known_letters()
    text = "".join(c if ord(c) in known else c.encode("unicode_escape").decode() for c in printable(text))
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"


def title(layout: Layout, *facts: str) -> str:
    name = label(os.path.basename(layout.name.rstrip(os.sep)))
    return (f"{name}: " if name else "") + ", ".join(facts)


@cache
def _known_letters() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())
