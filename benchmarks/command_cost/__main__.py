"""What the whole command costs in time and memory, beside reading the same file.

python -m benchmarks.command_cost [PART ...] [--folder DIR]

The files take 12 GB for `memory`, and 3 GB for the other parts. With --folder they are kept.
"""

import argparse
import compileall
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import msfpop_cli
from benchmarks.command_cost.files import chromosomes, cohort, genome, plain, rounded, runs, write
from benchmarks.command_cost.human_genome import measure_genome
from benchmarks.command_cost.stopwatch import READ_PARQUET, READ_TEXT, SEGMENT, fastest, run

VALUES, CHROMOSOME_1 = 10**7, 250_000_000


def measure_time(folder: Path, repeats: int) -> None:
    bedgraph, wig = b"track type=bedGraph\n", b"fixedStep chrom=chr1 start=1 step=50 span=50\n"
    cases = {
        "Parquet": (write(folder / "one.parquet", VALUES, plain), READ_PARQUET),
        "CSV, 17 digits": (write(folder / "long.csv", VALUES, plain), READ_TEXT.format(",")),
        "CSV, 4 decimals": (write(folder / "short.csv", VALUES, rounded), READ_TEXT.format(",")),
        "wig": (write(folder / "one.wig", VALUES, rounded, wig), READ_TEXT.format(",")),
        "bedGraph, unequal runs": (
            write(folder / "one.bdg", VALUES, runs(VALUES), bedgraph),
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
        "Parquet, 4.8e7 values": [write(folder / "genome.parquet", n, genome(length)), "--group", "chrom"],
        "bedGraph, 1.2e7 rows": [write(folder / "genome.bdg", n // 4, runs(length // 4), b"track\n")],
    }
    print("| 24 chromosomes | 1 thread (s) | 2 threads (s) | speed-up | same bytes |\n|---|--:|--:|--:|---|")
    for name, arguments in cases.items():
        one, two = fastest([[*SEGMENT, *arguments, "--threads", count] for count in "12"], repeats)
        same = "yes" if one.output == two.output else "NO"
        print(
            f"| {name} | {one.seconds:.2f} | {two.seconds:.2f} | {one.seconds / two.seconds:.2f} | {same} |"
        )


def measure_groups(folder: Path, repeats: int) -> None:
    def grouped(name: str, group: Callable[[np.ndarray], np.ndarray]) -> Path:
        return write(
            folder / f"{name}.csv", VALUES, lambda rows, values: {"id": group(rows), "value": values.round(4)}
        )

    in_order = grouped("sorted", lambda rows: rows // 100)
    cases: dict[str, list[str | Path]] = {
        "the same values as one profile": [in_order],
        "one profile, `--auto`": [in_order, "--auto"],
        "groups": [in_order, "--group", "id"],
        "groups, one thread": [in_order, "--group", "id", "--threads", "1"],
        "groups, `--shared-sigma`": [in_order, "--group", "id", "--shared-sigma"],
        "groups, `--auto`": [in_order, "--group", "id", "--auto"],
        "interleaved groups": [grouped("interleaved", lambda rows: rows % 100_000), "--group", "id"],
    }
    found = dict(zip(cases, fastest([[*SEGMENT, *case] for case in cases.values()], repeats), strict=True))
    print("| 100,000 groups of 100, from CSV | seconds | over one profile | peak (MB) |\n|---|--:|--:|--:|")
    for name, ours in found.items():
        whole = found["one profile, `--auto`" if "--auto" in name else "the same values as one profile"]
        print(f"| {name} | {ours.seconds:.2f} | {ours.seconds / whole.seconds:.2f} | {ours.megabytes:.0f} |")
    print(
        "\nThreads give",
        "the same" if found["groups"].output == found["groups, one thread"].output else "OTHER",
        "bytes.",
    )


def measure_samples(folder: Path, repeats: int) -> None:
    samples, bins = 200, 300_000
    print("| 200 samples by 300,000 bins | pyarrow reads it (s) | `--columns all` (s) | ratio | peak (MB) |")
    print("|---|--:|--:|--:|--:|")
    for name, reader in (("CSV", READ_TEXT.format(",")), ("Parquet", READ_PARQUET)):
        path = write(folder / f"cohort.{name.lower()}", bins, cohort(samples, bins))
        command = [*SEGMENT, path, "--columns", "all", "--format", "seg"]
        reading, ours = fastest([[sys.executable, "-c", reader, path], command], repeats)
        times = f"{reading.seconds:.2f} | {ours.seconds:.2f} | {ours.seconds / reading.seconds:.2f}"
        print(f"| {name} | {times} | {ours.megabytes:.0f} |")


def measure_columns(folder: Path, repeats: int) -> None:
    columns, rows = 5000, 400

    def spread(_: np.ndarray, values: np.ndarray) -> dict[str, object]:
        matrix = np.random.default_rng(1).standard_normal((columns, rows)).round(4)
        return {f"s{place}": column for place, column in enumerate(matrix)}

    print(
        "| 5,000 columns of 400 rows | as one column (s) | `--columns all` (s) | ratio |\n|---|--:|--:|--:|"
    )
    for name in ("CSV", "Parquet"):
        tall = write(folder / f"tall.{name.lower()}", columns * rows, rounded)
        wide = write(folder / f"wide.{name.lower()}", rows, spread)
        one, many = fastest([[*SEGMENT, tall], [*SEGMENT, wide, "--columns", "all"]], repeats)
        print(f"| {name} | {one.seconds:.2f} | {many.seconds:.2f} | {many.seconds / one.seconds:.2f} |")


def measure_memory(folder: Path, repeats: int) -> None:
    def narrow(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
        return {"chrom": chromosomes(rows, CHROMOSOME_1), "value": values.astype(np.float32)}

    three = write(folder / "three.parquet", 3 * CHROMOSOME_1, narrow)
    track = write(folder / "two-tracks.parquet", 2 * CHROMOSOME_1, runs(CHROMOSOME_1))
    cases = {
        "one profile": (20, [write(folder / "chr1.parquet", CHROMOSOME_1, narrow)]),
        "three profiles": (20, [three, "--group", "chrom"]),
        "two chromosomes, with coordinates and weights": (24, [track]),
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
        "samples": measure_samples,
        "columns": measure_columns,
        "genome": measure_genome,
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
    compileall.compile_dir(Path(msfpop_cli.__file__).parent, quiet=2)  # as an install does
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.parts or parts:
            parts[name](folder, options.repeats)
            print(flush=True)


if __name__ == "__main__":
    main()
