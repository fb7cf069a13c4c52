"""Reads a Parquet file, or a folder of them, in bounded batches."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from msfpop_cli.common import model
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import from_texts
from msfpop_cli.readers.batch import Batch, Origin, StartOver, too_many_values
from msfpop_cli.readers.columnar.parquet_columns import (
    is_numeric,
    is_text,
    to_floats,
    to_runs_of_text,
    to_text,
    to_wholes,
    value_type,
)
from msfpop_cli.readers.columns import Columns
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import Missing, quote
from msfpop_cli.readers.streams.blocks import read_ahead
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.text.dialect import FLOAT_ROLES
from msfpop_cli.readers.tracks.track_plan import make_plan


class Part(NamedTuple):
    name: str
    file: str | IO[bytes]
    size: int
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
                    parts.append(Part(path, path, os.path.getsize(path), keys))
    if not parts:
        raise DataError("this folder holds no Parquet files; for many inputs, use msfpop batch", folder)
    return sorted(parts, key=lambda part: re.sub(r"[0-9]+", lambda run: run[0].zfill(30), part.name))


@contextlib.contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        detail = str(error).strip().partition("\n")[0]
        raise DataError(
            f"the Parquet data is truncated or damaged ({detail}); copy it again", name
        ) from error


def _open(part: Part, coded: list[str] | None = None) -> pq.ParquetFile:
    with _explained(part.name):
        # Unbuffered, a whole column chunk would be read at once; in nanoseconds, far dates would wrap.
        file = pa.OSFile(part.file) if isinstance(part.file, str) else part.file
        return pq.ParquetFile(
            file,
            pre_buffer=False,
            buffer_size=1 << 20,
            coerce_int96_timestamp_unit="us",
            read_dictionary=coded,
        )


class ParquetReader:
    def __init__(self, name: str, parts: list[Part], options: ReadOptions, meter: Meter) -> None:
        self._parts, self._meter, self._missing = parts, meter, Missing(options.na)
        self._whole_positions = True
        file = _open(parts[0])
        columns = _columns(name, file, parts[0])
        self.plan, self.notes = make_plan(columns, options, "parquet")
        for role, index in (*self.plan.roles.items(), *(("group", index) for index in self.plan.groups)):
            if index < len(file.schema_arrow):
                _check_type(name, role, file.schema_arrow.field(index))
        if not self.plan.groups and sum(_open(part).metadata.num_rows for part in parts) > model.MAX_VALUES:
            raise too_many_values(name)

    def batches(self, groups: Groups) -> Iterator[Batch]:
        done, total = 0, sum(part.size for part in self._parts)
        for part in self._parts:
            file = self._open_with_coded_groups(part)
            rows = max(file.metadata.num_rows, 1)
            for first, arrays in read_ahead(self._read(part, file)):
                self._meter.report(done + part.size * first // rows, total)
                yield self._convert(arrays, Origin(part.name, "row", (first + 1).__add__), groups)
            done += part.size
        self._meter.report(total, total)

    def _open_with_coded_groups(self, part: Part) -> pq.ParquetFile:
        """Spelling a chromosome's name out for every row would cost more than all else."""
        file = _open(part)
        names = {self.plan.names[index] for index in self.plan.groups}
        coded = [field.name for field in file.schema_arrow if field.name in names and is_text(field.type)]
        return _open(part, coded) if coded else file

    def _read(self, part: Part, file: pq.ParquetFile) -> Iterator[tuple[int, dict[int, pa.Array]]]:
        wanted = {index: self.plan.names[index] for index in (*self.plan.roles.values(), *self.plan.groups)}
        stored = [name for name in dict.fromkeys(wanted.values()) if name in file.schema_arrow.names]
        for name in wanted.values():
            if file.schema_arrow.names.count(name) != 1 and (name in stored or name not in part.keys):
                raise DataError(f"expected one column named {quote(name)}", part.name)
        first, batches = (
            0,
            file.iter_batches(2 * limits.BATCH_ROWS, columns=stored, use_threads=len(stored) > 1),
        )
        while True:
            with _explained(f"{part.name}, row {first + 1}"):
                batch = next(batches, None)
            if batch is None:
                break
            if size := batch.num_rows:
                arrays = {
                    index: batch[name] if name in stored else _repeated(part.keys[name], size)
                    for index, name in wanted.items()
                }
                yield first, arrays
                first += size
        if first != file.metadata.num_rows:
            problem = f"the Parquet data is truncated: {file.metadata.num_rows:,} rows were expected"
            raise DataError(problem, f"{part.name}, row {first + 1}")

    def _convert(self, arrays: dict[int, pa.Array], origin: Origin, groups: Groups) -> Batch:
        columns: dict[str, Any] = {}
        for role, index in sorted(self.plan.roles.items(), key=lambda item: item[0] != "value"):
            array, label = arrays[index], self.plan.label(role)
            if role in FLOAT_ROLES:
                columns[role] = to_floats(array, self._missing, label, origin)
            elif role == "gene" or (role == "position" and not self._whole_positions):
                columns[role] = to_text(array)
            else:
                columns[role] = to_wholes(array, role != "position" or ~np.isnan(columns["value"]))
            if isinstance(columns[role], int):
                if role == "position":
                    raise StartOver(self._read_positions_as_text)
                raise origin.fault(columns[role], f"expected a whole number below 2^53 in {label}")
        if self.plan.groups:
            names, lengths = to_runs_of_text([arrays[index] for index in self.plan.groups])
            codes = groups.encode(names)
            columns["code"] = codes if lengths is None else np.repeat(codes, lengths)
        return Batch(columns, origin)

    def _read_positions_as_text(self) -> None:
        self._whole_positions = False


def _repeated(text: str, count: int) -> pa.Array:
    return pa.repeat(from_texts(["" if text == "__HIVE_DEFAULT_PARTITION__" else text])[0], count)


def _columns(name: str, file: pq.ParquetFile, part: Part) -> Columns:
    schema = file.schema_arrow
    if len(schema) > limits.MAX_COLUMNS:
        raise DataError(f"{len(schema):,} columns are more than the limit of {limits.MAX_COLUMNS:,}", name)
    names = schema.names + [key for key in part.keys if key not in schema.names]
    numeric = [index for index, field in enumerate(schema) if is_numeric(field.type)]
    marked: list[Any] = []
    with contextlib.suppress(KeyError, TypeError, ValueError):
        marked = json.loads(schema.metadata[b"pandas"])["index_columns"]
    columns = Columns(name, names, True, numeric, indexes=[i for i in numeric if names[i] in marked])
    if columns.named("start", "index", "level_0") is None:
        return columns
    return Columns(name, names, True, numeric, _first_rows(name, file, columns), columns.indexes)


def _first_rows(name: str, file: pq.ParquetFile, columns: Columns) -> list[list[str]]:
    """Of the few columns whose content decides something: the others are left empty."""
    found = (columns.named(name) for name in ("start", "end", "stop", "index", "level_0"))
    names = [columns.names[index] for index in found if index is not None and index in columns.numeric]
    with _explained(name):
        batch = next(file.iter_batches(50, columns=names), None) if names else None
    rows = [] if batch is None else batch.to_pylist()
    return [[str(row.get(name, "")) for name in columns.names] for row in rows]


def _check_type(name: str, role: str, field: pa.Field) -> None:
    kind = value_type(field.type)
    if pa.types.is_nested(kind) or (role in FLOAT_ROLES and pa.types.is_temporal(kind)):
        problem = f"column {quote(field.name)} is of type {kind}, which cannot serve as the {role}"
        raise UsageError(f"{name}: {problem}; choose another")
