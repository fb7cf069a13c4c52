"""Tells what separates the cells of a text file."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from msfpop_cli.errors import UsageError
from msfpop_cli.readers.numbers import Missing, is_number
from msfpop_cli.readers.streams.records import (
    BLANKS,
    NO_DELIMITER,
    TRACK_SETTING,
    Record,
    is_comment,
    split_records,
)

_WORDS = {"tab": "\t", "\\t": "\t", "space": BLANKS, "whitespace": BLANKS, "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=([\t,;| ])"?[\r\n]', re.IGNORECASE)
_SAMPLE_ROWS = 120
_SAMPLE_COLUMNS = 200


class Split(NamedTuple):
    """How well one delimiter cuts the sample."""

    delimiter: str
    width: int
    regular: float  # the share of rows of that width
    numeric: float  # the share of their cells that are numbers
    header_fits: bool


def named_delimiter(given: str) -> str:
    delimiter = _WORDS.get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise UsageError(f"--delimiter must be one punctuation mark, tab or space, not {given!r}")
    return delimiter


def content_records(text: str, delimiter: str, count: int) -> list[Record]:
    records = split_records(text, delimiter)
    content = (row for row in records if not is_comment(row.text) and not TRACK_SETTING.match(row.text))
    return list(islice(content, count))


def usual_width(rows: list[Record]) -> int:
    """Later rows count for more, since titles come first, but not the last, which may be cut short."""
    if not rows:
        return 1
    numeric = [row for row in rows if any(map(is_number, row.cells[-_SAMPLE_COLUMNS:]))] or rows
    counts = Counter(len(row.cells) for row in numeric[len(numeric) // 3 :])
    most = max(counts.values())
    overall = Counter(len(row.cells) for row in rows)
    return max((width for width, count in counts.items() if count == most), key=overall.__getitem__)


def find_delimiter(text: str, decimal: str | None, missing: Missing) -> str:
    if hint := _EXCEL_HINT.match(text):
        return hint[1]
    if _is_bare_column(content_records(text, NO_DELIMITER, _SAMPLE_ROWS), decimal, missing):
        return NO_DELIMITER
    splits = [_try(text, mark, missing) for mark in "\t;|, " if mark in text or mark == BLANKS]
    splits = [split for split in splits if split.width > 1]
    good = [split for split in splits if split.regular >= 0.8 and split.numeric]
    for split in good:
        if split.delimiter in "\t;|" and (split.header_fits or not any(rival.header_fits for rival in good)):
            return BLANKS if _tabs_only_align(split, good) else split.delimiter
    if good:
        return max(good, key=lambda split: (split.header_fits, split.numeric)).delimiter
    marked = [split for split in splits if split.numeric] or [s for s in splits if s.delimiter != BLANKS]
    return max(marked, key=lambda split: split.regular).delimiter if marked else NO_DELIMITER


def _tabs_only_align(split: Split, good: list[Split]) -> bool:
    """As many tabs as it takes to line the columns up: runs of blanks then give rows of one width."""
    blanks = good[-1]
    return (
        split.delimiter == "\t"
        and blanks.delimiter == BLANKS
        and blanks.width <= split.width
        and blanks.regular == 1
        and ((split.regular < 1 and blanks.width < split.width) or blanks.header_fits > split.header_fits)
    )


def _try(text: str, delimiter: str, missing: Missing) -> Split:
    rows = content_records(text, delimiter, _SAMPLE_ROWS)
    width = usual_width(rows)
    body = rows[len(rows) // 3 :]
    fitting = [row.cells[-_SAMPLE_COLUMNS:] for row in body if len(row.cells) == width]
    cells = [cell for row in fitting[:20] for cell in row]
    numbers = sum(is_number(cell) or (bool(cell) and cell in missing) for cell in cells)
    header_fits = any(
        len(row.cells) == width and not any(map(is_number, row.cells[:_SAMPLE_COLUMNS])) for row in rows[:10]
    )
    return Split(
        delimiter, width, len(fitting) / max(len(body), 1), numbers / max(len(cells), 1), header_fits
    )


def _is_bare_column(rows: list[Record], decimal: str | None, missing: Missing) -> bool:
    """Lines such as 1,5 and 1 234 are one number or two: a header or --decimal tells which."""
    cells = [row.cells[0].strip("\t") for row in rows]
    first = next((index for index, cell in enumerate(cells) if is_number(cell)), len(cells))
    body = [cell for cell in cells[first:] if cell not in missing]
    numbers = [cell for cell in body if is_number(cell)]
    if not body or len(numbers) < 0.8 * len(body):
        return False
    above = cells[first - 1] if first else None
    for mark in ", ":
        marked = [cell for cell in numbers if mark in cell]
        if not marked or '"' in rows[-1].text:
            continue
        if above is not None and above not in missing:
            row_names = [cell.partition(mark)[0] for cell in marked[:9]] == list("123456789"[: len(marked)])
            return mark not in above and not (row_names and len(marked) == len(numbers) > 2)
        return (mark == "," and decimal is not None) or len(numbers) - len(marked) > 1
    return True
