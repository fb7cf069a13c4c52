"""A table of results as Parquet."""

from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from msfpop_cli.writers.table import Kind, Table

_TYPES = {"text": pa.string(), "ours": pa.string(), "int": pa.int64(), "float": pa.float64()}
_ROW_GROUP = 1 << 16


def write_parquet(table: Table, stream: BinaryIO) -> None:
    kinds = list(table.columns.values())
    schema = pa.schema([(_encoded(name).decode(), _TYPES[kind]) for name, kind in table.columns.items()])
    # Built in memory, where it is small, so that pyarrow never meets a full disk or a closed pipe.
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, schema) as writer:
        for batch in table.batches(_ROW_GROUP):
            arrays = [_array(column, kind) for column, kind in zip(batch, kinds, strict=True)]
            writer.write_batch(pa.RecordBatch.from_arrays(arrays, schema=schema))
    stream.write(sink.getvalue())


def _encoded(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _array(column: Sequence[Any], kind: Kind) -> pa.Array:
    """From buffers, since pyarrow.array imports pandas where it is installed."""
    present = np.array([cell is not None and cell == cell for cell in column])
    buffers: list[object] = [np.packbits(present, bitorder="little")]
    if kind in ("int", "float"):
        buffers.append(np.array([0 if cell is None else cell for cell in column], f"{kind}64"))
    else:
        texts = [b"" if cell is None else _encoded(str(cell)) for cell in column]
        buffers += [np.cumsum([0, *map(len, texts)], dtype=np.int32), b"".join(texts)]
    return pa.Array.from_buffers(_TYPES[kind], len(column), [pa.py_buffer(buffer) for buffer in buffers])
