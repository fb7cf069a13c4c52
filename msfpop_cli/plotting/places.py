"""Where a table's values lie along the picture: at their --position if that can be an axis, else by row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats, Integers

if TYPE_CHECKING:
    import pyarrow as pa

Scale = Literal["rows", "bases", "numbers", "dates"]

_MOST_READ = 1 << 18  # over a hundred to a pixel
_MOST_STRAYS = 0.05
_MICROSECONDS_A_DAY = 86_400e6


@dataclass(frozen=True)
class Positions:
    """An axis that never falls. A long profile is read at every stride-th row; the rows between share it."""

    knots: Floats  # negated when the table runs backwards, as one with its newest date first does
    stride: int
    scale: Scale
    backwards: bool

    def take(self, indices: Integers, /) -> Floats:
        return self.knots.take(indices // self.stride)


def read_positions(column: "pa.ChunkedArray") -> Positions | None:
    """None when the positions are neither numbers nor ISO dates, or are in no order."""
    stride = -(-len(column) // _MOST_READ)
    parsed = _parse(_every(column, stride))
    if parsed is None:
        return None
    places, scale = parsed
    known = places[np.isfinite(places)]
    if len(known) <= len(places) / 2 or (len(known) > 1 and known.min() == known.max()):
        return None
    for backwards in (False, True):
        knots = _rising(-places if backwards else places)
        if knots is not None:
            return Positions(knots, stride, scale, backwards)
    return None


def _rising(places: Floats) -> Floats | None:
    """A few strays and empty cells are drawn beside the rows next to them."""
    if np.all(places[1:] >= places[:-1]) and np.isfinite(places[[0, -1]]).all():
        return places
    places = np.where(np.isfinite(places), places, np.nan)
    slack = (np.nanmax(places) - np.nanmin(places)) / 100
    # The running maximum mends a stray that is too low, the minimum from the end one that is too high.
    mended = [np.fmax.accumulate(places), np.fmin.accumulate(places[::-1])[::-1]]
    strays = [np.count_nonzero(np.abs(knots - places) > slack) for knots in mended]
    if min(strays) > _MOST_STRAYS * len(places):
        return None
    knots: Floats = mended[int(np.argmin(strays))]
    return np.fmax.accumulate(np.where(np.isnan(knots), np.nanmin(knots), knots))


def _every(column: "pa.ChunkedArray", stride: int) -> "pa.ChunkedArray":
    """Chunk by chunk, because ChunkedArray.take first copies the whole column."""
    if stride == 1:
        return column
    import pyarrow as pa

    parts, passed = [], 0
    for chunk in column.chunks:
        parts.append(chunk.take(np.arange(-passed % stride, len(chunk), stride)))
        passed += len(chunk)
    return pa.chunked_array(parts, column.type)


def _parse(column: "pa.ChunkedArray") -> tuple[Floats, Scale] | None:
    if str(column.type) == "int64":
        return np.asarray(column.to_numpy(), np.float64), "numbers"
    import pyarrow as pa
    import pyarrow.compute as pc

    text = pc.utf8_trim_whitespace(column.cast(pa.string()))
    text = pc.if_else(pc.is_in(pc.utf8_lower(text), pa.array(["", "na", "nan", "null"])), None, text)
    # Months, and dates that begin with the year, are unambiguous; 03/04/2020 is not, and stays text.
    dates = pc.replace_substring_regex(text, r"^(\d{4})/(\d\d)/", r"\1-\2-")
    dates = pc.replace_substring_regex(dates, r"^(\d{4}-\d\d)$", r"\1-01")
    readings: list[tuple[Callable[[], NDArray[Any]], Scale]] = [
        (lambda: text.cast(pa.float64()).to_numpy(), "numbers"),
        (lambda: pc.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy(), "numbers"),
        (lambda: _days(dates.cast(pa.timestamp("us"))), "dates"),
        (lambda: _days(dates.cast(pa.timestamp("us", "UTC"))), "dates"),
        (lambda: _days(dates.cast(pa.timestamp("ns"))) / 1000, "dates"),
        (lambda: _days(dates.cast(pa.timestamp("ns", "UTC"))) / 1000, "dates"),
    ]
    for read, scale in readings:
        try:
            return read(), scale
        except pa.ArrowInvalid:
            continue
    return None


def _days(times: "pa.ChunkedArray") -> Floats:
    """Since 1970."""
    return np.asarray(times.cast("int64").to_numpy(), np.float64) / _MICROSECONDS_A_DAY
