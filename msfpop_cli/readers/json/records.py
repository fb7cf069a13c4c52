"""JSON records as a store of columns. A record is an object, a list, or a bare value."""

from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.json

from msfpop_cli.common.read_options import ALL_COLUMNS, ReadOptions
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.batch import Origin
from msfpop_cli.readers.columnar.store import Chunk, Store, check_width
from msfpop_cli.readers.json.cells import (
    Path,
    apparent_type,
    cells_at,
    exact_type,
    is_numeric,
    leaves,
    to_array,
    valid_text,
)
from msfpop_cli.readers.json.parsing import Records, Shortcut
from msfpop_cli.readers.numbers import Missing, quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.encoding import repair

Blocks = Callable[[Shortcut | None], Iterator[Records]]  # each call is a new pass
_SAMPLE = 1000  # cells of a column, from which its type is told
_LEAST_HEAD = 10
_SHAPES: dict[type, str] = {dict: "an object", list: "a list", tuple: "a list"}


class RecordStore(Store):
    def __init__(
        self, name: str, format: str, blocks: Blocks, options: ReadOptions, names: Sequence[str] | None = None
    ) -> None:
        """`names` are those of the places in records that are lists."""
        self.name, self.format, self._blocks, self._options = name, format, blocks, options
        self._paths: list[Path] = []
        self._skipped = 0  # a header
        self._watches_keys = False
        self._settled: set[Path] = set()
        head: list[Any] = []
        for block in blocks(None):
            head += block.values
            if len(head) > _LEAST_HEAD and head.count(None) < len(head):
                break
        if not head:
            raise DataError("it holds no records", name)
        records = [record for record in head if record is not None] or [None]
        self._shape = _shape(records[0])
        self._width = len(names or records[0]) if self._shape == "a list" else None
        if self._shape == "an object":
            samples = self._survey_keys()
            self._paths, columns = list(samples), list(samples.values())
            names = [".".join(path) for path in samples]
        elif self._shape == "a list":
            check_width(name, len(records[0]))
            # Any of another shape is refused when its turn comes.
            records = [row for row in records if _shape(row) == "a list" and len(row) == self._width]
            if names is None and head[0] is not None and _is_header(records):
                names, records, self._skipped = records[0], records[1:], 1
            columns = [[record[index] for record in records[:_SAMPLE]] for index in range(self._width or 0)]
        else:
            columns = [records[:_SAMPLE]]
        self.has_header = names is not None
        names = [repair(valid_text(name)) for name in names or map(str, range(1, len(columns) + 1))]
        missing = Missing(options.na)
        self.schema = pa.schema(
            (name, apparent_type(cells, missing)) for name, cells in zip(names, columns, strict=True)
        )
        self._exact_types = list(map(exact_type, columns))

    def _survey_keys(self) -> dict[Path, list[Any]]:
        """Those of the first block, and of as many more as it takes to meet the columns that were named."""
        options = self._options
        named = (
            options.column,
            options.weights,
            options.position,
            *options.group,
            options.baf,
            options.normal_baf,
        )
        named += () if options.columns == ALL_COLUMNS else options.columns
        sought = {name.casefold() for name in named if name is not None and not name.isdecimal()}
        samples: dict[Path, list[Any]] = {}
        for block in self._blocks(None):
            self._check(block)
            for record in filter(None, block.values):
                for path, cell in leaves(record):
                    cells = samples.setdefault(path, [])
                    if cell is not None and len(cells) < _SAMPLE:
                        cells.append(cell)
            check_width(self.name, len(samples))
            if samples and sought <= {".".join(path).casefold() for path in samples}:
                break
        # A null may stand for a whole object, and is then no column of its own.
        parents = {path[:length] for path in samples for length in range(len(path))}
        return {path: cells for path, cells in samples.items() if cells or path not in parents}

    def prepare(self, plan: Plan) -> None:
        for role in plan.value_roles:
            if self._exact_types[plan.roles[role]] == pa.int64():
                self._exact_types[plan.roles[role]] = (
                    pa.float64()
                )  # or the first fraction would end the shortcut
        is_named = plan.names[plan.roles["value"]].casefold() == "value" and not plan.samples
        is_guess = self._options.column is None and not is_named
        self._watches_keys = is_guess and bool(self._paths)
        self._settled = {
            path
            for index, path in enumerate(self._paths)
            if self.schema.field(index).type != pa.null() or index in (*plan.roles.values(), *plan.groups)
        }

    def read(self, columns: Sequence[int], size: int) -> Generator[Chunk, None, None]:
        skipped = self._skipped
        for block in self._blocks(self._shortcut(columns)):
            if isinstance(block.values, pa.Table):
                arrays = {index: block.values[self._paths[index][0]].chunk(0) for index in columns}
                yield Chunk(arrays, block.origin)
                continue
            self._check(block)
            if self._watches_keys:
                self._refuse_late_numbers(block)
            if records := block.values[skipped:]:
                arrays = {index: to_array(self._cells(records, index)) for index in columns}
                yield Chunk(arrays, _after(block.origin, skipped))
            skipped = 0

    def _cells(self, records: list[Any], index: int) -> list[Any]:
        if self._shape == "an object":
            return cells_at(records, self._paths[index])
        return [record and record[index] for record in records] if self._shape == "a list" else records

    def _check(self, block: Records) -> None:
        """A list of another length would shift its cells into the wrong columns."""
        records = block.values
        shapes = {_SHAPES.get(kind, "a bare value") for kind in set(map(type, records)) - {type(None)}}
        if shapes <= {self._shape} and self._width is None:
            return
        for row, record in enumerate(records):
            if record is not None and _shape(record) != self._shape:
                raise block.origin.fault(
                    row, f"expected {self._shape}, as at the start, and found {_shape(record)}"
                )
            if record is not None and self._width is not None and len(record) != self._width:
                raise block.origin.fault(row, f"expected {self._width:,} cells, and found {len(record):,}")

    def _refuse_late_numbers(self, block: Records) -> None:
        """The value column was chosen as the only one with numbers, going by the first block."""
        records = list(filter(None, block.values))
        if all((key,) in self._settled for key in set().union(*records)):
            return
        for record in records:
            for path, cell in leaves(record):
                if path not in self._settled and is_numeric(cell):
                    problem = f"{quote('.'.join(path))} also holds numbers, though not in the first records"
                    raise UsageError(f"{self.name}: {problem}; choose the column with --column")

    def _shortcut(self, columns: Sequence[int]) -> Shortcut | None:
        """pyarrow parses flat objects many times faster, as long as they keep the types of the first ones."""
        if not self._paths:
            return None
        needed = range(len(self._paths)) if self._watches_keys else columns
        fields = [(self._paths[index], self._exact_types[index]) for index in needed]
        if any(
            len(path) > 1 or kind is None or repair(valid_text(path[0])) != path[0] for path, kind in fields
        ):
            return None
        settings = pa.json.ParseOptions(
            explicit_schema=pa.schema((path[0], kind) for path, kind in fields),
            unexpected_field_behavior="error" if self._watches_keys else "ignore",
        )
        return partial(_parse_lines, settings)


def _parse_lines(settings: Any, text: str) -> pa.Table | None:
    data, lines = text.encode("utf-8", "surrogateescape"), text.count("\n")
    if not data.startswith(b"{") or data.count(b"\n{") != lines - 1:
        return None
    try:
        table = pa.json.read_json(pa.BufferReader(data), pa.json.ReadOptions(False, len(data) + 1), settings)
    except pa.ArrowException:
        return None
    return table.combine_chunks() if table.num_rows == lines else None


def _after(origin: Origin, skipped: int) -> Origin:
    return Origin(origin.name, origin.unit, lambda row: origin.number_of(row + skipped))


def _shape(record: Any) -> str:
    return _SHAPES.get(type(record), "a bare value")


def _is_header(records: list[Any]) -> bool:
    """Words above numbers."""
    first, rest = records[0], list(filter(None, records[1:_SAMPLE]))
    is_words = bool(first) and all(
        isinstance(cell, str) and not is_numeric(cell) and (cell == "" or cell not in Missing(()))
        for cell in first
    )
    return is_words and any(is_numeric(cell) for record in rest for cell in record)
