import bz2
import csv
import gzip
import io
import json
import lzma
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from msfpop_cli.commands import terminal
from msfpop_cli.common import spool
from msfpop_cli.common.formats import SEGMENT_FORMATS, sample_name
from msfpop_cli.writers.escaping import csv_cell

HOSTILE = [
    "=1+1",
    "[red]x",
    "a\tb",
    "two\nlines",
    "\x1b[31mred",
    '"open',
    "#1",
    "track 9",
    "\x9b2J",
    ":smile:",
    "é,;",
]


@pytest.fixture
def grouped(table, steps):
    name = table(id=["a"] * 100 + ["b"] * 2, at=range(1, 103), value=[*steps(0, 2), 7, 8])
    return f"segment {name} -c value --group id --position at"


@pytest.fixture
def hostile(table):
    name = table(id=np.repeat(HOSTILE, 2), at=[1, 2] * len(HOSTILE), value=[1.5] * 2 * len(HOSTILE))
    return f"segment {name} -c value --group id --position at"


@pytest.fixture
def on_terminal(monkeypatch):
    monkeypatch.setattr(terminal, "stdout_is_terminal", lambda: True)
    monkeypatch.delenv("FORCE_COLOR", raising=False)


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_all_table_formats_hold_the_same_cells(msfpop, grouped):
    expected = msfpop(grouped).rows
    for ending in ("csv", "json", "parquet"):
        assert msfpop(grouped, f"-o out.{ending}")[:2] == (0, "")
    profiles = strict_json(Path("out.json").read_text())["profiles"]
    for rows in (
        csv.DictReader(io.StringIO(Path("out.csv").read_text())),
        pq.read_table("out.parquet").to_pylist(),
        [profile["group"] | segment for profile in profiles for segment in profile["segments"]],
    ):
        assert [
            {key: "" if cell is None else str(cell) for key, cell in row.items()} for row in rows
        ] == expected
    assert pq.read_schema("out.parquet").types == [
        pa.string(),
        *[pa.int64()] * 3,
        *[pa.float64()] * 2,
        *[pa.int64()] * 2,
    ]


def test_the_json_document(msfpop, grouped):
    document = strict_json(msfpop(grouped, "--format json").out)
    assert document["schema"] == 1
    first, lone = document["profiles"]
    assert " ".join(first) == "group n missing sigma alpha beta solver cost changepoints segments"
    assert (first["group"], first["n"], first["changepoints"]) == ({"id": "a"}, 100, [50])
    assert (lone["sigma"], lone["segments"][0]["score"]) == (None, None)


def test_format_beats_the_ending_and_other_endings_are_tsv(msfpop, grouped):
    msfpop(grouped, "-o out.json --format changepoints")
    msfpop(grouped, "-o out.txt")
    assert Path("out.json").read_text() == "a\t50\n"
    assert Path("out.txt").read_text() == msfpop(grouped).out


def unzstd(data):
    return pa.CompressedInputStream(pa.BufferReader(data), "zstd").read()


@pytest.mark.parametrize(
    ("ending", "unpack"),
    [("gz", gzip.decompress), ("bz2", bz2.decompress), ("xz", lzma.decompress), ("zst", unzstd)],
)
def test_compressed_output(msfpop, grouped, ending, unpack):
    msfpop(grouped, f"-o out.BED.{ending}")
    assert (
        unpack(Path(f"out.BED.{ending}").read_bytes()).decode() == msfpop(grouped, "--format bed").out != ""
    )


@pytest.mark.parametrize(("offset", "scale"), [(1e9, 1), (0, 1e-9)])
def test_means_keep_their_digits(msfpop, table, steps, on_terminal, offset, scale):
    values = np.array(steps(0.25, 1.75))
    name = table(value=values * scale + offset)
    exact = [float(row["mean"]) for row in msfpop("segment --format tsv", name).rows]
    shown = [float(line.split()[3]) for line in msfpop("segment", name).out.splitlines()[2:]]
    expected = values.reshape(2, 50).mean(axis=1)
    assert (np.array(exact) - offset) / scale == pytest.approx(expected, abs=1e-6)
    assert (np.array(shown) - offset) / scale == pytest.approx(expected, abs=1e-3)


