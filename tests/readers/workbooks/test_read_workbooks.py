import datetime
import gzip
import io
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import pytest

from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.workbooks import archive, sheets

pytest.importorskip("python_calamine")

XLS = Path(__file__).parent / "files" / "errors.xls"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return data.getvalue()


def cell_xml(place, cell):
    if isinstance(cell, datetime.datetime):
        days = (cell - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1)
        return f'<c r="{place}" s="1"><v>{days}</v></c>'
    if not isinstance(cell, str):
        return "" if cell is None else f'<c r="{place}"><v>{cell}</v></c>'
    if cell.startswith("="):
        return f'<c r="{place}"><f>{cell[1:]}</f><v /></c>'
    if cell.startswith("#"):
        return f'<c r="{place}" t="e"><f>1/0</f><v>{cell}</v></c>'
    return f'<c r="{place}" t="inlineStr"><is><t>{escape(cell)}</t></is></c>'


def xlsx(more_rows="", after="", **tables):
    numbered = list(enumerate(tables, 1))
    entries = "".join(f'<sheet name="{name}" sheetId="{at}" r:id="r{at}"/>' for at, name in numbered)
    links = "".join(
        f'<Relationship Id="r{at}" Type="{OFFICE}/worksheet" Target="worksheets/{at}.xml"/>'
        for at, _ in numbered
    )
    book = f'<Relationship Id="r" Type="{OFFICE}/officeDocument" Target="xl/workbook.xml"/>'
    members = {
        "_rels/.rels": f"<Relationships>{book}</Relationships>",
        "xl/workbook.xml": f'<workbook xmlns:r="{OFFICE}"><sheets>{entries}</sheets></workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
        "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
    }
    for at, name in numbered:
        rows = "".join(
            f'<row r="{line}">{"".join(cell_xml(f"{chr(65 + i)}{line}", c) for i, c in enumerate(row))}</row>'
            for line, row in enumerate(tables[name], 1)
        )
        members[f"xl/worksheets/{at}.xml"] = (
            f"<worksheet><sheetData>{rows}{more_rows}</sheetData>{after}</worksheet>"
        )
    return zipped(members)


def ods(*rows):
    table = f'<table:table table:name="S">{"".join(rows)}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:spreadsheet>{table}</office:spreadsheet>",
        }
    )


def ods_row(number, rows=1, columns=1):
    cell = f'office:value-type="float" office:value="{number}" table:number-columns-repeated="{columns}"'
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell {cell}/></table:table-row>'
    )


TABLE = [["lane", "at", "y", "w"], ["a", 10, 0.1 + 0.2, 2], ["a", 20, 1.234, 3], ["b", 10, 1e-20, 4]]


def test_columns_in_a_file_on_a_pipe_and_compressed(read, piped):
    piped(data := xlsx(S=TABLE))
    for content in (data, None, gzip.compress(data)):
        table = read(content, column="y", group=("lane",), position="at", weights="w")
        assert (table.values, table.positions, table.weights) == ([0.1 + 0.2, 1.234], [10, 20], [2, 3])
        assert (table.groups["b"].values, table.layout.format) == ([1e-20], "excel")


def test_a_title_and_a_total_are_skipped_and_dates_are_spelled(read):
    days = [[None, datetime.datetime(2024, 1, day), day + 0.5] for day in range(1, 9)]
    rows = [[], [None, "Sales"], [], [None, "date", "net\nsales"], *days, [None, "Total", 40]]
    table = read(xlsx(S=rows), position="date")
    assert (table.values, table.positions[0]) == ([day + 0.5 for day in range(1, 9)], "2024-01-01")
    hours = [["t", "y"], [datetime.datetime(2024, 1, 1), 1], [datetime.datetime(2024, 1, 1, 6), 2]]
    assert read(xlsx(S=hours), position="t").positions == ["2024-01-01 00:00:00", "2024-01-01 06:00:00"]


def test_a_track(read):
    track = read(
        xlsx(S=[["chrom", "start", "end", "y"], [1, 0, 5, 1.5], [1, 5, 20, 2]]), input_format="excel"
    )
    assert (list(track.groups), track.ends, track.values) == (["1"], [5, 20], [1.5, 2])


def test_several_sheets_with_data_need_a_choice(read):
    data = xlsx(First=[[1], [2]], Empty=[], **{"1": [["3"], ["4"]]})
    with pytest.raises(UsageError, match="--sheet; they are 1 'First', 2 'Empty', 3 '1'"):
        read(data)
    assert [read(data, sheet=name).values for name in ("first", "1", "3")] == [[1, 2], [3, 4], [3, 4]]
    with pytest.raises(UsageError, match="'4' is no sheet"):
        read(data, sheet="4")
    with pytest.raises(DataError, match="that sheet is empty"):
        read(data, sheet="2")


