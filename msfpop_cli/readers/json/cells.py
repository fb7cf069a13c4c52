"""A JSON column has no type, so each list of cells gets the one that fits."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli.readers.arrow import from_numbers, from_texts
from msfpop_cli.readers.numbers import Missing, is_number

Path = tuple[str, ...]  # the keys that lead to a cell
_DEEPEST = 5


def leaves(record: dict[str, Any], above: Path = ()) -> Iterator[tuple[Path, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and len(above) < _DEEPEST:
            yield from leaves(value, (*above, key))
        else:
            yield (*above, key), value


def cells_at(records: Sequence[Any], path: Path) -> list[Any]:
    cells = list(records)
    for key in path:
        cells = [cell.get(key) if type(cell) is dict else None for cell in cells]
    return cells


def exact_type(cells: Sequence[Any]) -> pa.DataType | None:
    """The Arrow type that holds all of these as they are, if there is one."""
    kinds = set(map(type, cells)) - {type(None)}
    fitting: tuple[tuple[set[type], pa.DataType], ...] = (
        (set(), pa.null()),
        ({int}, pa.int64()),
        ({int, float}, pa.float64()),
        ({str}, pa.string()),
        ({bool}, pa.bool_()),
    )
    return next((kind for allowed, kind in fitting if kinds <= allowed), None)


def apparent_type(cells: Sequence[Any], missing: Missing) -> pa.DataType:
    """Numbers are often written in quotes, and a stray word does not make a column one of text."""
    known = [cell for cell in cells if cell is not None and not (isinstance(cell, str) and cell in missing)]
    if not known:
        return pa.null()
    if all(isinstance(cell, dict | list) for cell in known):
        return pa.list_(pa.null())
    return pa.float64() if 2 * sum(map(is_numeric, known)) >= len(known) else pa.string()


def is_numeric(cell: Any) -> bool:
    return is_number(cell.strip()) if isinstance(cell, str) else type(cell) in (int, float)


def to_array(cells: list[Any]) -> pa.Array:
    kind = exact_type(cells)
    with contextlib.suppress(OverflowError):
        if kind in (pa.null(), pa.float64()):
            numbers = np.array(cells, np.float64)
            return from_numbers(numbers, ~np.isnan(numbers))
        if kind in (pa.int64(), pa.bool_()):
            wholes = np.array([cell or 0 for cell in cells], np.int64 if kind == pa.int64() else np.bool_)
            return from_numbers(wholes, np.array([cell is not None for cell in cells]))
    return from_texts([cell if type(cell) is str and cell.isascii() else _spelled(cell) for cell in cells])


def _spelled(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else repr(cell).removesuffix(".0")
    if isinstance(cell, str):
        return valid_text(cell)
    return "" if cell is None else json.dumps(cell)


def valid_text(text: str) -> str:
    """JSON can spell half of a surrogate pair."""
    try:
        text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return text.encode("utf-8", "replace").decode()
    return text
