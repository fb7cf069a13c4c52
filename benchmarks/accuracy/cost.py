"""The time and the memory that `auto=True` takes, beside plain `segment`."""

import time
import tracemalloc
from collections.abc import Sequence

import numpy as np

from benchmarks.studies.tables import markdown
from msfpop_cli import segment
from msfpop_cli.common.arrays import Floats

from .kinds import NOISES, generator, signal

KINDS = ("independent", "ar 0.5", "t3")
CHUNK = 10**6


def _profile(kind: str, n: int) -> Floats:
    values, rng = signal("few", n)[0], generator("cost", kind, n)
    for part in np.array_split(values, n // CHUNK + 1):
        part += NOISES[kind](rng, len(part))
    return values


def _seconds(values: Floats, auto: bool) -> float:
    started = time.perf_counter()
    segment(values, auto=auto)
    return time.perf_counter() - started


def _peak_bytes(values: Floats, auto: bool) -> int:
    """Of arrays and Python's objects. The solver's own memory is the same either way."""
    tracemalloc.start()
    segment(values, auto=auto)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def table(lengths: Sequence[int]) -> str:
    """The best of several turns each."""
    body = []
    for n in lengths:
        for kind in KINDS:
            values, turns = _profile(kind, n), min(max(10**7 // n, 2), 200)
            plain, auto = np.min(
                [[_seconds(values, auto) for auto in (False, True)] for _ in range(turns)], 0
            )
            more = (_peak_bytes(values, True) - _peak_bytes(values, False)) / n
            times = (f"{1000 * plain:,.3f}", f"{1000 * auto:,.3f}", f"{auto / plain:.1f}")
            body.append([f"{n:,}", kind, *times, f"{more:.1f}"])
    return markdown(["n", "noise", "plain, ms", "`--auto`, ms", "ratio", "more bytes a value"], body)
