"""Arrow IPC and .npy, and the types that they share with Parquet."""

import gzip
import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from msfpop_cli.common import model
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.columnar import ipc

FILES = Path(__file__).parent / "files"
CELLS = {"g": list("aabaa"), "t": [10, 20, 10, 30, 40], "y": [0.5, None, 7, 1.5, 2.5], "w": [2, 3, 1, 4, 5]}
TABLE = pa.table(CELLS)


def arrow(table=TABLE, new=pa.ipc.new_stream, **settings):
    with new(sink := io.BytesIO(), table.schema, options=pa.ipc.IpcWriteOptions(**settings)) as writer:
        writer.write_table(table, max_chunksize=3)
    return sink.getvalue()


def npy(array, **settings):
    np.lib.format.write_array(sink := io.BytesIO(), np.asanyarray(array), **settings)
    return sink.getvalue()


def grouped_by(column):
    return arrow(TABLE.set_column(0, "g", column))


VIEWS = pa.array(["a", "b"], pa.string_view())
CONTAINERS = {
    "stream": arrow(),
    "old stream": arrow(use_legacy_format=True),
    "file": arrow(new=pa.ipc.new_file),
    "feather": arrow(new=pa.ipc.new_file, compression="lz4"),
    "zstd stream": arrow(compression="zstd"),
    "dictionary": grouped_by(TABLE["g"].dictionary_encode()),
    "views": grouped_by(pa.array(CELLS["g"], pa.string_view())),
    "dictionary of views": grouped_by(pa.DictionaryArray.from_arrays([0, 0, 1, 0, 0], VIEWS)),
    "structured": npy(
        np.array(
            list(zip(*CELLS.values(), strict=True)), [("g", "U3"), ("t", ">i2"), ("y", ">f4"), ("w", "u1")]
        )
    ),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("size", [8, 1 << 20])
def test_columns_in_a_file_on_a_pipe_and_compressed(read, piped, buffers, container, size):
    buffers(size)
    piped(data := CONTAINERS[container])
    for content in (data, None, gzip.compress(data)):
        table = read(content, column="y", group=("g",), position="t", weights="w")
        assert (table.values, table.positions, table.weights) == ([0.5, 1.5, 2.5], [10, 30, 40], [2, 4, 5])
        assert (table.groups["b"].values, table.missing) == ([7], 1)


@pytest.mark.parametrize("container", ["stream", "feather", "structured"])
def test_a_cut_is_never_taken_for_the_end(read, container):
    data = CONTAINERS[container]
    for size in range(12, len(data), 4):
        try:
            table = read(data[:size], column="w")
        except (DataError, StopIteration):
            continue
        assert "arrow-end" in table.notes  # the format lets a stream end between batches


@pytest.mark.parametrize("container", ["stream", "structured"])
def test_a_second_table_is_not_dropped(read, container):
    with pytest.raises(DataError, match="more follows"):
        read(CONTAINERS[container] * 2, column="w")


def test_a_stream_of_several_batches(read):
    values = read(FILES / "stream.arrows").values
    assert (len(values), round(np.mean(values[:20])), round(np.mean(values[20:]))) == (40, 10, 20)


def test_the_first_version_of_feather(read):
    data = (FILES / "version1.feather").read_bytes()
    assert read(gzip.compress(data)).values[5:7] == [10.05, 20.1]
    with pytest.raises(DataError, match="damaged"):
        read(data[:-60] + bytes(52) + data[-8:-4] + b"FEA")


def test_numbers_stored_as_text_do_not_leave_the_choice_to_a_counter(read):
    data = arrow(pa.table({"t": range(12), "temp": ["1.5", "2"] * 6}))
    with pytest.raises(UsageError, match="--column"):
        read(data)
    assert read(data, column="temp").values == [1.5, 2] * 6


def test_tracks(read):
    rows = np.array(
        [("1", 0, 5, 1.5), ("1", 5, 20, 2)], [("chrom", "S2"), ("start", int), ("end", int), ("y", float)]
    )
    for data in (npy(rows), arrow(pa.table({name: rows[name].tolist() for name in rows.dtype.names}))):
        track = read(data)
        assert (list(track.groups), track.ends, track.weights) == (["1"], [5, 20], [5, 15])


@pytest.mark.parametrize("new", [pa.ipc.new_stream, pa.ipc.new_file])
@pytest.mark.parametrize("compression", [None, "zstd"])
def test_a_batch_too_large_is_refused_unpacked(read, monkeypatch, new, compression):
    data = arrow(pa.table({"y": [1.0], "text": ["x" * 10_000]}), new, compression=compression)
    monkeypatch.setattr(ipc, "MAX_BUFFER_BYTES", 9000)
    with pytest.raises(DataError, match="limit of 9,000 bytes"):
        read(data)


@pytest.mark.parametrize("container", ["stream", "feather", "structured"])
def test_too_many_rows_are_refused_before_reading(read, monkeypatch, container):
    monkeypatch.setattr(model, "MAX_VALUES", 4)
    with pytest.raises(DataError, match="at most 4 values"):
        read(CONTAINERS[container], column="w")


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f2", "g", "i1", ">u4"])
@pytest.mark.parametrize("shape", [(6,), (6, 1), (1, 6), (1, 6, 1)])
def test_a_series(read, dtype, shape):
    table = read(npy(np.arange(6).astype(dtype).reshape(shape), version=(len(shape), 0)))
    assert (table.values, "npy-shape" in table.notes) == ([0, 1, 2, 3, 4, 5], shape[0] == 1)


@pytest.mark.parametrize("order", "CF")
def test_a_matrix(read, piped, buffers, order):
    buffers(8)
    piped(data := npy(np.array(np.arange(15.0).reshape(5, 3), order=order)))
    for content in (data, None, gzip.compress(data)):
        table = read(content, column="2", position="1")
        assert (table.values, table.positions) == ([1, 4, 7, 10, 13], [0, 3, 6, 9, 12])
    with pytest.raises(UsageError, match="--column"):
        read(data)
    with pytest.raises(DataError, match="truncated"):
        read(data[:-1], column="1")


@pytest.mark.parametrize("order", "CF")
def test_a_profile_in_each_row(read, buffers, order):
    buffers(16)
    data = npy(np.array(np.arange(10.0).reshape(2, 5), order=order))
    with pytest.raises(UsageError, match="--in-rows"):
        read(data)
    groups = read(data, in_rows=True).groups
    assert {name: group.values for name, group in groups.items()} == {
        "1": [0, 1, 2, 3, 4],
        "2": [5, 6, 7, 8, 9],
    }


def test_dates_in_a_structured_array(read):
    rows = np.array([("2024-01-31", 1, (1, 2))], [("day", "M8[D]"), ("y", float), ("pair", int, 2)])
    assert read(npy(rows), position="day").positions == ["2024-01-31"]


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.array([1.5], object), "pickled"),
        (np.zeros(2, [("y", float), ("o", object)]), "pickled"),
        (np.zeros((2, 2, 2)), "no table"),
        (np.zeros(2, complex), "not real numbers"),
        (np.zeros(2, "M8[D]"), "expected a number"),
    ],
)
def test_arrays_that_are_refused(read, array, words):
    with pytest.raises(DataError, match=words):
        read(npy(array))


