from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.model import Penalty

RULES: list[str]

class Prices:
    def __init__(
        self, n: int, penalty: Penalty, parameters: float, factor: float = 1, min_length: int = 1
    ) -> None: ...
    def of(self, lengths: Integers) -> Floats: ...

def sweep(
    values: Floats,
    weights: Floats | None,
    prices: Prices,
    progress: Progress | None = None,
    places: Floats | None = None,
) -> bytearray: ...
