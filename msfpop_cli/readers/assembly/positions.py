"""Text that is printed back: a table's positions, and a .cnr's genes."""

import re
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli.readers.arrow import as_floats, as_texts, from_texts, string_buffers
from msfpop_cli.readers.streams.encoding import repair

_ISO_TIME = re.compile(r"[0-9]{4}-[0-9]{2}")


def tidy_text(array: pa.Array) -> tuple[pa.Array, bool]:
    """Valid strings without padding, and whether some were not UTF-8."""
    strings, repaired = array.view(pa.string()), False
    try:
        strings.validate(full=True)
    except pa.ArrowInvalid:
        strings, repaired = from_texts([repair(text) for text in as_texts(array)], pa.string()), True
    offsets, data = string_buffers(strings)
    edges = np.concatenate([offsets[:-1], offsets[1:] - 1])
    if len(data) and (data.take(edges, mode="clip") == ord(" ")).any():
        from pyarrow import compute

        strings = compute.ascii_trim(strings, " ")
    return strings, repaired


def order_keys(positions: Any) -> Any:
    """Numbers that rise as the positions do, or None for text with no known order, such as 01/02/2024."""
    if not isinstance(positions, pa.Array):
        return positions
    first = positions[0].as_py()
    if not _ISO_TIME.match(first):
        return _cast(positions, pa.float64())
    if len(first) == len("2024-01"):
        from pyarrow import compute

        return _cast(compute.replace_substring(positions, "-", ""), pa.float64())
    is_zoned = re.search(r"[ T].*[Z+-]", first)
    return _cast(positions, pa.timestamp("us", "UTC" if is_zoned else None))


def _cast(positions: pa.Array, kind: pa.DataType) -> Any:
    try:
        positions[:1].cast(kind)  # a cast that fails on every row is slow
        keys = positions.cast(kind)
    except pa.ArrowInvalid:
        return None
    return as_floats(keys.view(pa.int64()) if pa.types.is_timestamp(kind) else keys)
