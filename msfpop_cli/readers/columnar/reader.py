"""Reads any store of typed columns: chooses the columns, and converts them for their roles."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli.common import model
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Batch, StartOver, too_many_values
from msfpop_cli.readers.columnar.conversion import (
    as_cells,
    has_cells,
    is_numeric,
    to_floats,
    to_runs_of_text,
    to_text,
    to_wholes,
    value_type,
)
from msfpop_cli.readers.columnar.extensions import is_period, simplified
from msfpop_cli.readers.columnar.store import Chunk, Store, check_width
from msfpop_cli.readers.columns import Columns
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import Missing, quote
from msfpop_cli.readers.plan import holds_floats
from msfpop_cli.readers.streams.blocks import read_ahead
from msfpop_cli.readers.tracks.track_plan import make_plan

_FIRST_ROWS = 50
_MOST_SAMPLED = 30  # columns, since each costs the decoding of a page
_TELLING_NAMES = (
    "start",
    "end",
    "stop",
    "chromstart",
    "chromend",
    "pos",
    "position",
    "value",
    "index",
    "level_0",
)


class ColumnarReader:
    def __init__(self, store: Store, options: ReadOptions) -> None:
        self._store, self._missing = store, Missing(options.na)
        self._whole_positions = True
        self.plan, notes = make_plan(_describe(store, options), options, store.format)
        self.notes = [*store.notes, *notes]
        for role, index in (*self.plan.roles.items(), *(("group", index) for index in self.plan.groups)):
            _check_type(store.name, role, store.schema.field(index))
        rows = store.count_rows()
        self.count = RowCount(rows) if rows else None
        if not self.plan.groups and rows > model.MAX_VALUES:
            raise too_many_values(store.name)
        store.prepare(self.plan)
        self.samples_a_pass = len(self.plan.samples)
        if store.reads_columns_apart and self.samples_a_pass > limits.MOST_REREAD_SAMPLES:
            self.samples_a_pass = max(limits.CHUNK_BYTES // (8 * rows or 1), 1)

    def batches(self, groups: Groups, value_roles: Sequence[str] = ()) -> Iterator[Batch]:
        """With these samples alone, if any are named."""
        value_roles = value_roles or self.plan.value_roles
        unwanted = set(self.plan.value_roles).difference(value_roles)
        roles = {role: index for role, index in self.plan.roles.items() if role not in unwanted}
        columns = list(dict.fromkeys((*roles.values(), *self.plan.groups)))
        rows = min(2 * limits.BATCH_ROWS, max(limits.CHUNK_BYTES // (8 * len(columns)), 1))
        for chunk in read_ahead(self._store.read(columns, rows)):
            yield self._convert(chunk, groups, roles, value_roles)

    def _convert(
        self, chunk: Chunk, groups: Groups, roles: dict[str, int], value_roles: Sequence[str]
    ) -> Batch:
        origin, schema = chunk.origin, self._store.schema
        arrays = {index: simplified(array, schema.field(index)) for index, array in chunk.arrays.items()}
        columns: dict[str, Any] = {}
        for role, index in sorted(roles.items(), key=lambda item: not holds_floats(item[0])):
            array, label = arrays[index], self.plan.label(role)
            if holds_floats(role):
                columns[role] = to_floats(array, self._missing, label, origin)
            elif role == "gene" or (role == "position" and not self._whole_positions):
                columns[role] = to_text(array)
            elif role == "position":
                is_missing = reduce(np.logical_and, (np.isnan(columns[at]) for at in value_roles))
                columns[role] = to_wholes(array, ~is_missing)
            else:
                columns[role] = to_wholes(array, spelled=True)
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


def _describe(store: Store, options: ReadOptions) -> Columns:
    schema = store.schema
    check_width(store.name, len(schema))
    names = schema.names
    numeric = [index for index, field in enumerate(schema) if is_numeric(field.type) and not is_period(field)]
    indexes = [index for index in numeric if names[index] in store.indexes]
    types = {
        at: str(kind) for at, kind in enumerate(schema.types) if not (has_cells(kind) or kind == pa.null())
    }
    columns = Columns(
        store.name, names, store.has_header, numeric, indexes=indexes, types=types, hint=store.hint
    )
    return replace(columns, rows=_first_rows(store, columns, options.column))


def _first_rows(store: Store, columns: Columns, value_name: str | None) -> list[list[str]]:
    """As text. The columns whose content decides nothing are left empty."""
    telling = {index for index in map(columns.named, _TELLING_NAMES) if index is not None}
    others = {*range(min(len(columns.names), _MOST_SAMPLED))}
    if value_name is not None and store.has_header:
        others -= set(columns.numeric) - {0}
        with contextlib.suppress(UsageError):
            others.add(columns.find("--column", value_name))
    try:
        return _sample(store, telling | others)
    except ValueError:  # a fault in another column matters only if that is used, and then it is met again
        return _sample(store, telling)


def _sample(store: Store, wanted: set[int]) -> list[list[str]]:
    names, types = store.schema.names, store.schema.types
    sampled = [
        at for at in sorted(wanted) if names.count(names[at]) == 1 and not pa.types.is_nested(types[at])
    ]
    rows: list[list[str]] = []
    with contextlib.closing(store.read(sampled, _FIRST_ROWS)) as chunks:
        while sampled and len(rows) < _FIRST_ROWS and (chunk := next(chunks, None)):
            cells = [as_cells(chunk.arrays[index][: _FIRST_ROWS - len(rows)]) for index in sampled]
            for found in zip(*cells, strict=True):
                rows.append([""] * len(names))
                for index, cell in zip(sampled, found, strict=True):
                    rows[-1][index] = cell
    return rows


def _check_type(name: str, role: str, field: pa.Field) -> None:
    kind = value_type(field.type)
    if pa.types.is_nested(kind) or (holds_floats(role) and (pa.types.is_temporal(kind) or is_period(field))):
        problem = f"column {quote(field.name)} is of type {'period' if is_period(field) else kind}"
        raise UsageError(f"{name}: {problem}, which cannot serve as the {role}; choose another")
