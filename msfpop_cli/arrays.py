"""Names for the types that pass between the layers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Told the share of one profile's work that is done, from 0 to 1. It stops the work by raising.
Progress = Callable[[float], None]
