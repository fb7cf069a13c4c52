"""Numbers with units, profiles in rows, empty lines, and rows of cells."""

import random
from datetime import timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import csv

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.source import Source
from msfpop_cli.readers.text import in_rows
from msfpop_cli.readers.text.cells import open_cells, read_cells
from msfpop_cli.readers.text.clean_parser import CleanParser

VALUES = [10.1, 9.9, 10.2, 20.2, 19.9, 20.3]


def rows(form):
    return "".join(
        form.format(i=at + 1, v=value, c=str(value).replace(".", ",")) + "\n"
        for at, value in enumerate(VALUES)
    )


@pytest.mark.parametrize("above", ["", "x\n", "week;x\n"])
@pytest.mark.parametrize("cell", ["EUR {v}", "${v}", "{c} €", "{v}%", "{c}\xa0%", "{v} kg", "{v}°C", "{v}ms"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_uniform_unit_is_read_and_told(read, above, cell, encoding):
    table = read((above + rows("{i};" * (";" in above) + cell)).encode(encoding))
    assert table.values == VALUES
    assert "without its" in table.notes["value unit"]
    assert ("column" in table.notes) == (";" in above)


@pytest.mark.parametrize(
    "cell", ["\u2013{v}", "\u2014{v}", "\u2212{v}", "-${v}", "$-{v}", "(${v})", "\u2013{v}%"]
)
def test_ways_to_write_a_negative_number(read, cell):
    assert read("year,x\n" + rows("198{i}," + cell)).values == [-value for value in VALUES]


@pytest.mark.parametrize("odd", ["900ms", "0.05", "$5"])
def test_another_unit_is_refused(read, odd):
    with pytest.raises(DataError, match="line 8: expected a number with 's'"):
        read("run,time\n" + rows("{i},{v}s") + f"7,{odd}\n")


def test_zero_missing_values_and_money_need_no_unit(read):
    assert read("x\n" + rows("{v}%") + "0\nNA\n-99\n", na=("-99",)).values == [*VALUES, 0]
    assert read('x\n"$1,234.50"\n$2\n$3\n4\n').values == [1234.5, 2, 3, 4]


@pytest.mark.parametrize("label", ["{i}mg", "{i}a", "{i} Jan", "rs{i}", "Week {i}"])
def test_labels_with_figures_are_no_values(read, label):
    table = read("label,x\n" + rows(label + ",{v}"))
    assert (table.values, table.notes) == (VALUES, {})


@pytest.mark.parametrize("counter", ["{i}", "198{i}", "2024010{i}", "0.{i}", "2020"])
@pytest.mark.parametrize("cell", ["{v} ± 0.2", "R {v}", "~{v}", "{i}0-{i}5"])
def test_a_counter_does_not_stand_in_for_values_that_do_not_parse(read, counter, cell):
    with pytest.raises(UsageError, match=r"column 't' only counts, and column 'x' holds text.*--column"):
        read("t,x\n" + rows(f"{counter},{cell}"))


def test_values_that_start_flat_are_no_counter(read):
    assert read("".join(f"chr1\t{at}0\t{at}5\t1:{at}0-{at}5\t0\n" for at in range(1, 9))).values == [0] * 8


def test_a_counter_beside_words_is_told(read):
    assert "'level' holds 'high'" in read("year,level\n" + rows("198{i},high")).notes["column"]


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize(
    ("name", "numbers", "cell"),
    [
        ("id", [731, 204, 955, 118, 460, 392], "~{}"),
        ("ts", [1700000003, 1700000064, 1700000122, 1700000181, 1700000247, 1700000300], "{}±0.1"),
        ("t", [1, 2, 3, 4, 5, 6], "high"),
    ],
)
def test_an_identifier_or_a_time_does_not_stand_in_silently(read, tmp_path, typed, name, numbers, cell):
    table = pa.table({name: numbers, "x": [cell.format(value) for value in VALUES]})
    (pq.write_table if typed else csv.write_csv)(table, tmp_path / "table")
    assert f"'x' holds '{cell.format(VALUES[0])}'" in read(tmp_path / "table").notes["column"]
    assert read(tmp_path / "table", column=name).notes == {}


@pytest.mark.parametrize("cell", [True, [1.5], {"v": 1.5}, timedelta(seconds=3)])
def test_a_counter_beside_a_column_of_another_type_is_told(read, tmp_path, cell):
    pq.write_table(pa.table({"t": range(6), "x": [cell] * 6}), tmp_path / "typed")
    assert "'x' holds the type" in read(tmp_path / "typed").notes["column"]


def test_values_that_rise_beside_dates_are_plain(read):
    assert read("when,cases\n" + "".join(f"2024-01-0{i},{i**3}\n" for i in range(1, 9))).notes == {}


def test_a_counter_does_not_stand_in_for_a_typed_column_of_text(read, tmp_path):
    pq.write_table(pa.table({"t": range(6), "x": list(map(str, VALUES))}), tmp_path / "typed")
    with pytest.raises(UsageError, match="column 't' only counts"):
        read(tmp_path / "typed")


@pytest.mark.parametrize("cell", ["(0.85)", "0.85-"])
def test_other_negative_forms_are_not_called_missing(read, cell):
    with pytest.raises(DataError, match=r"line 2: .*minus sign in front"):
        read(f"x\n{cell}\n" + rows("{v}"))


def test_units_within_a_name_do_not_choose_the_delimiter(read):
    assert read(rows("9 kg, 12 cm, a\t{i}0\t{i}5\t{v}")).values == VALUES


def lists(table):
    return {name: group.values for name, group in table.groups.items()}


@pytest.mark.parametrize("mark", [",", " ", "\t", ", ", ";"])
def test_a_lone_row_is_a_profile(read, mark):
    table = read(mark.join(map(str, VALUES)) + "\n")
    assert (table.values, table.layout.group_columns, list(table.notes)) == (VALUES, (), ["in rows"])


def test_several_rows_need_the_option(read):
    text = "".join(" ".join(str(value + shift) for value in VALUES * 5) + "\n" for shift in (0, 1, 2))
    with pytest.raises(UsageError, match="--in-rows"):
        read(text)
    assert "--in-rows" in read(text, column="3").notes["sideways"]
    assert lists(read(text, in_rows=True)) == {str(k + 1): [v + k for v in VALUES * 5] for k in (0, 1, 2)}


@pytest.mark.parametrize(
    ("text", "options", "names", "positions"),
    [
        ("5 1 2\n# c\n3 4\n", {}, ["1", "2"], None),
        ("a,5,1,2\nb,3,4,,\n", {}, ["a", "b"], None),
        ("a,5,1,2\na,3,4\n", {"row_names": False}, ["1", "2"], None),
        ("7,5,1,2\n9,3,4\n", {"row_names": True}, ["7", "9"], None),
        ("Title\nname,code,2001,2002,2003\na,A,5,1,2\nb,B,3,4,\n", {}, ["a/A", "b/B"], [2001, 2002, 2003]),
        (",0,1,2\n0,5,1,2\n1,3,4,\n", {}, ["0", "1"], [0, 1, 2]),
        ("id;Jan;Feb;Mar\n7;5,0%;1%;2%\n9;3%;4%\n", {}, ["7", "9"], ["Jan", "Feb", "Mar"]),
    ],
)
def test_names_and_positions_of_rows(read, buffers, text, options, names, positions):
    buffers(8)
    table = read(text, in_rows=True, **options)
    assert (lists(table), table.positions) == (dict(zip(names, [[5, 1, 2], [3, 4]], strict=True)), positions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,1\n3,oops,4\n", "line 2: expected a number in cell 2"),
        ("1,2,1\n3,1_0,4\n", "line 2: expected a number in cell 2"),
        ("a,2,1\na,3,4\n", "line 2: .*--no-row-names"),
        ("id,x,y\na,2,1\nb,3,4,5\n", "line 3: the row has 3 values"),
    ],
)
def test_faults_in_rows(read, text, message):
    with pytest.raises(DataError, match=message):
        read(text, in_rows=True)


@pytest.mark.parametrize("options", [{"column": "1"}, {"group": ("1",)}, {"input_format": "bed"}])
def test_options_that_rows_cannot_honour(read, options):
    with pytest.raises(UsageError, match="--in-rows"):
        read("1,2,3\n", in_rows=True, **options)


def test_a_row_past_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "HEAD_BYTES", 64)
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 1000)
    with pytest.raises(DataError, match=r"line 1: .*limit of 1,000 bytes"):
        read("1.5," * 1000, in_rows=True)


