"""--columns gives what a run for each column gives."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import csv

from msfpop_cli import segment_files
from msfpop_cli.readers import limits
from msfpop_cli.readers.columnar.reader import ColumnarReader
from msfpop_cli.readers.source import Source
from msfpop_cli.readers.text.delimited import DelimitedReader


def cohort(count=3, bins=90):
    """Sample k has its own noise, missing values, and a gain from bin 20 + k of each chromosome."""
    random = np.random.default_rng(0)
    places = np.tile(np.arange(bins), 2)
    columns = {
        "chrom": ["chr1"] * bins + ["chr2"] * bins,
        "start": (places * 1000).tolist(),
        "end": (places * 1000 + 1000).tolist(),
    }
    for k in range(count):
        values = (random.uniform(-0.1, 0.1, 2 * bins) * (1 + k % 3) + (places >= 20 + k) * 2).round(3)
        columns[f"s{k}"] = [
            None if place % 11 == k % 11 and place < 15 else value
            for place, value in zip(places.tolist(), values.tolist(), strict=True)
        ]
    return columns


@pytest.fixture(params=["csv", "parquet", "jsonl"])
def saved_cohort(request, table):
    def save(columns):
        if request.param == "csv":
            return table(**columns)
        if request.param == "parquet":
            pq.write_table(pa.table(columns), "in.parquet", row_group_size=70)
        else:
            Path("in.jsonl").write_text(
                "".join(json.dumps(row) + "\n" for row in pa.table(columns).to_pylist())
            )
        return f"in.{request.param}"

    return save


def one_by_one(msfpop, command, name, samples, options):
    return [
        {"sample": sample, **row}
        for sample in samples
        for row in msfpop(command, name, "-c", sample, options).rows
    ]


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--auto",
        "--shared-sigma",
        "--auto --shared-sigma",
        "--bin-size 3kb",
        "--region chr2",
        "--max-gap 0",
        "--confidence 0.9",
        "--group chrom --position start",
        "--input-format tsv --group chrom --weights end",
    ],
)
def test_each_sample_is_as_if_read_alone(msfpop, saved_cohort, options):
    name = saved_cohort(cohort())
    options = options.replace("tsv", "csv") if name.endswith("csv") else options
    expected = one_by_one(msfpop, "segment", name, ["s0", "s1", "s2"], options)
    found = msfpop("segment --columns all", name, options).rows
    assert (found, next(iter(found[0]))) == (expected, "sample")


@pytest.mark.parametrize(("count", "most_bytes", "passes"), [(3, 10**9, 1), (3, 1000, 4), (12, 4000, 1)])
def test_the_file_is_read_once_unless_few_samples_do_not_fit(
    msfpop, table, monkeypatch, count, most_bytes, passes
):
    name = table(**cohort(count))
    expected = one_by_one(
        msfpop, "segment", name, [f"s{k}" for k in range(count)], "--group chrom --position chrom"
    )
    calls, batches = [], DelimitedReader.batches
    monkeypatch.setattr(DelimitedReader, "batches", lambda *given: calls.append(1) or batches(*given))
    for limit, size in (("MAX_SAMPLE_BYTES", most_bytes), ("CHUNK_BYTES", 1000), ("BLOCK_BYTES", 500)):
        monkeypatch.setattr(limits, limit, size)
    assert msfpop("segment --columns all --group chrom --position chrom", name).rows == expected
    assert len(calls) == passes


@pytest.mark.parametrize(("a_pass", "passes"), [(1, 12), (5, 3), (12, 1)])
@pytest.mark.parametrize("options", ["", "--group chrom --position start", "--shared-sigma", "--joint"])
def test_parquet_is_read_some_samples_at_a_time(msfpop, table, monkeypatch, a_pass, passes, options):
    columns = cohort(12)
    pq.write_table(csv.read_csv(name := table(**columns)), "cohort.parquet")
    expected = msfpop("segment --columns all", name, options).rows
    asked, batches = [], ColumnarReader.batches
    monkeypatch.setattr(ColumnarReader, "batches", lambda *given: asked.append(given[2]) or batches(*given))
    monkeypatch.setattr(limits, "CHUNK_BYTES", 8 * len(columns["s0"]) * a_pass)
    assert msfpop("segment --columns all cohort.parquet", options).rows == expected
    assert (len(set(map(tuple, asked))), max(map(len, asked))) == (passes, a_pass)


@pytest.mark.parametrize("rows", [100, 400, 10**5])
@pytest.mark.parametrize(
    "options",
    [
        "--auto",
        "--bin-size 3000",
        "--region chr2",
        "--max-gap 0",
        "--group chrom --position start",
        "--format seg",
    ],
)
def test_samples_that_share_a_bundle_give_what_they_give_apart(msfpop, table, monkeypatch, rows, options):
    columns = cohort(12)
    columns["s3"], columns["s7"] = ["NA"] * 180, [-999 if row % 40 == 0 else row % 7 for row in range(180)]
    line, scan = f"segment {table(**columns)} --columns all --verbose {options}", Source.scan_bundles
    monkeypatch.setattr(limits, "BATCH_ROWS", rows)
    together = msfpop(line)
    monkeypatch.setattr(Source, "scan_bundles", lambda source, consume, mixed: scan(source, consume))
    assert together == msfpop(line)
    assert together.status == 0


def test_unsorted_rows_are_sorted_for_every_sample(msfpop, table):
    columns = cohort()
    order = np.random.default_rng(0).permutation(180)
    shuffled = table(
        "shuffled.csv", **{name: [cells[row] for row in order] for name, cells in columns.items()}
    )
    found, expected = (msfpop("segment --columns all", name).cells for name in (shuffled, table(**columns)))
    assert sorted(found) == sorted(expected)


def test_seg_takes_the_columns_names(msfpop, table):
    rows = msfpop("segment --columns s2,s0 --format seg", table(**cohort())).rows
    assert [(row["ID"], row["chrom"], row["loc.start"]) for row in rows if row["loc.start"] == "22001"] == [
        ("s2", "chr1", "22001"),
        ("s2", "chr2", "22001"),
    ]
    assert list(dict.fromkeys(row["ID"] for row in rows)) == ["s2", "s0"]


def test_names_numbers_and_ranges(msfpop, table):
    name = table(**cohort(), **{"a,b": [1.5] * 180})
    assert list(
        dict.fromkeys(row["sample"] for row in msfpop('segment --columns 5-6,"a,b",4', name).rows)
    ) == ["s1", "s2", "a,b", "s0"]


def test_all_says_what_it_left_out(msfpop, table, steps):
    found = msfpop(
        "segment --columns all", table(t=range(100), note=["x"] * 100, a=steps(0, 1), b=steps(3, 1))
    )
    assert [(row["sample"], row["start"]) for row in found.rows] == [
        ("a", "0"),
        ("a", "50"),
        ("b", "0"),
        ("b", "50"),
    ]
    assert "took 2 columns ('a', 'b'), and left out 't', 'note'" in found.err


def test_depth_of_several_files_without_a_header(msfpop, track):
    name = track([("chr1", base, 30, 7 + 9 * (base > 200)) for base in range(1, 401)], "in.depth")
    rows = msfpop("segment --columns all --sigma 1", name).rows
    assert [(row["sample"], row["start"], row["mean"]) for row in rows] == [
        ("3", "0", "30.0"),
        ("4", "0", "7.0"),
        ("4", "200", "16.0"),
    ]


def test_a_sample_without_values_is_skipped_with_a_note(msfpop, table):
    found = msfpop("segment --columns s0,none", table(**cohort(1), none=["NA"] * 180))
    assert {row["sample"] for row in found.rows} == {"s0"}
    assert "none chr1: skipped, as every value is missing" in found.err


def test_a_fault_names_its_line_and_column(msfpop, table):
    columns = cohort()
    columns["s2"][150] = "inf"
    assert msfpop("segment --columns all", table(**columns)).refused(1, "line 152", "'s2'")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--columns s0,s9", "'s9' is no column"),
        ("--columns s0,4", "twice"),
        ("--columns start,s0", "another role"),
        ("--columns 5-9", "no range"),
        ("--columns s0,,s1", "commas"),
        ("--columns all -c s0", "one of them"),
        ("--columns all --format bed", "--format seg"),
        ("--columns all --format seg --sample x", "--sample"),
    ],
)
def test_refusals(msfpop, table, options, words):
    assert msfpop("segment", table(**cohort()), options).refused(2, words)


def test_a_wig_has_no_columns(msfpop, track):
    assert msfpop("segment --columns all", track([["fixedStep chrom=c start=1 step=1"], [1], [2]])).refused(
        2, "--columns"
    )


def test_a_repeated_column_keeps_the_last_and_warns(msfpop, table):
    name = table(**cohort())
    found = msfpop("segment -c s0 -c s1", name)
    assert found.rows == msfpop("segment -c s1", name).rows
    assert "warning: --column was given 2 times" in found.err
    assert "--columns s0,s1" in found.err
    assert msfpop("segment -q -c s0 -c s1", name).err == ""


def test_path_batch_and_inspect(msfpop, table):
    name = table(**cohort())
    assert msfpop("path --columns s0,s1", name).rows == one_by_one(msfpop, "path", name, ["s0", "s1"], "")
    (row,) = segment_files([name], "out", columns=["s0", "s1"], format="seg", threads=1)
    assert (row.profiles, Path("out", row.output).read_text()) == (
        4,
        msfpop("segment --columns s0,s1 --format seg", name).out,
    )
    assert msfpop("inspect --columns all", name).status == 0


@pytest.mark.parametrize(("count", "has_map"), [(3, False), (12, True)])
def test_a_plot_has_a_row_a_sample_or_a_heat_map(msfpop, table, count, has_map):
    pytest.importorskip("matplotlib")
    assert (
        msfpop(
            "segment --columns all --auto --confidence 0.9 --plot p.svg",
            table(**cohort(count), none=["NA"] * 180),
        ).status
        == 0
    )
    picture = Path("p.svg").read_text()
    assert all(f">s{k}<" in picture for k in range(count))
    assert ("segment mean" in picture, picture.count('id="means"')) == (has_map, 0 if has_map else count)
