from collections.abc import Callable

from msfpop_cli.common.arrays import Floats, Integers

class WigScanner:
    line: int
    def __init__(self, read_odd_value: Callable[[str], float]) -> None: ...
    def scan(
        self, block: memoryview | bytes, starts: Integers, ends: Integers, values: Floats, lines: Integers
    ) -> tuple[int, list[tuple[int, bytes]]]: ...
