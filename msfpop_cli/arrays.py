"""The types that pass between the layers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Told the share of one profile's work that is done, from 0 to 1. It stops the work by raising.
Progress = Callable[[float], None]


def part_of(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """For a step that takes the whole work from `start` to `stop`."""
    return progress and (lambda share: progress(start + share * (stop - start)))
