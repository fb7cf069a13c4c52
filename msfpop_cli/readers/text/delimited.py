"""Reads text of one row a line: tables, and every track but wig."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import takewhile

import numpy as np

from msfpop_cli._core.text_scan import survey
from msfpop_cli.common.read_options import ReadOptions, refuse_options
from msfpop_cli.errors import Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Batch, Origin, StartOver
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.streams.blocks import Block, map_ahead, read_blocks
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.clean_parser import CleanParser
from msfpop_cli.readers.text.describing.description import Description
from msfpop_cli.readers.text.describing.footer import FooterFinder, Totals
from msfpop_cli.readers.text.describing.head import TextInput
from msfpop_cli.readers.text.dialect import Dialect, Parsed, Revision
from msfpop_cli.readers.text.ending import Ending
from msfpop_cli.readers.text.planning import make_dialect, plan_text
from msfpop_cli.readers.text.tolerant_parser import block_rows, content_rows, parse_tolerantly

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
        last = list(takewhile(self._footer.may_belong, reversed(found.rows[1:])))
        rows = found.rows[: len(found.rows) - len(last)]
        self._dialect, note = make_dialect(found, self.plan, options, source.name, rows)
        self.notes = [*found.notes, *notes, *filter(None, [note])]
        self.footer: list[Record] | None = None  # known once the end was read

    @property
    def decimal(self) -> str | None:
        return self._dialect.decimal

    def batches(self, groups: Groups) -> Iterator[Batch]:
        dialect, found = self._dialect, self.description
        stream = self._source.open_at(found.offset)
        scan = _Scan(dialect, groups, self._source.tick)
        ending = Ending(dialect, (lambda row: False) if self._keeps_footer else self._footer.may_belong)
        size = limits.BLOCK_BYTES * min(1 + len(self.plan.samples) // _SAMPLES_A_BLOCK, _MOST_BLOCKS)
        try:
            yield from scan(
                ending(read_blocks(stream, dialect.name, dialect.delimiter, found.line, size=size))
            )
            kept = self._footer.start(ending.rows, ending.line_above, scan.totals, dialect.decimal or ".")
            if kept:
                yield from scan(ending.up_to(kept))
        except Revision as revision:
            raise StartOver(partial(self._revise, revision)) from None
        self.footer = ending.rows[kept:]
        if self._keeps_footer:
            return
        if self._footer.line_of_sum is None and (line := scan.line_of_sum()):
            raise StartOver(partial(setattr, self._footer, "line_of_sum", line))
        end = self.footer[0].line if self.footer else None
        notes = self._footer.doubts(ending.rows[:kept], scan.largest.rows(dialect), end)
        notes += [self._footer.note(self.footer)] if self.footer else []
        self.notes += [note for note in notes if note not in self.notes]

    def _revise(self, revision: Revision) -> None:
        self._dialect = replace(self._dialect, **revision.fields)
        self.notes += filter(None, [revision.note])


class _Scan:
    """One pass over the blocks. Each kind of note is made once, where it first applies."""

    def __init__(self, dialect: Dialect, groups: Groups, tick: Callable[[], None]) -> None:
        self._dialect, self._groups, self._tick = dialect, groups, tick
        self._parser = CleanParser(dialect)
        self._said: set[str] = set()
        self._last: Batch | None = None
        self.totals, self.largest = Totals(), _Largest()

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
            if len(batch) and not dialect.plan.is_track:
                self.totals.add(parsed.columns["value"])
                self._last = batch
                if dialect.width > 1:
                    self.largest.add(block, batch)
            yield batch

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

    def line_of_sum(self) -> int | None:
        """Of the last row, if its value is the sum of the others."""
        last = self._last
        return last.origin.number_of(len(last) - 1) if last and self.totals.ends_with_sum() else None


class _Largest:
    """The row whose value is farthest from zero. Its cells are split only once the text has been read."""

    def __init__(self) -> None:
        self._size = 0.0
        self._place: tuple[Block, Origin, int] | None = None

    def add(self, block: Block, batch: Batch) -> None:
        values = batch.columns["value"]
        value = max(np.fmax.reduce(values), np.fmin.reduce(values), key=abs)
        if abs(value) > self._size:
            self._size, self._place = abs(value), (block, batch.origin, int(np.argmax(values == value)))

    def rows(self, dialect: Dialect) -> list[Record]:
        """That row, or none."""
        if self._place is None:
            return []
        block, origin, row = self._place
        line = origin.number_of(row)
        text = bytes(block.data).splitlines()[line - block.first_line]
        return content_rows(text.decode("utf-8", "surrogateescape"), line, dialect)


def _is_row_a_line(block: Block, parsed: Parsed) -> bool:
    return len(parsed.columns["value"]) == block.lines + (block.data[-1] not in b"\r\n")


def _line_finder(block: Block, parsed: Parsed, dialect: Dialect) -> Callable[[int], int]:
    if parsed.lines is not None:
        return parsed.lines.__getitem__
    if _is_row_a_line(block, parsed):
        return block.first_line.__add__
    rows = cache(partial(block_rows, block, dialect))
    return lambda row: rows()[row].line