def test_a_group_column_may_be_named_like_a_result_column(msfpop, table):
    [row] = msfpop("segment -c value --group n", table(n=["x", "x"], value=[1, 1])).rows
    assert (row["group_n"], row["n"]) == ("x", "2")


@pytest.mark.parametrize(
    "format", [name for name in SEGMENT_FORMATS if name not in ("parquet", "csv", "json")]
)
def test_hostile_names_break_no_row(msfpop, hostile, format):
    result = msfpop(hostile, "--changes 1 --sigma 1 --format", format)
    assert result.out.replace("\t", "").replace("\n", "").isprintable()
    rows = list(csv.reader(io.StringIO(result.out), delimiter="\t"))
    assert len({len(row) for row in rows}) == 1
    header = format in ("tsv", "seg", "cns")
    assert len({row[format == "seg"] for row in rows[header:]}) == len(HOSTILE)
    if format in ("bed", "bedgraph"):
        assert " " not in result.out
        assert not any(row[0].startswith(("#", "track")) for row in rows)


def test_json_and_parquet_keep_names_exactly(msfpop, hostile):
    text = msfpop(hostile, "--format json").out
    assert text.replace("\n", "").isprintable()
    assert [profile["group"]["id"] for profile in strict_json(text)["profiles"]] == HOSTILE
    msfpop(hostile, "-o out.parquet")
    assert pq.read_table("out.parquet")["id"].to_pylist() == HOSTILE


def test_csv_quotes_names_and_defuses_formulas(msfpop, hostile):
    names = [row["id"] for row in csv.DictReader(io.StringIO(msfpop(hostile, "--format csv").out))]
    changed = {"=1+1": "'=1+1", "\x1b[31mred": "\\x1b[31mred", "\x9b2J": "\\x9b2J"}
    assert names == [changed.get(name, name) for name in HOSTILE]


def test_numbers_and_strands_are_not_formulas():
    assert [csv_cell(text) for text in ("-3", "+1.5e3", "-", "+")] == ["-3", "+1.5e3", "-", "+"]
    assert all(csv_cell(text).startswith("'") for text in ("-1+2", "+A1", "@SUM(A1)", " =1"))


def test_the_terminal_table_shows_names_as_text(msfpop, hostile, on_terminal):
    lines = msfpop(hostile).out.splitlines()
    assert lines[0].split()[:3] == ["id", "start", "end"]
    assert all(line.isprintable() for line in lines)
    assert [lines[row].split()[0] for row in (2, 3, 4, 11)] == ["=1+1", "[red]x", "a\\tb", ":smile:"]


def test_a_very_long_result_is_tsv_on_a_terminal_too(msfpop, grouped, on_terminal, monkeypatch):
    monkeypatch.setattr(terminal, "MOST_ROWS", 2)
    assert len(msfpop(grouped).rows) == 3


def test_hostile_names_are_harmless_in_notes(msfpop, table):
    result = msfpop("segment -v -c value --group id", table(id=["\x1b[2J\nx", "\x1b]0;t"], value=["NA", 1]))
    assert "\\x1b[2J\\nx" in result.err
    assert all(line.startswith("msfpop: ") and line.isprintable() for line in result.err.splitlines())


def test_results_that_outgrow_memory_come_back_whole(msfpop, table, monkeypatch):
    name = table(id=range(1200), value=range(1200))
    in_memory = msfpop("segment -c value --group id", name)
    monkeypatch.setattr(spool, "MOST_BYTES_IN_MEMORY", 100)
    assert len(in_memory.rows) == 1200
    assert msfpop("segment -c value --group id", name) == in_memory


@pytest.mark.parametrize(
    ("path", "name"),
    [("a/T1.cnr", "T1"), ("T1.v2.regions.bed.gz", "T1.v2"), ("parts.parquet/", "parts"), ("-", "sample")],
)
def test_sample_names(path, name):
    assert sample_name(path) == name
