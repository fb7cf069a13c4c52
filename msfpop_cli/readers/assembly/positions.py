"""Text that is printed back: a table's positions, and a .cnr's genes."""

import numpy as np
import pyarrow as pa

from msfpop_cli.common.arrays import string_buffers
from msfpop_cli.readers.arrow import as_texts, from_texts
from msfpop_cli.readers.streams.encoding import repair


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
