"""What the first rows tell of a track: its format, what it counts from, and whether its values are sums."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from msfpop_cli.readers.columns import Columns
from msfpop_cli.readers.numbers import is_number, parse_number, parse_whole

_CHROMOSOME_NAME = re.compile(r"chr|contig|scaffold|N[CTWZ]_|(X|Y|MT?)$", re.IGNORECASE)
_DATE_OR_TIME = re.compile(r"[0-9]+[-/.:][0-9]+([-/.:T ]|$)|[0-9]+[- ][A-Za-z]{3}")
_FEWEST_TELLING_ROWS = 8


def wholes(columns: Columns, index: int) -> list[int] | None:
    """A column's cells, if all but a stray few are whole numbers."""
    cells = [row[index] for row in columns.rows]
    digits = "".join(cells)
    if digits.isascii() and digits.isdigit() and all(0 < len(cell) < 19 for cell in cells):
        return list(map(int, cells))
    numbers = list(map(parse_whole, cells))
    if not numbers or numbers.count(None) > len(numbers) // 3:
        return None
    return [-1 if number is None else number for number in numbers]


def _starts_whole(columns: Columns, index: int) -> bool:
    """Spares most files the look at every row."""
    return any(parse_whole(row[index]) is not None for row in columns.rows[:_FEWEST_TELLING_ROWS])


def _share(truths: Sequence[bool]) -> float:
    return sum(truths) / len(truths) if truths else 0.0


def format_by_content(columns: Columns, has_tabs: bool, declared: bool, may_hold_zero: bool) -> str | None:
    """`may_hold_zero`: a position of 0 does not speak against depth."""
    width = len(columns.names)
    bed = "bedgraph" if width == 4 else "bed"
    second = wholes(columns, 1) if width >= 3 else None
    if second is None:
        return bed if declared else None
    names = [row[0] for row in columns.rows]
    genomic = declared or any(_CHROMOSOME_NAME.match(name) for name in names)
    worded = not all(map(is_number, names))
    repeated = _share([a == b for a, b in pairwise(names)]) >= 0.5
    if not genomic and not (has_tabs and (repeated or (worded and width > 3))):
        return None
    if not genomic and any(_DATE_OR_TIME.match(name) for name in names):
        return None
    third = wholes(columns, 2)
    consecutive = _share([b == a + 1 for a, b in pairwise(second)]) >= 0.8
    if not declared and are_sparse_depths(columns):
        return "depth"
    if third is not None:
        lengths = [end - start for start, end in zip(second, third, strict=True)]
        abutting = _share([end == start for end, start in zip(third, second[1:], strict=False)])
        repeating = _share([a == b > 0 for a, b in pairwise(lengths)])
        ends_follow = not consecutive or max(abutting, repeating) >= 0.8
        if _share([length >= 0 for length in lengths]) >= 0.66 and ends_follow:
            return bed
    rising = _share([b > a for a, b in pairwise(second)]) >= 0.5
    counts = third is not None and (consecutive or (worded and rising))
    if (
        (0 not in second or (may_hold_zero and genomic))
        and 2 in columns.numeric
        and (counts or (genomic and width == 3))
    ):
        return "depth"
    return bed if declared else None


def are_sparse_depths(columns: Columns) -> bool:
    """Deep coverage at a few sites passes for intervals, but these would overlap and not end in order."""
    if len(columns.names) < 4 or len(columns.rows) < _FEWEST_TELLING_ROWS:
        return False
    if not _starts_whole(columns, 3):
        return False
    positions, third, fourth = (wholes(columns, index) for index in (1, 2, 3))
    if positions is None or third is None or fourth is None or 0 in positions:
        return False
    return (
        _share([a < b for a, b in pairwise(positions)]) >= 0.9
        and _share([a + 1 == b for a, b in pairwise(positions)]) < 0.8
        and _share([position < end for position, end in zip(positions[1:], third, strict=False)]) >= 0.9
        and _share([a > b for a, b in pairwise(third)]) >= 0.1
        and sum(third) < 20 * sum(fourth) < 400 * sum(third)
    )


def is_mosdepth_with_numbered_regions(columns: Columns) -> bool:
    if columns.has_header or len(columns.names) != 5 or 4 not in columns.numeric:
        return False
    return all(row[3].isdecimal() and re.fullmatch(r"[0-9]+\.[0-9]{2}", row[4]) for row in columns.rows)


def ends_are_included(columns: Columns, start: int, end: int) -> bool:
    """Tables from R count from 1: a bin starts one after the last ended, or where it ends itself."""
    starts, ends = wholes(columns, start), wholes(columns, end)
    if starts is None or ends is None or 0 in starts:
        return False
    points = _share([a == b for a, b in zip(starts, ends, strict=True)])
    return max(points, _share([a == b + 1 for a, b in zip(starts[1:], ends, strict=False)])) > 0.5


def grow_with_length(columns: Columns, start: int, end: int, value: int) -> bool:
    """Whether dividing by the lengths of their rows takes most of the scatter out of whole values."""
    starts, ends = wholes(columns, start), wholes(columns, end)
    if starts is None or ends is None or not _starts_whole(columns, value):
        return False
    lengths = [high - low for low, high in zip(starts, ends, strict=True)]
    if len(set(lengths)) < 2 or _share([a == b for a, b in zip(starts[1:], ends, strict=False)]) > 0.5:
        return False  # bins of one size, or runs of coverage
    values = [parse_number(row[value]) or 0.0 for row in columns.rows]
    pairs = [(total, length) for total, length in zip(values, lengths, strict=True) if total > 0 < length]
    if len(pairs) < _FEWEST_TELLING_ROWS or not all(total.is_integer() for total, _ in pairs):
        return False
    return 2 * _log_scatter([total / length for total, length in pairs]) < _log_scatter(
        [total for total, _ in pairs]
    )


def _log_scatter(numbers: list[float]) -> float:
    logs = sorted(map(math.log, numbers))
    return sum(abs(log - logs[len(logs) // 2]) for log in logs)
