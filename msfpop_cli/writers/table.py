"""A table of results, and its delimited text forms."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, BinaryIO, Literal, NamedTuple

from msfpop_cli.writers.escaping import csv_cell, tsv_cell

# Users' "text" is escaped; "ours" is text that this program wrote.
Kind = Literal["text", "ours", "int", "float"]
Row = tuple[Any, ...]
_ROWS_AT_ONCE = 1 << 14


class Table(NamedTuple):
    """Its cells come as rows, or as blocks of columns. None and NaN are empty cells."""

    columns: Mapping[str, Kind]
    rows: Iterable[Row] = ()
    blocks: Iterable[Sequence[Any]] = ()  # each an array a column

    def batches(self, size: int = _ROWS_AT_ONCE) -> Iterator[list[Sequence[Any]]]:
        """The cells column by column, `size` rows at a time, however they came."""
        rows = iter(self.rows)
        while batch := list(islice(rows, size)):
            yield list(zip(*batch, strict=True))
        held: list[list[Any]] = [[] for _ in self.columns]
        for block in self.blocks:
            done = 0
            while done < len(block[0]):
                part = slice(done, done + size - len(held[0]))
                for cells, column in zip(held, block, strict=True):
                    cells += column[part].tolist()
                done = part.stop
                if len(held[0]) == size:
                    yield list(held)
                    held = [[] for _ in self.columns]
        if held[0]:
            yield list(held)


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


def _as_text(column: Sequence[Any], kind: Kind, escape: Callable[[str], str]) -> list[str]:
    if kind == "float":  # the shortest text that reads back as the same number
        return ["" if number is None or number != number else repr(float(number)) for number in column]
    if kind == "text":
        spelled = {cell: "" if cell is None else escape(str(cell)) for cell in set(column)}
        return list(map(spelled.__getitem__, column))
    return ["" if cell is None else str(cell) for cell in column]
