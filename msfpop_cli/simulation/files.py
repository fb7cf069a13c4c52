"""Writes simulated profiles and their true changes, a chunk at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from msfpop_cli.common.arrays import Floats
from msfpop_cli.simulation.drawing import CHUNK, Truth, draw_chunks, draw_truth
from msfpop_cli.simulation.scenarios import Design


@dataclass(frozen=True, kw_only=True)
class SimulatedFile:
    """Fields are named as the options of `msfpop simulate` are."""

    design: Design
    seed: int
    format: str
    profiles: int | None  # None: one profile, and no column to name it
    bin_size: int  # bases a value; 1 for a table
    decimals: int | None
    signal: bool

    def write_values(self, stream: BinaryIO, progress: Callable[[int, int], None]) -> None:
        tables = self._tables(progress)
        table: Any = next(tables)
        with self._writer(stream, table.schema) as writer:
            while table is not None:
                writer.write_table(table)
                table = next(tables, None)

    def write_changes(self, stream: BinaryIO) -> None:
        """In the layout of `msfpop segment --format changepoints`, so that the two can be compared."""
        for profile in range(self.profiles or 1):
            name = self._name(profile)
            prefix = "" if name is None else f"{name}\t"
            places = draw_truth(self.design, self.seed, profile).changepoints * self.bin_size
            for start in range(0, len(places), CHUNK):
                lines = (f"{prefix}{place}\n" for place in places[start : start + CHUNK].tolist())
                stream.write("".join(lines).encode())

    def _name(self, profile: int) -> str | None:
        if self.format == "bedgraph":
            return f"chr{profile + 1}"
        return None if self.profiles is None else f"p{profile + 1}"

    def _tables(self, progress: Callable[[int, int], None]) -> Iterator["pa.Table"]:
        """Short profiles are gathered, or each would be a row group of its own."""
        total, done = self.design.length * (self.profiles or 1), 0
        pending, pending_rows = [], 0
        for profile in range(self.profiles or 1):
            truth = draw_truth(self.design, self.seed, profile)
            for start, values in draw_chunks(self.design, truth, self.seed, profile):
                pending.append(pa.table(self._columns(profile, truth, start, values)))
                pending_rows, done = pending_rows + len(values), done + len(values)
                if pending_rows >= CHUNK or len(pending) >= 1000 or done == total:
                    yield pa.concat_tables(pending).combine_chunks()
                    progress(done, total)
                    pending, pending_rows = [], 0

    def _columns(self, profile: int, truth: Truth, start: int, values: Floats) -> dict[str, Any]:
        name, end = self._name(profile), start + len(values)
        columns = {} if name is None else {"profile": pa.repeat(name, len(values))}
        if self.format == "bedgraph":
            edges = np.arange(start, end + 1, dtype=np.int64) * self.bin_size
            columns |= {"start": edges[:-1], "end": edges[1:]}
        # Adding 0 turns the -0.0 of rounding into 0.
        columns["value"] = values if self.decimals is None else values.round(self.decimals) + 0.0
        if self.signal:
            columns["signal"] = truth.signal_between(start, end)
        return columns

    def _writer(self, stream: BinaryIO, schema: "pa.Schema") -> Any:
        if self.format == "parquet":
            from pyarrow import parquet

            return parquet.ParquetWriter(stream, schema, use_dictionary=["profile", "signal"])
        from pyarrow import csv

        delimiter = "," if self.format == "csv" else "\t"
        if self.format != "bedgraph":
            stream.write(f"{delimiter.join(schema.names)}\n".encode())
        options = csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style="none")
        return csv.CSVWriter(stream, schema, write_options=options)
