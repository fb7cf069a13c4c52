from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.solving.sweeps import Task

def vector_sets() -> list[str]: ...
def vector_set() -> str: ...
def checked_rules() -> list[str]: ...
def sweep(task: Task, progress: Progress | None = None) -> bytearray: ...
def sweep_many(
    values: Floats,
    weights: Floats | None,
    offsets: Integers,
    sigmas: Floats,
    alphas: Floats,
    beta: float,
    power: float,
    min_length: int,
) -> Integers: ...
