"""A table's --position as numbers: for lines, cycles, gaps and the axis of a plot."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from msfpop_cli._core.date_scan import read_dates
from msfpop_cli.common.arrays import Floats, string_buffers, to_floats
from msfpop_cli.errors import DataError, RefusedValue

if TYPE_CHECKING:
    import pyarrow as pa

    from msfpop_cli.common.profile import Profile

SECONDS_A_DAY = 86_400
_EPOCH = 719_561  # 1970, in the days that `read_dates` counts
_COMPACT = 18000101, 21991231
_FEWEST_COMPACT = 10  # fewer numbers such as 20240131 could be dates by chance
_ISO = "write the dates as 2024-12-31"


class Positions(NamedTuple):
    """Counted from `origin`, to keep their digits. Dates are in days, and their origin since 1970."""

    offsets: Floats  # NaN where a cell holds none
    origin: float = 0.0
    are_dates: bool = False
    is_ambiguous: bool = False  # the dates could also be read with another part first

    def checked(self, option: str, cells: "pa.ChunkedArray | None") -> "Positions":
        if self.is_ambiguous:
            raise DataError(f"{option} cannot tell the day from the month in --position: {_ISO}")
        if len(unread := np.flatnonzero(~np.isfinite(self.offsets))):
            cell = None if cells is None else cells[int(unread[0])].as_py()
            raise RefusedValue(
                f"{option} needs a number or a date in --position, found {repr(cell) if cell else 'none'}; "
                f"mend it, {_ISO}, or leave --position out",
                int(unread[0]),
            )
        return self


def positions_of(profile: "Profile") -> Positions | None:
    return profile.given_positions if profile.positions is None else read_positions(profile.positions)


def read_positions(column: "pa.ChunkedArray") -> Positions:
    """Whole numbers, or text that is read as most of its cells can be."""
    import pyarrow as pa

    if str(column.type) == "int64":
        return _whole(column.to_numpy()) if not column.null_count else Positions(to_floats(column))
    import pyarrow.compute as pc

    text = pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    numbers = pc.replace_substring(text, ",", ".")
    is_number = pc.match_substring_regex(numbers, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
    if 2 * pc.sum(is_number, min_count=0).as_py() <= len(text):
        return _dates(text)
    return Positions(to_floats(pc.if_else(is_number, numbers, None).cast(pa.float64())))


def positions_of_array(data: Any) -> Positions:
    """Numbers, dates of numpy, pandas or Python, or text."""
    import pyarrow as pa

    if hasattr(data, "to_timestamp") and "period" in str(data.dtype):
        data = getattr(data, "dt", data).to_timestamp()
    if getattr(getattr(data, "dtype", None), "tz", None) is not None:  # a cycle follows the local clock
        data = getattr(data, "dt", data).tz_localize(None)
    array = np.asarray(data)
    if array.ndim != 1:
        raise DataError(f"position must be one column, not an array of shape {array.shape}")
    if array.dtype.kind in "mM":
        array = array.astype(np.promote_types(array.dtype, f"{array.dtype.kind}8[s]"))
        first = np.fmin.reduce(array).astype(f"{array.dtype.kind}8[D]")
        days = (array - first) / np.timedelta64(1, "D")
        return Positions(days, float(first.astype(np.int64)), True)
    if array.dtype.kind in "iu":
        return _whole(array.astype(np.int64))
    if array.dtype.kind == "f":
        return Positions(array.astype(np.float64))
    return read_positions(pa.chunked_array([list(map(str, array.tolist()))], pa.string()))


def compact_dates(numbers: Any) -> Floats:
    """Days since 1970 for numbers such as 20240131, and NaN for others."""
    known = np.where((numbers >= _COMPACT[0]) & (numbers <= _COMPACT[1]), numbers, 0).astype(np.int64)
    years, months, days = known // 10_000, known // 100 % 100, known % 100
    firsts = ((years - 1970) * 12 + months - 1).astype("M8[M]").astype("M8[D]").astype(np.float64)
    is_date = (known == numbers) & (months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)
    return np.where(is_date, firsts + days - 1, np.nan)


def _whole(numbers: Any) -> Positions:
    if len(numbers) >= _FEWEST_COMPACT and _COMPACT[0] <= numbers.min() <= numbers.max() <= _COMPACT[1]:
        days = compact_dates(numbers)
        if not np.isnan(days).any():
            return Positions(days - days.min(), float(days.min()), True)
    return Positions((numbers - numbers[0]).astype(np.float64), float(numbers[0]))


def _dates(text: "pa.ChunkedArray") -> Positions:
    import pyarrow.compute as pc

    text = pc.replace_substring_regex(text, r"^(\d{4})-?[qQ]1$", r"\1-01")
    for quarter, month in ("2", "04"), ("3", "07"), ("4", "10"):
        text = pc.replace_substring_regex(text, rf"^(\d{{4}})-?[qQ]{quarter}$", rf"\1-{month}")
    cells = text.combine_chunks()
    seconds, fractions = np.empty((3, len(cells))), np.empty(len(cells))
    read_dates(*string_buffers(cells), seconds, fractions)
    counts = np.isfinite(seconds).sum(1)
    readings = seconds[counts == counts.max()]
    if not counts.max():
        return Positions(readings[0])
    # Of two readings, the evenly spaced one is meant: 01/01, 01/02 to 01/12, and 01/01 again.
    steps = np.abs(np.diff(readings))
    is_even = np.fmax.reduce(steps, 1, initial=0) <= 1.2 * np.fmin.reduce(steps, 1, initial=np.inf)
    chosen, *rivals = readings[is_even] if is_even.any() else readings
    origin = np.nanmin(chosen) // SECONDS_A_DAY
    days = (chosen - origin * SECONDS_A_DAY + fractions) / SECONDS_A_DAY
    is_ambiguous = any(not np.array_equal(chosen, rival, equal_nan=True) for rival in rivals)
    return Positions(days, origin - _EPOCH, True, is_ambiguous)
