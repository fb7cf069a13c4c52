"""Moves columns between Arrow and numpy by their buffers: pyarrow's own ways would import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats


def as_numbers(array: pa.Array) -> NDArray[Any]:
    """A view of an integer or floating-point array. What lies under a null is arbitrary."""
    kind = "f" if pa.types.is_floating(array.type) else "i" if pa.types.is_signed_integer(array.type) else "u"
    dtype = np.dtype(f"{kind}{array.type.bit_width // 8}")
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def as_floats(array: pa.Array) -> Floats:
    """NaN stands for null."""
    with np.errstate(invalid="ignore"):  # a signalling NaN
        numbers: Floats = as_numbers(array).astype(np.float64, copy=False)
    if not array.null_count:
        return numbers
    first, skipped = divmod(array.offset, 8)
    packed = np.frombuffer(array.buffers()[0], np.uint8, offset=first)
    bits = np.unpackbits(packed, count=skipped + len(array), bitorder="little")
    return np.where(bits[skipped:].view(np.bool_), numbers, np.nan)


def from_numbers(numbers: NDArray[Any], valid: NDArray[np.bool_] | None = None) -> pa.Array:
    """Integers, floats or truth values, with nulls where they are not valid."""
    numbers = np.ascontiguousarray(numbers, numbers.dtype.newbyteorder("="))
    bits = None if valid is None or valid.all() else pa.py_buffer(np.packbits(valid, bitorder="little"))
    data = np.packbits(numbers, bitorder="little") if numbers.dtype == np.bool_ else numbers
    return pa.Array.from_buffers(pa.from_numpy_dtype(numbers.dtype), len(numbers), [bits, pa.py_buffer(data)])


def from_texts(texts: Sequence[str], kind: pa.DataType | None = None) -> pa.Array:
    """A binary array by default, in which bytes that surrogateescape kept are themselves again."""
    encoded = [text.encode("utf-8", "surrogateescape") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(kind or pa.binary(), len(encoded), buffers)


def as_texts(array: pa.Array) -> list[str]:
    return [text.decode("utf-8", "surrogateescape") for text in array.view(pa.binary()).to_pylist()]
