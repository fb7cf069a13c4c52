"""Tells a table's totals and remarks from its data. Each row is judged by what it holds itself."""

import math
import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from msfpop_cli.readers.numbers import is_number, number_or_zero, parse_number, parse_whole
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.describing.description import Description
from msfpop_cli.readers.text.totals import NEGLIGIBLE, Totals

SUMMARY = (
    r"(?:grand |sub-?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt)|average|avg|mean|median"
    r"|mittelwert|durchschnitt|moyenne|promedio"
)
# These may also be somebody's name, or the start of one.
_MAYBE_SUMMARY = (
    rf"(?i)(?:{SUMMARY}|grand|overall|all|min(?:imum)?|max(?:imum)?|count|rows|n|sd|se|sem|var(?:iance)?"
    r"|range|std?\.? ?(?:dev)?|standard)\b.*"
)
_PROSE = r"[^\W\d_]{2}:|[^\W\d_]\W* \W*[^\W\d_]|^[*(\[\u00a9\u2020]|^\W{3,}$|^(END|EOF)$"


class FooterFinder:
    def __init__(self, description: Description, plan: Plan) -> None:
        self._body, self._plan, self._value = description.body, plan, plan.roles["value"]
        self._first_rows, self._unit = description.rows, description.formats[self._value].unit
        gaps = [b.line > a.last_line + 1 for a, b in pairwise(description.rows)]
        self._gaps_tell = 3 * sum(gaps) <= max(len(gaps), 3)

    def _value_cell(self, row: Record) -> str:
        return self._unit.strip(row.cell(self._value))

    def holds_value(self, row: Record) -> bool:
        others = (row.cell(self._plan.roles[role]) for role in self._plan.value_roles[1:])
        return is_number(self._value_cell(row)) or any(map(is_number, others))

    def is_stray(self, row: Record) -> bool:
        """Whether words stand where the other rows have dates or numbers, or the row is of another width."""
        (index, label), body = row.label, self._body
        if index >= body.width or not body.width <= len(row.cells) <= len(self._plan.names):
            return True
        return body.formats[index].kind in ("date", "number") and body.is_text(label)

    def _has_odd_label(self, row: Record) -> bool:
        (index, label), body, plan = row.label, self._body, self._plan
        if plan.is_track and parse_whole(row.cell(plan.roles["start"])) is not None:
            return False
        if len(row.cells) == body.width and (cell := row.cell(self._value)) and cell in body.missing:
            return False
        if len(row.cells) > len(plan.names) and all(row.cells) and not any(map(is_number, row.cells[1:])):
            return True  # such as "12 rows selected", cut into cells at its spaces
        if not body.is_text(label) or (index < body.width and body.is_like(index, label)):
            return False
        return not (self.holds_value(row) and index in plan.groups and not plan.is_track)

    def is_suspect(self, row: Record) -> bool:
        if not self._has_odd_label(row):
            return not (row.cells[0] or self._value == 0 or self._plan.is_track)
        is_named = re.fullmatch(_MAYBE_SUMMARY, row.label[1])
        return bool(is_named) or self.is_stray(row) or not self.holds_value(row)

    def may_belong(self, row: Record) -> bool:
        """False for a row that is plainly data. A sum is far larger than the first values."""
        above = [other for other in self._first_rows if other.line < row.line]
        sizes = (abs(number_or_zero(self._value_cell(one))) for one in [row, *above])
        half = next(sizes) / 2
        towers = len(above) > 2 and not self._plan.is_track and all(size < half for size in sizes)
        return towers or self.is_suspect(row)

    def labelled(self, rows: list[Record], line_above: int, recurs: Callable[[str], bool]) -> list[Record]:
        """The suspects that are remarks, or are named as summaries."""
        footer: list[Record] = []
        is_summary = re.compile(rf"(?i)(?:{SUMMARY}) ?:?").fullmatch
        is_apart = False  # below an empty line or a summary, "Max" is no name
        for row in rows:
            (index, label), after_gap = row.label, self._gaps_tell and row.line > line_above + 1
            is_apart, line_above = is_apart or after_gap, row.last_line
            has_value = self.holds_value(row) and len(row.cells) <= len(self._plan.names)
            if not self._has_odd_label(row) or (has_value and self._recurs(row, recurs)):
                continue
            is_unlike = is_apart or self.is_stray(row) or self._body.formats[index].pattern is not None
            is_named = is_summary(label) or (is_unlike and re.fullmatch(_MAYBE_SUMMARY, label))
            if is_named or (not has_value and (footer or self._is_remark(row, is_unlike, after_gap))):
                footer.append(row)
                is_apart = True
        return footer

    def _recurs(self, row: Record, recurs_nearby: Callable[[str], bool]) -> bool:
        others = (other.label for other in self._first_rows if other.line != row.line)
        return row.label in others or recurs_nearby(row.label[1])

    def _is_remark(self, row: Record, is_unlike: bool, after_gap: bool) -> bool:
        numbers, words, _, _ = self._body.likeness(row)
        if numbers and not (words and len(row.cells) != self._body.width):
            return False  # a row that is faulty or cut short is for the parser to report
        is_prose = re.search(_PROSE, row.text.strip(' \t,;|"'))
        return bool(is_unlike and is_prose) or (after_gap and self.is_stray(row)) or ": " in row.label[1]

    def adding_up(
        self, rows: list[Record], totals: Totals, decimal: str
    ) -> tuple[list[Record], list[Record]]:
        """The last row or two if they are beyond doubt the sum or mean, and else those that may be."""
        cells, doubtful = [self._value_cell(row) for row in rows], []
        for count in range(min(len(rows), 2) * (not self._plan.is_track), 0, -1):
            last = rows[-count:]
            above = totals.plus(np.array([parse_number(cell, decimal) for cell in cells[:-count]], float))
            chances = [above.chance(self._value_cell(row), decimal, self._lacks_key(row)) for row in last]
            if math.inf in chances:
                continue
            if min(chances) < NEGLIGIBLE and not any(map(self._has_key, last)):
                return last, []
            doubtful += last * (min(chances) < NEGLIGIBLE or all(map(self._lacks_key, last)))
        return [], doubtful

    def _lacks_key(self, row: Record) -> bool:
        return self._value > 0 and (not row.cells[0] or self.is_stray(row))

    def _has_key(self, row: Record) -> bool:
        return bool(self._body.likeness(row).keys or (row.cells[0] and 0 in self._plan.groups))
