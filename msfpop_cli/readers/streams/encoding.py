"""Turns text of any encoding into UTF-8 bytes without a byte-order mark."""

import codecs
import io
from typing import Any

from msfpop_cli._core.text_scan import survey
from msfpop_cli.errors import DataError, Note, UsageError
from msfpop_cli.readers.streams.compression import open_bytes
from msfpop_cli.readers.streams.raw import RawInput, read_up_to

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STEP = 1 << 18

LEGACY_NOTE = Note(
    "encoding",
    "some names are not UTF-8 and were read as Windows-1252; if they look wrong, give --encoding",
    warning=True,
)


def open_text(raw: RawInput, encoding: str | None) -> io.RawIOBase:
    """Text taken for UTF-8 is passed on unchecked: numbers are ASCII, and names are checked when used."""
    head = read_up_to(open_bytes(raw), 64)
    codec = _named_codec(encoding) if encoding else _detected_codec(head)
    if codec in ("utf-16", "utf-32") and not head.startswith(tuple(mark for mark, _ in _MARKS)):
        codec += "-be" if head[:1] == b"\0" else "-le"
    stream = open_bytes(raw)
    if codec is not None:
        return _Transcoded(stream, codec, raw.name)
    if head.startswith(codecs.BOM_UTF8):
        read_up_to(stream, len(codecs.BOM_UTF8))
    return stream


def _named_codec(encoding: str) -> str:
    try:
        "".encode(encoding)
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise UsageError(f"--encoding {encoding!r} is not known; try utf-8, utf-16 or cp1252") from None


def _detected_codec(head: bytes) -> str | None:
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    for codec, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return codec
    return None


def repair(text: str) -> str:
    """Reads the bytes that surrogateescape could not decode as Windows-1252."""
    if text.isascii():
        return text
    return "".join(_legacy_letter(ord(c) - 0xDC00) if "\udc80" <= c <= "\udcff" else c for c in text)


def _legacy_letter(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)


class _Transcoded(io.RawIOBase):
    def __init__(self, stream: io.RawIOBase, codec: str, name: str) -> None:
        self._stream, self._codec, self._name = stream, codec, name
        self._decoder = codecs.getincrementaldecoder(codec)()
        self._ready = memoryview(b"")
        self._line = 1
        self._last = b""
        self._ended = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ready and not self._ended:
            data = self._stream.read(_STEP) or b""
            self._ended = not data
            self._ready = memoryview(self._convert(data))
        count = min(len(buffer), len(self._ready))
        buffer[:count] = self._ready[:count]
        self._ready = self._ready[count:]
        return count

    def _convert(self, data: bytes) -> bytes:
        try:
            text = self._decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            self._count(error.object[: error.start].decode(error.encoding.replace("charmap", "l1"), "ignore"))
            problem = f"the text is truncated or not {self._codec}; name its encoding with --encoding"
            raise DataError(problem, self._name, self._line) from error
        return self._count(text if self._last else text.removeprefix("\ufeff"))

    def _count(self, text: str) -> bytes:
        data = text.encode("utf-8", "replace")
        self._line += survey(data)[0] - (self._last == b"\r" and data[:1] == b"\n")
        self._last = data[-1:] or self._last
        return data
