"""Sorts the rows above the data into titles, the header, and further rows of the header.

The data starts at the first row that is like the body. Of the rows above it, the one that names the
columns best is the header.
"""

import re
from bisect import bisect_left
from enum import IntEnum
from typing import NamedTuple

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import Note
from msfpop_cli.readers.columns import is_key_name
from msfpop_cli.readers.numbers import is_number, quote
from msfpop_cli.readers.streams.records import BLANKS, Record
from msfpop_cli.readers.text.describing.body import Body
from msfpop_cli.readers.text.describing.numeric_names import (
    CONVINCING,
    differences,
    has_label_of_data,
    has_values_of_data,
    is_nearly_data,
    signs_of_names,
)
from msfpop_cli.readers.text.describing.units import is_well_known

_BRACKETED = re.compile(r"[(\[](?![-0-9.,]{2,}.$).*[)\]]")
_RULE = re.compile(r"[-=+|: \t]*(---|===)[-=+|: \t]*")
_MARK = re.compile(r"[%!;*/]+|~\w+")
_MOST_SUMMARY_ROWS = 5


class Fit(IntEnum):
    """How the cells of a row match the columns, from worst to best."""

    NONE = 0
    FAR_SHORT = 1
    SHORT = 2  # by one, and apart from the data: more likely a title
    WIDE = 3
    ROW_NAMES = 4  # short by one, and just above the data
    EXACT = 5


class Top(NamedTuple):
    """The titles are rows[:header], the header is rows[header:data], and the rest is data."""

    header: int
    data: int
    doubt: Note | None = None


def aligned_names(row: Record, width: int) -> list[str] | None:
    """Names behind a mark such as % or ~A, or of several words and set apart by two spaces or more."""
    names = row.cells[1:] if _MARK.fullmatch(row.cells[0]) else re.split(r"\s{2,}|\t", row.text.strip())
    return names if len(names) == width else None


def wanted_names(options: ReadOptions) -> set[str]:
    names = (options.column, options.weights, options.position, *options.group, "value")
    return {name.strip().casefold() for name in names if name}


def _is_wanted(cells: list[str], options: ReadOptions) -> bool:
    """Whether an option names one of these cells, other than by a column's number."""
    wanted = wanted_names(options)
    return any(
        cell.casefold() in wanted and not (cell.isdecimal() and 0 < int(cell[:9]) <= len(cells))
        for cell in cells
    )


def is_known(cells: list[str], options: ReadOptions) -> bool:
    """Whether a name among these is asked for, or is a usual one."""
    return _is_wanted(cells, options) or any(map(is_key_name, cells))


