"""What stands above and below the data, and headers that are not as wide as it."""

from datetime import date, timedelta

import pytest

from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.text import delimited

VALUES = [10.1, 9.9, 10.2, 20.2, 19.9, 20.3]
TREES = ["ash", "elm", "oak", "fir", "yew", "box"]


def rows(form):
    return "".join(
        form.format(i=at + 1, v=value, d=f"2024-01-0{at + 1}", w=TREES[at], c=str(value).replace(".", ","))
        + "\n"
        for at, value in enumerate(VALUES)
    )


DATED = rows("{d},{v}")
TABLE = "date,temp\n" + DATED
PICARD = "## htsjdk.StringHeader\n# Collect INPUT=a.bam\n\n## METRICS CLASS\tpicard.Metrics\n"

TOPS = {
    "units": ("date,temp\n,degC\n" + DATED, "subheader"),
    "units of two numbers": ("t,temp\ns,mV\n" + rows("{i},{v}"), "subheader"),
    "units in brackets": ("temp\n(degC)\n" + rows("{v}"), "subheader"),
    "units beside a dash": ("name,temp\n-,K\n" + rows("{w},{v}"), "subheader"),
    "pandas' two levels": ("Price,temp,b\nTicker,A,A\nDate,,\n" + rows("{d},{v},1"), "subheader"),
    "a name in the second level": ("Price,a,a\nTicker,B,temp\n" + rows("{d},1,{v}"), "subheader"),
    "a rule": (" date | temp\n------+-----\n" + rows(" {d} | {v}"), "subheader"),
    "settings like rows": ("Rate,100\nOperator,Bob\n\nwhen,temp\n" + DATED, "title"),
    "settings in words": ("Station: Oxford\nHeight: 63 m\n\nday temp\n" + rows("{d} {v}"), "title"),
    "sections": ("[Header]\nNum SNPs\t6\n[Data]\nName\tAllele\ttemp\n" + rows("rs{i}\tX\t{v}"), "title"),
    "a title above a commented header": ("Results, final\n\n#date,temp\n" + DATED, "title"),
    "a small table first": (
        PICARD + "A\tB\n9\t3.5\n\n## HISTOGRAM\tx\nbin\ttemp\n" + rows("{i}\t{v}"),
        "title",
    ),
    "units below a commented header": ("#time\ttemp\n-\t-\n" + rows("{i}\t{v}"), "title"),
    "picard": (PICARD + "GC\ttemp\tSAMPLE\n" + rows("{i}\t{v}\t") + "\n\n", None),
    "sam header": ("@HD\tVN:1.6\n@RG\tID:a\tSM:b\nname\ttemp\n" + rows("{w}\t{v}"), None),
    "quoted names in a comment": ("#'day'\t'temp'\n" + rows("{d}\t{v}"), None),
    "an empty column": ("temp\tnote\n" + rows("{v}\t"), None),
    "names that start with digits": ("id\t06-017.Log R\ttemp\n" + rows("{w}\t{i}\t{v}"), None),
    "no row reaches the last name": ("date,temp,note\n" + DATED, None),
}


@pytest.mark.parametrize("form", TOPS)
def test_what_stands_above_the_data(read, monkeypatch, form):
    monkeypatch.delattr(delimited, "parse_tolerantly")
    text, note = TOPS[form]
    table = read(text, column="temp")
    assert (table.values, table.starts[0], list(table.notes)) == (VALUES, 0, [note] if note else [])


def test_the_last_row_of_a_header_may_name_the_index(read):
    table = read(TOPS["pandas' two levels"][0], column="temp", position="Date")
    assert table.positions[0] == "2024-01-01"


@pytest.mark.parametrize("line", ["Setting {0}: some words\n", "key{0},{0}\n"])
def test_a_preamble_longer_than_the_sample(read, line):
    table = read("".join(map(line.format, range(500))) + "date,g,temp\n" + rows("{d},a,{v}") * 400)
    assert table.values == VALUES * 400
    assert table.notes["title"].startswith("skipped 500 lines")


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("line", ["", "# é", "@SQ\tSN:c\tLN:9", " ,"])
def test_any_number_of_idle_lines_keeps_the_line_numbers(read, monkeypatch, line, end):
    monkeypatch.setattr(limits, "HEAD_BYTES", 20_001)
    above = (line + end) * 150_000
    assert read(above + TABLE.replace("\n", end)).values == VALUES
    with pytest.raises(DataError, match=r"line 150008: .*'oops'"):
        read(above + (TABLE + "2024-01-07,oops\n").replace("\n", end))