def test_plain_rows_agree_with_the_reading_cell_by_cell(read, monkeypatch):
    def outcome(text):
        try:
            return read(text, in_rows=True, delimiter=",").values
        except DataError as error:
            return str(error)

    rng = random.Random(1)
    texts = ["1.5,2," + "".join(rng.choices("0129.eE+-", k=rng.randrange(5))) + ",3\n" for _ in range(200)]
    fast = list(map(outcome, texts))
    monkeypatch.setattr(in_rows, "_PLAIN", in_rows.re.compile("never"))
    assert list(map(outcome, texts)) == fast


@pytest.mark.parametrize("size", [3, 1 << 20])
@pytest.mark.parametrize("clean", [True, False])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text", ["y\n\n1\n\n\n2\n3\n\n", "\n1\n\n# c\n\n2\n3", "t,value\n,\n1,1\n\n,\n4,2\n5,3\n,\n\nTotal,6\n"]
)
def test_empty_lines_count_only_on_request(read, buffers, monkeypatch, text, end, clean, size):
    buffers(size)
    if not clean:
        monkeypatch.setattr(CleanParser, "parse", lambda *_: None)
    monkeypatch.setattr(limits, "FOOTER_BYTES", 0)
    text = text.replace("\n", end)
    skipped, kept = read(text), read(text, keep_empty_lines=True)
    assert (skipped.values, skipped.starts, kept.values, kept.starts) == (
        [1, 2, 3],
        [0, 1, 2],
        [1, 2, 3],
        [1, 4, 5],
    )
    assert "--keep-empty-lines" in skipped.notes["empty lines"]
    assert "empty lines" not in kept.notes


