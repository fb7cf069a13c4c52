"""A table of results, and its delimited text forms."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, BinaryIO, Literal, NamedTuple

from msfpop_cli.writers.escaping import csv_cell, tsv_cell

# Users' "text" is escaped; "ours" is text that this program wrote.
Kind = Literal["text", "ours", "int", "float"]
Row = tuple[Any, ...]
_ROWS_AT_ONCE = 1 << 14


class Table(NamedTuple):
    columns: Mapping[str, Kind]
    rows: Iterable[Row]  # None and NaN are empty cells

    def batches(self, size: int = _ROWS_AT_ONCE) -> Iterator[list[Row]]:
        """The cells column by column, some rows at a time."""
        rows = iter(self.rows)
        while batch := list(islice(rows, size)):
            yield list(zip(*batch, strict=True))


def with_groups(group_columns: Sequence[str], columns: Mapping[str, Kind]) -> dict[str, Kind]:
    """Puts group columns first. One named like another column becomes group_NAME."""
    groups: dict[str, Kind] = {}
    for name in group_columns:
        while name in columns or name in groups:
            name = f"group_{name}"
        groups[name] = "text"
    return {**groups, **columns}


def write_tsv(
    table: Table, stream: BinaryIO, *, header: bool = True, escape: Callable[[str], str] = tsv_cell
) -> None:
    _write_delimited(table, stream, "\t", escape, header)


def write_csv(table: Table, stream: BinaryIO) -> None:
    _write_delimited(table, stream, ",", csv_cell, header=True)


def _write_delimited(
    table: Table, stream: BinaryIO, delimiter: str, escape: Callable[[str], str], header: bool
) -> None:
    if header:
        stream.write((delimiter.join(map(escape, table.columns)) + "\n").encode())
    for batch in table.batches():
        cells = [
            _as_text(column, kind, escape) for column, kind in zip(batch, table.columns.values(), strict=True)
        ]
        stream.write(("\n".join(map(delimiter.join, zip(*cells, strict=True))) + "\n").encode())


def _as_text(column: Row, kind: Kind, escape: Callable[[str], str]) -> list[str]:
    if kind == "float":  # the shortest text that reads back as the same number
        return ["" if number is None or math.isnan(number) else repr(float(number)) for number in column]
    spell = escape if kind == "text" else str
    return ["" if cell is None else spell(str(cell)) for cell in column]
