"""Reads text of one row a line: tables, and every track but wig."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import takewhile

import numpy as np

from msfpop_cli._core.text_scan import survey
from msfpop_cli.common.read_options import ReadOptions, refuse_options
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Batch, Origin, StartOver
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.streams.blocks import Block, map_ahead, read_blocks
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.clean_parser import CleanParser
from msfpop_cli.readers.text.describing.description import Description, title_notes
from msfpop_cli.readers.text.describing.footer import FooterFinder
from msfpop_cli.readers.text.describing.head import TextInput
from msfpop_cli.readers.text.dialect import Dialect, Parsed, Revision
from msfpop_cli.readers.text.ending import Ending
from msfpop_cli.readers.text.late_decimals import LateDecimals
from msfpop_cli.readers.text.odd_rows import OddRows
from msfpop_cli.readers.text.planning import make_dialect, plan_text
from msfpop_cli.readers.text.tolerant_parser import block_rows, content_rows, parse_tolerantly
from msfpop_cli.readers.text.totals import Totals

# Each column of a block costs some Python, so many samples are read several blocks at a time.
_SAMPLES_A_BLOCK, _MOST_BLOCKS = 32, 4


class DelimitedReader:
    def __init__(
        self, source: TextInput, found: Description, options: ReadOptions, format: str | None
    ) -> None:
        self._source, self.description = source, found
        self.plan, notes = plan_text(found, options, source.name, format)
        if self.plan.groups:
            kind = "a track" if self.plan.is_track else "a table with groups"
            refuse_options(source.name, kind, options, ("keep_empty_lines",))
        self._keeps_footer = options.keep_footer
        self._footer = FooterFinder(found, self.plan)
        last = list(takewhile(self._footer.is_suspect, reversed(found.rows[1:])))
        rows = found.rows[: len(found.rows) - len(last)]
        self._dialect, note = make_dialect(found, self.plan, options, source.name, rows)
        titles = title_notes(found.titles, any(map(self._is_like_a_row, found.titles)))
        self.notes = [*titles, *found.notes, *notes, *filter(None, [note])]
        self.count: RowCount | None = None
        self.footer: list[Record] | None = None  # known once the end was read

    def _is_like_a_row(self, row: Record) -> bool:
        return len(row.cells) == self.description.body.width and self._footer.holds_value(row)

    @property
    def decimal(self) -> str | None:
        return self._dialect.decimal

    def batches(self, groups: Groups) -> Iterator[Batch]:
        dialect, found = self._dialect, self.description
        stream = self._source.open_at(found.offset)
        scan = _Scan(dialect, groups, self._source.tick)
        finder = self._footer
        ending = Ending(dialect, (lambda row: False) if self._keeps_footer else finder.may_belong)
        size = limits.BLOCK_BYTES * min(1 + len(self.plan.samples) // _SAMPLES_A_BLOCK, _MOST_BLOCKS)
        try:
            yield from scan(
                ending(read_blocks(stream, dialect.name, dialect.delimiter, found.line, size=size))
            )
            footer = finder.labelled(ending.rows, ending.line_above, ending.recurs)
            kept = [row for row in ending.rows if row not in footer]
            sums, odd = finder.adding_up(kept, scan.totals, dialect.decimal or ".")
            footer, kept = sorted(footer + sums), kept[: len(kept) - len(sums)]
            yield from scan(ending.without(footer))
        except Revision as revision:
            raise StartOver(partial(self._revise, revision)) from None
        around = {"above the header": found.titles, "of units or names": found.header[1:], "footer": footer}
        self.footer, self.count = footer, scan.count
        for reason, rows in around.items():
            self.count.read += len(rows)
            self.count.skip(reason, len(rows))
        if not self._keeps_footer:
            odd_rows = OddRows(found, self.plan, finder)
            odd += odd_rows.among(kept, scan.largest(), footer)
            self.notes += [note for note in odd_rows.notes(footer, odd) if note not in self.notes]

    def _revise(self, revision: Revision) -> None:
        self._dialect = replace(self._dialect, **revision.fields)
        self.notes += filter(None, [revision.note])


class _Scan:
    """One pass over the blocks. Each kind of note is made once, where it first applies."""

    def __init__(self, dialect: Dialect, groups: Groups, tick: Callable[[], None]) -> None:
        self._dialect, self._groups, self._tick = dialect, groups, tick
        self._parser = CleanParser(dialect)
        self._said: set[str] = set()
        self._decimals = LateDecimals(dialect)
        self._largest: tuple[Block, Origin, int, int] | None = None  # where it is, and among how many
        self.totals, self.count = Totals(), RowCount()

    def __call__(self, blocks: Iterable[Block]) -> Iterator[Batch]:
        dialect = self._dialect
        for block, clean in map_ahead(lambda block: (block, self._parser.parse(block)), blocks):
            if clean is None:  # here and not on a worker, so that Ctrl-C stops it
                self._tick()
            parsed = clean or parse_tolerantly(block, dialect)
            if parsed.group_texts:
                parsed.columns["code"] = self._groups.encode(parsed.group_texts, trim=True)
            notes = [note for note in parsed.notes if note.kind not in self._said]
            if (dialect.width == 1 or not clean) and not _is_row_a_line(block, parsed):
                notes += self._empty_line_notes(block)
            self._said.update(note.kind for note in notes)
            batch = Batch(
                parsed.columns, Origin(dialect.name, "line", _line_finder(block, parsed, dialect)), notes
            )
            self.count += parsed.rows
            if self._decimals.is_open:
                self._decimals.watch(block, batch, partial(self._rows_at, block, batch.origin))
            if len(batch) and not dialect.plan.is_track:
                self._add_up(block, batch)
            yield batch

    def _add_up(self, block: Block, batch: Batch) -> None:
        values, before = batch.columns["value"], self.totals.largest
        self.totals = totals = self.totals.plus(values)
        if totals.largest > before and self._dialect.width > 1:
            row = int(np.argmax(values == max(totals.low, totals.high, key=abs)))
            self._largest = block, batch.origin, row, len(batch)

    def _rows_at(self, block: Block, origin: Origin, rows: list[int]) -> list[Record]:
        """Splits only these rows of a batch into cells."""
        lines = [origin.number_of(row) for row in rows]
        size = 1 << 12
        while (
            lines and size < len(block.data) and survey(block.data[:size])[0] <= max(lines) - block.first_line
        ):
            size *= 4
        texts = bytes(block.data[:size]).splitlines() if lines else []
        decoded = (
            (texts[line - block.first_line].decode("utf-8", "surrogateescape"), line) for line in lines
        )
        return [row for text, line in decoded for row in content_rows(text, line, self._dialect)]

    def largest(self) -> list[Record]:
        """The row whose value is farthest from zero, unless a neighbour shares its label."""
        if self._largest is None:
            return []
        block, origin, at, size = self._largest
        rows = self._rows_at(block, origin, [near for near in (at, at - 1, at + 1) if 0 <= near < size])
        return [row for row in rows[:1] if all(other.cells[0] != row.cells[0] for other in rows[1:])]

    def _empty_line_notes(self, block: Block) -> list[Note]:
        """Some programs write a row of missing values so, and then all later rows have other numbers."""
        dialect = self._dialect
        if "empty lines" in self._said or dialect.keep_empty_lines or dialect.plan.groups:
            return []
        mark = re.escape(dialect.delimiter.encode())
        row = rb"[ \t]*+" if dialect.width == 1 else rb" *+%b[ %b]*+" % (mark, mark)
        found = re.search(rb"(?:\A|\n|\r(?!\n))(%b)[\r\n]" % row, block.data)
        if not found:
            return []
        line = block.first_line + survey(block.data[: found.start(1)])[0]
        text = f"skipped empty lines, the first at line {line}, and did not count them as rows"
        return [Note("empty lines", f"{text}; if they are missing values, give --keep-empty-lines")]


def _is_row_a_line(block: Block, parsed: Parsed) -> bool:
    return len(parsed.columns["value"]) == block.all_lines


def _line_finder(block: Block, parsed: Parsed, dialect: Dialect) -> Callable[[int], int]:
    if parsed.lines is not None:
        return parsed.lines.__getitem__
    if _is_row_a_line(block, parsed):
        return block.first_line.__add__
    rows = cache(partial(block_rows, block, dialect))
    return lambda row: rows()[row].line
