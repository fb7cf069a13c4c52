import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats, Integers

class Interner:
    count: int
    def encode(
        self, offsets: NDArray[np.int32], data: NDArray[np.uint8], trim: bool, codes: NDArray[np.int32]
    ) -> None: ...
    def since(self, first: int) -> list[bytes]: ...

def first_fall(
    codes: NDArray[np.int32], keys: Integers | Floats, usable: NDArray[np.bool_] | None, latest: Floats
) -> int: ...
def place_rows(codes: NDArray[np.int32], first_row: int, next_place: Integers, order: Integers) -> None: ...
def count_and_next(values: Floats, sign: float, least: float, nearest: float) -> tuple[int, float]: ...

class Shape:
    rows: int
    shortest: int
    longest: int
    abutting: int
    brief: int
    single: int
    unlike: int
    breaks: list[int]
    def __init__(self, max_gap: int | None) -> None: ...
    def add(self, starts: Integers, ends: Integers) -> None: ...
