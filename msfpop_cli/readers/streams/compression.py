"""Tells compression by magic bytes and undoes it."""

import io
import re
import zlib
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
_ZSTD_WINDOW_LOG = 27  # the most that pyarrow's decoder accepts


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
        self.end = 0  # of what was decoded, without the padding after it

    def readinto(self, buffer: Any) -> int:
        data = b""
        while not data:
            packed = b""
            if self._member.eof:
                packed = self._member.unused_data.lstrip(b"\0")  # xz and gzip allow padding
                while not packed:
                    if not (more := self._cursor.read(_STEP)):
                        return 0
                    packed = more.lstrip(b"\0")
                self._member = self._new_member()
            elif self._member.needs_input and not (packed := self._cursor.read(_STEP) or b""):
                raise EOFError("it ends early")
            data = self._member.decompress(packed, len(buffer))
            self.end = self._cursor.offset - len(self._member.unused_data)
        buffer[: len(data)] = data
        return len(data)


class _GzipMember:
    """zlib's decoder, with the manners of those of bz2 and lzma."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, packed: bytes, most: int) -> bytes:
        data = self._zlib.decompress(self._zlib.unconsumed_tail + packed, most)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(data) < most and not self._zlib.unconsumed_tail
        return data


class _NarrowWindow(Cursor):
    """`zstd --long` on a pipe asks for a vast window, which data shorter than a narrow one cannot need."""

    narrowed = False

    def readinto(self, buffer: Any) -> int:
        view, start = memoryview(buffer).cast("B"), self.offset
        count = super().readinto(view)
        is_frame = start == 0 and count > 5 and view[0] == 0x28 and not view[4] & 0x20
        if is_frame and view[5] > (widest := (_ZSTD_WINDOW_LOG - 10) << 3):  # RFC 8878, Window_Descriptor
            view[5], self.narrowed = widest, True
        return count


class _Decompressed(io.RawIOBase):
    def __init__(self, raw: RawInput, codec: str) -> None:
        self._raw, self._codec = raw, codec
        self._faults: tuple[type[Exception], ...] = (OSError, EOFError, pa.ArrowInvalid, zlib.error)
        self._delivered = 0
        self._is_padded = False
        self._cursor = self._new_cursor()
        self._stream = self._open(self._cursor)

    def _new_cursor(self) -> Cursor:
        return (_NarrowWindow if self._codec == "zstd" else Cursor)(self._raw)

    def _open(self, cursor: Cursor) -> Any:
        if self._is_padded:
            return _Members(cursor, _GzipMember)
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
            if self._codec == "gzip" and not self._is_padded:
                return self._read_past_padding(buffer)
            raise (
                self._wide_window() if "too much memory" in str(error) else self._damage(str(error))
            ) from error
        self._delivered += count
        if self._delivered > 1 << _ZSTD_WINDOW_LOG and getattr(self._cursor, "narrowed", False):
            raise self._wide_window()
        self._raw.meter.tick()
        if count == 0 and self._codec == "gzip" and self._lacks_bgzf_end():
            raise self._damage("bgzip's end marker is missing")
        return count

    def _read_past_padding(self, buffer: Any) -> int:
        """Tapes and some servers add zeros, which gzip accepts and pyarrow does not. zlib starts afresh."""
        self._is_padded, self._cursor = True, self._new_cursor()
        self._stream = self._open(self._cursor)
        seen, self._delivered = self._delivered, 0
        while self._delivered < seen and self.read(min(_STEP, seen - self._delivered)):
            pass
        return self.readinto(buffer)

    def _wide_window(self) -> DataError:
        problem = f"its zstd window is wider than the limit of {1 << _ZSTD_WINDOW_LOG - 20} MiB"
        return DataError(f"{problem}; unpack it or pipe it with `zstd -dc --long=31`", self._raw.name)

    def _lacks_bgzf_end(self) -> bool:
        """bgzip output cut between two blocks is valid gzip, but for the empty block that should end it."""
        end = self._stream.end if self._is_padded else self._cursor.offset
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
        stream = self._open(self._new_cursor())
        line, offset, last = 1, 0, b""
        try:
            while data := stream.read(max(1, min(_STEP, self._delivered - offset))):
                line += survey(data)[0] - (last == b"\r" and data[:1] == b"\n")
                offset, last = offset + len(data), data[-1:]
        except self._faults:
            pass
        return line
