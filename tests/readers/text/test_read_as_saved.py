import pytest

from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.text import delimited

VALUES = [1234.5, -2.25, 3, 4.5]
CLEAN = "id,x\na,1234.5\nb,-2.25\nc,3\nd,4.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

FAST_FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian, no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.replace("a,", "é,").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "excel's hint": "sep=;\n" + SEMICOLONS,
    "bars": CLEAN.replace(",", "|"),
    "quotes": '"id","x"\n"a, ""A""","1234.5"\n"b","-2.25"\n"c","3"\n"d","4.5"\n',
    "padding": CLEAN.replace(",", " ,  ").replace("\n", " \n"),
    "aligned": "  id       x\n   a  1234.5\n   b   -2.25 \n   c       3\n   d     4.5\n",
    "aligned, long names": "the id   wave height\na  1234.5\nb  -2.25\nc  3\nd  4.5\n",
    "aligned by tabs": "id\t\tx\na\t\t1234.5\nlong-name\t-2.25\nc\t\t3\nd\t\t4.5\n",
    "spaces, decimal commas": SEMICOLONS.replace(";", " "),
    "title": "Results, 3rd run, final\n\n" + CLEAN,
    "padded title": "Results,\n,\n" + CLEAN,
    "settings above": "Rate: 100 Hz\nOperator,A,B\n" + CLEAN,
    "settings like rows": "Rate,100\nGain,2\n" + CLEAN.replace("x", "value"),
    "a row named value": CLEAN.replace("a,", "value,"),
    "comments above": '# a, b\n# "c\n' + CLEAN,
    "commented header": "# " + CLEAN,
    "empty lines": CLEAN.replace("\n", "\n\n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator on rows": CLEAN.replace("\n", ",\n").replace("x,", "x"),
    "trailing separator on header": CLEAN.replace("x", "x,"),
    "R write.csv": '"","x"\n"1",1234.5\n"2",-2.25\n"3",3\n"4",4.5\n',
    "R write.csv2": '"";"x"\n"1";1234,5\n"2";-2,25\n"3";3\n"4";4,5\n',
    "R write.table": '"x"\n"1" 1234.5\n"2" -2.25\n"3" 3\n"4" 4.5\n',
    "R write.table, tabs": "x\n7\t1234.5\n9\t-2.25\n10\t3\n11\t4.5\n",
    "R write.table, commas": "x\n1,1234.5\n2,-2.25\n3,3\n4,4.5\n",
    "pandas": ",x\n0,1234.5\n1,-2.25\n2,3\n3,4.5\n",
    "pandas series": ",0\n0,1234.5\n1,-2.25\n2,3\n3,4.5\n",
    "pandas twice": ",Unnamed: 0,x\n0,0,1234.5\n1,1,-2.25\n2,2,3\n3,3,4.5\n",
    "pandas reset_index": "index,x\n0,1234.5\n1,-2.25\n2,3\n3,4.5\n",
    "a year as a name": CLEAN.replace("x", "2019"),
    "no header": CLEAN.removeprefix("id,x\n"),
    "bare, decimal commas": "x\n1234,5\n-2,25\n3\n4,5\n",
    "bare, title": "My results\nx\n1234.5\n-2.25\n3\n4.5\n",
    "bare, title and an empty row": 'My results\n""\nx\n1234.5\n-2.25\n3\n4.5\n',
    "padded title, no header": CLEAN.replace("id,x", "My results,\n,"),
    "bare, padded": " 1234.5\n  -2.25\n\t3\n 4.5 \n",
}
SLOW_FORMS = {
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": SEMICOLONS.replace("1234", "1.234"),
    "thousands spaces": SEMICOLONS.replace("1234", "1\u202f234"),
    "thousands in a code page": SEMICOLONS.replace("1234", "1\xa0234").encode("cp1252"),
    "thousands apostrophes": CLEAN.replace("1234", "1'234"),
    "bare, thousands": "x\n1,234.5\n-2.25\n3\n4.5\n",
    "bare, thousands spaces": "x\n1 234,5\n-2,25\n3\n4,5\n",
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "fortran": CLEAN.replace("1234.5", "1.2345D+03"),
    "padded quotes": 'id, x\n"a" , "1234.5"\n "b,c", "-2.25"\nc,3\nd,4.5\n',
    "a cell of two lines": CLEAN.replace("b,", '"b\n9,9\nb",'),
    "rows of separators": CLEAN.replace("c,", ",\n  \nc,") + ",\n,\n",
    "a quoted empty row": CLEAN.replace("c,", '"",""\nc,'),
    "comments between": CLEAN.replace("c,", "# gone,7\nc,"),
    "a row commented out": ",x\n0,1234.5\n1,-2.25\n#2,7\n3,3\n4,4.5\n",
    "totals": CLEAN + "Total,1239.75\n",
    "code fence": "```csv\n" + CLEAN + "```\n",
}


