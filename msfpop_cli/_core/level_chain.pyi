from msfpop_cli.common.arrays import Floats, Integers

LEVEL_COUNT: int

def expectations(
    cells: Integers, densities: Floats, shares: Floats, rate: float
) -> tuple[float, Floats, Floats]: ...