def test_the_sample_is_read_from_the_end_of_a_long_sam_header(read):
    above = "@HD\tVN:1.6\n" + "@SQ\tSN:contig\tLN:1000\n" * 30_000 + "@RG\tID:GATKCopyNumber\tSM:s1\n"
    track = read(above + "CONTIG\tSTART\tEND\tLOG2_COPY_RATIO\n" + rows("chr1\t{i}01\t{i}50\t{v}"))
    assert (track.values, track.layout.sample) == (VALUES, "s1")


@pytest.mark.parametrize(
    "text",
    [
        "country,2020\n" + rows("c{i},{v}"),
        "tree,2020\n" + rows("{w},{v}"),
        "probe,101\n" + rows("rs{i},{v}"),
        "Datum,2020\n" + DATED,
        "2020\n" + rows("{v}"),
    ],
)
def test_a_number_as_a_name(read, text):
    table = read(text)
    assert table.values == VALUES
    assert "--no-header" in table.notes["header"]
    assert read(text, header=False).values[1:] == VALUES


def test_a_first_row_that_is_only_large_stays_data(read):
    table = read("2013\n12\n11\n13\n")
    assert table.values[0] == 2013
    assert "--header" in table.notes["header"]
    assert read("1981,10\n1982,9.9\n1983,10.5\n", column="2").notes == {}


def test_a_usual_name_beside_a_measurement_is_a_label(read):
    table = read("run,10.1\nwalk,9.9\nswim,3\n")
    assert (table.values, table.notes) == ([10.1, 9.9, 3], {})


def test_a_number_that_an_option_asks_for_is_a_name(read):
    table = read("k,2019,2020\n" + rows("{w},{i}000,{v}"), column="2020")
    assert (table.values, table.notes) == (VALUES, {})


def test_a_faulty_first_row_is_no_header(read):
    with pytest.raises(DataError, match=r"line 1: .*'oops'"):
        read("2023-12-31,oops\n" + DATED)


@pytest.mark.parametrize(
    "text",
    [
        "day,temp\n" + rows("{i},{v},0"),
        "date\ttemp\n" + rows("{d}\t{v}\t1.{i}"),
        "a\ttemp\n" + rows("{w}\t{v}\tok"),
    ],
)
def test_a_short_header_that_reads_two_ways_is_refused(read, text):
    with pytest.raises(DataError, match=r"line 2: the row has 3 cells.*--row-names.*--no-row-names"):
        read(text, column="temp")
    assert read(text, column="temp", row_names=False).values == VALUES
    assert read(text, column="2", row_names=True).layout.value_column != "temp"


@pytest.mark.parametrize("form", ['"{i}",{v},7', "{w}\t{v}\t1.{i}"])
def test_row_names_are_told(read, form):
    table = read(("temp,b\n" if "," in form else "temp\tb\n") + rows(form), column="temp")
    assert table.values == VALUES
    assert "--no-row-names" in table.notes["width"]


def test_row_names_are_no_values(read):
    assert read("n,temp\n" + rows("{i},{v}"), row_names=True).values == VALUES


@pytest.mark.parametrize(
    ("cells", "decimal", "values"),
    [
        (["1,515", "1,485", "3,015"], ".", [1515, 1485, 3015]),
        (["963", "1,120", "1,001,120", "1,220"], ".", [963, 1120, 1001120, 1220]),
        (["10,1", "9,95", "20,2"], ",", [10.1, 9.95, 20.2]),
    ],
)
def test_commas_in_numbers_without_quotes(read, cells, decimal, values):
    text = "date,sales\n" + "".join(f"2024-01-0{at + 1},{cell}\n" for at, cell in enumerate(cells))
    with pytest.raises(DataError, match=f"give --decimal [{decimal}] if"):
        read(text, column="sales")
    assert read(text, column="sales", decimal=decimal).values == values


