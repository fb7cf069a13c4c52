"""Holds back the end of a text, where a footer may be."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from msfpop_cli._core.text_scan import content_end, survey, whole_records
from msfpop_cli.errors import DataError
from msfpop_cli.readers import limits
from msfpop_cli.readers.streams.blocks import Block
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.dialect import Dialect
from msfpop_cli.readers.text.tolerant_parser import content_rows

_REST_OF_LINE = re.compile(rb"[^\r\n]*+(?:\r\n?|\n)?")
_FIRST_LOOK = 256  # bytes


class Ending:
    """Passes blocks on, but for the last rows that may be a footer, and the empty lines after the data."""

    def __init__(self, dialect: Dialect, may_be_footer: Callable[[Record], bool]) -> None:
        self._dialect, self._may_be_footer = dialect, may_be_footer
        self._separator = ord(dialect.delimiter)
        self.rows: list[Record] = []  # held back; their offsets are in bytes of the last block
        self.line_above = 0
        self._last: Block | None = None

    def __call__(self, blocks: Iterable[Block]) -> Iterator[Block]:
        last: Block | None = None
        empty: list[Block] = []
        try:
            for block in blocks:
                size = content_end(block.data, self._separator)
                if not size:
                    empty += [block] if self._dialect.keep_empty_lines or not empty else []
                elif (
                    last
                    and not empty
                    and size < limits.FOOTER_BYTES
                    and len(last.data) < 2 * limits.BLOCK_BYTES
                ):
                    last = _joined(last, block)
                else:
                    yield from filter(None, [last, *empty])
                    last, empty = block, []
        except DataError:
            yield from filter(None, [last])  # a fault in it comes first
            raise
        if last:
            self._last = last
            self._hold_back(last)
            yield from self._part(last, 0, self.rows[0].offset if self.rows else len(last.data))

    def _hold_back(self, block: Block) -> None:
        for row in islice(self._rows_backwards(block), limits.MOST_FOOTER_ROWS + 1):
            if not self._may_be_footer(row):
                self.line_above = row.last_line
                return
            self.rows.insert(0, row)
        self.line_above = self.rows[0].line if self.rows else 0

    def _rows_backwards(self, block: Block) -> Iterator[Record]:
        end, size = self._line_end(block, len(block.data)), _FIRST_LOOK
        while end:
            start = whole_records(block.data[: max(end - size, 0)], self._separator, True)[0]
            text = str(block.data[start:end], "utf-8", "surrogateescape")
            for row in reversed(
                content_rows(text, block.first_line + survey(block.data[:start])[0], self._dialect)
            ):
                offset, stop = (
                    len(text[:at].encode("utf-8", "surrogateescape")) for at in (row.offset, row.end)
                )
                yield row._replace(offset=start + offset, end=start + stop)
            end, size = start, 4 * size

    def _line_end(self, block: Block, limit: int) -> int:
        """Of the last line before `limit` that is not empty."""
        end = content_end(block.data[:limit], self._separator)
        rest = _REST_OF_LINE.match(block.data, end, limit)
        return rest.end() if end and rest else 0

    def recurs(self, label: str) -> bool:
        """Whether several rows of the last block start with this label."""
        assert self._last
        blank = rb'[ \t"%b]' % re.escape(self._dialect.delimiter.encode())
        row = rb"(?<![^\r\n])%b*+%b%b" % (blank, re.escape(label.encode("utf-8", "surrogateescape")), blank)
        return len(list(islice(re.finditer(row, self._last.data), 2))) > 1

    def without(self, footer: list[Record]) -> Iterator[Block]:
        """What was held back, but for these rows."""
        if self._last and self.rows:
            starts = [self._line_end(self._last, self.rows[0].offset), *(row.end for row in footer)]
            for start, stop in zip(
                starts, [*(row.offset for row in footer), len(self._last.data)], strict=True
            ):
                yield from self._part(self._last, start, stop)

    def _part(self, block: Block, start: int, stop: int) -> Iterator[Block]:
        """Without the empty lines at its end."""
        end = self._line_end(block, stop)
        if end == len(block.data) and not start:
            yield block
        elif end > start:
            data, line = block.data[start:end], block.first_line + survey(block.data[:start])[0]
            yield block._replace(data=data, first_line=line, lines=survey(data)[0])


def _joined(first: Block, second: Block) -> Block:
    data = memoryview(b"".join([first.data, second.data]))
    return Block(
        data, first.first_line, first.lines + second.lines, first.plain and second.plain, second.is_last
    )
