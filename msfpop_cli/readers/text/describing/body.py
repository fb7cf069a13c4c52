"""What the rows of data look like, and how far some other row is like them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from msfpop_cli.readers.numbers import Missing, is_date, is_number
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.describing.delimiter import usual_width
from msfpop_cli.readers.text.describing.units import NO_UNIT, Unit, split_unit

_CELLS_ASKED = 60
_LETTERS, _DIGITS = re.compile(r"[^\W\d]+"), re.compile(r"\d+")


class ColumnFormat(NamedTuple):
    kind: Literal["number", "date", "text", "empty"]
    unit: Unit = NO_UNIT
    pattern: str | None = None  # of names such as rs1, rs2


def _pattern(cell: str) -> str:
    return _DIGITS.sub("9", _LETTERS.sub("a", cell[:60]))


def column_format(cells: Sequence[str]) -> ColumnFormat:
    """By the majority of these cells, none of which is missing."""
    if not cells:
        return ColumnFormat("empty")
    others = [cell for cell in cells if not is_number(cell)]
    if 2 * len(others) <= len(cells):
        return ColumnFormat("number")
    if 2 * sum(map(is_date, others)) > len(cells):
        return ColumnFormat("date")
    units = Counter(split[0] for split in map(split_unit, others) if split)
    if 2 * units.total() >= len(cells):
        return ColumnFormat("number", units.most_common(1)[0][0])
    pattern, count = Counter(map(_pattern, others)).most_common(1)[0]
    return ColumnFormat("text", pattern=pattern if "9" in pattern and count >= 0.7 * len(cells) else None)


class Likeness(NamedTuple):
    """How the cells of a row compare with their columns. A missing value counts nowhere."""

    numbers: int  # in columns of numbers
    words: int  # in columns of numbers
    keys: int  # dates under dates, and names that recur or follow their column's pattern
    strays: int  # anything else in a column of dates


class Body:
    """Told from the later rows of a sample, since whatever is not data comes first."""

    def __init__(self, rows: list[Record], missing: Missing, width: int | None = None) -> None:
        self.missing = missing
        self.width = width or usual_width(rows)
        self._rows = rows
        self._later = [row.cells for row in rows[max(1, len(rows) // 3) :] if len(row.cells) == self.width]
        self._later = self._later or [row.cells for row in rows if len(row.cells) == self.width]
        self._counts: dict[int, Counter[str]] = {}
        self.formats = [self.format_of(index) for index in range(self.width)]
        self.numeric = [index for index, form in enumerate(self.formats) if form.kind == "number"]

    def format_of(self, index: int) -> ColumnFormat:
        """Also of a column that only some rows reach."""
        cells = self.cells(index) if index < self.width else []
        if not cells:
            reaching = (row.cells for row in self._rows[1:] if len(row.cells) >= max(self.width, index + 1))
            cells = [row[index] for row in reaching if is_number(row[index]) or split_unit(row[index])]
        return column_format([cell for cell in cells if cell not in self.missing][:_CELLS_ASKED])

    def cells(self, index: int) -> list[str]:
        return [row[index] for row in self._later[:_CELLS_ASKED] if row[index] not in self.missing]

    def is_text(self, cell: str) -> bool:
        return cell not in self.missing and not is_number(cell)

    def is_like(self, index: int, cell: str) -> bool:
        """Whether the cell is plainly one of this column's."""
        form = self.formats[index]
        if cell in self.missing:
            return False
        if form.kind == "number":
            return is_number(cell) or bool(form.unit != NO_UNIT and split_unit(cell))
        if form.kind == "date":
            return is_date(cell)
        return self.recurs(index, cell) or (form.pattern is not None and form.pattern == _pattern(cell))

    def recurs(self, index: int, cell: str) -> bool:
        """Among the rows with numbers, so that a repeated header is no witness for itself."""
        if index not in self._counts:
            rows = [row.cells for row in self._rows if len(row.cells) == self.width]
            asked = self.numeric[:2]
            self._counts[index] = Counter(
                row[index] for row in rows if any(self.is_like(at, row[at]) for at in asked)
            )
        return self._counts[index][cell] > 1

    def likeness(self, row: Record) -> Likeness:
        numbers = words = keys = strays = 0
        for index, (cell, form) in enumerate(zip(row.cells, self.formats, strict=False)):
            if cell in self.missing:
                continue
            like = self.is_like(index, cell)
            if form.kind == "number":
                numbers, words = numbers + like, words + (not like)
            else:
                keys, strays = keys + like, strays + (form.kind == "date" and not like)
        return Likeness(numbers, words, keys, strays)

    def is_data(self, row: Record) -> bool:
        """Whether the row has numbers, and nothing else, where the others have."""
        if len(row.cells) != self.width:
            return self.width <= len(row.cells) + 1 and not any(map(self.is_text, row.cells))
        likeness = self.likeness(row)
        return likeness.numbers > 0 and not likeness.words
