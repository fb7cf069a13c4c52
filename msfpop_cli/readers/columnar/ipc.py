"""Reads Arrow IPC files and streams, and Feather."""

import os
import struct
import subprocess
import sys
from collections.abc import Generator, Iterator, Sequence
from typing import IO

import pyarrow as pa

from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.columnar.extensions import from_range, index_names, range_indexes
from msfpop_cli.readers.columnar.store import Chunk, Store, damage, explained, from_row
from msfpop_cli.readers.streams.progress import Meter

MAX_BUFFER_BYTES = 2 << 30  # a column of a record batch is unpacked whole

_CONTINUATION = b"\xff\xff\xff\xff"
_RECORD_BATCH, _DICTIONARY_BATCH = 3, 2  # in the MessageHeader union of Arrow's Message.fbs
_NO_END = Note(
    "arrow-end",
    "the Arrow stream has no end marker: if its writer was stopped early, the last rows are missing",
    warning=True,
)


_FEATHER_TO_STREAM = """
import sys, pyarrow as pa, pyarrow.feather
table = pa.feather.read_table(pa.BufferReader(sys.stdin.buffer.read()))
table.validate(full=True)
with pa.ipc.new_stream(sys.stdout.buffer, table.schema) as writer:
    writer.write_table(table)
"""


