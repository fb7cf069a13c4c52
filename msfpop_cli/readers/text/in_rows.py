"""Reads a text in which each row is a profile."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import numpy as np

from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.read_options import COLUMN_OPTIONS, ReadOptions, refuse_options
from msfpop_cli.errors import DataError, Note, UsageError
from msfpop_cli.readers.arrow import from_texts
from msfpop_cli.readers.batch import Batch, Origin
from msfpop_cli.readers.columns import YEAR, is_key_name, rises
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import Missing, is_number, quote
from msfpop_cli.readers.plan import TRACK_FORMATS, Plan
from msfpop_cli.readers.streams.blocks import read_blocks
from msfpop_cli.readers.streams.encoding import repair
from msfpop_cli.readers.streams.records import Record, is_comment, split_records
from msfpop_cli.readers.text.describing.body import column_format
from msfpop_cli.readers.text.describing.decimal_mark import DecimalMark, find_decimal_mark
from msfpop_cli.readers.text.describing.delimiter import choose_delimiter
from msfpop_cli.readers.text.describing.description import no_rows, sort_lines, title_notes
from msfpop_cli.readers.text.describing.head import Head, TextInput
from msfpop_cli.readers.text.describing.units import split_unit

_ROWS_ASKED = 30
_CELLS_ASKED = 300
_PLAIN = re.compile(r"[0-9eE.+-]*")  # Python reads these as we do


class RowsReader:
    count = None

    def __init__(self, source: TextInput, head: Head, options: ReadOptions, format: str | None) -> None:
        refuse_options(
            source.name, "read with --in-rows", options, (*COLUMN_OPTIONS, "keep_empty_lines", "keep_footer")
        )
        if options.input_format in TRACK_FORMATS:
            raise UsageError(f"--in-rows reads a table, and no {options.input_format}; leave one of them out")
        self._source, self._missing = source, Missing(options.na)
        self.delimiter = choose_delimiter(head.text, options, source.name)
        lines = sort_lines(head, self.delimiter, _ROWS_ASKED, most_wide=2)
        self.notes: list[Note] = []
        self.header, rows = self._split_top(lines.rows, options.header)
        self.line, self._offset = rows[0].line, head.input_offset(rows[0].offset)
        names = list(self.header.cells) if self.header else []
        names = [""] * (len(names) == len(rows[0].cells) - 1 and self._words(rows[0]) > 0) + names
        self._labels = self._count_labels(rows, names, options.row_names)
        self._named = bool(self._labels) and options.row_names is not False
        self._positions = _positions(names[self._labels :]) if names else None
        self._find_number_format(rows, options.decimal)
        if self._named:
            groups = [repair(name) or "row" for name in (names + [""] * self._labels)[: self._labels]]
        else:
            groups = [] if lines.is_whole and len(rows) == 1 else ["row"]
        roles = {"value": len(groups), **({"position": len(groups) + 1} if names else {})}
        format = format or ("tsv" if self.delimiter in "\t " else "csv")
        self.plan = Plan(format, [*groups, *roles], roles, tuple(range(len(groups))))

    def _holds_number(self, cell: str) -> bool:
        return is_number(cell) or split_unit(cell) is not None

    def _words(self, row: Record) -> int:
        """How many cells of text the row starts with."""
        words = takewhile(lambda cell: cell not in self._missing and not self._holds_number(cell), row.cells)
        return sum(1 for _ in words)

    def _split_top(self, rows: list[Record], forced: bool | None) -> tuple[Record | None, list[Record]]:
        """The header, which holds the positions, and the first rows of data."""
        numbered = (at for at, row in enumerate(rows) if any(map(self._holds_number, row.cells[1:])))
        first = 0 if forced is False else next(numbered, 0)
        if not rows:
            raise no_rows(self._source.name)
        header = None
        if first and len(rows[first - 1].cells) >= max(2, len(rows[first].cells) - 1):
            header = first - 1
        elif forced or (forced is None and len(rows) > first + 1 and _is_axis(rows[first], rows[first + 1])):
            header, first = first, first + 1
            text = f"line {rows[header].line}, {quote(rows[header].text)}, was taken for the positions"
            self.notes += [Note("header", f"{text}; if it is data, give --no-header", True)] * (not forced)
        if first == len(rows):
            raise no_rows(self._source.name)
        self.notes += title_notes(rows[: first if header is None else header])
        return None if header is None else rows[header], rows[first:]

    def _count_labels(self, rows: list[Record], names: list[str], row_names: bool | None) -> int:
        count = sorted(map(self._words, rows))[len(rows) // 2 if len(rows) > 2 else 0]
        if count or row_names is not None:
            return max(count, bool(row_names))
        if names and (not names[0] or is_key_name(names[0]) or is_number(names[-1]) > is_number(names[0])):
            return 1
        firsts = [row.cells[0] for row in rows]
        counted = [[str(first + step) for step in range(len(rows))] for first in (0, 1)]
        if len(rows) > 1 and (firsts in counted or (len(rows) > 4 and rises(firsts, share=1))):
            text = "the first cell of each row was read as a value; if it names the row, give --row-names"
            self.notes.append(Note("row names", text, warning=True))
        return 0

    def _find_number_format(self, rows: list[Record], decimal: str | None) -> None:
        cells = [(row.line, cell) for row in rows for cell in row.cells[self._labels : _CELLS_ASKED]]
        cells = [(line, cell) for line, cell in cells if cell not in self._missing][: 4 * _CELLS_ASKED]
        self.unit = column_format([cell for _, cell in cells]).unit
        if any(self.unit):
            self.notes.append(Note("value unit", f"read the values without their {quote(str(self.unit))}"))
        cells = [(line, self.unit.strip(cell)) for line, cell in cells]
        found = (
            DecimalMark(decimal)
            if decimal
            else find_decimal_mark(cells, (), self.delimiter, self._source.name)
        )
        self.decimal = found.mark or "."
        self.notes += filter(None, [found.note])

    def batches(self, groups: Groups) -> Iterator[Batch]:
        name, count = self._source.name, 0
        for block in read_blocks(self._source.open_at(self._offset), name, self.delimiter, self.line):
            self._source.tick()
            records = split_records(
                str(block.data, "utf-8", "surrogateescape"), self.delimiter, block.first_line
            )
            if rows := [row for row in records if not is_comment(row.text)]:
                yield self._batch(rows, count, groups)
                count += len(rows)

    def _batch(self, rows: list[Record], count: int, groups: Groups) -> Batch:
        profiles = [self._values(row) for row in rows]
        sizes = [len(values) for values in profiles]
        columns: dict[str, Any] = {"value": np.concatenate(profiles)}
        if self.plan.groups:
            columns["code"] = np.repeat(self._codes(rows, count, groups), sizes)
        if self._positions is not None:
            places = np.concatenate([np.arange(size) for size in sizes])
            picked = self._positions[places]
            columns["position"] = picked if picked.dtype == np.int64 else from_texts(picked.tolist())
        lines = np.repeat([row.line for row in rows], sizes)
        return Batch(columns, Origin(self._source.name, "line", lines.item))

    def _codes(self, rows: list[Record], count: int, groups: Groups) -> Any:
        if not self._named:
            return groups.encode([from_texts([str(count + at + 1) for at in range(len(rows))])])
        codes = groups.encode([from_texts([row.cells[at] for row in rows]) for at in range(self._labels)])
        repeated = np.flatnonzero(codes != np.arange(count, count + len(rows)))
        if len(repeated):
            row = rows[repeated[0]]
            problem = (
                f"an earlier row is also named {quote(row.cells[0])}; to number the rows, give --no-row-names"
            )
            raise DataError(problem, self._source.name, row.line)
        return codes

    def _values(self, row: Record) -> Floats:
        cells = row.cells[self._labels :]
        while cells and not cells[-1]:  # a spreadsheet pads the shorter rows
            cells.pop()
        problem = None
        if row.unclosed or len(row.cells) < self._labels:
            problem = "the row is cut short, or a quote never closes"
        elif self._positions is not None and len(cells) > len(self._positions):
            problem = (
                f"the row has {len(cells):,} values, but the header has {len(self._positions):,} positions"
            )
        if problem:
            raise DataError(problem, self._source.name, row.line)
        if self.decimal == "." and not any(self.unit) and _PLAIN.fullmatch("".join(cells)):
            try:
                return np.array(list(map(float, cells)), np.float64)
            except ValueError:
                pass
        return self._values_one_by_one(cells, row.line)

    def _values_one_by_one(self, cells: list[str], line: int) -> Floats:
        values = [self.unit.parse(cell, self._missing, self.decimal) for cell in cells]
        if None in values:
            at = values.index(None)
            problem = self.unit.complaint(cells[at], f"cell {self._labels + at + 1:,}", self.decimal)
            raise DataError(problem, self._source.name, line)
        return np.array(values, np.float64)


def _is_axis(row: Record, below: Record) -> bool:
    """Years or times rise all along, as the profile below them does not."""
    numbers, others = (
        [cell for cell in line.cells[:_CELLS_ASKED] if is_number(cell)] for line in (row, below)
    )
    if len(row.cells) < len(below.cells) - 1 or not rises(numbers, share=1):
        return False
    years = all(map(YEAR.fullmatch, numbers))
    return years or not row.cells[0] or is_key_name(row.cells[0]) or (len(numbers) > 4 and not rises(others))


def _positions(names: list[str]) -> Any:
    names = names[: max((at + 1 for at, name in enumerate(names) if name), default=0)]
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in names):
        return np.array(list(map(int, names)), np.int64)
    return np.array(names, object)
