"""Tells what separates the cells of a text file."""

import re
from collections import Counter
from itertools import islice, pairwise
from typing import NamedTuple

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.columns import rises
from msfpop_cli.readers.numbers import LIST, Missing, is_number, quote
from msfpop_cli.readers.streams.records import (
    BLANKS,
    NO_DELIMITER,
    SAM_HEADER,
    TRACK_SETTING,
    Record,
    is_comment,
    split_records,
)
from msfpop_cli.readers.text.describing.units import is_well_known, split_unit

_WORDS = {"tab": "\t", "\\t": "\t", "space": BLANKS, "whitespace": BLANKS, "comma": ",", "semicolon": ";"}
_EXCEL_HINT = re.compile(r'"?sep=([\t,;| ])"?[\r\n]', re.IGNORECASE)
_SAMPLE_ROWS = 120
_SAMPLE_COLUMNS = 200
_MOST_REMARKS = 5
_LONG_LINE = 64 << 10
_LEADING_REMARKS = re.compile(rf"(?:(?:# |{SAM_HEADER.pattern})[^\r\n]*+[\r\n]++|[\r\n]++)*+")


class Split(NamedTuple):
    """How well one delimiter cuts the sample."""

    delimiter: str
    width: int
    regular: float  # the share of rows of that width
    numeric: float  # the share of their cells that are numbers
    header_fits: bool


def choose_delimiter(text: str, options: ReadOptions, source: str) -> str:
    if options.decimal not in (None, ".", ","):
        raise UsageError(f"--decimal must be . or , and not {options.decimal!r}")
    if options.delimiter is not None:
        return _named_delimiter(options.delimiter)
    if options.input_format == "tsv" and "\t" in text:
        return "\t"
    try:
        return find_delimiter(text, options.decimal, Missing(options.na))
    except DataError as error:
        raise DataError(error.problem, source) from None


def _named_delimiter(given: str) -> str:
    delimiter = _WORDS.get(given.lower(), given)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\r\n\0':
        raise UsageError(f"--delimiter must be one punctuation mark, tab or space, not {given!r}")
    return delimiter


def content_records(text: str, delimiter: str, count: int) -> list[Record]:
    records = split_records(text, delimiter)
    content = (row for row in records if not is_comment(row.text) and not TRACK_SETTING.match(row.text))
    return list(islice(content, count))


def _is_measure(cell: str) -> bool:
    return is_number(cell) or _without_unit(cell) is not cell


def _without_unit(cell: str) -> str:
    split = split_unit(cell)
    return split[1] if split and (split[0].before or is_well_known(split[0].after)) else cell


