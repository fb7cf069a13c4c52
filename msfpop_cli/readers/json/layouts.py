"""Finds the table in a JSON object: the layouts of pandas, lists by name, or records under some key."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.columnar.store import check_width
from msfpop_cli.readers.json.parsing import MAX_OBJECT_BYTES
from msfpop_cli.readers.numbers import is_number, number_or_zero, quote

_ROW_LABEL = re.compile(r"-?[0-9][-0-9.:/ TZ+]*")  # a number or a time
_DEEPEST = 5
_SAMPLE = 1000


class Table(NamedTuple):
    records: list[Any]
    names: Sequence[str] | None = None  # of records that are lists
    indexes: Sequence[str] = ()
    place: str = ""  # within the object, if that holds more
    guess: str = ""


def find_table(document: dict[str, Any], name: str) -> tuple[Table, list[Note]]:
    tables = list(_tables(document, "", name, _DEEPEST)) or [Table([document])]
    tables = [table for table in tables if _holds_numbers(table.records, _DEEPEST)] or tables[:1]
    if len(tables) > 1:
        places = ", ".join(f"{quote(table.place)} ({len(table.records):,} rows)" for table in tables[:10])
        raise DataError(f"it holds several tables: {places}; take one out, as with jq", name)
    [table] = tables
    texts = [
        table.place and f"the table is {quote(table.place)}; the rest of the object was skipped",
        table.guess,
    ]
    return table, [
        Note(kind, text) for kind, text in zip(("json-part", "json-rows"), texts, strict=True) if text
    ]


def _tables(node: dict[str, Any], place: str, name: str, depth: int) -> Iterator[Table]:
    if table := _from_pandas(node, name):
        yield table._replace(place=place)
        return
    by_length: dict[int, dict[str, list[Any]]] = {}
    for key, value in node.items():
        if isinstance(value, list) and value and _is_flat(value[:_SAMPLE]):
            by_length.setdefault(len(value), {})[key] = value
        elif isinstance(value, list) and value:
            yield Table(value, place=f"{place}.{key}")
        elif isinstance(value, dict) and depth:
            yield from _tables(value, f"{place}.{key}", name, depth - 1)
    for columns in by_length.values():
        part = place if len(columns) == len(node) else ", ".join(f"{place}.{key}" for key in columns)
        yield Table(list(zip(*columns.values(), strict=True)), list(columns), place=part)


def _from_pandas(node: dict[str, Any], name: str) -> Table | None:
    data, schema = node.get("data"), node.get("schema")
    if isinstance(data, list) and isinstance(schema, dict):
        keys = schema.get("primaryKey")
        return Table(data, indexes=list(map(str, keys)) if isinstance(keys, list) else ())
    if isinstance(data, list) and (table := _from_split(node, data)):
        return table
    if node and _is_flat(node.values()):
        return _keyed(list(node.items()), ["index", "value"], 0) if _are_labels(node) else None
    if node and all(isinstance(inner, dict) and _is_flat(inner.values()) for inner in node.values()):
        return _from_nested(node, name)
    return None


def _from_split(node: dict[str, Any], data: list[Any]) -> Table | None:
    names, index = node.get("columns"), node.get("index")
    if isinstance(names, list) and all(isinstance(row, list) for row in data):
        names = list(map(str, names))
    elif (
        "name" in node
        and node.keys() <= {"name", "index", "data"}
        and _is_flat(data)
        and not isinstance(node["name"], list)
    ):
        names, data = ["value" if node["name"] is None else str(node["name"])], [[cell] for cell in data]
    else:
        return None
    if not isinstance(index, list) or len(index) != len(data) or "index" in names:
        return Table(data, names)
    return Table(
        [[*row, label] for row, label in zip(data, index, strict=True)], [*names, "index"], ["index"]
    )


def _from_nested(node: dict[str, dict[str, Any]], name: str) -> Table:
    """pandas writes {column: {row: cell}} by default, and {row: {column: cell}} on request."""
    inner = dict.fromkeys(key for cells in node.values() for key in cells)
    by_row, guess = _are_labels(node), ""
    if by_row == _are_labels(inner):
        by_row = len(node) > len(inner)
        guess = f"the {'outer' if by_row else 'inner'} keys were taken for the rows"
    check_width(name, len(inner if by_row else node))
    if len(node) * len(inner) > MAX_OBJECT_BYTES:  # only if nearly all cells are absent
        raise DataError("its inner objects share too few keys to be a table", name)
    label = "level_0" if "index" in (inner if by_row else node) else "index"
    if by_row:
        rows = [[*map(cells.get, inner), key] for key, cells in node.items()]
    else:
        rows = [[*(cells.get(key) for cells in node.values()), key] for key in _row_order(node, inner, name)]
    return _keyed(rows, [*(inner if by_row else node), label], -1, guess)


def _keyed(rows: list[Any], names: list[str], key: int, guess: str = "") -> Table:
    """A writer that sorts its keys puts row "10" before row "2"."""
    keys = [row[key] for row in rows]
    if keys == sorted(keys) and all(map(is_number, keys)):
        ordered = sorted(rows, key=lambda row: number_or_zero(row[key]))
        if ordered != rows:
            rows, guess = (
                ordered,
                "keys that were sorted as text were put in the order of their numbers",
            )
    return Table(rows, names, [names[key]], guess=guess)


def _row_order(node: dict[str, dict[str, Any]], labels: dict[str, None], name: str) -> Iterator[str]:
    fullest = max(node.values(), key=len)
    if len(fullest) < len(labels):
        raise DataError(
            "no column has all the rows, so their order is unknown; take one out, as with jq", name
        )
    return iter(fullest)


def _is_flat(values: Any) -> bool:
    return not {dict, list} & set(map(type, values))


def _are_labels(keys: dict[str, Any]) -> bool:
    return all(_ROW_LABEL.fullmatch(key) for key in islice(keys, _SAMPLE))


def _holds_numbers(value: Any, depth: int) -> bool:
    if isinstance(value, dict | list | tuple):
        cells = value.values() if isinstance(value, dict) else value
        return depth > 0 and any(_holds_numbers(cell, depth - 1) for cell in cells)
    return is_number(value) if isinstance(value, str) else type(value) in (int, float)
