"""Turns Arrow columns of any type into floats, integers or text."""

from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli.common.arrays import Floats, Integers, plain_array
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import as_floats, as_numbers, as_texts, from_numbers, from_texts
from msfpop_cli.readers.batch import Origin
from msfpop_cli.readers.numbers import Missing, not_a_number, parse_whole

_types = pa.types
_FEW_ROWS = 50  # are sliced out, since `take` would import pyarrow.compute


def value_type(kind: pa.DataType) -> pa.DataType:
    if isinstance(kind, pa.BaseExtensionType):
        return value_type(kind.storage_type)
    return (
        value_type(kind.value_type) if _types.is_dictionary(kind) or _types.is_run_end_encoded(kind) else kind
    )


def is_numeric(kind: pa.DataType) -> bool:
    kind = value_type(kind)
    return bool(_types.is_integer(kind) or _types.is_floating(kind) or _types.is_decimal(kind))


def is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def has_cells(kind: pa.DataType) -> bool:
    kind = value_type(kind)
    return is_numeric(kind) or is_text(kind) or kind == pa.string_view()


def as_cells(array: pa.Array) -> list[str]:
    """A few cells as text, without loading pyarrow.compute or pandas. Times and the like are left empty."""
    if not has_cells(array.type):
        return [""] * len(array)
    cells = as_numbers(array).tolist() if array.type == pa.float16() else array.to_pylist()
    return [
        cell.decode("utf-8", "surrogateescape")
        if isinstance(cell, bytes)
        else ""
        if cell is None
        else str(cell)
        for cell in cells
    ]


def to_floats(array: pa.Array, missing: Missing, label: str, origin: Origin) -> Floats:
    array = plain_array(array)
    if _types.is_floating(array.type) and array.type.bit_width < 64 and missing.numbers:
        return without_narrow(as_floats(array), missing, as_numbers(array).dtype)
    if _types.is_integer(array.type) or _types.is_floating(array.type):
        return as_floats(array)
    if _types.is_boolean(array.type) or _types.is_null(array.type):
        return as_floats(array.cast(pa.float64()))
    try:
        # Decimals go through text, since Arrow's direct cast does not round correctly.
        return as_floats(array.cast(pa.string()).cast(pa.float64()))
    except pa.ArrowInvalid:
        cells = [cell.strip() for cell in as_texts(to_text(array))]
    numbers = [missing.parse(cell) if "," not in cell else None for cell in cells]
    if None in numbers:
        row = numbers.index(None)
        raise origin.fault(row, not_a_number(cells[row], label).partition("; if the decimal")[0])
    return np.array(numbers, np.float64)


def without_narrow(values: Floats, missing: Missing, stored: Any) -> Floats:
    """--na 0.1 means the nearest number that the file's type can hold."""
    with np.errstate(over="ignore"):
        return np.where(np.isin(values, np.array(missing.numbers).astype(stored)), np.nan, values)


def to_wholes(array: pa.Array, needed: Any = True, spelled: bool = False) -> Integers | int:
    """The column as integers, or else the first row among the needed that holds none.

    `spelled` also takes decimals and text, which as positions are printed as they are stored.
    """
    array = plain_array(array)
    if not is_numeric(array.type) or _types.is_decimal(array.type):
        if not spelled:
            return 0
        array = _parsed_wholes(to_text(array))
    if _types.is_integer(array.type) and array.type != pa.uint64():
        faulty = np.isnan(as_floats(array)) if array.null_count else np.False_
        numbers = as_numbers(array)
    else:
        floats = as_floats(array)
        faulty = ~((np.abs(floats) < limits.MAX_COORDINATE) & (floats == np.floor(floats)))
        numbers = np.where(faulty, 0, floats)
    if np.any(faulty) and np.any(faulty & needed):
        return int(np.argmax(faulty & needed))
    return numbers.astype(np.int64, copy=False)


def _parsed_wholes(texts: pa.Array) -> pa.Array:
    try:
        return texts.view(pa.string()).cast(pa.float64())
    except pa.ArrowInvalid:
        return from_numbers(np.array([parse_whole(cell) for cell in as_texts(texts)], np.float64))


def to_text(array: pa.Array) -> pa.Array:
    """A binary array without nulls; a null becomes the empty text."""
    array = plain_array(array)
    if _types.is_timestamp(array.type):
        from pyarrow import compute

        array = compute.replace_substring_regex(array.cast(pa.string()), r"\.0+($|[Z+-])", r"\1")
    elif array.type not in (pa.string(), pa.binary()):
        is_bytes = "binary" in str(array.type)
        array = array.cast(pa.binary() if is_bytes else pa.string())
    array = array.view(pa.binary())
    return array.fill_null(from_texts([""])[0]) if array.null_count else array


def to_runs_of_text(arrays: list[pa.Array]) -> tuple[list[pa.Array], Integers | None]:
    """As to_text, but one cell for each run of equal rows, and the runs' lengths, where that is cheap."""
    keys = [array.indices if _types.is_dictionary(array.type) else array for array in arrays]
    if not all(_types.is_integer(key.type) and not key.null_count for key in keys):
        return [to_text(array) for array in arrays], None
    is_head = np.zeros(len(keys[0]), np.bool_)
    is_head[0] = True
    for numbers in map(as_numbers, keys):
        is_head[1:] |= numbers[1:] != numbers[:-1]
    heads = np.flatnonzero(is_head)
    return [to_text(_take(array, heads)) for array in arrays], np.diff(heads, append=len(is_head))


def _take(array: pa.Array, rows: Integers) -> pa.Array:
    if len(rows) > _FEW_ROWS:
        return array.take(from_numbers(rows))
    if _types.is_dictionary(array.type):
        array, rows = array.dictionary, as_numbers(array.indices)[rows]
    return pa.concat_arrays([array.slice(row, 1) for row in rows.tolist()])