def test_commas_and_blanks_that_split_equally_well(read):
    with pytest.raises(DataError, match="--delimiter comma or --delimiter space"):
        read(rows("{d} {c}"))
    assert read(rows("{d} {c}"), delimiter="space").values == VALUES


def test_two_half_filled_columns_are_not_merged(read):
    text = "before\tafter\n" + rows("{v}\t") + rows("\t{v}")
    with pytest.raises(UsageError, match="--column"):
        read(text)
    assert read(text, column="after").starts == list(range(6, 12))


@pytest.mark.parametrize("usual", ["{d},{v}", "{d},{v},ok"])
def test_rows_may_leave_out_remarks_but_no_numbers(read, usual):
    text = "date,temp,note\n2023-12-30,1\n2023-12-31,2,checked\n" + rows(usual)
    table = read(text)
    assert table.values == [1, 2, *VALUES]
    assert "line 2" in table.notes["short rows"]
    with pytest.raises(DataError, match=r"line 10: .*cut short"):
        read(text + "2024-01-07\n2024-01-08,3\n")


def test_a_short_last_row_without_a_line_end_is_truncated(read):
    with pytest.raises(DataError, match="truncated"):
        read("date,temp,note\n" + rows("{d},{v},ok") + "2024-01-07,2")


def test_a_group_may_start_with_a_hash(read):
    text = "lane,value\n" + rows("1,{v}") + rows("#2,{v}")
    lanes = read(text, group=("lane",))
    assert {name: lane.values for name, lane in lanes.groups.items()} == {"1": VALUES, "#2": VALUES}
    assert list(read("lane,value\n" + rows("#1,{v}") + rows("2,{v}"), group=("lane",)).groups) == ["#1", "2"]
    assert "line 8" in read(text).notes["commented rows"]


@pytest.mark.parametrize("at", [1, 3])
def test_a_dated_row_that_is_commented_out(read, at):
    lines = TABLE.splitlines(keepends=True)
    table = read("".join([*lines[:at], "#2024-01-01,99\n", *lines[at:]]))
    assert table.values == VALUES
    assert f"line {at + 1}" in table.notes["commented rows"]


def test_a_header_that_comes_again(read):
    table = read(TABLE + TABLE)
    assert table.values == VALUES * 2
    assert "line 8" in table.notes["headers"]


FOOTERS = [
    "Total,90.6\nAverage,15.1\n",
    "Min,9.9\nMax,20.3\nN,6\n",
    ",90.6\n",
    ",15.1\n,90.6",
    "Gesamtergebnis,90.6\n",
    "\nSource: Met Office\n(c) 2024\n",
    "Source: Met Office,\n",
    "Total,90.6\n" + ",\n" * 50,
    "(6 rows)\n",
]


@pytest.mark.parametrize("footer", FOOTERS)
def test_footers(read, footer):
    table = read(TABLE + footer, position="date")
    assert (table.values, table.missing, table.positions[-1]) == (VALUES, 0, "2024-01-06")
    assert list(table.notes) in (["footer"], ["total"])


def test_a_footer_stays_whole_wherever_a_block_ends(read, monkeypatch):
    monkeypatch.setattr(limits, "FOOTER_BYTES", 60)
    for size in range(100, 160):
        monkeypatch.setattr(limits, "BLOCK_BYTES", size)
        assert read(TABLE + DATED * 2 + ",271.8\nAverage,15.1\n\nSource: us\n").values == VALUES * 3


def test_remarks_below_the_table_do_not_choose_the_delimiter(read):
    text = "\tyear\tx\tnote\n" + rows("{i}\t198{i}\t{v}\t") + "\nSource: Met Office\n"
    assert read(text, column="x").values == VALUES


def test_a_total_leaves_whole_positions_whole(read):
    assert read("year,x\n" + rows("198{i},{v}") + "Total,90.6\n", position="year").positions[0] == 1981


