"""Where a table's values lie along the picture: at their --position if that can be an axis, else by row."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.positions import read_positions

if TYPE_CHECKING:
    import pyarrow as pa

Scale = Literal["rows", "bases", "numbers", "dates"]

_MOST_READ = 1 << 18  # over a hundred to a pixel
_MOST_STRAYS = 0.05


@dataclass(frozen=True)
class PositionAxis:
    """An axis that never falls. A long profile is read at every stride-th row; the rows between share it."""

    knots: Floats  # negated when the table runs backwards, as one with its newest date first does
    stride: int
    scale: Scale
    backwards: bool

    def take(self, indices: Integers, /) -> Floats:
        return self.knots.take(indices // self.stride)


def axis_of(column: "pa.ChunkedArray") -> PositionAxis | None:
    """None when the positions are neither numbers nor dates, or are in no order."""
    stride = -(-len(column) // _MOST_READ)
    found = read_positions(_every(column, stride))
    if found.is_ambiguous:
        return None
    places = found.offsets + found.origin
    known = places[np.isfinite(places)]
    if len(known) <= len(places) / 2 or (len(known) > 1 and known.min() == known.max()):
        return None
    for backwards in (False, True):
        knots = _rising(-places if backwards else places)
        if knots is not None:
            return PositionAxis(knots, stride, "dates" if found.are_dates else "numbers", backwards)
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