def test_empty_lines_at_the_end_are_not_worth_a_note(read):
    assert read("y\n1\n2\n\n\n").notes == read("t,value\n1,1\n2,2\n,\n,\n").notes == {}


def test_an_empty_line_belongs_to_no_group(read):
    with pytest.raises(UsageError, match="--keep-empty-lines does not apply"):
        read("g,x\na,1\n", group=("g",), keep_empty_lines=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text", ["path\tsample\na, b.bed\tZoë\n", 'path,sample\n"a, b.bed",Zoë\n', "path;sample\r\na, b.bed;Zoë"]
)
def test_cells_of_a_short_table(saved, text, encoding):
    cells = read_cells(str(saved(text.encode(encoding))))
    assert [row.cells for row in cells.rows] == [["path", "sample"], ["a, b.bed", "Zoë"]]
    assert bool(cells.notes) == (encoding == "cp1252")


def test_a_list_of_paths_is_one_column(saved):
    cells = read_cells(str(saved("my file.bed\nb,c.bed\nd e.bed\n")))
    assert [row.cells for row in cells.rows] == [["my file.bed"], ["b,c.bed"], ["d e.bed"]]


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_sheet_is_described_as_a_text_is(decimal):
    sheet = [["Results", None], [], ["id", "mass\n(g)"], ['a"', 963.0], ["b", 1.125], ["Total", 964.125]]
    options = ReadOptions(column="mass (g)", decimal=decimal)
    source = Source("s", open_cells("s", sheet, options, "excel", lambda: None), options, None, lambda: None)
    assert source.scan(list)[0].values.tolist() == [963, 1.125]
    assert [note.kind for note in source.notes] == ["title", "total"]
    assert "line 6" in source.notes[1].text
