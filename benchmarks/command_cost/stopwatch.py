"""Runs commands, and takes their time and peak memory."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

SEGMENT = [sys.executable, "-m", "msfpop_cli", "segment", "-q"]
# The leanest ways to read with pyarrow: pq.read_table would also import pyarrow.dataset.
READ_PARQUET = "import pyarrow.parquet as p, sys; p.ParquetFile(sys.argv[1]).read()"
READ_TEXT = (
    "import pyarrow.csv as c, sys; "
    "c.read_csv(sys.argv[1], c.ReadOptions(skip_rows=1), c.ParseOptions(delimiter={!r}))"
)
# A small parent, since a child's peak memory starts from that of its parent.
STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: bytes


def run(*command: str | Path) -> Run:
    done = subprocess.run([sys.executable, "-c", STOPWATCH, *command], capture_output=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr.decode())
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    return Run(seconds, kilobytes * 1024 / 1e6, done.stdout)


def fastest(commands: list[list[str | Path]], repeats: int) -> list[Run]:
    """The commands take turns, so that a slow spell of the machine meets them all."""
    rounds = [[run(*command) for command in commands] for _ in range(repeats)]
    return [min(runs) for runs in zip(*rounds, strict=True)]
