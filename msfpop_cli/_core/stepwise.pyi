from msfpop_cli.common.arrays import Progress
from msfpop_cli.solving.sweeps import Task

def sweep(
    task: Task,
    progress: Progress | None = None,
    *,
    by_inequality: bool = False,
    rivals: int = 0,
    seed: int = 0,
) -> bytearray: ...
