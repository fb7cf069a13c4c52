"""The start of a text, from which its form is told."""

import io
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from msfpop_cli._core.text_scan import survey, whole_records
from msfpop_cli.errors import DataError
from msfpop_cli.readers import limits
from msfpop_cli.readers.streams.blocks import read_blocks
from msfpop_cli.readers.streams.raw import read_up_to
from msfpop_cli.readers.streams.records import NO_DELIMITER, SAM_HEADER, Record, split_records

_LEAST_LINES = 9
_LEAST_LONG_LINES = 3
_KEPT_OF_A_RUN = 32 << 10  # bytes, at each end
_IDLE_LINES = re.compile(
    rb"(?:(?:[ \t]*#|%b)[^\r\n]*+[\r\n]++|[ \t,;\r\n]*[\r\n])*+" % SAM_HEADER.pattern.encode()
)
_LINE = re.compile(rb"[^\r\n]*+(?:\r\n?|\n)?")


class TextInput(NamedTuple):
    name: str
    open: Callable[[], io.RawIOBase]  # UTF-8, from the start
    tick: Callable[[], None]

    def open_at(self, offset: int) -> io.RawIOBase:
        stream = self.open()
        while offset and (part := stream.read(min(offset, limits.BLOCK_BYTES))):
            offset -= len(part)
        return stream


class Cut(NamedTuple):
    """Lines that were left out of a head."""

    offset: int  # in its text
    lines: int
    size: int


class Head(NamedTuple):
    """Whole lines, without the middle of any long run of comments and empty lines."""

    text: str
    is_whole: bool  # nothing follows it
    cuts: tuple[Cut, ...] = ()

    def records(self, delimiter: str) -> Iterator[Record]:
        """With the line numbers of the input."""
        for row in split_records(self.text, delimiter):
            if self.cuts:
                row = row._replace(line=row.line + sum(c.lines for c in self.cuts if c.offset <= row.offset))
            yield row

    def input_offset(self, offset: int) -> int:
        """In bytes, of an offset in the text."""
        kept = len(self.text[:offset].encode("utf-8", "surrogateescape"))
        return kept + sum(cut.size for cut in self.cuts if cut.offset <= offset)


class _HeadBuilder:
    def __init__(self) -> None:
        self.lines = self.size = 0  # of what is neither a comment nor empty
        self._parts: list[str] = []
        self._cuts: list[Cut] = []
        self._run = b""
        self._cut_at = self._cut_lines = self._cut_size = 0

    def add(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            end = _end(_IDLE_LINES, data, at)
            self._extend_run(data[at:end])
            if end == len(data):
                break
            self.lines += 1
            at = _end(_LINE, data, end) if self.lines < _LEAST_LINES else len(data)
            self.size += at - end
            self._close_run()
            self._keep(data[end:at])

    def _extend_run(self, data: bytes) -> None:
        run = self._run = self._run + data
        if len(run) > 2 * _KEPT_OF_A_RUN:
            low = self._cut_at = self._cut_at or _whole_lines(run[:_KEPT_OF_A_RUN])
            high = max(low, _whole_lines(run[:-_KEPT_OF_A_RUN]))
            if low:
                self._cut_lines += survey(run[low:high])[0]
                self._cut_size += high - low
                self._run = run[:low] + run[high:]

    def _close_run(self) -> None:
        self._keep(self._run[: self._cut_at])
        if self._cut_size:
            self._cuts.append(Cut(sum(map(len, self._parts)), self._cut_lines, self._cut_size))
        self._keep(self._run[self._cut_at :])
        self._run, self._cut_at, self._cut_lines, self._cut_size = b"", 0, 0, 0

    def _keep(self, data: bytes) -> None:
        self._parts.append(data.decode("utf-8", "surrogateescape"))

    def finish(self, is_whole: bool) -> Head:
        self._close_run()
        return Head("".join(self._parts), is_whole, tuple(self._cuts))


def _end(pattern: re.Pattern[bytes], data: bytes, at: int) -> int:
    match = pattern.match(data, at)
    assert match
    return match.end()


def _whole_lines(data: bytes) -> int:
    return whole_records(data, ord(NO_DELIMITER), False)[0]


def read_head(source: TextInput) -> Head:
    start = read_up_to(source.open(), 4096)
    if start.count(0) > 8 or start.startswith(b"\0"):
        raise DataError("this is binary data of no known format; if it is text, give --encoding", source.name)
    head = _HeadBuilder()
    for block in read_blocks(source.open(), source.name, NO_DELIMITER, quoted=False, size=limits.HEAD_BYTES):
        head.add(bytes(block.data))
        least = _LEAST_LINES if head.size < 16 * limits.HEAD_BYTES else _LEAST_LONG_LINES
        if head.lines >= least and head.size >= limits.HEAD_BYTES // 2 and not block.is_last:
            return head.finish(False)
    return head.finish(True)
