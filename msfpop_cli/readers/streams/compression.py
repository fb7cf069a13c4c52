"""Tells compression by magic bytes and undoes it."""

import io
import re
from collections.abc import Callable
from typing import Any

import pyarrow as pa

from msfpop_cli._core.text_scan import survey
from msfpop_cli.errors import DataError
from msfpop_cli.readers.streams.raw import Cursor, RawInput, read_up_to

_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # pzstd starts with a skippable frame
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
}
_BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\x00BC\x02\x00(..)", re.DOTALL)
_BGZF_EMPTY_BLOCK = 28
_BGZF_LARGEST_BLOCK = 1 << 16
_STEP = 1 << 17


def open_bytes(raw: RawInput) -> io.RawIOBase:
    """The input from its start, decompressed."""
    head = read_up_to(Cursor(raw), 10)
    for codec, magic in _MAGIC.items():
        if re.match(magic, head):
            return _Decompressed(raw, codec)
    return Cursor(raw)


class _Members(io.RawIOBase):
    """BZ2File and LZMAFile take a damaged later member for trailing rubbish, and end without a word."""

    def __init__(self, cursor: Cursor, new_member: Callable[[], Any]) -> None:
        self._cursor, self._new_member = cursor, new_member
        self._member = new_member()

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data:
            packed = b""
            if self._member.eof:
                packed = self._member.unused_data.lstrip(b"\0")  # xz allows padding between members
                while not packed:
                    if not (more := self._cursor.read(_STEP)):
                        return 0
                    packed = more.lstrip(b"\0")
                self._member = self._new_member()
            elif self._member.needs_input and not (packed := self._cursor.read(_STEP) or b""):
                raise EOFError("it ends early")
            data = self._member.decompress(packed, len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _Decompressed(io.RawIOBase):
    def __init__(self, raw: RawInput, codec: str) -> None:
        self._raw, self._codec = raw, codec
        self._faults: tuple[type[Exception], ...] = (OSError, EOFError, pa.ArrowInvalid)
        self._delivered = 0
        self._cursor = Cursor(raw)
        self._stream = self._open(self._cursor)

    def _open(self, cursor: Cursor) -> Any:
        if self._codec == "bz2":
            import bz2

            return _Members(cursor, bz2.BZ2Decompressor)
        if self._codec == "xz":
            import lzma

            self._faults += (lzma.LZMAError,)
            return _Members(cursor, lzma.LZMADecompressor)
        return pa.CompressedInputStream(pa.PythonFile(cursor, mode="r"), self._codec)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count: int = self._stream.readinto(memoryview(buffer)[:_STEP])
        except self._faults as error:
            if getattr(error, "errno", None):  # the disk's fault, not the data's
                raise
            raise self._damage(str(error)) from error
        self._delivered += count
        self._raw.meter.tick()
        if count == 0 and self._codec == "gzip" and self._lacks_bgzf_end():
            raise self._damage("bgzip's end marker is missing")
        return count

    def _lacks_bgzf_end(self) -> bool:
        """bgzip output cut between two blocks is valid gzip, but for the empty block that should end it."""
        end = self._cursor.offset
        tail = Cursor(self._raw)
        tail.offset = max(0, end - _BGZF_LARGEST_BLOCK)
        try:
            data = read_up_to(tail, end - tail.offset)
        except DataError:  # a pipe of which no copy could be kept
            return False
        for header in _BGZF_HEADER.finditer(data):
            size = int.from_bytes(header[1], "little") + 1
            if header.start() + size == len(data):
                return size > _BGZF_EMPTY_BLOCK
        return False

    def _damage(self, detail: str) -> DataError:
        problem = f"the {self._codec} data is truncated or damaged ({detail}); copy or make the file again"
        return DataError(problem, self._raw.name, self._line_of_damage())

    def _line_of_damage(self) -> int:
        """Reads again, byte by byte near the fault, since a failed read loses what it had decoded."""
        stream = self._open(Cursor(self._raw))
        line, offset, last = 1, 0, b""
        try:
            while data := stream.read(max(1, min(_STEP, self._delivered - offset))):
                line += survey(data)[0] - (last == b"\r" and data[:1] == b"\n")
                offset, last = offset + len(data), data[-1:]
        except self._faults:
            pass
        return line