def test_what_duckdb_and_pandas_write(read):
    groups = read(FILES / "duck_uuid.parquet", group=("g",)).groups
    assert (len(groups), next(iter(groups))) == (2, "6f1c2a34-0000-4000-8000-00000000aa01")
    assert read(FILES / "set_index.parquet", position="year").positions == list(range(1900, 2100))
    assert read(FILES / "set_index.parquet").layout.value_column == "y"
    assert read(FILES / "dec_coords.parquet").ends == list(range(1000, 200_001, 1000))
    assert read(FILES / "period.parquet", position="t").positions[:2] == ["2000-01", "2000-02"]


@pytest.mark.parametrize(
    ("frequency", "ordinal", "text"),
    [
        ("Y-DEC", 30, "2000"),
        ("Q-DEC", 121, "2000Q2"),
        ("W-SUN", 1566, "1999-12-27/2000-01-02"),
        ("D", -1, "1969-12-31"),
        ("h", 25, "1970-01-02 01:00"),
        ("15min", 61, "1970-01-01 01:01"),
    ],
)
def test_periods_are_spelled_as_pandas_spells_them(read, frequency, ordinal, text):
    marks = {
        "ARROW:extension:name": "pandas.period",
        "ARROW:extension:metadata": f'{{"freq": "{frequency}"}}',
    }
    schema = pa.schema([pa.field("t", pa.int64(), metadata=marks), ("y", pa.float64())])
    assert read(arrow(pa.table([[ordinal, None], [1, 2]], schema)), position="t").positions == [text, ""]
