import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.inspection import inspect

EXPORT = "Sales\n\ndate;price\n2024-01-01;1,5 €\n2024-01-02;NA\n2024-01-03;2,5 €\nTotal;4,0 €\n"


def saved(text, name="input"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_the_report_on_a_table(msfpop):
    status, out, err = msfpop("inspect", saved(EXPORT), "--position date")
    assert (status, err) == (0, "")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert {
        "delimiter semicolon",
        "decimal mark comma",
        "preamble Sales",
        "header line 3: date;price",
        "footer line 7: Total;4,0 €",
        "checked all of it, 3 rows",
        "2 price value number € 1,5 €",
        "note: skipped 1 missing value of 3, the first at line 5",
        "2 3 2024-01-03 2.5",
    } <= set(lines)


def test_json_is_what_the_function_returns(msfpop):
    printed = json.loads(msfpop("inspect", saved(EXPORT), "--format json --head 1").out)
    assert printed == inspect(Path("input"), head=1).to_dict()
    assert printed["values"] == [
        {"group": [], "start": 0, "end": 1, "position": None, "value": 1.5, "weight": None}
    ]
    assert [(column["holds"], column["roles"]) for column in printed["columns"]] == [
        ("date", []),
        ("number", ["value"]),
    ]


def test_a_producer_and_its_coordinates():
    text = "@RG\tID:GATKCopyNumber\tSM:s1\nCONTIG\tSTART\tEND\tLOG2_COPY_RATIO\nchr1\t1001\t1600\t0.5\n"
    found = inspect(saved(text))
    assert (found.producer, found.sample, found.coordinates, found.kind) == ("GATK", "s1", 1, "track")
    assert (found.values[0]["group"], found.values[0]["start"]) == (["chr1"], 1000)


def write_bigwig(path):
    pytest.importorskip("pybigtools").open("a.bw", "w").write({"c": 9}, [("c", 0, 1, 1.5), ("c", 1, 2, 2.5)])
    Path("a.bw").rename(path)


def write_npy(path):
    with open(path, "wb") as file:
        np.save(file, [1.5, 2.5])


WRITERS = {
    "wig": lambda path: saved("fixedStep chrom=c start=1 step=1\n1.5\n2.5\n", path),
    "bigwig": write_bigwig,
    "parquet": lambda path: pq.write_table(pa.table({"x": [1.5, 2.5]}), path),
    "jsonl": lambda path: saved('{"x": 1.5}\n{"x": 2.5}\n', path),
    "npy": write_npy,
}


@pytest.mark.parametrize("format", WRITERS)
def test_other_formats(msfpop, format):
    WRITERS[format]("input")
    found = inspect("input")
    assert (found.format, [record["value"] for record in found.values]) == (format, [1.5, 2.5])
    assert "2.5" in msfpop("inspect input").out


@pytest.mark.parametrize(
    ("text", "options", "status", "remedy"),
    [
        ("first,b\n1,2\n3,4\n", "", 2, "--column"),
        ("first,b\n1,2\n3,4\n", "-c b --bin-size 5", 2, "--bin-size"),
        ("first,b\n1,2.5,0\n2,1.5,0\n", "-c b", 1, "--row-names"),
        ("first,b\nx,1\ny,oops\nz,2\n", "", 1, "--na"),
    ],
)
def test_a_refusal_comes_with_what_was_found(msfpop, text, options, status, remedy):
    outcome = msfpop("inspect", saved(text), options)
    assert (outcome.status, outcome.err) == msfpop("segment input", options)[::2]
    assert (outcome.status, remedy in outcome.err, "line 1: first,b" in outcome.out) == (status, True, True)
    assert remedy in json.loads(msfpop("inspect input --format json", options).out)["error"]


def test_every_column_has_a_name_even_if_no_row_fits():
    found = inspect(saved("1,5;k;5%;value\n3;;0\n2020;NA;a\n2;b;;NA\n2020;(s);c\n"), group=1, na=1)
    assert found.error
    assert None not in [column.name for column in found.columns]


def test_a_refused_parquet_file_shows_its_columns():
    pq.write_table(pa.table({"a": [1.5], "b": [2.5]}), "input")
    found = inspect("input")
    assert ([column.name for column in found.columns], type(found.error)) == (["a", "b"], UsageError)


def test_what_leaves_nothing_to_show_is_raised(msfpop):
    assert msfpop("inspect absent").refused(1, "cannot be opened")
    with pytest.raises(DataError):
        inspect("absent")
    for options in ({"beta": 2}, {"head": -1}):
        with pytest.raises(UsageError, match=next(iter(options))):
            inspect(saved(EXPORT), **options)


def test_only_the_start_of_a_large_input_is_read(monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 1000)
    monkeypatch.setattr(limits, "INSPECTED_ROWS", 100)
    text = "".join(f"chr1\t{at}\t{at + 1}\t2\n" for at in range(50_000)) + "chr2\t0\t5\toops\n"
    found = inspect(saved(text))
    assert (found.error, found.is_complete, found.text.footer, len(found.values)) == (None, False, None, 10)
    assert 100 <= found.rows_checked < 300
    elsewhere = inspect("input", region="chr2")
    assert (elsewhere.error, elsewhere.values, elsewhere.notes[-1].kind) == (None, [], "no values")


@pytest.mark.parametrize("format", ["text", "json"])
def test_users_text_cannot_steer_the_terminal(msfpop, format):
    text = '# \x1b[2J\n"g\x1b]0;",x\n"a\x1b[31m\n\u202eb",1\nc,2\n'
    out = msfpop("inspect", saved(text), f"--group 1 --format {format}").out
    assert all(line.isprintable() for line in out.splitlines())
    assert "[31m" in out
