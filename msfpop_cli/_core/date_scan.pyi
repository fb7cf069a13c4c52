import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats

def read_dates(
    offsets: NDArray[np.int32], data: NDArray[np.uint8], seconds: Floats, fractions: Floats
) -> None: ...
