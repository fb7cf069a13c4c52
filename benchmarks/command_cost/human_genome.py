"""A simulated human genome in bins of 1 kb, from bedGraph to .seg, beside DNAcopy where R has it."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.command_cost.stopwatch import SEGMENT, fastest, run

BIN = 1000
MEGABASES = (  # GRCh38, rounded
    *(249, 242, 198, 190, 182, 171, 159, 145, 138, 134, 135, 133),
    *(114, 107, 102, 90, 83, 80, 59, 64, 47, 51, 156, 57),
)
NAMES = [f"chr{name}" for name in (*range(1, 23), "X", "Y")]
CHANGES_A_CHROMOSOME, NEAR = 8, 10 * BIN
DNACOPY = """
suppressMessages(library(DNAcopy))
set.seed(1)
bins <- read.table(commandArgs(TRUE)[1], colClasses = c("character", "integer", "integer", "numeric"))
found <- segment(CNA(bins[[4]], bins[[1]], bins[[2]] + 1, presorted = TRUE), verbose = 0)$output
write.table(found, quote = FALSE, sep = "\\t", row.names = FALSE)
"""


def simulate(path: Path) -> set[tuple[str, int]]:
    """Log2 ratios with noise of 0.2, waves a quarter as high and 20 kb wide, and one outlier in 1,000."""
    random, tables, truth = np.random.default_rng(0), [], set()
    for name, megabases in zip(NAMES, MEGABASES, strict=True):
        n = megabases * 10**6 // BIN
        starts, means = np.arange(n) * BIN, np.zeros(n)
        for part in range(CHANGES_A_CHROMOSOME // 2):  # a gain or loss of 50 kb to 5 Mb in each quarter
            first = (8 * part + 1) * n // 32 + int(random.integers(n // 16))
            stop = first + int(50 * 100 ** random.random())
            means[first:stop] = random.choice([-1, 0.58])
            truth |= {(name, first * BIN), (name, stop * BIN)}
        waves = np.convolve(random.normal(0, 0.05 / 20**0.5, n + 19), np.ones(20), "valid")
        outliers = (random.random(n) < 0.001) * random.normal(0, 2, n)
        values = (means + waves + outliers + random.normal(0, 0.2, n)).round(4)
        tables.append(
            pa.table({"chrom": pa.repeat(name, n), "start": starts, "end": starts + BIN, "value": values})
        )
    style = csv.WriteOptions(include_header=False, delimiter="\t", quoting_style="none")
    csv.write_csv(pa.concat_tables(tables), path, style)
    return truth


def score(seg: bytes, truth: set[tuple[str, int]]) -> str:
    rows = [line.split("\t") for line in seg.decode().splitlines()[1:]]
    changes = [(row[1], int(float(row[2])) - 1) for row in rows if float(row[2]) > 1]
    found = sum(
        any(name == chrom and abs(at - start) <= NEAR for chrom, start in changes) for name, at in truth
    )
    return f"{found} of {len(truth)} | {len(changes) - found:,}"


def measure_genome(folder: Path, repeats: int) -> None:
    path = folder / "human.bedgraph"
    truth = simulate(path)
    bins = sum(MEGABASES) * 10**6 // BIN
    print(f"| {bins:,} bins | seconds | peak (MB) | true changes found | other changes |")
    print("|---|--:|--:|--:|--:|")
    plain = [*SEGMENT, path, "--format", "seg"]
    found = dict(
        zip(("msfpop", "msfpop `--auto`"), fastest([plain, [*plain, "--auto"]], repeats), strict=True)
    )
    if (
        shutil.which("Rscript")
        and not subprocess.run(["Rscript", "-e", "library(DNAcopy)"], capture_output=True).returncode
    ):
        script = folder / "dnacopy.R"
        script.write_text(DNACOPY)
        found["DNAcopy"] = run("Rscript", script, path)
    for name, ours in found.items():
        print(f"| {name} | {ours.seconds:.2f} | {ours.megabytes:.0f} | {score(ours.output, truth)} |")
