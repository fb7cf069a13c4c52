"""What segments and paths have in common: the table formats, and the frame of the JSON document."""

import dataclasses
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any, BinaryIO

from msfpop_cli.common.row_count import RowCount
from msfpop_cli.segmentation import Cycle, NoiseModel
from msfpop_cli.writers.table import Table, write_csv, write_tsv

JSON_SCHEMA = 1


def write_table(table: Table, format: str, stream: BinaryIO) -> None:
    if format == "parquet":
        from msfpop_cli.writers.parquet import write_parquet

        write_parquet(table, stream)
    elif format == "csv":
        write_csv(table, stream)
    else:
        write_tsv(table, stream)


def write_json(profiles: Iterable[dict[str, Any]], count: RowCount, stream: BinaryIO) -> None:
    """A profile a line. Only printable ASCII is written, so no name can steer a terminal."""
    encode = json.JSONEncoder(allow_nan=False).encode
    stream.write(f'{{"schema": {JSON_SCHEMA}, "profiles": ['.encode())
    for index, profile in enumerate(profiles):
        stream.write(f"{',' if index else ''}\n{encode(profile)}".encode())
    stream.write(f'\n], "rows": {encode(dataclasses.asdict(count))}}}\n'.encode())


def json_record(**fields: Any) -> dict[str, Any]:
    """JSON has no NaN or infinity: they become null."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in fields.items()
    }


def noise_fields(noise: NoiseModel | None, cycles: Sequence[Cycle]) -> dict[str, Any]:
    """What --auto found, under "noise", and any "cycles"."""
    found: dict[str, Any] = {} if noise is None else {"noise": _record_of(noise)}
    return found | ({"cycles": list(map(_record_of, cycles))} if cycles else {})


def _record_of(whole: NoiseModel | Cycle) -> dict[str, Any]:
    parts = {part.name: getattr(whole, part.name) for part in dataclasses.fields(whole)}
    record = json_record(
        **{name: part.tolist() if hasattr(part, "tolist") else part for name, part in parts.items()}
    )
    if isinstance(whole, Cycle):
        record["pattern"] = [None if math.isnan(level) else level for level in record["pattern"]]
    return record
