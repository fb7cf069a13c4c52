"""The array types that pass between the layers."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Told the share of one profile's work that is done, from 0 to 1. It stops the work by raising.
Progress = Callable[[float], None]


def part_of(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """For a step that takes the whole work from `start` to `stop`."""
    return progress and (lambda share: progress(start + share * (stop - start)))


def to_floats(data: Any, kinds: str | None = None) -> Floats:
    """An array-like as doubles, copied only if need be, with NaN where it is masked or missing.

    `kinds` limits the numpy types that are taken. Raises TypeError or ValueError.
    """
    array: Any = np.asanyarray(_from_arrow(data) if _is_arrow(data) else data)
    if kinds is not None and array.dtype.kind not in kinds:
        raise TypeError(f"they are of type {array.dtype}")
    if array.dtype.kind == "O" and hasattr(data, "isna"):  # pandas.NA does not convert to a float
        array = np.where(data.isna(), None, array)
    if hasattr(array, "filled"):
        array = np.where(np.ma.getmaskarray(array), np.nan, np.ma.getdata(array))
    return np.asarray(array, np.float64)


def index_of(data: Any) -> Any:
    """That of a pandas Series or data frame; otherwise None."""
    return data.index if hasattr(data, "iloc") else None


def _is_arrow(data: Any) -> bool:
    """pandas and polars also speak Arrow, but their own ways to numpy keep what is missing."""
    speaks_it = hasattr(data, "__arrow_c_array__") or hasattr(data, "__arrow_c_stream__")
    return speaks_it and not hasattr(data, "isna") and not hasattr(data, "to_arrow")


def _from_arrow(data: Any) -> NDArray[Any]:
    """Chunk by chunk, and decoded: pyarrow's own way gives values for the nulls of a chunked dictionary."""
    import pyarrow as pa

    column = data if isinstance(data, pa.ChunkedArray) else pa.chunked_array(data)
    if pa.types.is_struct(column.type):  # a table
        return np.column_stack([_from_arrow(field) for field in column.flatten()])
    parts = [plain_array(chunk).to_numpy(zero_copy_only=False) for chunk in column.chunks]
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0)])


def plain_array(array: Any) -> Any:
    """An Arrow array without its dictionary, run lengths or extension type."""
    import pyarrow as pa

    if isinstance(array, pa.ExtensionArray):
        return plain_array(array.storage)
    if pa.types.is_dictionary(array.type):
        return plain_array(array.dictionary).take(array.indices)
    if pa.types.is_run_end_encoded(array.type):
        from pyarrow import compute

        return plain_array(compute.run_end_decode(array))
    return array


def string_buffers(array: Any) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The offsets and the bytes of an Arrow string or binary array."""
    _, offsets, data = array.buffers()
    return (
        np.frombuffer(offsets, np.int32, len(array) + 1, array.offset * 4),
        np.frombuffer(data or b"", np.uint8),
    )
