"""Reads text of one row a line: tables, and every track but wig."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.batch import Batch, Origin, StartOver
from msfpop_cli.readers.columns import Columns
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import Missing, is_number, parse_whole
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.blocks import Block, map_ahead, read_blocks
from msfpop_cli.readers.streams.encoding import LEGACY_NOTE, repair
from msfpop_cli.readers.streams.raw import read_up_to
from msfpop_cli.readers.streams.records import BLANKS, NO_DELIMITER
from msfpop_cli.readers.text.clean_parser import CleanParser
from msfpop_cli.readers.text.decimal_mark import DecimalMark, find_decimal_mark
from msfpop_cli.readers.text.delimiter import find_delimiter, named_delimiter
from msfpop_cli.readers.text.dialect import FLOAT_ROLES, Dialect, Parsed, Revision
from msfpop_cli.readers.text.head import TextInput
from msfpop_cli.readers.text.header import Head, read_head
from msfpop_cli.readers.text.tolerant_parser import TOTAL, block_rows, parse_tolerantly
from msfpop_cli.readers.tracks.track_plan import make_plan

_MOST_COLUMNS_ASKED = 50  # about their numbers, beside those in use
_MEASURE = re.compile(r"[<>($€£]?-?[0-9]+([.,][0-9]+ ?[^0-9.]{0,5}| [^0-9]{1,5}|%)|[$€£][0-9,]+")


class DelimitedReader:
    def __init__(
        self, raw: TextInput, options: ReadOptions, text: str, is_whole: bool, format: str | None
    ) -> None:
        """`text` is the start of the input, or all of it if `is_whole`."""
        self._raw = raw
        delimiter = _delimiter(text, options)
        head = read_head(text, delimiter, options, raw.name)
        if not head.rows:
            raise DataError("there are no values: it holds no rows of data", raw.name)
        columns = _columns(head, raw.name, delimiter, is_whole)
        above = re.split(r"\r\n?|\n", text[: head.rows[0].offset])
        columns = replace(
            columns, preamble=[repair(line) for line in above if line][: -1 if columns.has_header else None]
        )
        declared = bool(head.settings) or _has_samtools_header(head, columns)
        self.plan, notes = make_plan(
            columns, options, format or ("tsv" if delimiter in "\t " else "csv"), declared
        )
        self.notes = head.notes + notes
        used = [*self.plan.roles.values(), *self.plan.groups]
        if head.names and any(head.names[index] != columns.names[index] for index in used):
            self.notes.append(LEGACY_NOTE)
        decimal, note = _decimal(head, self.plan, options, delimiter, raw.name)
        self.notes += filter(None, [note])
        self._dialect = _dialect(head, self.plan, raw.name, delimiter, decimal, Missing(options.na))
        self._first_line = head.rows[0].line
        self._offset = len(text[: head.rows[0].offset].encode("utf-8", "surrogateescape"))

    def batches(self, groups: Groups) -> Iterator[Batch]:
        dialect = self._dialect
        stream = self._raw.open()
        read_up_to(stream, self._offset)
        blocks = read_blocks(stream, dialect.name, dialect.delimiter, self._first_line)
        try:
            for block, parsed in map_ahead(partial(_parse, CleanParser(dialect), dialect), blocks):
                if parsed is None:  # here and not on a worker, so that Ctrl-C stops it
                    self._raw.tick()
                    parsed = parse_tolerantly(block, dialect)
                if parsed.group_texts:
                    parsed.columns["code"] = groups.encode(parsed.group_texts, trim=True)
                origin = Origin(dialect.name, "line", _line_finder(block, parsed, dialect))
                yield Batch(parsed.columns, origin, list(parsed.notes))
        except Revision as revision:
            raise StartOver(partial(self._revise, revision)) from None

    def _revise(self, revision: Revision) -> None:
        self._dialect = replace(self._dialect, **revision.fields)
        self.notes += filter(None, [revision.note])


def _parse(parser: CleanParser, dialect: Dialect, block: Block) -> tuple[Block, Parsed | None]:
    if dialect.totals and block.is_last:
        last = str(block.data[-4096:], "latin-1").rstrip(" \t\r\n" + dialect.delimiter)
        if TOTAL.match(re.split("[\r\n]", last)[-1]):
            return block, None
    return block, parser.parse(block)


def _line_finder(block: Block, parsed: Parsed, dialect: Dialect) -> Callable[[int], int]:
    if parsed.lines is not None:
        return parsed.lines.__getitem__
    if len(parsed.columns["value"]) == block.lines + (block.data[-1] not in b"\r\n"):
        return block.first_line.__add__
    return lambda row: block_rows(block, dialect)[row].line


def _delimiter(text: str, options: ReadOptions) -> str:
    if options.decimal not in (None, ".", ","):
        raise UsageError(f"--decimal must be . or , and not {options.decimal!r}")
    if options.delimiter is not None:
        return named_delimiter(options.delimiter)
    if options.input_format == "tsv" and "\t" in text:
        return "\t"
    return find_delimiter(text, options.decimal, Missing(options.na))


def _columns(head: Head, name: str, delimiter: str, is_whole: bool) -> Columns:
    rows = [row.cells for row in head.rows if len(row.cells) == head.width]
    if head.names is None:
        names = [str(index + 1) for index in range(head.width)]
    else:
        names = [repair(name) for name in head.names]
    # A column that starts with missing values may hold numbers further down.
    unseen = not is_whole or head.rows[-1].line >= 300
    possible = [
        index
        for index in head.empty
        if any(row[index].strip(".") for row in rows) or (unseen and head.names and head.names[index])
    ]
    hint = ""
    if delimiter == "," and head.width == 2 and all(is_number(",".join(row)) for row in rows):
        hint = "; if each line is one number, give --decimal"
    has_header = head.names is not None and not head.commented_names
    numeric = sorted(head.numeric + possible + _nearly_numeric(head, rows))
    return Columns(name, names, has_header, numeric, rows, first_line=head.rows[0].line, hint=hint)


def _has_samtools_header(head: Head, columns: Columns) -> bool:
    names = [name.casefold() for name in columns.names]
    return "pos" in names and ("#chrom" in names or (head.commented_names and names[0] == "chrom"))


def _nearly_numeric(head: Head, rows: list[list[str]]) -> list[int]:
    """Columns of "12 kg" or of many "<LOD": passing them over would segment the times beside them."""
    others = sorted(set(range(head.width)) - {*head.numeric, *head.empty}) if head.names else []
    cells = {index: [row[index] for row in rows] for index in others[:_MOST_COLUMNS_ASKED]}
    return [
        index
        for index, column in cells.items()
        if 4 * sum(map(bool, map(_MEASURE.fullmatch, column))) >= len(column) > 0
    ]


def _decimal(head: Head, plan: Plan, options: ReadOptions, delimiter: str, name: str) -> DecimalMark:
    if options.decimal is not None:
        return DecimalMark(options.decimal)
    missing = Missing(options.na)
    rows = [row for row in head.rows if len(row.cells) == head.width]
    used = [index for role, index in plan.roles.items() if role in FLOAT_ROLES]
    others = head.numeric[:_MOST_COLUMNS_ASKED]
    return find_decimal_mark(
        [(row.line, row.cells[index]) for row in rows for index in used if row.cells[index] not in missing],
        ((row.line, row.cells[index]) for row in rows for index in others),
        ","
        if delimiter == NO_DELIMITER and all('"' in row.text for row in rows if "," in row.text)
        else delimiter,
        name,
    )


def _dialect(
    head: Head, plan: Plan, name: str, delimiter: str, decimal: str | None, missing: Missing
) -> Dialect:
    rows = [row.cells for row in head.rows if len(row.cells) == head.width]
    least = head.width
    while least - 1 in head.empty and not (head.names and head.names[least - 1]) and delimiter != BLANKS:
        least -= 1
    position = plan.roles.get("position")
    cells = [] if position is None else [row[position] for row in rows if row[position] not in missing]
    first_is_used = 0 in plan.groups or 0 in (plan.roles["value"], plan.roles.get("weight"))
    return Dialect(
        name=name,
        plan=plan,
        delimiter=delimiter,
        decimal=decimal,
        width=head.width,
        least_width=max(least, *(index + 1 for index in (*plan.roles.values(), *plan.groups))),
        missing=missing,
        whole_positions=all(_is_plainly_whole(cell, decimal) for cell in cells),
        hash_rows=not plan.is_track and head.names is not None and 0 not in head.numeric,
        totals=(plan.is_track or not first_is_used) and not any(TOTAL.match(r.text) for r in head.rows[:-1]),
    )


def _is_plainly_whole(cell: str, decimal: str | None) -> bool:
    """A position such as 0930 is a label, and is kept as it is written."""
    number = parse_whole(cell, decimal or ".")
    return number is not None and not re.match(r"0[0-9xX]", cell)
