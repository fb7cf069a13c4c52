from msfpop_cli.arrays import Progress
from msfpop_cli.solving import Task

def sweep(
    task: Task,
    progress: Progress | None = None,
    *,
    by_inequality: bool = False,
    rivals: int = 0,
    seed: int = 0,
) -> bytearray: ...
