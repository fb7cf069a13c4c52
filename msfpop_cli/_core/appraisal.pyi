from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import Penalty

def misfit(values: Floats, weights: Floats | None, bounds: Integers, means: Floats, scale: float) -> int: ...
def power_of_weights(values: Floats, weights: Floats | None) -> float: ...
def change_intervals(
    values: Floats,
    weights: Floats | None,
    bounds: Integers,
    totals: Floats,
    means: Floats,
    scale: float,
    penalty: Penalty,
    min_length: int,
    most_rise: float,
) -> Integers: ...