@pytest.mark.parametrize("form", FAST_FORMS)
def test_common_forms_need_no_slow_parser(read, monkeypatch, form):
    monkeypatch.delattr(delimited, "parse_tolerantly")
    table = read(FAST_FORMS[form])
    assert (table.values, table.starts) == (VALUES, [0, 1, 2, 3])


@pytest.mark.parametrize("form", SLOW_FORMS)
def test_rarer_forms(read, form):
    table = read(SLOW_FORMS[form])
    assert (table.values, table.starts) == (VALUES, [0, 1, 2, 3])


@pytest.mark.parametrize(("delimiter", "last"), [(",", "2.5"), (";", "2,5"), ("\t", "2,5"), (";", "2.5")])
def test_integers_then_decimals(read, buffers, delimiter, last):
    buffers(1000)
    table = read(f"id{delimiter}x\n" + f"a{delimiter}1\n" * 2000 + f"a{delimiter}{last}\n")
    assert table.values == [1] * 2000 + [2.5]


def test_a_number_that_reads_two_ways_needs_decimal(read):
    text = "id\tx\na\t963\nb\t1,120\n"
    with pytest.raises(DataError, match=r"line 3: '1,120' may be 1120 or 1.12; give --decimal"):
        read(text)
    assert read(text, decimal=".").values == [963, 1120]
    assert read(text, decimal=",").values == [963, 1.12]


def test_other_columns_settle_the_decimal_mark(read):
    assert read("x;y\n1.120;0,5\n2.500;1\n", column="x").values == [1120, 2500]


def test_a_guessed_decimal_mark_is_told(read):
    table = read('id,x\na,963\nb,"1,120"\n')
    assert table.values == [963, 1120]
    assert "--decimal ," in table.notes["decimal"]


def test_mixed_decimal_marks_are_refused(read):
    with pytest.raises(DataError, match=r"line 4: .*'2.5'.*--decimal \."):
        read("id;x\na;1,5\nb;1,25\nc;2.5\n")


def test_bare_lines_with_a_comma_are_not_guessed(read):
    with pytest.raises(UsageError, match=r"--column.*--decimal"):
        read("1,5\n2,25\n")
    assert read("1,5\n2,25\n", decimal=",").values == [1.5, 2.25]
    assert read("1,5\n2,25\n", column="2").values == [5, 25]


def test_a_doubtful_first_row_is_told(read):
    assert "--no-header" in read("1.5x\n2\n3\n").notes["header"]
    assert "--header" in read("0\n1.5\n2.5\n").notes["header"]
    with pytest.raises(DataError, match="line 1"):
        read("1.5x\n2\n3\n", header=False)


def test_a_skipped_title_is_told(read):
    assert read("My results\n\n" + CLEAN).notes == {"title": "skipped a title on line 1: 'My results'"}


def test_names_in_a_code_page(read):
    western = read("côté,x\nZoë,1\n".encode("cp1252"), group=("CÔTÉ",))
    assert list(western.groups) == ["Zoë"]
    assert "--encoding" in western.notes["encoding"]
    russian = read("g,x\nЖизнь,1\n".encode("cp1251"), group=("g",), encoding="cp1251")
    assert (list(russian.groups), russian.notes) == (["Жизнь"], {})
    with pytest.raises(DataError, match=r"line 3: .*not utf-8"):
        read("g,x\na,1\né,1\n".encode("cp1252"), encoding="utf-8")


def test_one_name_in_two_encodings_is_one_group(read):
    assert read("g,x\nZoë,1\n".encode() + "Zoë,2\n".encode("cp1252"), group=("g",)).values == [1, 2]


@pytest.mark.parametrize("cells", [("12 or 13", "~13", "~9"), ("<LOD", "0.5", "<LOD"), ("ND", "ND", "7")])
def test_the_years_beside_unreadable_measures_are_not_segmented(read, cells):
    with pytest.raises(UsageError, match="--column"):
        read("year,mass\n" + "".join(f"200{row},{cell}\n" for row, cell in enumerate(cells * 3)))


def test_padding_is_no_part_of_a_name_or_a_date(read):
    table = read("x, g, t\n1, a , 2020-01-01 \n2,a,2020-01-02\n", group=("g",), position="t")
    assert list(table.groups) == ["a"]
    assert table.positions == ["2020-01-01", "2020-01-02"]