def usual_width(rows: list[Record]) -> int:
    """Later rows count for more, since titles come first, but not the last, which may be cut short."""
    if not rows:
        return 1
    numeric = [row for row in rows if any(map(_is_measure, row.cells[: -_SAMPLE_COLUMNS - 1 : -1]))] or rows
    counts = Counter(len(row.cells) for row in numeric[len(numeric) // 3 :])
    most = max(counts.values())
    overall = Counter(len(row.cells) for row in rows)
    return max((width for width, count in counts.items() if count == most), key=overall.__getitem__)


def find_delimiter(text: str, decimal: str | None, missing: Missing) -> str:
    if hint := _EXCEL_HINT.match(text):
        return hint[1]
    text = _LEADING_REMARKS.sub("", text, count=1)
    if mark := _long_line_delimiter(text, decimal, missing):
        return mark
    if _is_bare_column(content_records(text, NO_DELIMITER, _SAMPLE_ROWS), decimal, missing):
        return NO_DELIMITER
    splits = [_try(text, mark, missing) for mark in "\t;|, " if mark in text or mark == BLANKS]
    splits = [split for split in splits if split.width > 1]
    good = [split for split in splits if split.regular >= 0.8 and split.numeric]
    for split in good:
        if split.delimiter in "\t;|" and (split.header_fits or not any(rival.header_fits for rival in good)):
            return BLANKS if _tabs_only_align(split, good) else split.delimiter
    if good:
        _refuse_tie(text, good)
        return max(good, key=lambda split: (split.header_fits, split.numeric)).delimiter
    marked = [split for split in splits if split.numeric] or [s for s in splits if s.delimiter != BLANKS]
    return max(marked, key=lambda split: split.regular).delimiter if marked else NO_DELIMITER


def _refuse_tie(text: str, good: list[Split]) -> None:
    """Without a header, "Week 9,19" may end with the number 19 or with 9.19."""
    if len(good) < 2 or good[-2].delimiter != "," or any(split.header_fits for split in good):
        return
    comma, blanks = good[-2:]
    row = next(row for row in content_records(text, ",", _SAMPLE_ROWS)[::-1] if len(row.cells) == comma.width)
    if blanks.numeric == comma.numeric < 1 and re.search(r"[ \t]-?[0-9]+,[0-9]+(\s|$)", row.text):
        problem = f"{quote(row.text)} splits as well at commas as at blanks"
        raise DataError(f"{problem}; give --delimiter comma or --delimiter space")


def _long_line_delimiter(text: str, decimal: str | None, missing: Missing) -> str | None:
    """The end of a long line of numbers tells enough; trying each mark on all of it would take seconds."""
    end = text[-_LONG_LINE:].rstrip("\r\n")
    if len(end) < _LONG_LINE - 4 or "\n" in end or "\r" in end or '"' in end:
        return None
    piece = end[-4096:]
    mark = find_delimiter(piece, decimal, missing)
    split = _try(piece, mark, missing)
    return mark if split.width > 50 and split.numeric > 0.9 else None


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
    last = next((at for at in reversed(range(len(rows))) if len(rows[at].cells) == width), 0)
    if not any(_is_measure(cell) for row in rows[last + 1 :] for cell in row.cells[:_SAMPLE_COLUMNS]):
        rows = rows[: max(last + 1, len(rows) - _MOST_REMARKS)]  # below the table
    body = rows[len(rows) // 3 :]
    fitting = [row.cells[-_SAMPLE_COLUMNS:] for row in body if len(row.cells) == width]
    cells = [cell for row in fitting[:20] for cell in row]
    numbers = sum(_is_measure(cell) or (bool(cell) and cell in missing) for cell in cells)
    if delimiter in "\t;|":  # a list in a cell is for the parser to refuse, not to be cut at its commas
        numbers += sum(not is_number(cell) and bool(LIST.fullmatch(cell)) for cell in cells)
    end_in_tab = delimiter == "\t" and not any(row[-1] for row in fitting)
    header_fits = any(
        _may_be_header(rows[at : at + 3], names, delimiter)
        for at in range(min(len(rows), 10))
        for names in {width, width - end_in_tab}
    )
    return Split(
        delimiter, width, len(fitting) / max(len(body), 1), numbers / max(len(cells), 1), header_fits
    )


def _may_be_header(rows: list[Record], width: int, delimiter: str) -> bool:
    """Of the first of these rows. A title, too, has some number of words or commas, but it stands apart."""
    if len(rows[0].cells) != width or any(map(_is_measure, rows[0].cells[:_SAMPLE_COLUMNS])):
        return False
    gaps = [below.line > row.last_line + 1 for row, below in pairwise(rows)]
    if gaps == [True, False] and delimiter in ", ":
        return False
    return delimiter != BLANKS or len(rows) == 1 or len(rows[1].cells) == width


def _is_bare_column(rows: list[Record], decimal: str | None, missing: Missing) -> bool:
    """Lines such as 1,5 and 1 234 are one number or two: a header or --decimal tells which."""
    lines = [row.cells[0] for row in rows]
    cells = [_without_unit(line.strip("\t")) for line in lines]
    first = next((index for index, cell in enumerate(cells) if is_number(cell)), len(cells))
    body = [cell for cell in cells[first:] if cell not in missing]
    numbers = [cell for cell in body if is_number(cell)]
    if not body or len(numbers) < 0.8 * len(body):
        return False
    above = cells[first - 1] if first and cells[first - 1] not in missing else None
    tabs = {line.count("\t") for line in lines[first:]}
    if (len(tabs) == 1 and tabs != {0}) or (above and "\t" in above and tabs != {0}):
        return False  # the other columns are empty
    has_units = cells[first] != lines[first].strip("\t")
    for mark in ", ":
        marked = [cell for cell in numbers if mark in cell]
        if not marked or '"' in rows[-1].text:
            continue
        row_names = [cell.partition(mark)[0] for cell in marked[:9]] == list("123456789"[: len(marked)])
        row_names &= len(marked) == len(numbers) > 2
        if above is not None:
            return mark not in above and not row_names
        if has_units:
            return not rises([cell.partition(mark)[0] for cell in marked], share=1)
        return (mark == "," and decimal is not None) or len(numbers) - len(marked) > 1
    # Under "mass unit", the line "5 kg" is two cells.
    return not (has_units and above and 1 < len(above.split()) == len(lines[first].split()))
