"""Reads a Parquet file, or a folder of them, in bounded batches."""

import os
import re
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import IO, NamedTuple
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from msfpop_cli.errors import DataError
from msfpop_cli.readers.arrow import from_texts
from msfpop_cli.readers.columnar.conversion import is_text
from msfpop_cli.readers.columnar.extensions import from_range, index_names, range_indexes
from msfpop_cli.readers.columnar.store import Chunk, Store, explained, from_row
from msfpop_cli.readers.numbers import quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.steadiness import differs


class Part(NamedTuple):
    name: str
    file: str | IO[bytes]
    status: os.stat_result
    keys: dict[str, str]  # from folders named KEY=VALUE


def folder_parts(folder: str) -> list[Part]:
    """In natural order (part-2 before part-10), without the marker files of Spark and the like."""
    parts = []

    def fail(error: OSError) -> None:
        raise DataError(f"cannot be listed: {error.strerror}", error.filename)

    for parent, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        folders[:] = [name for name in folders if "=" in name or not name.startswith(("_", "."))]
        pairs = [step.partition("=") for step in os.path.relpath(parent, folder).split(os.sep)]
        keys = {unquote(key): unquote(value) for key, sign, value in pairs if sign}
        for path in (os.path.join(parent, name) for name in files if not name.startswith(("_", "."))):
            with open(path, "rb") as file:
                if file.read(4) == b"PAR1" or path.lower().endswith((".parquet", ".pq", ".parq")):
                    parts.append(Part(path, path, os.fstat(file.fileno()), keys))
    if not parts:
        raise DataError("this folder holds no Parquet files; for many inputs, use msfpop batch", folder)
    return sorted(parts, key=lambda part: re.sub(r"[0-9]+", lambda run: run[0].zfill(30), part.name))


def watch_folder(folder: str, parts: list[Part]) -> Callable[[], bool]:
    def has_changed() -> bool:
        try:
            pairs = zip(parts, folder_parts(folder), strict=True)
            return any(old.name != new.name or differs(old.status, new.status) for old, new in pairs)
        except (OSError, ValueError):  # a part has come or gone
            return True

    return has_changed


def _open(part: Part, coded: list[str] | None = None) -> pq.ParquetFile:
    with explained(part.name, "Parquet"):
        # Unbuffered, a whole column chunk would be read at once; in nanoseconds, far dates would wrap.
        file = pa.OSFile(part.file) if isinstance(part.file, str) else part.file
        return pq.ParquetFile(
            file,
            pre_buffer=False,
            buffer_size=1 << 20,
            coerce_int96_timestamp_unit="us",
            read_dictionary=coded,
        )


class ParquetStore(Store):
    format = "parquet"
    reads_columns_apart = True

    def __init__(self, name: str, parts: list[Part], meter: Meter) -> None:
        self.name, self._parts, self._meter = name, parts, meter
        file = _open(parts[0])
        stored = file.schema_arrow
        added = dict.fromkeys(parts[0].keys, pa.binary())
        added |= dict.fromkeys(range_indexes(stored, file.metadata.num_rows), pa.int64())
        self.schema = pa.schema([*stored, *(pair for pair in added.items() if pair[0] not in stored.names)])
        self.indexes = index_names(stored)
        self._groups: set[str] = set()

    def count_rows(self) -> int:
        return sum(_open(part).metadata.num_rows for part in self._parts)

    def prepare(self, plan: Plan) -> None:
        self._groups = {plan.names[index] for index in plan.groups}

    def read(self, columns: Sequence[int], size: int) -> Generator[Chunk, None, None]:
        done, total = 0, sum(part.status.st_size for part in self._parts)
        wanted = {index: self.schema.field(index).name for index in columns}
        for part in self._parts:
            file = self._open_with_coded_groups(part)
            for first, arrays in _read(part, file, wanted, size):
                self._meter.report(
                    done + part.status.st_size * first // max(file.metadata.num_rows, 1), total
                )
                yield Chunk(arrays, from_row(part.name, first))
            done += part.status.st_size
        self._meter.report(total, total)

    def _open_with_coded_groups(self, part: Part) -> pq.ParquetFile:
        """Spelling a chromosome's name out for every row would cost more than all else."""
        file = _open(part)
        coded = [
            field.name for field in file.schema_arrow if field.name in self._groups and is_text(field.type)
        ]
        return _open(part, coded) if coded else file


def _read(
    part: Part, file: pq.ParquetFile, wanted: dict[int, str], size: int
) -> Iterator[tuple[int, dict[int, pa.Array]]]:
    names, ranges = Counter(file.schema_arrow.names), range_indexes(file.schema_arrow, file.metadata.num_rows)
    stored = [name for name in dict.fromkeys(wanted.values()) if name in names]
    for name in wanted.values():
        if names[name] != 1 and (name in stored or name not in part.keys | ranges):
            raise DataError(f"expected one column named {quote(name)}", part.name)

    def column(batch: pa.RecordBatch, name: str) -> pa.Array:
        if name in names:
            return batch[name]
        if name in ranges:
            return from_range(ranges[name][first : first + batch.num_rows])
        return _repeated(part.keys[name], batch.num_rows)

    first, batches = 0, file.iter_batches(size, columns=stored, use_threads=len(stored) > 1)
    while True:
        with explained(f"{part.name}, row {first + 1}", "Parquet"):
            batch = next(batches, None)
        if batch is None:
            break
        if batch.num_rows:
            yield first, {index: column(batch, name) for index, name in wanted.items()}
            first += batch.num_rows
    if first != file.metadata.num_rows:
        problem = f"the Parquet data is truncated: {file.metadata.num_rows:,} rows were expected"
        raise DataError(problem, f"{part.name}, row {first + 1}")


def _repeated(text: str, count: int) -> pa.Array:
    return pa.repeat(from_texts(["" if text == "__HIVE_DEFAULT_PARTITION__" else text])[0], count)
