"""Parses a clean block with pyarrow. Whatever it declines goes to the tolerant parser."""

from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from msfpop_cli._core.text_scan import has_empty_row, squeeze
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import as_floats, as_numbers
from msfpop_cli.readers.numbers import MISSING_SPELLINGS
from msfpop_cli.readers.plan import holds_floats
from msfpop_cli.readers.streams.blocks import Block
from msfpop_cli.readers.streams.records import BLANKS
from msfpop_cli.readers.text.dialect import Dialect, Parsed

# pyarrow walks a piece once for each column, so that of many samples should fit in the cache.
_PIECE_BYTES = 1 << 20
_WIDEST_FIELD = 1024  # on average; pyarrow may decline a line longer than a piece


class CleanParser:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        plan = dialect.plan
        self._kinds = {role: self._kind(role) for role in plan.roles}
        uses = {(plan.roles[role], kind) for role, kind in self._kinds.items()}
        uses |= {(index, "text") for index in plan.groups}
        # A column with two roles of different types is read once for each type.
        by_column = dict(uses)
        self._passes = [by_column] if len(by_column) == len(uses) else [{index: kind} for index, kind in uses]
        self._names = [str(index) for index in range(dialect.width)]
        self._syntax = csv.ParseOptions(
            delimiter="\t" if dialect.delimiter == BLANKS else dialect.delimiter,
            ignore_empty_lines=not dialect.keep_empty_lines,
        )
        reaches = all(index < dialect.width for index, _ in uses)
        self._is_able = reaches and dialect.split_column is None and not any(map(any, dialect.units.values()))

    def _kind(self, role: str) -> str:
        if holds_floats(role):
            return "float"
        is_text = role == "gene" or (role == "position" and not self._dialect.whole_positions)
        return "text" if is_text else "whole"

    def parse(self, block: Block) -> Parsed | None:
        if not (block.plain and self._is_able):
            return None
        if bytes(block.data[:3]) == b"\xef\xbb\xbf":  # pyarrow would drop the mark
            return None
        data = block.data
        if self._dialect.delimiter == BLANKS:
            out = memoryview(pa.allocate_buffer(len(data))).cast("B")
            data = out[: squeeze(data, out)]
        # R writes 100000 as 1e+05, which pyarrow takes only as a float.
        for whole_type in (pa.int64(), pa.float64()):
            try:
                arrays = self._read(data, whole_type)
            except pa.ArrowInvalid:
                if "whole" not in self._kinds.values():
                    break
            else:
                return self._convert(arrays, block, data)
        return None

    def _read(self, data: memoryview, whole_type: pa.DataType) -> dict[tuple[int, str], pa.Array]:
        types = {"float": pa.float64(), "text": pa.binary(), "whole": whole_type}
        piece = max(_PIECE_BYTES, _WIDEST_FIELD * self._dialect.width)
        size = piece if self._dialect.plan.samples else len(data) + 1
        reading = csv.ReadOptions(use_threads=False, block_size=size, column_names=self._names)
        arrays = {}
        for kinds in self._passes:
            converting = csv.ConvertOptions(
                column_types={str(index): types[kind] for index, kind in kinds.items()},
                include_columns=[str(index) for index in kinds],
                null_values=[*MISSING_SPELLINGS, *self._dialect.missing.given],
                decimal_point=self._dialect.decimal or ".",
            )
            table = csv.read_csv(pa.BufferReader(data), reading, self._syntax, converting)
            for use, column in zip(kinds.items(), table.columns, strict=True):
                arrays[use] = column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)
        return arrays

    def _convert(
        self, arrays: dict[tuple[int, str], pa.Array], block: Block, data: memoryview
    ) -> Parsed | None:
        plan, columns = self._dialect.plan, {}
        has_nulls = arrays[plan.roles["value"], "float"].null_count
        if has_nulls and has_empty_row(block.data, ord(self._dialect.delimiter)):
            return None  # a line of bare separators is no row
        for role, kind in self._kinds.items():
            array = arrays[plan.roles[role], kind]
            column = as_floats(array) if kind == "float" else _wholes(array) if kind == "whole" else array
            if column is None:
                return None
            columns[role] = column
        rows = block.all_lines
        if rows != len(columns["value"]):
            text = np.frombuffer(data, np.uint8)
            is_end = (text == ord("\n")) | (text == ord("\r"))
            rows = int(np.count_nonzero(is_end[:-1] > is_end[1:])) + (not is_end[:1].all())
        return Parsed(columns, [arrays[index, "text"] for index in plan.groups], RowCount(rows))


def _wholes(array: pa.Array) -> Any:
    numbers = as_numbers(array)
    if array.null_count:
        return None
    if numbers.dtype == np.int64:
        return numbers
    exact = (np.abs(numbers) < limits.MAX_COORDINATE) & (numbers == np.floor(numbers))
    return numbers.astype(np.int64) if exact.all() else None