def convert_first_feather(name: str, file: IO[bytes], stream: IO[bytes]) -> IO[bytes]:
    """In a process of its own: pyarrow does not check Feather 1, and crashes on a damaged file."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    paths = {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    command = [sys.executable, "-P", "-c", _FEATHER_TO_STREAM]
    if subprocess.call(command, stdin=file, stdout=stream, stderr=subprocess.DEVNULL, env=os.environ | paths):
        raise damage(name, "Feather", "pyarrow cannot read it as version 1")
    return stream


class IpcStore(Store):
    format = "arrow"

    def __init__(self, name: str, file: IO[bytes], meter: Meter) -> None:
        self.name, self._file, self._meter = name, file, meter
        self._size = file.seek(0, 2)
        self._is_file = self._bytes_at(0, 4) == b"ARRO"
        with explained(name, "Arrow"):
            stored = self._open([]).schema
            self.rows = self._survey()
            self._ranges = range_indexes(stored, self.rows)
            self._stored = len(stored.names)
        self.schema = pa.schema([*stored, *((key, pa.int64()) for key in self._ranges)])
        self.indexes = index_names(stored)

    def read(self, columns: Sequence[int], size: int) -> Generator[Chunk, None, None]:
        stored, first = sorted(index for index in columns if index < self._stored), 0
        ranges = dict(enumerate(self._ranges.values(), self._stored))
        for batch in self._record_batches(stored):
            for low in range(0, batch.num_rows, size):
                piece = batch.slice(low, size)
                with explained(f"{self.name}, row {first + 1}", "Arrow"):
                    piece.validate(full=True)  # its offsets are about to be trusted
                stop = first + piece.num_rows
                arrays = dict(zip(stored, piece.columns, strict=False))
                arrays |= {
                    index: from_range(ranges[index][first:stop]) for index in columns if index in ranges
                }
                self._meter.report(self._size * first // (self.rows or 1), self._size)
                yield Chunk(arrays, from_row(self.name, first))
                first = stop
        self._meter.report(self._size, self._size)

    def _record_batches(self, columns: list[int]) -> Iterator[pa.RecordBatch]:
        with explained(self.name, "Arrow"):
            reader = self._open(columns)
            for batch in map(reader.get_batch, range(reader.num_record_batches)) if self._is_file else reader:
                batch.validate()  # before it is sliced
                yield batch

    def _open(self, columns: list[int]) -> pa.ipc.RecordBatchFileReader | pa.ipc.RecordBatchStreamReader:
        self._file.seek(0)
        settings = pa.ipc.IpcReadOptions(included_fields=columns, use_threads=False)
        return (pa.ipc.open_file if self._is_file else pa.ipc.open_stream)(self._file, options=settings)

    def _survey(self) -> int:
        """Counts the rows, and refuses what would not fit, by the messages' headers alone."""
        rows = 0
        try:
            for message, body in self._messages():
                if body + _scalar(message, _root(message), 3, "Q") > self._size:
                    raise damage(self.name, "Arrow", "it ends inside a record batch")
                kind, header = _scalar(message, _root(message), 1, "B"), _child(message, _root(message), 2)
                if kind == _RECORD_BATCH:
                    rows += _scalar(message, header, 0, "q")
                if kind in (_RECORD_BATCH, _DICTIONARY_BATCH):
                    self._check_batch(
                        message, header if kind == _RECORD_BATCH else _child(message, header, 1), body
                    )
        except struct.error:
            raise damage(self.name, "Arrow", "a message is cut short") from None
        return rows

    def _messages(self) -> Iterator[tuple[bytes, int]]:
        """The header of each, and where its body starts."""
        if self._is_file:  # the footer lists the dictionaries, and then the record batches
            length = int.from_bytes(self._bytes_at(self._size - 10, 4), "little")
            footer = self._bytes_at(self._size - 10 - length, length)
            for slot in (2, 3):
                for start, _ in _structs(footer, _root(footer), slot, "q16s"):
                    yield self._message_at(start)
            return
        at = 0
        while at < self._size:
            message, body = self._message_at(at)
            if not message:
                if self._bytes_at(body, 4096).strip(b"\0"):
                    problem = (
                        "more follows the end of the Arrow stream; keep each stream in a file of its own"
                    )
                    raise DataError(problem, self.name)
                return
            yield message, body
            at = body + _scalar(message, _root(message), 3, "Q")
        self.notes = [_NO_END]

    def _message_at(self, start: int) -> tuple[bytes, int]:
        start += 4 * (self._bytes_at(start, 4) == _CONTINUATION)
        [length] = struct.unpack("<I", self._bytes_at(start, 4))
        return self._bytes_at(start + 4, length), start + 4 + length

    def _check_batch(self, message: bytes, batch: int, body: int) -> None:
        sizes = list(_structs(message, batch, 2, "QQ"))  # the offset and the length of each buffer
        if _field(message, batch, 3):  # a compressed buffer starts with its true length, or with -1
            sizes = [(0, *struct.unpack("<q", self._bytes_at(body + at, 8))) for at, size in sizes if size]
        if any(size > MAX_BUFFER_BYTES for _, size in sizes):
            raise DataError(
                f"a column of one record batch takes more than the limit of {MAX_BUFFER_BYTES:,} "
                "bytes; write smaller batches, or Parquet",
                self.name,
            )

    def _bytes_at(self, start: int, count: int) -> bytes:
        self._file.seek(start if 0 <= start < self._size else self._size)
        return self._file.read(min(count, self._size))


# pyarrow does not show a batch's sizes without unpacking it, so these few read the FlatBuffers tables.


def _root(data: bytes) -> int:
    return int(struct.unpack_from("<I", data)[0])


def _field(data: bytes, table: int, slot: int) -> int:
    """Where a table's field lies, or 0 if it was left out."""
    slots = table - struct.unpack_from("<i", data, table)[0]
    is_listed = 4 + 2 * slot < struct.unpack_from("<H", data, slots)[0]
    offset = struct.unpack_from("<H", data, slots + 4 + 2 * slot)[0] if is_listed else 0
    return int(offset and table + offset)


def _scalar(data: bytes, table: int, slot: int, code: str) -> int:
    at = _field(data, table, slot)
    return int(at and struct.unpack_from(f"<{code}", data, at)[0])


def _child(data: bytes, table: int, slot: int) -> int:
    return _field(data, table, slot) + _scalar(data, table, slot, "I")


def _structs(data: bytes, table: int, slot: int, codes: str) -> Iterator[tuple[int, ...]]:
    at = _child(data, table, slot)
    count = at and struct.unpack_from("<I", data, at)[0]
    return struct.iter_unpack(f"<{codes}", data[at + 4 : at + 4 + count * struct.calcsize(f"<{codes}")])
