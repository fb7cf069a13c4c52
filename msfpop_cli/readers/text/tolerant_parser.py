"""Parses any block, cell by cell. It is slow, and it is what names the line of a fault."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import from_texts
from msfpop_cli.readers.numbers import is_number, parse_whole, quote
from msfpop_cli.readers.plan import holds_floats
from msfpop_cli.readers.streams.blocks import Block
from msfpop_cli.readers.streams.records import (
    BLANKS,
    LINE,
    NO_DELIMITER,
    TRACK_SETTING,
    Record,
    is_comment,
    split_plain,
    split_records,
)
from msfpop_cli.readers.text.describing.decimal_mark import find_decimal_mark
from msfpop_cli.readers.text.describing.description import is_hash_name, is_hash_row
from msfpop_cli.readers.text.describing.names import join_cells
from msfpop_cli.readers.text.dialect import Dialect, Parsed, Revision

# Blanked at once, since there may be millions. One that holds the delimiter may be a row.
_PLAIN_COMMENT = r"\n# \w[^\r\n%s]*+(?![^\r\n])"
_REMARKS = {
    "hash rows": "read lines that start with # as rows, the first at line {}",
    "commented rows": "skipped rows that start with # as comments, the first at line {}",
    "headers": "skipped the header where it comes again, first at line {}; the rows below it were read on",
    "short rows": "took the last cells as empty in rows shorter than the header, the first at line {}",
    "quotes": "read quotes as ditto marks or text, the first at line {}, as the lines between them are rows",
    "long cell": "the quoted cell that starts on line {} runs on over lines that look like rows, which were "
    "not read as such; if they are, remove the quotes",
}
_WARNINGS = ("commented rows", "headers", "quotes", "long cell")
_SKIPPED = {"commented rows": "commented out", "headers": "repeated header"}
Seen = dict[str, list[int]]  # the lines of each thing to remark on


def content_rows(text: str, line: int, dialect: Dialect, seen: Seen | None = None) -> list[Record]:
    """Without comments and the like."""
    seen = {} if seen is None else seen
    rows = list(split_records(text, dialect.delimiter, line))
    if '"' in text:
        rows = [part for row in rows for part in _without_stray_quotes(row, text, dialect, seen)]
    if "#" in text or "```" in text:
        rows = [row for row in rows if not is_comment(row.text) or _is_hash_row(row, dialect, seen)]
    if dialect.plan.is_track and ("track" in text or "browser" in text):
        rows = [row for row in rows if not TRACK_SETTING.match(row.text)]
    if repeated := [row.line for row in rows if row.cells == dialect.header]:
        seen["headers"] = repeated
        rows = [row for row in rows if row.cells != dialect.header]
    if (index := dialect.split_column) is not None:
        rows = [row._replace(cells=join_cells(row.cells, index, dialect.width)) for row in rows]
    return rows


def _without_stray_quotes(row: Record, text: str, dialect: Dialect, seen: Seen) -> list[Record]:
    """Two ditto marks would make one cell of all the rows between them."""
    if not (row.more_lines or (row.unclosed and '"' in row.cells)):
        return [row]
    lines = [
        record._replace(offset=match.start(), end=match.end(), unclosed=False)
        for line, match in enumerate(LINE.finditer(text, row.offset, row.end), row.line)
        for record in split_records(match[1], dialect.delimiter, line)
    ]
    values = [line.cell(dialect.plan.roles["value"]) for line in lines if len(line.cells) == dialect.width]
    numbers = sum(is_number(dialect.units["value"].strip(cell)) for cell in values)
    if numbers + sum(cell in dialect.missing for cell in values) == len(lines):
        seen.setdefault("quotes", []).append(row.line)
        return lines
    if numbers > 2:
        seen.setdefault("long cell", []).append(row.line)
    return [row]


def _is_hash_row(row: Record, dialect: Dialect, seen: Seen) -> bool:
    if not is_hash_row(row, dialect.width, dialect.delimiter):
        return False
    is_data = dialect.hash_rows and is_hash_name(row.cells[0])
    seen.setdefault("hash rows" if is_data else "commented rows", []).append(row.line)
    return is_data


def block_rows(block: Block, dialect: Dialect, seen: Seen | None = None) -> list[Record]:
    text = str(block.data, "utf-8", "surrogateescape")
    comment = _PLAIN_COMMENT % re.escape(NO_DELIMITER if dialect.delimiter == BLANKS else dialect.delimiter)
    bare = text if '"' in text or "# " not in text else re.sub(comment, "\n", text)
    rows = content_rows(bare, block.first_line, dialect, seen)
    if not dialect.keep_empty_lines:
        return rows
    empty = set(range(block.first_line, block.first_line + block.lines))
    for row in split_records(text, dialect.delimiter, block.first_line):
        empty.difference_update(range(row.line, row.last_line + 1))
    return sorted(rows + [Record(line, 0, "", [""] * dialect.width) for line in empty])


def parse_tolerantly(block: Block, dialect: Dialect) -> Parsed:
    seen: Seen = {}
    rows, plan = block_rows(block, dialect, seen), dialect.plan
    width = len(plan.names)
    cut_off = rows[-1] if rows and block.data[-1] not in b"\r\n" else None
    if dialect.decimal is None:
        _settle_decimal(rows, dialect)
    converters = {role: _converter(role, dialect) for role in plan.roles}
    items: dict[str, list[Any]] = {role: [] for role in plan.roles}
    steps = [(plan.roles[role], converters[role], items[role].append) for role in plan.roles]
    for row in rows:
        try:
            if len(row.cells) != width or row.unclosed:
                if any(plan.names[len(row.cells) :]) and dialect.header:
                    seen.setdefault("short rows", [row.line])
                _mend_width(row, dialect, row is cut_off)
            for index, convert, append in steps:
                append(convert(row.cells[index], row))
        except ValueError as error:
            raise DataError(str(error), dialect.name, row.line) from None
    columns = {role: _column(role, items[role], dialect) for role in plan.roles}
    texts = [from_texts([row.cells[index] for row in rows]) for index in plan.groups]
    notes = tuple(Note(kind, _REMARKS[kind].format(at[0]), kind in _WARNINGS) for kind, at in seen.items())
    skipped = {reason: len(seen[kind]) for kind, reason in _SKIPPED.items() if kind in seen}
    count = RowCount(len(rows) + sum(skipped.values()), skipped=skipped)
    return Parsed(columns, texts, count, [row.line for row in rows], notes)


def _settle_decimal(rows: list[Record], dialect: Dialect) -> None:
    units = [(dialect.plan.roles[role], unit) for role, unit in dialect.units.items()]
    cells = [
        (row.line, unit.strip(row.cells[at])) for row in rows for at, unit in units if at < len(row.cells)
    ]
    mark, note, _ = find_decimal_mark(cells, (), dialect.delimiter, dialect.name)
    if mark == "," or note:
        raise Revision(note, decimal=mark, decimal_is_open=False)


def _mend_width(row: Record, dialect: Dialect, lacks_line_end: bool) -> None:
    cells, width = row.cells, len(dialect.plan.names)
    named = any(dialect.plan.names[len(cells) : dialect.width]) and dialect.header
    least = dialect.width if lacks_line_end and named else dialect.least_width
    if row.unclosed:
        raise ValueError("a quote opens and never closes; the file is truncated, or the quote is stray")
    if dialect.plan.is_track and len(words := split_plain(row.text, BLANKS)) == width:
        cells[:] = words
    elif len(cells) < least or any(cells[width:]):
        if row.text.startswith(("fixedStep", "variableStep")):
            cause = "for wig declarations among bedGraph rows, give --input-format wig"
        elif len(cells) < width:
            cause = "the row is cut short, or the file is truncated"
        else:
            cause = "quote any cell that holds the delimiter, or give --delimiter"
        raise ValueError(f"expected {width} cells, found {len(cells)} in {quote(row.text)}; {cause}")
    cells += [""] * (width - len(cells))


def _converter(role: str, dialect: Dialect) -> Callable[[str, Record], Any]:
    decimal, missing, label = dialect.decimal or ".", dialect.missing, dialect.plan.label(role)
    unit = dialect.units.get(role, dialect.units["value"])

    def number(cell: str, row: Record) -> float:
        parsed = unit.parse(cell, missing, decimal)
        if parsed is None:
            raise ValueError(unit.complaint(cell, label, decimal))
        return parsed

    def coordinate(cell: str, row: Record) -> int:
        parsed = parse_whole(cell, decimal)
        if parsed is None or abs(parsed) >= limits.MAX_COORDINATE:
            raise ValueError(f"expected a whole number below 2^53 in {label}, found {quote(cell)}")
        return parsed

    def position(cell: str, row: Record) -> int:
        parsed = parse_whole(cell, decimal)
        if parsed is None:
            plan = dialect.plan
            values = (
                dialect.units[at].parse(row.cells[plan.roles[at]], missing, decimal)
                for at in plan.value_roles
            )
            if any(value is not None and not math.isnan(value) for value in values):
                raise Revision(whole_positions=False)
        return parsed or 0  # a row without a value needs no position

    if holds_floats(role):
        return number
    if role in ("start", "end"):
        return coordinate
    return position if role == "position" and dialect.whole_positions else lambda cell, row: cell


def _column(role: str, items: list[Any], dialect: Dialect) -> Any:
    if role == "gene" or (role == "position" and not dialect.whole_positions):
        return from_texts(items)
    return np.array(items, np.float64 if holds_floats(role) else np.int64)