@pytest.mark.parametrize(
    "text", [rows("{v}") + "90.6\n", "t,value\n" + rows("{i},{v}") + "21,90.6\n", TABLE + "Total,90.6\n"]
)
def test_a_last_value_that_is_the_sum_of_the_others(read, text):
    table = read(text)
    assert table.values == VALUES
    assert "--keep-footer" in "".join(table.notes.values())
    kept = read(text, keep_footer=True)
    assert (kept.values, kept.notes) == ([*VALUES, 90.6], {})


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        (TABLE + ",12\n", []),
        ("name,x\n" + rows("{w},{v}") + "Max,12\n", []),
        ("1\n1\n2\n1\n3\n4\n12\n", []),
        (TABLE + "unknown,12\n", ["odd row"]),
        ("date,temp\nHeight,63\n" + DATED + "2024-01-07,12\n", ["odd row"]),
        (TABLE + "Subtotal,90.6\n2024-01-07,12\n", ["odd row"]),
    ],
)
def test_last_rows_that_are_data(read, text, notes):
    table = read(text)
    assert (table.values[-1], list(table.notes)) == (12, notes)


def test_a_group_may_be_named_total(read):
    assert list(read("g,x\na,1\nb,2\nTotal,3\n", group=("g",)).groups) == ["a", "b", "Total"]


@pytest.mark.parametrize("last", ["2024-01", "2024-01-07,oops\n", "oops\n"])
def test_a_faulty_last_row_is_no_footer(read, last):
    with pytest.raises(DataError, match="line 8"):
        read(TABLE + last)


def with_subtotal(key, label, at):
    lines = [f"{key.format(day=date(2020, 1, 1) + timedelta(i), i=i)},{10 + i % 7}.5" for i in range(900)]
    lines.insert(at, f"{label},{at * 13}.5")
    return "when,sales\n" + "\n".join(lines) + "\n"


@pytest.mark.parametrize("at", [31, 700])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("{day}", "Subtotal"),
        ("{day}", "Jan 2020 Total"),
        ("{day}", "合計"),
        ("{day}", ""),
        ("{i}", "Q1"),
        ("item{i}", "Total"),
    ],
)
def test_a_subtotal_anywhere_gets_a_warning(read, buffers, key, label, line_end, at):
    buffers(4096)
    table = read(with_subtotal(key, label, at).replace("\n", line_end), column="sales")
    assert table.values[at] == at * 13 + 0.5
    assert table.notes["odd row"].startswith(f"line {at + 2}, ")


@pytest.mark.parametrize(
    ("key", "label"), [("{day}", "2021-12-01"), ("item{i}", "other"), ("Total {i}", "Total 0"), ("", "")]
)
def test_a_large_value_in_an_ordinary_row_gets_none(read, key, label):
    assert read(with_subtotal(key, label, 700), column="sales").notes == {}


@pytest.mark.parametrize("first", ["Ort,2020\n" + rows("{w},{i}500"), "Month,2020.1\n" + rows("{w},{v}")])
def test_a_first_row_that_may_be_a_header_is_told(read, first):
    assert "--header" in read(first).notes["header"]
    assert len(read(first, header=True).values) == len(VALUES)


def test_years_as_values_need_no_header(read):
    assert read("ash,1984\nelm,1921\noak,2003\nfir,1950\n").notes == {}


@pytest.mark.parametrize("mark", ",\t")
def test_row_names_beside_an_empty_last_column(read, mark):
    quoted = ('"temp","notes"\n' + rows('"{i}",{v},')).replace(",", mark)
    assert read(quoted, column="temp").values == VALUES
    assert read(quoted, column="notes", row_names=False).values == VALUES
    bare = quoted.replace('"', "")
    assert "give --row-names" in read(bare, column="temp").notes["width"]
    assert read(bare, column="temp", row_names=True).values == VALUES
    table = read(("day,temp\n" + rows("{i},{v},")).replace(",", mark), column="temp")
    assert (table.values, table.notes) == (VALUES, {})


def test_a_category_named_total_is_no_subtotal(read):
    assert read("date,sex,temp\n" + rows("{d},Total,{v}")).notes == {}


@pytest.mark.parametrize("label", ["Average", "Mittelwert", "Moyenne", "Promedio"])
def test_an_average_between_the_first_rows_gets_a_warning(read, label):
    assert read(f"{TABLE}{label},15.1\n2024-01-07,12\n").notes["odd row"].startswith("line 8, ")
