"""Tells a table's totals and remarks from its data."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from msfpop_cli.common.arrays import Floats
from msfpop_cli.errors import Note
from msfpop_cli.readers.numbers import is_number, parse_number, quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.describing.description import Description

_TOTAL = r"(?:grand |sub-?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt)|average|avg|mean|median"
_SUMMARY_WORD = rf"{_TOTAL}|mittelwert|moyenne|promedio"
_SUMMARY = rf"(?i)(?:{_SUMMARY_WORD}) ?:?"
_NAMES_A_TOTAL = rf"(?i)\b(?:{_SUMMARY_WORD}|zwischensumme|ergebnis)\b"
# These may also be somebody's name, or the start of one.
_MAYBE_SUMMARY = (
    rf"(?i)(?:{_TOTAL}|grand|overall|all|min(?:imum)?|max(?:imum)?|count|rows|n|sd|se|sem|var(?:iance)?|range"
    r"|std?\.? ?(?:dev)?|standard)\b.*"
)
_PROSE = r"[^\W\d_]{2}:|[^\W\d_]\W* \W*[^\W\d_]|^[*(\[\u00a9\u2020]|^\W{3,}$|^(END|EOF)$"
_LEAST_SUMMED = 5


@dataclass
class Totals:
    """Of the values read so far."""

    sum: float = 0.0
    count: int = 0
    last: Floats | None = None

    def add(self, values: Floats) -> None:
        with np.errstate(all="ignore"):
            total, count = float(values.sum()), len(values)
            if math.isnan(total):
                present = values[~np.isnan(values)]
                total, count = float(present.sum()), len(present)
        self.sum, self.count, self.last = self.sum + total, self.count + count, values

    def ends_with_sum(self) -> bool:
        """Whether the last value towers over the others and is their sum."""
        if self.last is None or len(self.last) < 2 or self.count <= _LEAST_SUMMED:
            return False
        value = float(self.last[-1])
        # A small count may be the sum by chance.
        if not math.isclose(2 * value, self.sum, rel_tol=1e-4) or (value.is_integer() and abs(value) < 100):
            return False
        return bool(abs(value) > 2 * np.fmax.reduce(np.abs(self.last[:-1])))


class FooterFinder:
    def __init__(self, description: Description, plan: Plan) -> None:
        self._body, self._plan, self._value = description.body, plan, plan.roles["value"]
        formats, table = description.formats, description.table
        keys = (at for at in range(self._body.width) if at != self._value and formats[at].kind != "empty")
        key = next(keys, None)
        always_filled = key is not None and sum(not row[key] for row in table[:-3]) == 0
        self._key = key if always_filled and not plan.is_track else None
        self.line_of_sum: int | None = None  # a last row that looked like data, until all were added up
        self._first_rows = description.rows
        self._unit = formats[self._value].unit
        gaps = [b.line > a.last_line + 1 for a, b in pairwise(description.rows)]
        self._gaps_tell = 3 * sum(gaps) <= max(len(gaps), 3)

    def _label(self, row: Record) -> tuple[int, str]:
        return next(((index, cell) for index, cell in enumerate(row.cells) if cell), (0, ""))

    def _value_cell(self, row: Record) -> str:
        return self._unit.strip(row.cells[self._value]) if self._value < len(row.cells) else ""

    def _is_stray(self, row: Record) -> bool:
        """Whether words stand where the other rows have dates or numbers, or the row is of another width."""
        (index, label), body = self._label(row), self._body
        if index >= body.width or not body.width <= len(row.cells) <= len(self._plan.names):
            return True
        return body.formats[index].kind in ("date", "number") and body.is_text(label)

    def _lacks_key(self, row: Record) -> bool:
        return self._key is not None and self._key < len(row.cells) and not row.cells[self._key]

    def _is_loose_text(self, row: Record) -> bool:
        """Such as "12 rows selected", cut into cells at its spaces."""
        cells = row.cells
        return len(cells) > len(self._plan.names) and not any(map(is_number, cells[1:])) and all(cells)

    def may_belong(self, row: Record) -> bool:
        """False for a row that is plainly data."""
        (index, label), body = self._label(row), self._body
        if self._lacks_key(row) or row.line == self.line_of_sum or self._is_loose_text(row):
            return True
        if not body.is_text(label) or (index < body.width and body.is_like(index, label)):
            return False
        if not is_number(self._value_cell(row)):
            return True
        if index in self._plan.groups and not self._plan.is_track:
            return False
        return self._is_stray(row) or bool(
            re.fullmatch(_SUMMARY, label) or re.fullmatch(_MAYBE_SUMMARY, label)
        )

    def start(self, rows: list[Record], line_above: int, totals: Totals, decimal: str) -> int:
        """Where the footer starts among the last rows, all of which may belong to it."""
        total, count = totals.sum, totals.count
        for at, row in enumerate(rows):
            after_gap = self._gaps_tell and row.line > line_above + 1
            cell = self._value_cell(row)
            value = parse_number(cell, decimal)
            if row.line == self.line_of_sum or self._is_labelled(row, after_gap, value is not None):
                return at
            if value is not None and math.isfinite(value):
                if count > 1 and _is_sum_or_mean(value, cell, decimal, total, count):
                    return at
                total, count = total + value, count + 1
            line_above = row.last_line
        return len(rows)

    def _is_labelled(self, row: Record, after_gap: bool, has_value: bool) -> bool:
        (index, label), body = self._label(row), self._body
        if after_gap and self._is_loose_text(row):
            return True
        if not body.is_text(label) or (index < body.width and body.is_like(index, label)):
            return False
        patterned = index < body.width and body.formats[index].pattern is not None
        apart = after_gap or patterned or self._is_stray(row)
        if re.fullmatch(_SUMMARY, label) or (apart and re.fullmatch(_MAYBE_SUMMARY, label)):
            return True
        numbers, words, _, _ = body.likeness(row)
        if numbers and not (words and len(row.cells) != body.width):
            return False  # a row that is faulty or cut short is for the parser to report
        is_prose = bool(re.search(_PROSE, row.text.strip(' \t,;|"')))
        return not has_value and (
            (apart and is_prose) or (after_gap and self._is_stray(row)) or ": " in label
        )

    def doubts(self, kept: list[Record], largest: list[Record], end: int | None) -> list[Note]:
        """About rows that stand out and are read as data all the same. The footer starts at line `end`.

        A subtotal anywhere in a long file is likely to hold its `largest` value.
        """
        early = [row for row in self._first_rows if end is None or row.line < end]
        odd = [row for row in early if re.search(_NAMES_A_TOTAL, self._label(row)[1]) and self._is_stray(row)]
        odd += [row for row in early[:1] + kept + largest if self._body.likeness(row).strays]
        odd += filter(self._may_be_subtotal, largest)
        odd = [row for row in odd if is_number(self._value_cell(row))]
        if not odd or 0 in self._plan.groups:
            return []
        text = f"line {odd[0].line}, {quote(odd[0].text)}, is unlike the other rows, but was read as data"
        return [Note("odd row", f"{text}; if it is not, delete it and any like it", warning=True)]

    def _may_be_subtotal(self, row: Record) -> bool:
        if not row.cells[0]:  # a few other rows, subtotals too, may also lack their label
            return 5 * sum(not other.cells[0] for other in self._first_rows) <= len(self._first_rows)
        body, label = self._body, row.cells[0]
        is_out_of_place = 0 in body.numeric and body.is_text(label) and not body.is_like(0, label)
        return is_out_of_place or self._is_named_a_total(row)

    def _is_named_a_total(self, row: Record) -> bool:
        """Where that is rare: a table of statistics may have "Total" in a column of categories."""
        for index, cell in enumerate(row.cells[: self._body.width]):
            if index not in self._plan.groups and re.search(_NAMES_A_TOTAL, cell):
                cells = self._body.cells(index)
                if 4 * sum(bool(re.search(_NAMES_A_TOTAL, other)) for other in cells) <= len(cells):
                    return True
        return False

    def note(self, rows: list[Record]) -> Note:
        has_values = any(is_number(self._value_cell(row)) for row in rows)
        remedy = "; --keep-footer reads on to the end" * has_values
        if len(rows) == 1 and re.match(r"\W*(grand )?(total|sum)", rows[0].text, re.IGNORECASE):
            return Note("total", f"skipped the row of totals on line {rows[0].line}{remedy}")
        lines = f"{len(rows):,} lines below the table, from" if len(rows) > 1 else "a summary or remark on"
        return Note("footer", f"skipped {lines} line {rows[0].line}: {quote(rows[0].text)}{remedy}")


def _is_sum_or_mean(value: float, cell: str, decimal: str, total: float, count: int) -> bool:
    """As far as it is printed. The values in a sum may have been printed rounded too."""
    decimals = len(re.split("[eE]", cell.partition(decimal)[2])[0])
    half_step = 0.51 * 10.0 ** -min(decimals, 300)
    slack = half_step * (1 + math.sqrt(count) * bool(decimals))
    is_sum = math.isclose(value, total, rel_tol=1e-9, abs_tol=slack)
    return is_sum or (decimals > 0 and math.isclose(value, total / count, rel_tol=1e-9, abs_tol=half_step))
