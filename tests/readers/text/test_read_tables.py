import subprocess
import sys

import pytest

from msfpop_cli.common import model
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers import limits, open_input


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1.5\n2\n-3e1\n", {}),
        ("x\n1.5\n2\n-3e1", {}),
        ("id,x\na,1.5\nb,2\nc,-30\n", {}),
        ("t,Value,z\n7,1.5,1\n8,2,1\n9,-30,1\n", {}),
        ("t\tx\n7\t1.5\n8\t2\n9\t-30\n", {"column": "X"}),
        ("t,x\n7,1.5\n8,2\n9,-30\n", {"column": "2"}),
        ("2,x\n1.5,7\n2,8\n-30,9\n", {"column": "2"}),
        ("x,X\n7,1.5\n8,2\n9,-30\n", {"column": "X"}),
        ("7,1.5\n8,2\n9,-30\n", {"column": "2"}),
        ("t,x\n7,1.5\n8,2\n9,-30\n", {"position": "t"}),
        ("g,w,x\n1,2,1.5\n1,2,2\n1,2,-30\n", {"group": ("g",), "weights": "w"}),
        ("7:1.5\n8:2\n9:-30\n", {"delimiter": ":", "column": "2"}),
        ("2024\n1.5\n2\n-30\n", {"header": True}),
    ],
)
def test_the_value_column_is_found(read, text, options):
    table = read(text, **options)
    assert (table.values, table.starts, table.ends) == ([1.5, 2, -30], [0, 1, 2], [1, 2, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "choose one with --column, or several with --columns; the columns are 1 'a', 2 'b', 3 'B'"),
        ({"column": "c"}, "--column 'c' is no column; the columns are 1 'a'"),
        ({"column": "4"}, "is no column"),
        ({"column": "0"}, "is no column"),
        ({"column": " b"}, "fits columns 2 and 3"),
        ({"column": "a", "group": ("b", "2")}, "same column twice"),
        ({"column": "a", "bin_size": 5}, "--bin-size does not apply"),
        ({"column": "a", "max_gap": 0}, "--max-gap does not apply"),
        ({"column": "a", "region": "1"}, "--region does not apply"),
        ({"delimiter": "ab"}, "--delimiter must be"),
        ({"decimal": ";"}, "--decimal must be"),
        ({"encoding": "rot13"}, "--encoding 'rot13' is not known"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, message):
    with pytest.raises(UsageError, match=message):
        read("a,b,B\n1,2,3\n4,5,6\n", **options)


def test_missing_values_keep_their_rows(read):
    text = "x,w\nNA,1\n1,2\n,1\nnan,1\n\n2,0\n3,\nnull,1\n-9.0,1\n?,1\n4,0.5\n"
    table = read(text, weights="w", na=("-9", "?"))
    assert (table.values, table.weights, table.starts, table.ends) == ([1, 4], [2, 0.5], [1, 9], [2, 10])
    assert table.missing == 8
    assert table.notes == {"missing": "skipped 8 missing or zero-weight values of 10, the first at line 2"}


def test_a_bare_column_may_start_with_a_missing_value(read):
    assert read('NA\n1\n""\n\n2\n').starts == [1, 3]


def test_a_column_that_starts_empty_is_not_passed_over(read):
    text = "t,x\n" + "".join(f"{row},{'' if row < 900 else 1.5}\n" for row in range(1000))
    with pytest.raises(UsageError, match="--column"):
        read(text)
    assert read(text, position="t").starts == list(range(900, 1000))


def test_group_names_stay_text(read):
    names = ["002", "2", "1e3", "NA", "", "=1+1", "a\tb", "\x1b[31m", "#1"]
    table = read("g,x\n" + "".join(f"{name},{x}\n" for x, name in enumerate(names * 2)), group=("g",))
    assert [(name, group.values) for name, group in table.groups.items()] == [
        (name, [x, x + len(names)]) for x, name in enumerate(names)
    ]


def test_a_sorted_file_is_handed_on_before_it_is_read_to_the_end(saved, buffers):
    buffers(4096)
    path = saved("g,x\n" + "".join(f"{row // 1000},{row}\n" for row in range(100_000)))
    progress = []
    with open_input(str(path), ReadOptions(group=("g",)), on_bytes=lambda *at: progress.append(at)) as source:
        seen = source.scan(lambda profiles: [progress[-1][0] for _ in profiles])
    size = path.stat().st_size
    assert seen[0] < size / 10
    assert progress[-1] == (size, size)


def test_a_group_that_returns_late_on_a_pipe_starts_the_scan_over(piped, buffers):
    buffers(16)
    piped(b"g,x\n" + b"a,1\n" * 20 + b"b,2\n" * 50 + b"a,3\n")
    calls = []

    def consume(profiles):
        calls.append(None)
        return [(profile.group, profile.values.sum()) for profile in profiles]

    with open_input("-", ReadOptions(group=("g",))) as source:
        assert source.scan(consume) == source.scan(consume) == [(("a",), 23), (("b",), 100)]
    assert len(calls) == 3


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["5", "1.66e+08", "9007199254740993"], [5, 166_000_000, 9007199254740993]),
        (["0.50", "1.0", "1.50"], None),
        (["0930", "1000", "1030"], None),
        (["02/01/2024", "01/02/2024", "3 March"], None),
        ([*map(str, range(500)), "500.50"], None),
    ],
)
def test_positions_are_integers_or_as_given(read, cells, expected):
    table = read("p,x\n" + "".join(f"{cell},1\n" for cell in cells), position="p")
    assert table.positions == (expected or cells)
    assert not table.notes


