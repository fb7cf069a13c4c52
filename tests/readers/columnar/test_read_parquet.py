import datetime
import gzip
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from msfpop_cli.common import model
from msfpop_cli.errors import DataError, UsageError


def parquet(**columns):
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(columns), sink, row_group_size=3)
    return sink.getvalue().to_pybytes()


NUMBERS = pa.array([1, None, 3, 4, None, 6, 100], pa.int8())
TYPES = [f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)]
COLUMNS = [NUMBERS.cast(kind) for kind in (*TYPES, "float32", "float64", pa.decimal128(9, 2))]
COLUMNS += [NUMBERS.cast("float32").cast("float16"), NUMBERS.cast(pa.decimal256(50, 3))]
COLUMNS += [NUMBERS.dictionary_encode()]


@pytest.mark.parametrize("column", COLUMNS, ids=lambda column: str(column.type))
@pytest.mark.parametrize("size", [8, 1 << 20])
def test_every_numeric_type(read, buffers, column, size):
    buffers(size)
    table = read(parquet(label=list("abcdefg"), x=column))
    assert (table.values, table.starts, table.missing) == ([1, 3, 4, 6, 100], [0, 2, 3, 5, 6], 2)


def test_decimals_round_as_their_text_does(read):
    texts = [f"{number / 1000:.3f}" for number in range(1, 300)]
    assert read(parquet(x=[Decimal(text) for text in texts])).values == [float(text) for text in texts]


def test_na_matches_a_narrow_float(read):
    assert read(parquet(x=np.array([0.1, 2], np.float32)), na=("0.1",)).values == [2]


def test_numbers_stored_as_text(read):
    assert read(parquet(value=["1.5", None, "NA", " 2"])).values == [1.5, 2]


@pytest.mark.parametrize(
    ("group", "names"),
    [
        ([2, 10, 2], ["2", "10"]),
        (["b", None, "b"], ["b", ""]),
        (pa.array(["b", "a", "b"], pa.large_string()), ["b", "a"]),
        (pa.DictionaryArray.from_arrays([1, 0, 1], ["a", "b"]), ["b", "a"]),
    ],
)
def test_groups(read, group, names):
    table = read(parquet(g=group, x=[1, 2, 3], w=[4, 5, 6]), group=("G",), weights="w")
    assert (list(table.groups), table.values, table.weights) == (names, [1, 3], [4, 6])


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ([1, 2**60], [1, 2**60]),
        ([1.0, 1.66e8], [1, 166_000_000]),
        ([1.0, 1.5], ["1", "1.5"]),
        ([1, None], ["1", ""]),
        ([datetime.date(2020, 1, day) for day in (1, 2)], ["2020-01-01", "2020-01-02"]),
        (
            [datetime.datetime(2020, 1, 1, hour) for hour in (0, 9)],
            ["2020-01-01 00:00:00", "2020-01-01 09:00:00"],
        ),
    ],
)
def test_positions(read, column, expected):
    assert read(parquet(p=column, x=[1, 2]), position="p").positions == expected


def test_the_index_of_pandas_is_no_candidate(read, tmp_path):
    table = pa.table({"x": [1.5], "key": [7], "__index_level_1__": [3]})
    pq.write_table(table.replace_schema_metadata({"pandas": '{"index_columns": ["key"]}'}), tmp_path / "p")
    assert read(tmp_path / "p").values == [1.5]


def test_intervals_are_a_track(read):
    track = read(parquet(chrom=["1", "1"], start=[0, 5], end=[5, 20], x=[1.5, 2]))
    assert (track.layout.is_track, track.ends, track.weights) == (True, [5, 20], [5, 15])


def test_a_pipe_and_compression(read, piped):
    data = parquet(x=[1.5, 2.5])
    piped(data)
    assert read(None).values == read(gzip.compress(data)).values == [1.5, 2.5]


def test_a_folder(read, tmp_path):
    for name, values in (("s=b/part-10", [3]), ("s=b/part-2", [1.0, 2.0]), ("s=c%2F/part-0", [4])):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(parquet(x=values))
    (tmp_path / "_SUCCESS").touch()
    assert read(tmp_path).values == [1, 2, 3, 4]
    groups = read(tmp_path, group=("s",)).groups
    assert {name: group.values for name, group in groups.items()} == {"b": [1, 2, 3], "c/": [4]}
    (tmp_path / "z.parquet").write_bytes(parquet(y=[1]))
    with pytest.raises(DataError, match=r"z\.parquet: expected one column named 'x'"):
        read(tmp_path)


def test_a_folder_without_parquet(read, tmp_path):
    with pytest.raises(DataError, match="no Parquet files"):
        read(tmp_path)


@pytest.mark.parametrize("last", [np.inf, "oops"])
def test_faults_name_the_row(read, buffers, last):
    buffers(8)
    with pytest.raises(DataError, match="input, row 8: "):
        read(parquet(value=[type(last)(1)] * 7 + [last]))


def test_truncation(read):
    data = parquet(x=list(range(50)))
    for size in (4, 20, len(data) // 2, len(data) - 1):
        with pytest.raises(DataError, match="input: the Parquet data is truncated"):
            read(data[:size])


@pytest.mark.parametrize(
    "options",
    [{"delimiter": ","}, {"decimal": ","}, {"encoding": "utf-8"}, {"header": True}, {"input_format": "csv"}],
)
def test_text_options_are_refused(read, options):
    with pytest.raises(UsageError, match=next(iter(options)).replace("_", "-")):
        read(parquet(x=[1]), **options)


def test_a_column_of_another_type_is_refused(read):
    with pytest.raises(UsageError, match="cannot serve as the value"):
        read(parquet(value=[[1], [2]]))


def test_too_many_rows_are_refused_before_reading(read, monkeypatch):
    monkeypatch.setattr(model, "MAX_VALUES", 2)
    with pytest.raises(DataError, match="at most 2 values"):
        read(parquet(x=[np.inf, 2, 3]))


@pytest.mark.parametrize("run_length", [1, 3, 200])
@pytest.mark.parametrize(
    "kind", [pa.string(), pa.large_string(), pa.int16(), pa.dictionary(pa.int8(), pa.string())]
)
def test_groups_read_in_runs_are_those_of_the_rows(read, run_length, kind):
    numbers = np.repeat(np.random.default_rng(run_length).integers(7, 12, 600 // run_length), run_length)
    group = pa.array(numbers).cast(pa.string()).cast(kind)
    table = read(parquet(g=group, h=np.arange(600) // 450, x=np.arange(600)), group=("g", "h"))
    expected = {}
    for row, number in enumerate(numbers):
        expected.setdefault(f"{number}|{row // 450}", []).append(row)
    assert [group.values for group in table.groups.values()] == list(expected.values())
