"""Reads numpy's .npy files piece by piece. Nothing is ever unpickled."""

import ast
import io
import math
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.lib.format import descr_to_dtype
from numpy.typing import NDArray

from msfpop_cli.errors import DataError, Note, UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import from_numbers, from_texts
from msfpop_cli.readers.batch import Origin
from msfpop_cli.readers.columnar.store import Chunk, Store, damage, from_row
from msfpop_cli.readers.streams.compression import open_bytes
from msfpop_cli.readers.streams.raw import Cursor, RawInput, read_up_to

_LONGEST_HEADER = 1 << 20
_PIECE_BYTES = 4 << 20


class _Header(NamedTuple):
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    by_column: bool  # Fortran's order
    end: int


class NpyStore(Store):
    format = "npy"

    def __init__(self, raw: RawInput, as_one_series: bool = False) -> None:
        self.name, self._raw = raw.name, raw
        self._header = header = _read_header(open_bytes(raw), raw.name)
        dtype, axes = header.dtype, [length for length in header.shape if length != 1]
        if dtype.hasobject:
            problem = "it holds pickled Python objects, which could run code and are never loaded"
            raise DataError(f"{problem}; save numbers, as with array.astype(float)", self.name)
        if len(axes) > (1 if dtype.names else 2):
            raise DataError(f"an array of shape {header.shape} is no table; save one slice of it", self.name)
        self.rows, self._width = (math.prod(axes), 1) if as_one_series else (*axes, 1, 1)[:2]
        if self._width > limits.MAX_COLUMNS:
            problem = f"{self._width:,} columns are more than the limit of {limits.MAX_COLUMNS:,}"
            raise DataError(f"{problem}; if each row is a profile, give --in-rows", self.name)
        if not 0 < self._width * dtype.itemsize <= limits.MAX_LINE_BYTES:
            raise DataError(f"a row must take from 1 to {limits.MAX_LINE_BYTES:,} bytes", self.name)
        if self._width > self.rows:
            self.hint = "; if each row is a profile, give --in-rows"
        if axes and header.shape[0] == 1 and not as_one_series:
            self.notes = [
                Note("npy-shape", f"the array of shape {header.shape} was read as {self.rows:,} rows")
            ]
        self.has_header = dtype.names is not None
        if dtype.names:
            self.schema = pa.schema((name, _arrow_type(dtype[name])) for name in dtype.names)
        elif pa.types.is_nested(kind := _arrow_type(dtype)):
            raise DataError(f"it holds {dtype.name}, and not real numbers", self.name)
        else:
            self.schema = pa.schema((str(index + 1), kind) for index in range(self._width))

    def read(self, columns: Sequence[int], size: int) -> Generator[Chunk, None, None]:
        header, first = self._header, 0
        pieces: Iterator[Sequence[NDArray[Any]]]
        if header.by_column and self._width > 1:
            pieces = zip(*(self._pieces(index * self.rows, 1, size) for index in columns), strict=True)
        else:
            names = header.dtype.names
            pieces = (
                [rows[names[index]] if names else rows[:, index] for index in columns]
                for rows in self._pieces(0, self._width, size)
            )
        for piece in pieces:
            arrays = {index: _to_arrow(cells.ravel()) for index, cells in zip(columns, piece, strict=True)}
            yield Chunk(arrays, from_row(self.name, first))
            first += len(piece[0])
        if header.by_column and self._width > 1 and self._width - 1 not in columns:
            deque(
                self._pieces((self._width - 1) * self.rows, 1, size), 0
            )  # a cut or a checksum shows at the end

    def _pieces(self, skipped: int, width: int, size: int) -> Iterator[NDArray[Any]]:
        dtype, stream = self._header.dtype, self._stream_at(skipped)
        size = max(1, min(size, _PIECE_BYTES // (width * dtype.itemsize)))
        for first in range(0, self.rows, size):
            count = min(size, self.rows - first) * width * dtype.itemsize
            if len(data := read_up_to(stream, count)) < count:
                raise damage(self.name, ".npy", f"an array of shape {self._header.shape} was expected")
            yield np.frombuffer(data, dtype).reshape(-1, width)
        if skipped + self.rows * width == self.rows * self._width and stream.read(1):
            problem = "more follows the array, as when several are saved to one file; save them as one"
            raise DataError(problem, self.name)

    def _stream_at(self, cells: int) -> io.RawIOBase:
        stream, offset = open_bytes(self._raw), self._header.end + cells * self._header.dtype.itemsize
        if isinstance(stream, Cursor) and self._raw.size is not None:
            stream.offset, offset = offset, 0
        while offset and (data := stream.read(min(offset, _PIECE_BYTES))):
            offset -= len(data)
        return stream


class NpyRowsStore(NpyStore):
    """A matrix with a profile in each row, as the two columns "row" and "value"."""

    def __init__(self, raw: RawInput) -> None:
        super().__init__(raw, as_one_series=True)
        if self.has_header or len(self._header.shape) != 2:
            raise UsageError(f"{self.name}: --in-rows needs a plain array with two axes; leave it out")
        self.schema = pa.schema({"row": pa.int64(), "value": self.schema.field(0).type})
        self.has_header = True

    def read(self, columns: Sequence[int], size: int) -> Generator[Chunk, None, None]:
        (height, width), first = self._header.shape, 0
        for chunk in super().read([0], size):
            cells = np.arange(first, first := first + len(chunk.arrays[0]))
            rows = 1 + (cells % height if self._header.by_column else cells // width)
            yield Chunk({0: from_numbers(rows), 1: chunk.arrays[0]}, Origin(self.name, "row", rows.item))


def _read_header(stream: io.RawIOBase, name: str) -> _Header:
    """numpy's public functions know only versions 1 and 2, and no long list of fields."""
    version = read_up_to(stream, 8)[6:7]
    digits = 2 if version == b"\x01" else 4
    length = int.from_bytes(read_up_to(stream, digits), "little")
    if length > _LONGEST_HEADER:
        raise DataError(f"its header is longer than the limit of {_LONGEST_HEADER:,} bytes", name)
    text = read_up_to(stream, length)
    try:
        facts = ast.literal_eval(text.decode("utf-8" if version == b"\x03" else "latin-1"))
        shape, dtype = tuple(facts["shape"]), descr_to_dtype(facts["descr"])
        if version not in b"\x01\x02\x03" or any(type(axis) is not int or axis < 0 for axis in shape):
            raise ValueError(shape)
        return _Header(dtype, shape, bool(facts["fortran_order"]), 8 + digits + length)
    except (SyntaxError, ValueError, TypeError, LookupError, RecursionError, MemoryError):
        raise damage(name, ".npy", "its header cannot be read") from None


def _arrow_type(dtype: np.dtype[Any]) -> pa.DataType:
    """What Arrow has no plain type for is called a struct, which serves no role."""
    return _to_arrow(np.empty(0, dtype)).type if dtype.kind in "iufbSUMm" else pa.struct([])


def _to_arrow(cells: NDArray[Any]) -> pa.Array:
    kind = cells.dtype.kind
    if kind in "SU":
        texts = cells.tolist()
        return from_texts(
            texts if kind == "U" else [text.decode("utf-8", "surrogateescape") for text in texts]
        )
    if kind in "Mm":
        return from_texts([text.replace("NaT", "").replace("T", " ") for text in cells.astype(str).tolist()])
    if cells.dtype.itemsize > 8:
        with np.errstate(over="ignore"):
            cells = cells.astype(np.float64)
    return from_numbers(cells, ~np.isnan(cells) if kind == "f" else None)
