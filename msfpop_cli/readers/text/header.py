"""Finds the header and the first row of data among the first lines of a table."""

import re
from dataclasses import dataclass, field
from itertools import islice

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.numbers import Missing, is_number, quote
from msfpop_cli.readers.streams.records import (
    BLANKS,
    TRACK_SETTING,
    Record,
    is_comment,
    split_plain,
    split_records,
)
from msfpop_cli.readers.text.delimiter import usual_width

_SAMPLE_ROWS = 300
_SAMPLE_CELLS = 20_000
_LONGEST_PREAMBLE = 100
_COMMON_NAMES = re.compile(
    r"(sample|gene|probe)?[ _]?(id|name)|sample|gene|date|time(stamp)?|year|month|day|index|group"
    r"|chr|chrom(osome)?|pos(ition)?|value",
    re.IGNORECASE,
)


@dataclass
class Head:
    """The start of a table."""

    names: list[str] | None  # one for each column
    rows: list[Record]  # the first rows of data
    width: int
    numeric: list[int]
    empty: list[int]  # the columns with nothing but missing values in these rows
    settings: list[str]  # track and browser lines
    commented_names: bool = False
    notes: list[Note] = field(default_factory=list)


class _Sample:
    def __init__(self, rows: list[Record], missing: Missing) -> None:
        self.rows, self.missing = rows, missing
        self.width = usual_width(rows)
        body = [row.cells for row in rows[max(1, len(rows) // 3) :] or rows if len(row.cells) == self.width]
        body = body or [row.cells for row in rows if len(row.cells) == self.width]
        self.numeric, self.empty = [], []
        for index in range(self.width):
            cells = [row[index] for row in body[:60] if row[index] not in missing]
            if not cells:
                cells = [row.cells[index] for row in rows[1:] if len(row.cells) == self.width]
                cells = [cell for cell in cells if is_number(cell)]
            if not cells:
                self.empty.append(index)
            elif 2 * sum(map(is_number, cells)) >= len(cells):
                self.numeric.append(index)

    def is_text(self, cell: str) -> bool:
        return cell not in self.missing and not is_number(cell)

    def fits(self, row: Record) -> bool:
        """R leaves the row names' column out of the header, and a trailing separator may be left out too."""
        filled = max((index + 1 for index, cell in enumerate(row.cells) if cell), default=0)
        return filled <= self.width <= len(row.cells) + 1

    def is_data(self, row: Record) -> bool:
        cells = row.cells
        if len(cells) != self.width:
            return self.width <= len(cells) + 1 and not any(map(self.is_text, cells))
        if any(self.is_text(cells[index]) for index in self.numeric or self.empty):
            return False
        # A title that a spreadsheet padded with separators has one cell, and is no row of missing values.
        return not (self.is_text(cells[0]) and not any(cells[1:]) and self._stands_apart(row))

    def _stands_apart(self, title: Record) -> bool:
        later = [row for row in self.rows[:_LONGEST_PREAMBLE] if row.line > title.line]
        if later and " " in title.cells[0] and later[0].line > title.line + 1:
            return True
        return any(all(map(self.is_text, filter(None, row.cells))) and any(row.cells[1:]) for row in later)


def read_head(text: str, delimiter: str, options: ReadOptions, name: str) -> Head:
    rows, comments, settings = _sort_lines(text, delimiter, name)
    sample = _Sample(rows, Missing(options.na))
    head = Head(None, rows, sample.width, sample.numeric, sample.empty, settings)
    if not rows:
        return head
    wanted = {options.column, options.weights, options.position, *options.group, "value"}
    names = {name.strip().casefold() for name in wanted if name}
    at = None if options.header is False else _find_header(sample, names, bool(options.header))
    if at is not None and not options.header and _track_header_between(rows[at : at + 2], comments):
        at = None
    if at is None:
        first = 0 if options.header is False else _first_with_number(sample)
        head.rows = rows[first:]
        above = [row for row in comments if row.line < rows[first].line]
        if above and options.header is None:
            head.names = _commented_names(above[-1], delimiter, sample)
            head.commented_names = head.names is not None
    else:
        first, head.rows = at, rows[at + 1 :]
        head.names = _names(rows[at], head, delimiter)
    if first:
        lines = f"{first} lines above the table, from" if first > 1 else "a title on"
        head.notes.append(Note("title", f"skipped {lines} line {rows[0].line}: {quote(rows[0].text)}"))
    if options.header is None and (doubt := _doubt(sample, rows[first], at is not None)):
        head.notes.append(Note("header", doubt, warning=True))
    return head


def _sort_lines(text: str, delimiter: str, name: str) -> tuple[list[Record], list[Record], list[str]]:
    """Rows, comments, and track or browser lines."""
    rows: list[Record] = []
    comments, settings, cells, continued = [], [], 0, False
    for row in split_records(text, delimiter):
        if continued or TRACK_SETTING.match(row.text):
            settings.append(row.text)
            continued = row.text.rstrip().endswith("\\")
        elif is_comment(row.text):
            comments.append(row)
        elif not (row.line == 1 and re.fullmatch(r'"?sep=."?', row.text, re.IGNORECASE)):
            rows.append(row)
            cells += len(row.cells)
            if len(row.cells) > limits.MAX_COLUMNS:
                problem = f"{len(row.cells):,} columns are more than the limit of {limits.MAX_COLUMNS:,}"
                raise DataError(f"{problem}; write one value a line", name, row.line)
            if len(rows) >= _SAMPLE_ROWS or (cells > _SAMPLE_CELLS and len(rows) > 4):
                break
    return _with_hash_rows(_without_spacer(rows), comments), comments, settings


def _without_spacer(rows: list[Record]) -> list[Record]:
    """In a bare column, "" between a title and the header is an empty row, and no missing value."""
    if len(rows) > 3 and rows[1].cells == [""] and " " in rows[0].text.strip():
        words = (rows[0].cells[0], rows[2].cells[0])
        if not any(is_number(word) or word in Missing(()) for word in words):
            return [rows[0], *rows[2:]]
    return rows


def _with_hash_rows(rows: list[Record], comments: list[Record]) -> list[Record]:
    """Below a header, lines such as "#1,0.5" are rows if they are as wide, unless numbers stand there."""
    width = len(rows[0].cells) if rows else 0
    if width < 2 or any(map(is_number, rows[0].cells)) or any(is_number(row.cells[0]) for row in rows):
        return rows
    alike = [row for row in comments if row.line > rows[0].line and is_hash_row(row, width)]
    return sorted(rows + list(islice(alike, _SAMPLE_ROWS)))


def is_hash_row(row: Record, width: int) -> bool:
    return len(row.cells) == width and row.text[1:2].isalnum() and any(map(is_number, row.cells[1:]))


def _track_header_between(pair: list[Record], comments: list[Record]) -> bool:
    between = (row for row in comments if pair[0].line < row.line < pair[-1].line)
    return any(row.cells[0].casefold() == "#chrom" for row in between)


def _first_with_number(sample: _Sample) -> int:
    return next((at for at, row in enumerate(sample.rows) if not _is_title(sample, row)), 0)


def _is_title(sample: _Sample, row: Record) -> bool:
    return not sample.is_data(row) and not any(map(is_number, row.cells))


def _find_header(sample: _Sample, wanted: set[str], forced: bool) -> int | None:
    rows = sample.rows[:_LONGEST_PREAMBLE]
    lead = next((at for at, row in enumerate(sample.rows) if sample.is_data(row)), len(sample.rows))
    if not sample.numeric:
        lead = max(lead, forced or all(map(sample.is_text, filter(None, rows[0].cells))))
    for at, row in enumerate(rows):
        named = any(cell.casefold() in wanted and not is_number(cell) for cell in row.cells)
        if named and sample.fits(row) and (at < lead or _follows_settings(sample, at)):
            return at
    if lead < len(sample.rows) and _is_numeric_header(sample, lead, wanted):
        return lead
    fitting = [at for at in range(lead) if sample.fits(sample.rows[at])]
    fitting = [at for at in fitting if not _is_faulty_row(sample, at)] or (fitting if forced else [])
    if sample.width == 1:
        fitting = [at for at in fitting if not _is_bare_title(sample.rows, at)] or fitting[-1:]
    for least in (sample.width, sample.width - 1):
        for at in fitting:
            cells = sample.rows[at].cells
            if sum(map(sample.is_text, cells)) >= least and (least == sample.width or at == fitting[-1]):
                return at
    if fitting:
        return max(fitting, key=lambda at: sum(map(sample.is_text, sample.rows[at].cells)))
    above = sample.rows[lead - 1]
    if lead and _aligned_names(above, sample.width) and len(above.cells) > sample.width:
        return lead - 1
    return min(lead, len(sample.rows) - 1) if forced else None


def _follows_settings(sample: _Sample, at: int) -> bool:
    """Lines such as "Rate,100" above a header look like rows."""
    worded = all(sample.is_text(row.cells[0]) for row in sample.rows[:at])
    return worded and not any(map(is_number, sample.rows[at].cells)) and not _recurs(sample, at)


def _is_faulty_row(sample: _Sample, at: int) -> bool:
    """Data with text where a number should be; or a title, padded to the width of rows without a header."""
    cells = sample.rows[at].cells
    if len(cells) > 1 and not any(cells[1:]) and sample.numeric != [0]:
        return True
    return any(map(is_number, cells)) and (_recurs(sample, at) or _has_interval(cells))


def _has_interval(cells: list[str]) -> bool:
    if len(cells) < 4 or not all(cell.isdecimal() and len(cell) < 20 for cell in cells[1:3]):
        return False
    return (cells[0].isdecimal() or cells[0].startswith("chr")) and int(cells[1]) < int(cells[2])


def _is_bare_title(rows: list[Record], at: int) -> bool:
    """Above a bare column, a title has several words or an empty line below it."""
    return len(rows[at].text.split()) > 1 or (at + 1 < len(rows) and rows[at + 1].line > rows[at].line + 1)


def _recurs(sample: _Sample, at: int) -> bool:
    words = {(index, cell) for index, cell in enumerate(sample.rows[at].cells) if sample.is_text(cell)}
    return any(words & set(enumerate(row.cells)) for row in sample.rows[at + 1 : at + 20])


def _is_numeric_header(sample: _Sample, at: int, wanted: set[str]) -> bool:
    """Columns may be named by years, or by pandas' 0, 1, 2."""
    cells, below = sample.rows[at].cells, sample.rows[at + 1 : at + 4]
    if at and any(sample.fits(row) and any(row.cells[1:]) for row in sample.rows[:at]):
        return False
    if any(cell in wanted and not (cell.isdecimal() and 0 < int(cell[:9]) <= sample.width) for cell in cells):
        return not _recurs(sample, at)
    if cells[0] == "" and len(cells) > 1 and below and all(row.cells[0] for row in below) and all(cells[1:]):
        return all(cell.isdecimal() for cell in cells[1:])
    if any(_COMMON_NAMES.fullmatch(cell) for cell in cells):
        return not _recurs(sample, at)
    return len(cells) > 1 and _counts_above_decimals(cells, below)


def _counts_above_decimals(cells: list[str], below: list[Record]) -> bool:
    decimals = all(is_number(cell) and "." in cell for row in below for cell in row.cells)
    return bool(below) and decimals and cells == [str(index) for index in range(len(cells))]


def _aligned_names(row: Record, width: int) -> list[str] | None:
    """Names of several words, set apart by two spaces or more."""
    names = re.split(r"\s{2,}|\t", row.text.strip())
    return names if len(names) == width else None


def _names(row: Record, head: Head, delimiter: str) -> list[str]:
    names = row.cells
    if not head.rows:
        head.width = len(names)
    if delimiter == BLANKS and len(names) > head.width:
        names = _aligned_names(row, head.width) or names
    if len(names) == head.width - 1:
        trailing = all(data.cells[-1] == "" for data in head.rows if len(data.cells) == head.width)
        return [*names, ""] if trailing else ["", *names]
    return (names + [""] * head.width)[: head.width]


def _commented_names(comment: Record, delimiter: str, sample: _Sample) -> list[str] | None:
    text = comment.text.strip().lstrip("#")
    for cells in (split_plain(text, delimiter), text.split()):
        if len(cells) == sample.width and all(map(sample.is_text, cells)) and "`" not in text:
            return [cell.strip('"') for cell in cells]
    return None


def _doubt(sample: _Sample, row: Record, is_header: bool) -> str | None:
    shown = f"line {row.line}, {quote(row.text)},"
    if is_header:
        cells = [row.cells[index] for index in sample.numeric if index < len(row.cells)]
        if any(re.match(r"[-+.]?[0-9]", cell) for cell in cells):
            return f"{shown} was taken for a header; if it is data, give --no-header"
    elif _counts_above_decimals(row.cells, sample.rows[1:20]):
        return f"{shown} was taken for data; if it is the header that pandas writes, give --header"
    return None
