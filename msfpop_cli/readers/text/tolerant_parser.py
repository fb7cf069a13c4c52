"""Parses any block, cell by cell. It is slow, and it is what names the line of a fault."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import from_texts
from msfpop_cli.readers.numbers import not_a_number, parse_whole, quote
from msfpop_cli.readers.streams.blocks import Block
from msfpop_cli.readers.streams.records import (
    BLANKS,
    TRACK_SETTING,
    Record,
    is_comment,
    split_plain,
    split_records,
)
from msfpop_cli.readers.text.decimal_mark import find_decimal_mark
from msfpop_cli.readers.text.dialect import FLOAT_ROLES, Dialect, Parsed, Revision
from msfpop_cli.readers.text.header import is_hash_row

TOTAL = re.compile(r'[ \t"]*(grand )?(totals?|sum):?[ "]*([\t,;| ]|$)', re.IGNORECASE)


def block_rows(block: Block, dialect: Dialect) -> list[Record]:
    text = str(block.data, "utf-8", "surrogateescape")
    rows = list(split_records(text, dialect.delimiter, block.first_line))
    if "#" in text or "```" in text:
        keep = dialect.hash_rows
        rows = [row for row in rows if not is_comment(row.text) or (keep and is_hash_row(row, dialect.width))]
    if dialect.plan.is_track and ("track" in text or "browser" in text):
        rows = [row for row in rows if not TRACK_SETTING.match(row.text)]
    return rows


def parse_tolerantly(block: Block, dialect: Dialect) -> Parsed:
    rows, plan = block_rows(block, dialect), dialect.plan
    notes: tuple[Note, ...] = ()
    if dialect.totals and block.is_last and rows and TOTAL.match(rows[-1].text):
        notes = (Note("total", f"skipped the row of totals on line {rows.pop().line}"),)
    if dialect.decimal is None:
        _settle_decimal(rows, dialect)
    converters = {role: _converter(role, dialect) for role in plan.roles}
    items: dict[str, list[Any]] = {role: [] for role in plan.roles}
    steps = [(plan.roles[role], converters[role], items[role].append) for role in plan.roles]
    for row in rows:
        try:
            if len(row.cells) != dialect.width or row.unclosed:
                _mend_width(row, dialect)
            for index, convert, append in steps:
                append(convert(row.cells[index], row))
        except ValueError as error:
            raise DataError(str(error), dialect.name, row.line) from None
    columns = {role: _column(role, items[role], dialect) for role in plan.roles}
    texts = [from_texts([row.cells[index] for row in rows]) for index in plan.groups]
    return Parsed(columns, texts, [row.line for row in rows], notes)


def _settle_decimal(rows: list[Record], dialect: Dialect) -> None:
    indexes = [index for role, index in dialect.plan.roles.items() if role in FLOAT_ROLES]
    whole = [row for row in rows if len(row.cells) == dialect.width]
    cells = [(row.line, row.cells[index]) for row in whole for index in indexes]
    mark, note = find_decimal_mark(cells, (), dialect.delimiter, dialect.name)
    if mark == "," or note:
        raise Revision(note, decimal=mark)


def _mend_width(row: Record, dialect: Dialect) -> None:
    cells, width = row.cells, dialect.width
    if row.unclosed:
        raise ValueError("a quote opens and never closes; the file is truncated, or the quote is stray")
    if dialect.plan.is_track and len(words := split_plain(row.text, BLANKS)) == width:
        cells[:] = words
    elif len(cells) < dialect.least_width or any(cells[width:]):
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

    def number(cell: str, row: Record) -> float:
        parsed = missing.parse(cell, decimal)
        if parsed is None:
            raise ValueError(not_a_number(cell, label, decimal))
        return parsed

    def coordinate(cell: str, row: Record) -> int:
        parsed = parse_whole(cell, decimal)
        if parsed is None or abs(parsed) >= limits.MAX_COORDINATE:
            raise ValueError(f"expected a whole number below 2^53 in {label}, found {quote(cell)}")
        return parsed

    def position(cell: str, row: Record) -> int:
        parsed = parse_whole(cell, decimal)
        if parsed is None:
            value = missing.parse(row.cells[dialect.plan.roles["value"]], decimal)
            if value is not None and not math.isnan(value):
                raise Revision(whole_positions=False)
        return parsed or 0  # a row without a value needs no position

    if role in FLOAT_ROLES:
        return number
    if role in ("start", "end"):
        return coordinate
    return position if role == "position" and dialect.whole_positions else lambda cell, row: cell


def _column(role: str, items: list[Any], dialect: Dialect) -> Any:
    if role == "gene" or (role == "position" and not dialect.whole_positions):
        return from_texts(items)
    return np.array(items, np.float64 if role in FLOAT_ROLES else np.int64)
