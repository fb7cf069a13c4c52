"""What pandas, DuckDB and polars add to Arrow's plain types: range indexes, periods, UUIDs and views."""

import contextlib
import json
import re
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli.common.arrays import Integers, plain_array
from msfpop_cli.readers.arrow import as_numbers, from_numbers, from_texts

_PERIOD_UNITS = {
    "Y": "Y",
    "A": "Y",
    "H": "h",
    "T": "m",
    "min": "m",
    "S": "s",
    "L": "ms",
    "U": "us",
    "N": "ns",
}
_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")


def _pandas_indexes(schema: pa.Schema) -> list[Any]:
    with contextlib.suppress(KeyError, TypeError, ValueError):
        return list(json.loads(schema.metadata[b"pandas"])["index_columns"])
    return []


def index_names(schema: pa.Schema) -> list[str]:
    return [str(index.get("name") if isinstance(index, dict) else index) for index in _pandas_indexes(schema)]


def range_indexes(schema: pa.Schema, rows: int) -> dict[str, range]:
    """pandas stores an index of evenly spaced integers as no column. One of another length is out of date."""
    ranges = {}
    for index in _pandas_indexes(schema):
        with contextlib.suppress(KeyError, TypeError, ValueError, OverflowError):
            numbers = range(index["start"], index["stop"], index["step"])
            if index["name"] is not None and str(index["name"]) not in schema.names and len(numbers) == rows:
                ranges[str(index["name"])] = numbers
    return ranges


def from_range(numbers: range) -> pa.Array:
    return from_numbers(np.arange(numbers.start, numbers.stop, numbers.step, dtype=np.int64))


def _extension(field: pa.Field) -> tuple[str, bytes]:
    """A type that no loaded library has registered shows only in the field's metadata."""
    if isinstance(field.type, pa.ExtensionType):
        return field.type.extension_name, field.type.__arrow_ext_serialize__()
    if isinstance(field.type, pa.BaseExtensionType):
        return field.type.extension_name, b""
    marks = field.metadata or {}
    name = marks.get(b"ARROW:extension:name", b"").decode(errors="replace")
    return name, marks.get(b"ARROW:extension:metadata", b"")


def is_period(field: pa.Field) -> bool:
    return _extension(field)[0] == "pandas.period"


def simplified(array: pa.Array, field: pa.Field) -> pa.Array:
    """An array of a plain type, or a dictionary of one. Periods and UUIDs become their usual text."""
    name, settings = _extension(field)
    if pa.types.is_dictionary(array.type) and not _is_view(array.dictionary.type):
        return array
    if pa.types.is_dictionary(array.type):
        return pa.DictionaryArray.from_arrays(array.indices, simplified(array.dictionary, field))
    array = plain_array(array)
    if name == "arrow.uuid":
        from uuid import UUID

        return from_texts(["" if raw is None else str(UUID(bytes=raw)) for raw in array.to_pylist()])
    if name == "pandas.period":
        with contextlib.suppress(KeyError, TypeError, ValueError):  # an unknown frequency keeps its numbers
            texts = _periods(as_numbers(array), json.loads(settings)["freq"])
            cells = zip(texts, array.to_pylist(), strict=True)
            return from_texts(["" if ordinal is None else text for text, ordinal in cells])
    if _is_view(array.type):
        return array.cast(pa.large_binary())
    return array


def _is_view(kind: pa.DataType) -> bool:
    return kind in (pa.string_view(), pa.binary_view())


def _periods(ordinals: Integers, frequency: str) -> list[str]:
    """Each ordinal counts periods from the start of 1970."""
    unit, _, anchor = re.sub(r"^[0-9]+", "", frequency).partition("-")
    if unit == "Q":
        return [f"{1970 + ordinal // 4}Q{ordinal % 4 + 1}" for ordinal in ordinals.tolist()]
    if unit == "W":
        lasts = (7 * ordinals - 4 + _WEEKDAYS.index(anchor or "SUN")).astype("M8[D]")
        return [f"{first}/{last}" for first, last in zip(lasts - np.timedelta64(6, "D"), lasts, strict=True)]
    if unit == "B":
        times = np.busday_offset(np.datetime64("1970-01-01"), ordinals)
    else:
        times = ordinals.astype(f"M8[{_PERIOD_UNITS.get(unit, unit)}]")
    if times.dtype == "M8[h]":
        times = times.astype("M8[m]")
    return [text.replace("T", " ") for text in np.datetime_as_string(times).tolist()]