class HeaderFinder:
    def __init__(self, rows: list[Record], body: Body, delimiter: str, options: ReadOptions) -> None:
        self._rows, self._body, self._delimiter, self._options = rows, body, delimiter, options
        self._lead = self._first_row(0)
        usual = [row.cells for row in rows[self._lead :] if len(row.cells) == body.width]
        self._filled = max(map(_filled_width, usual), default=body.width)  # without trailing separators
        gaps = [at for at in range(len(rows) - 1) if rows[at + 1].line > rows[at].last_line + 1]
        self._gaps = gaps if 2 * len(gaps) < len(rows) else []  # in a double-spaced file they tell nothing
        self._top = 0  # the header is no higher

    def find(self) -> Top:
        if self._options.header is False:
            return Top(0, 0)
        at = self._best_above()
        if (later := self._header_further_down(at)) is not None:
            self._top = max((gap + 1 for gap in self._gaps if gap < later), default=0)
            self._lead = self._first_row(later)
            at = self._best_above()
        rows, body, lead = self._rows, self._body, self._lead
        signs = 0
        is_free = at is not None and not (self._options.header or is_known(rows[at].cells, self._options))
        may_be_data = at is not None and is_free and has_values_of_data(rows[at], body)
        if at is not None and may_be_data and has_label_of_data(rows[at], rows[at + 1 :], body):
            self._lead, at, lead = at, None, len(rows)  # no header, and no doubt of that
        if lead < len(rows) and (at is None or _filled_width(rows[at].cells) == 1 < body.width):
            cells = rows[lead].cells
            if self._is_asked_for(rows[lead]) and not body.likeness(rows[lead]).keys:
                return Top(lead, lead + 1)
            signs = signs_of_names(rows[lead], rows[lead + 1 : lead + 4], body, any(map(is_key_name, cells)))
        if signs >= CONVINCING or (at is None and self._options.header):
            at = min(lead, len(rows) - 1)
            return Top(at, at + 1, self._doubt(at, is_header=True))
        if at is None:
            first = next((at for at in range(len(rows)) if not self._is_title(at)), 0)
            return Top(first, first, self._doubt(lead, is_header=False) if signs else None)
        top = self._with_further_rows(at)
        is_doubtful = may_be_data or is_nearly_data(rows[at], body)
        return top._replace(doubt=self._doubt(at, is_header=True)) if is_doubtful else top

    def _is_asked_for(self, row: Record) -> bool:
        """By an option, and not only as "value", which is looked for anyway."""
        return _is_wanted(["" if cell.casefold() == "value" else cell for cell in row.cells], self._options)

    def _first_row(self, start: int) -> int:
        rows = self._rows
        return next((at for at in range(start, len(rows)) if self._is_row(rows[at])), len(rows))

    def _has_gap(self, low: int, high: int) -> bool:
        """Whether an empty line stands between these two rows."""
        return bisect_left(self._gaps, low) < bisect_left(self._gaps, high)

    def _is_row(self, row: Record) -> bool:
        """Data, or else faulty data: that is for the parser to report, and must not pass for a header."""
        body = self._body
        if body.is_data(row):
            return True
        if len(row.cells) < max(2, body.width - 1) or _filled_width(row.cells) > body.width:
            return False
        numbers, words, keys, _ = body.likeness(row)
        if not body.is_like(0, row.cells[0]):
            return bool(numbers and keys and body.formats[0].kind == "text" and numbers >= words)
        if body.formats[0].kind == "number":
            return numbers > words and not all(differences(row, body))
        return numbers > 0 or body.formats[0].kind == "date" or body.recurs(0, row.cells[0])

    def _fit(self, at: int) -> Fit:
        row, width = self._rows[at], self._body.width
        is_wider = _filled_width(row.cells) > width
        if is_wider and self._delimiter == BLANKS and aligned_names(row, width):
            return Fit.EXACT
        if not is_wider and len(row.cells) >= self._filled:
            return Fit.EXACT
        asked = (
            self._options.header
            or self._options.row_names is not None
            or _is_wanted(row.cells, self._options)
        )
        if not asked and (self._has_gap(at, self._lead) or self._is_phrase(row)):
            return Fit.NONE
        if is_wider:
            return Fit.NONE if self._delimiter == BLANKS or any(map(is_number, row.cells)) else Fit.WIDE
        if len(row.cells) == width - 1:
            return Fit.ROW_NAMES if at + 1 == self._lead else Fit.SHORT
        return Fit.FAR_SHORT if asked and len(row.cells) > 1 and at + 1 == self._lead else Fit.NONE

    def _is_phrase(self, row: Record) -> bool:
        """Words in one cell, where R would have put quotes or a point."""
        return " " in row.cells[0] and not any(row.cells[1:]) and not row.text.startswith('"')

    def _has_names(self, row: Record) -> bool:
        """A row of missing values has none, nor has a title that a spreadsheet padded with separators."""
        body = self._body
        if _RULE.fullmatch(row.text):
            return False
        if is_known(row.cells, self._options):
            return bool(not body.likeness(row).keys or any(map(body.is_text, row.cells[1:])))
        if len(row.cells) != body.width:
            return any(map(body.is_text, row.cells)) and not body.likeness(row).numbers
        if body.width > 1 and not any(row.cells[1:]) and body.numeric != [0]:
            return False
        empty = [index for index, form in enumerate(body.formats) if form.kind == "empty"]
        asked = body.numeric + empty or range(body.width)
        return any(body.is_text(row.cells[index]) for index in asked)

    def _best_above(self) -> int | None:
        rows, body = self._rows, self._body
        named = [at for at in range(self._top, self._lead) if self._fit(at) and self._has_names(rows[at])]
        if not body.numeric:
            named = named[:2]
        candidates = [at for at in named if at == named[-1] or not self._is_set_apart(at, named[-1])]
        if not candidates:
            return None

        def merit(at: int) -> tuple[int, ...]:
            cells = rows[at].cells
            names = sum(map(body.is_text, cells)) if not self._is_units(rows[at]) else 0
            return (
                _is_wanted(rows[at].cells, self._options),
                self._fit(at),
                names,
                any(map(is_key_name, cells)),
                -at,
            )

        best = max(candidates, key=merit)
        # Of a header of several rows, the first names the columns, whichever of them an option names.
        while (
            best - 1 in candidates and self._is_further_row(best) and merit(best - 1)[1:4] >= merit(best)[1:4]
        ):
            best -= 1
        return best

    def _is_set_apart(self, at: int, last: int) -> bool:
        """A title has an empty line somewhere below it, or is a phrase above a bare column's name."""
        row = self._rows[at]
        if _is_wanted(row.cells, self._options):
            return False
        is_bare_title = (
            self._body.width == 1 and " " in row.cells[0] and not self._is_units(self._rows[at + 1])
        )
        strangers = sum(len(other.cells) != len(row.cells) for other in self._rows[at + 1 : last])
        return is_bare_title or strangers > 1 or self._has_gap(at, last)

    def _is_title(self, at: int) -> bool:
        """Above rows without a header."""
        row, body = self._rows[at], self._body
        if at >= self._lead or not any(map(body.is_text, row.cells)):
            return False
        _, words, keys, strays = body.likeness(row)
        set_apart = self._has_gap(at, self._lead) and not keys
        if any(map(is_number, row.cells)):
            return set_apart
        return len(row.cells) != body.width or bool(words or strays or set_apart)

    def _is_units(self, row: Record) -> bool:
        cells = [row.cells[index] for index in self._body.numeric if index < len(row.cells)]
        cells = [cell for cell in cells if self._body.is_text(cell)]
        return bool(cells) and all(_BRACKETED.fullmatch(cell) or is_well_known(cell) for cell in cells)

    def _is_further_row(self, at: int) -> bool:
        """Units, or a second level of names: no cell of it could be data."""
        row, body = self._rows[at], self._body
        if _RULE.fullmatch(row.text):
            return True
        numbers, words, keys, strays = body.likeness(row)
        if numbers or keys or not (words or strays) or len(row.cells) < self._filled:
            return False
        is_unit = body.formats[0].kind == "number" and (words > 1 or len(body.numeric) == 1)
        unlabelled = row.cells[0] in body.missing or row.cells[0] == "-" or is_unit
        return bool(strays or (body.width > 1 and unlabelled) or self._is_units(row))

    def _with_further_rows(self, at: int) -> Top:
        below = range(at + 1, len(self._rows))
        return Top(at, next((row for row in below if not self._is_further_row(row)), len(self._rows)))

    def _header_further_down(self, best: int | None) -> int | None:
        """Settings such as "Rate,100" look like data, and so does a small table above the main one."""
        rows, body, options = self._rows, self._body, self._options
        if body.width == 1 or (best is not None and _is_wanted(rows[best].cells, options)):
            return None
        are_settings = best is None or not is_known(rows[best].cells, options)
        for at in range(self._lead, len(rows)):
            row, after_gap = rows[at], self._has_gap(at - 1, at)
            if not are_settings and not after_gap:
                continue
            are_settings &= body.is_text(row.cells[0]) and not body.is_like(0, row.cells[0])
            if any(map(is_number, row.cells)) or self._fit(at) != Fit.EXACT:
                continue
            _, words, keys, strays = body.likeness(row)
            if not words or keys or (best is not None and row.cells == rows[best].cells):
                continue
            above, below = at - self._lead, len(rows) - self._first_row(at)
            if below and are_settings and (is_known(row.cells, options) or strays or after_gap):
                return at
            is_main = below > above <= _MOST_SUMMARY_ROWS or (below and options.column in row.cells)
            if is_main and after_gap and (strays or 0 in body.numeric):
                return at
        return None

    def _doubt(self, at: int, is_header: bool) -> Note | None:
        row = self._rows[at]
        if self._options.header is not None or self._is_asked_for(row):
            return None
        taken = (
            "a header; if it is data, give --no-header"
            if is_header
            else "data; if it is a header, give --header"
        )
        return Note("header", f"line {row.line}, {quote(row.text)}, was taken for {taken}", warning=True)


def _filled_width(cells: list[str]) -> int:
    return next((index + 1 for index in reversed(range(len(cells))) if cells[index]), 0)