@pytest.mark.parametrize("form", ["{}", "{}.5", "2020-0{}", "2020-01-0{}", "2020-01-01T0{}:00:00+01:00"])
def test_a_table_keeps_its_order_and_warns_of_the_first_fall(read, form):
    rows = [("a", 5), ("b", 1), ("a", 5), ("b", 2), ("a", 4), ("a", 3)]
    text = "g,p,x\n\n" + "".join(f"{g},{form.format(p)},{p}\n" for g, p in rows)
    table = read(text, group=("g",), position="p")
    assert table.values == [5, 5, 4, 3]
    assert list(table.notes) == ["order"]
    assert table.notes["order"].startswith(
        "positions go backwards, first at line 7; rows are kept in file order"
    )


@pytest.mark.parametrize("size", [7, 1 << 20])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,inf,1", "infinity"),
        ("a,-1e999,1", "infinity"),
        ("a,oops,1", "expected a number in column 'x', found 'oops'"),
        ("a,1_0,1", "found '1_0'"),
        ("a,0x10,1", "found '0x10'"),
        ("a,#DIV/0!,1", "found '#DIV/0!'"),
        ("a,1,-2", "weight -2 is negative"),
        ("a,1", "cut short"),
        ("a,1,2,3", "expected 3 cells, found 4"),
        ('a,1,"2', "never closes"),
    ],
)
def test_faults_name_the_physical_line(read, buffers, size, end, row, message):
    buffers(size)
    lines = ["# made today", "id,x,w", '"two', 'lines",1,1', "", *["a,1,1", "b,2,1"] * 4, "# note", "", row]
    with pytest.raises(DataError, match=f"input, line 16: .*{message}"):
        read(end.join(lines), weights="w")


@pytest.mark.parametrize(
    "text", ["1\nvalue\n2\n3\n", "value\noops\n1\n2\n", "x\noops\n1\n2\n", "id,x\na,oops\nb,1\nc,2\n"]
)
def test_text_on_the_second_line_is_a_fault(read, text):
    with pytest.raises(DataError, match=r"line 2: .*'(oops|value)'"):
        read(text)


@pytest.mark.parametrize("text", ["", "\n\n", "# only\n", "value\n", "a,b\n", "x\nNA\nNA\n", "a,value\nb,\n"])
def test_no_values(read, text):
    with pytest.raises(DataError, match="input: there are no values"):
        read(text)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"PK\x03\x04abc", "workbook"), (b"BAM\x01", "mosdepth"), (bytes(range(256)) * 9, "binary data")],
)
def test_other_kinds_of_file_are_named(read, data, message):
    with pytest.raises(DataError, match=message):
        read(data)


def test_an_absent_file(read, tmp_path):
    with pytest.raises(DataError, match="absent: cannot be opened"):
        read(tmp_path / "absent")


@pytest.mark.parametrize("lines_before", [0, 500])
def test_the_limit_on_a_line(read, buffers, monkeypatch, lines_before):
    buffers(64)
    monkeypatch.setattr(limits, "HEAD_BYTES", 64)
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 1000)
    before = "a,1\n" * lines_before
    assert len(read(before + "a" * 998 + ",1\na,1\n").values) == lines_before + 2
    with pytest.raises(DataError, match=f"line {lines_before + 1}: .*limit of 1,000 bytes"):
        read(before + "a" * 5000 + ",1\n")


def test_the_limit_on_columns(read):
    with pytest.raises(
        DataError, match=r"line 1: 100,001 columns are more than the limit of 100,000.*--in-rows"
    ):
        read(",".join(["1"] * 100_001))
    assert len(read(",".join(["1"] * 100_001), in_rows=True).values) == 100_001


def test_the_limit_on_values(read, monkeypatch):
    monkeypatch.setattr(model, "MAX_VALUES", 3)
    assert read("1\nNA\n2\n3\n").values == [1, 2, 3]
    with pytest.raises(DataError, match="at most 3 values"):
        read("1\n2\n3\n4\n")


def test_a_clean_file_loads_neither_pandas_nor_compute(saved):
    script = (
        "import sys; from msfpop_cli.readers import open_input, ReadOptions\n"
        "with open_input(sys.argv[1], ReadOptions(group=('g',), position='p')) as source:\n"
        "    print(len(source.scan(list)), {'pandas', 'pyarrow.compute'} & set(sys.modules))"
    )
    path = saved("g,p,x\na,1,1\na,2,NA\nb,1,2\na,3,3\n")
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "2 set()\n"
