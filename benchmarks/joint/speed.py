"""Times and memory of `segment_joint`, as ratios from one run."""

import math
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.studies.tables import markdown
from msfpop_cli import segment, segment_joint
from msfpop_cli.common.arrays import Floats

_PEAK = """
import sys, numpy as np, msfpop_cli
def peak(): return next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line)
msfpop_cli.segment_joint(np.random.default_rng(0).normal(size=(20_000, int(sys.argv[2]))))
values = np.random.default_rng(0).standard_normal((int(sys.argv[1]), int(sys.argv[2])))
before = peak()
msfpop_cli.segment_joint(values)
print(1024 * (peak() - before) / values.nbytes)
"""


def profile(n: int, columns: int, length: int = 0) -> Floats:
    """With a change of one sigma in each column every `length` rows, or none."""
    values = np.random.default_rng(0).standard_normal((n, columns))
    return values + (np.arange(n) // length % 2)[:, None] if length else values


def seconds(*works: Callable[[], object], turns: int = 5) -> list[float]:
    """The best of each, taken in turn."""
    best = [math.inf] * len(works)
    for _ in range(turns):
        for place, work in enumerate(works):
            started = time.perf_counter()
            work()
            best[place] = min(best[place], time.perf_counter() - started)
    return best


def beside_one_column() -> str:
    """Time for a value over `segment`'s on a million values, with sigma estimated / given."""
    body = []
    for columns, n in ((2, 10**6), (8, 10**6), (32, 10**5), (200, 10**5)):
        cells = []
        for length in (0, 10_000, 100):
            one, many, ratios = profile(10**6, 1, length), profile(n, columns, length), []
            for sigma in ("mad", 1.0):
                alone, joint = seconds(
                    partial(segment, one, sigma=sigma), partial(segment_joint, many, sigma=sigma), turns=3
                )
                ratios.append(f"{joint / many.size / (alone / one.size):.1f}")
            cells.append(" / ".join(ratios))
        body.append([columns, f"{n:,}", *cells])
    return markdown(["columns", "rows", "no change", "one every 10,000", "one every 100"], body)


def beside_ruptures() -> str:
    """How many times as long KernelCPD takes, with a linear kernel and the penalty (columns + 1) log n."""
    from ruptures import KernelCPD

    def theirs(values: Floats) -> None:
        KernelCPD("linear").fit(values).predict(pen=(values.shape[1] + 1) * math.log(len(values)))

    body = []
    for columns in (2, 8):
        cells = []
        for length in (0, 100):
            values = profile(50_000, columns, length)
            other = seconds(partial(theirs, values), turns=5 if length else 1)[0]
            cells.append(f"{other / seconds(partial(segment_joint, values))[0]:,.1f}")
        body.append([columns, *cells])
    return markdown(["columns", "no change", "one every 100"], body)


def growth() -> str:
    """The time for ten times the rows, with no change; and the further memory, over the matrix's."""
    body = []
    for columns, n in ((2, 10**6), (8, 10**5), (32, 10**5), (200, 20_000)):
        few, many = seconds(
            *(partial(segment_joint, profile(rows, columns)) for rows in (n, 10 * n)), turns=2
        )
        peak = subprocess.run(
            [sys.executable, "-c", _PEAK, str(10 * n), str(columns)], capture_output=True, check=True
        )
        body.append([columns, f"{n:,}", f"{many / few:.1f}", f"{float(peak.stdout):.2f}"])
    return markdown(["columns", "from rows", "time", "memory"], body)