def test_a_sheet_of_words_is_passed_over_with_a_note(read):
    table = read(XLS, column="temp", position="day")
    assert (table.values, table.positions[3]) == ([1.5, 2.5, 3.5, 4.5], "2024-01-04")
    assert "'Data' was read" in table.notes["sheet"]


def test_error_cells_are_as_in_text(read):
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    wrong = [
        f"<table:table-row><table:table-cell {error}><text:p>{text}</text:p>"
        "</table:table-cell></table:table-row>"
        for text in ("#N/A", "#DIV/0!")
    ]
    for data, column in (
        (xlsx(S=[["ratio"], [1], ["#N/A"], ["#DIV/0!"], [4]]), "ratio"),
        (XLS, "ratio"),
        (ods("<table:table-row><table:table-cell/></table:table-row>", ods_row(1), *wrong, ods_row(4)), "1"),
    ):
        with pytest.raises(DataError, match=r"line 4: .*'#DIV/0!'.*--na"):
            read(data, column=column)
        table = read(data, column=column, na=("#DIV/0!",))
        assert (table.values, table.starts) == ([1, 4], [0, 3])


def test_an_empty_cell_of_a_lone_column_keeps_its_row(read):
    table = read(xlsx(S=[["Title"], [], ["y"], [1], [], [3], [4]]))
    assert (table.values, table.starts, table.missing) == ([1, 3, 4], [0, 2, 3], 1)


def test_formulas_without_results_are_said(read):
    table = read(xlsx(S=[["g", "y"], ["a", 1], ["a", "=1+1"], ["a", 3]]))
    assert (table.values, "open and save" in table.notes["uncalculated"]) == ([1, 3], True)


def test_a_merged_label_holds_for_its_rows(read):
    merges = '<mergeCells><mergeCell ref="A2:A3"/><mergeCell ref="A4:A5"/></mergeCells>'
    data = xlsx(S=[["g", "y"], ["a", 1], [None, 2], ["b", 3], [None, 4]], after=merges)
    assert {name: group.values for name, group in read(data, group=("g",)).groups.items()} == {
        "a": [1, 2],
        "b": [3, 4],
    }


def test_numbers_stored_as_text(read):
    assert read(xlsx(S=[["y"], ["1.5"], [2.25]])).values == [1.5, 2.25]
    assert read(xlsx(S=[["y"], ["1,5"], [2.25]]), decimal=",").values == [1.5, 2.25]


def test_a_vast_sparse_sheet_is_refused(read):
    with pytest.raises(DataError, match="sheet 'S' does not fit in memory, or spans more than the limit"):
        read(xlsx(S=TABLE, more_rows='<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'))
    with pytest.raises(DataError, match="limit"):
        read(ods(ods_row(1, 1_000_000, 16_000)))


def test_the_limits(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_SHEET_CELLS", 15)
    with pytest.raises(DataError, match="limit of 15 cells"):
        read(xlsx(S=TABLE))
    monkeypatch.setattr(archive, "MAX_WORKBOOK_BYTES", 50_000)
    with pytest.raises(DataError, match="at most 50,000 bytes"):
        read(xlsx(S=[[1]], after=" " * 50_000))


def test_damage(read):
    for data in (xlsx(S=TABLE)[:-30], xlsx(S=TABLE, more_rows="<row><c><v>1</row>"), XLS.read_bytes()[:2000]):
        with pytest.raises(DataError, match="workbook is truncated or damaged"):
            read(data)


def test_what_is_no_workbook(read):
    with pytest.raises(DataError, match="zip archive"):
        read(zipped({"a.csv": "1\n"}))
    with pytest.raises(DataError, match="numpy archive"):
        read(zipped({"a.npy": ""}))
    for content in ("1\n2\n", "[1, 2]"):
        with pytest.raises(UsageError, match="--sheet does not apply"):
            read(content, sheet="1")


def test_the_extra_is_named(read, monkeypatch):
    monkeypatch.setattr(sheets, "find_spec", lambda name: None)
    with pytest.raises(DataError, match=r"msfpop\[excel\]"):
        read(XLS)


def test_a_manifest_may_be_a_workbook(msfpop, table):
    Path("list.xlsx").write_bytes(xlsx(S=[["Sample ID", "File"], [101, table(value=[1])]]))
    assert msfpop("batch --manifest list.xlsx --out-dir out -q") == (0, "", "")
    assert Path("out/101.tsv").exists()
