"""What the whole command costs beside reading the same file: time, threads, many groups, and peak memory.

python -m benchmarks.command_cost [time] [threads] [groups] [memory] [--folder DIR]

The files take about 2 GB for the first three parts and 12 GB for `memory`. With --folder they are kept.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

VALUES, CHROMOSOME_1, CHUNK = 10**7, 250_000_000, 10**6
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

Columns = Callable[[np.ndarray, np.ndarray], dict[str, object]]  # from row numbers and values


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


def _tables(n: int, columns: Columns) -> Iterator[pa.Table]:
    """Unit noise on means that alternate between 0 and 1 every 100,000 values."""
    random = np.random.default_rng(0)
    for first in range(0, n, CHUNK):
        rows = np.arange(first, min(first + CHUNK, n))
        yield pa.table(columns(rows, rows // 100_000 % 2 + random.standard_normal(len(rows))))


def write(path: Path, n: int, columns: Columns, first_line: bytes | None = None) -> Path:
    """Parquet or CSV by the name's ending; with `first_line`, tab-separated under that line."""
    if path.exists():
        return path
    tables = _tables(n, columns)
    table = next(tables)
    with path.open("wb") as file:
        if path.suffix == ".parquet":
            writer = pq.ParquetWriter(file, table.schema)
        else:
            file.write(first_line or b"")
            style = csv.WriteOptions(
                include_header=not first_line, delimiter="\t" if first_line else ",", quoting_style="none"
            )
            writer = csv.CSVWriter(file, table.schema, write_options=style)
        with writer:
            writer.write_table(table)
            for table in tables:
                writer.write_table(table)
    return path


def _plain(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
    return {"value": values}


def _rounded(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
    return {"value": values.round(4)}


def _chromosomes(rows: np.ndarray, length: int) -> pa.Array:
    return pa.array([f"chr{number}" for number in range(1, 25)]).take(rows // length)


def _genome(length: int) -> Columns:
    return lambda rows, values: {"chrom": _chromosomes(rows, length), "value": values}


def _runs(length: int) -> Columns:
    """A bedGraph whose rows are 100 and 300 bases long in turn, so that it has coordinates and weights."""

    def columns(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
        starts = rows % length // 2 * 400 + rows % length % 2 * 100
        ends = starts + 100 + rows % length % 2 * 200
        return {"chrom": _chromosomes(rows, length), "start": starts, "end": ends, "value": values.round(2)}

    return columns


def measure_time(folder: Path, repeats: int) -> None:
    bedgraph, wig = b"track type=bedGraph\n", b"fixedStep chrom=chr1 start=1 step=50 span=50\n"
    cases = {
        "Parquet": (write(folder / "one.parquet", VALUES, _plain), READ_PARQUET),
        "CSV, 17 digits": (write(folder / "long.csv", VALUES, _plain), READ_TEXT.format(",")),
        "CSV, 4 decimals": (write(folder / "short.csv", VALUES, _rounded), READ_TEXT.format(",")),
        "wig": (write(folder / "one.wig", VALUES, _rounded, wig), READ_TEXT.format(",")),
        "bedGraph, unequal runs": (
            write(folder / "one.bdg", VALUES, _runs(VALUES), bedgraph),
            READ_TEXT.format("\t"),
        ),
    }
    print("| 1e7 values | pyarrow reads it (s) | `msfpop segment` (s) | ratio |\n|---|--:|--:|--:|")
    for name, (path, reader) in cases.items():
        reading, ours = fastest([[sys.executable, "-c", reader, path], [*SEGMENT, path]], repeats)
        print(
            f"| {name} | {reading.seconds:.2f} | {ours.seconds:.2f} | {ours.seconds / reading.seconds:.2f} |"
        )


def measure_threads(folder: Path, repeats: int) -> None:
    n, length = 48 * 10**6, 2 * 10**6
    cases = {
        "Parquet, 4.8e7 values": [write(folder / "genome.parquet", n, _genome(length)), "--group", "chrom"],
        "bedGraph, 1.2e7 rows": [write(folder / "genome.bdg", n // 4, _runs(length // 4), b"track\n")],
    }
    print("| 24 chromosomes | 1 thread (s) | 2 threads (s) | speed-up | same bytes |\n|---|--:|--:|--:|---|")
    for name, arguments in cases.items():
        one, two = fastest([[*SEGMENT, *arguments, "--threads", count] for count in "12"], repeats)
        same = "yes" if one.output == two.output else "NO"
        print(
            f"| {name} | {one.seconds:.2f} | {two.seconds:.2f} | {one.seconds / two.seconds:.2f} | {same} |"
        )


def measure_groups(folder: Path, repeats: int) -> None:
    print("| 100,000 groups of 100 | seconds | peak (MB) |\n|---|--:|--:|")
    for name, group in {
        "sorted": lambda rows: rows // 100,
        "interleaved": lambda rows: rows % 100_000,
    }.items():
        path = write(
            folder / f"{name}.csv",
            VALUES,
            lambda rows, values, of=group: {"id": of(rows), "value": values.round(4)},
        )
        (ours,) = fastest([[*SEGMENT, path, "--group", "id"]], min(repeats, 2))
        print(f"| {name} CSV | {ours.seconds:.1f} | {ours.megabytes:.0f} |")


def measure_memory(folder: Path, repeats: int) -> None:
    def narrow(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
        return {"chrom": _chromosomes(rows, CHROMOSOME_1), "value": values.astype(np.float32)}

    three = write(folder / "three.parquet", 3 * CHROMOSOME_1, narrow)
    track = write(folder / "two-tracks.parquet", 2 * CHROMOSOME_1, _runs(CHROMOSOME_1))
    cases = {
        "one profile": (20, [write(folder / "chr1.parquet", CHROMOSOME_1, narrow)]),
        "three profiles": (20, [three, "--group", "chrom"]),
        "two chromosomes, with coordinates and weights": (40, [track]),
    }
    print(
        "| 2.5e8 values a profile | seconds | peak (MB) | bytes a value | limit (MB) |\n|---|--:|--:|--:|--:|"
    )
    for name, (allowed, arguments) in cases.items():
        ours, millions = run(*SEGMENT, *arguments), CHROMOSOME_1 / 1e6
        figures = f"{ours.seconds:.0f} | {ours.megabytes:,.0f} | {ours.megabytes / millions:.1f}"
        print(f"| {name} | {figures} | {300 + allowed * millions:,.0f} |")


def main() -> None:
    parts = {
        "time": measure_time,
        "threads": measure_threads,
        "groups": measure_groups,
        "memory": measure_memory,
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--folder", type=Path, help="where to keep the files between runs")
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part named {min(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.parts or parts:
            parts[name](folder, options.repeats)
            print(flush=True)


if __name__ == "__main__":
    main()
