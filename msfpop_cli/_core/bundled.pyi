from msfpop_cli.common.arrays import Floats, Integers

def extremes(values: Floats, offsets: Integers) -> Floats: ...
def upper_medians(values: Floats, offsets: Integers) -> Floats: ...
def deviations(
    values: Floats, weights: Floats | None, offsets: Integers, spreads: Floats, by_hall: bool
) -> Floats: ...
def describe(
    values: Floats,
    weights: Floats | None,
    offsets: Integers,
    starts: Integers,
    scales: Floats,
    alphas: Floats,
    beta: float,
    power: float,
    diagnose: bool,
) -> tuple[Floats, Floats, Floats, Integers]: ...
