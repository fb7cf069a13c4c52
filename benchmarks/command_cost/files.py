"""The files that are timed."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

CHUNK = 10**6
Columns = Callable[[np.ndarray, np.ndarray], dict[str, object]]  # from row numbers and values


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


def plain(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
    return {"value": values}


def rounded(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
    return {"value": values.round(4)}


def chromosomes(rows: np.ndarray, length: int) -> pa.Array:
    return pa.array([f"chr{number}" for number in range(1, 25)]).take(rows // length)


def genome(length: int) -> Columns:
    return lambda rows, values: {"chrom": chromosomes(rows, length), "value": values}


def runs(length: int) -> Columns:
    """A bedGraph whose rows are 100 and 300 bases long in turn, so that it has coordinates and weights."""

    def columns(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
        starts = rows % length // 2 * 400 + rows % length % 2 * 100
        ends = starts + 100 + rows % length % 2 * 200
        return {"chrom": chromosomes(rows, length), "start": starts, "end": ends, "value": values.round(2)}

    return columns


def cohort(samples: int, bins: int) -> Columns:
    """24 chromosomes in bins of 10 kb. A sample has a dozen gains and losses, and lacks one value in 100."""

    def columns(rows: np.ndarray, values: np.ndarray) -> dict[str, object]:
        random, length = np.random.default_rng(1), bins // 24
        table: dict[str, object] = {"chrom": chromosomes(rows, length), "start": rows % length * 10**4}
        table["end"] = (rows % length + 1) * 10**4
        for sample in range(samples):
            ratios = random.normal(0, 0.2, bins)
            for start in random.integers(bins, size=12):
                ratios[start : start + int(random.exponential(bins / 60))] += random.choice([-1, 0.58])
            table[f"s{sample}"] = pa.array(ratios.round(4), mask=random.random(bins) < 0.01)
        return table

    return columns
