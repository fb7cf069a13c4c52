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
    array = np.asanyarray(data)
    if kinds is not None and array.dtype.kind not in kinds:
        raise TypeError(f"they are of type {array.dtype}")
    if array.dtype.kind == "O" and hasattr(data, "isna"):  # pandas.NA does not convert to a float
        array = np.where(data.isna(), None, array)
    if hasattr(array, "filled"):
        array = np.where(np.ma.getmaskarray(array), np.nan, np.ma.getdata(array))
    return np.asarray(array, np.float64)
