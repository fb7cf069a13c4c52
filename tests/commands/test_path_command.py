import json
from itertools import pairwise
from pathlib import Path

import pyarrow.parquet as pq
import pytest


@pytest.fixture
def noisy(table, steps):
    return table(value=["NA", *steps(0, 3, 2, 2.5, 0, noise=1)])


def test_rows_cover_the_range_and_trade_changes_for_fit(msfpop, noisy):
    rows = msfpop("path --factor-min 0.2 --factor-max 20", noisy).rows
    assert list(rows[0]) == ["factor_min", "factor_max", "changes", "rss", "option"]
    rows.sort(key=lambda row: float(row["factor_min"]))
    assert (len(rows) > 3, rows[0]["factor_min"], rows[-1]["factor_max"]) == (True, "0.2", "20.0")
    for finer, coarser in pairwise(rows):
        assert finer["factor_max"] == coarser["factor_min"]
        assert float(finer["rss"]) < float(coarser["rss"])


@pytest.mark.parametrize("flags", ["", "--solver fpop --min-length 3"])
@pytest.mark.parametrize("is_track", [False, True])
def test_each_rows_option_gives_that_segmentation(msfpop, noisy, track, steps, flags, is_track):
    bins = [("c", 100 * i, 100 * i + 100, value) for i, value in enumerate(steps(0, 3, 2, noise=1))]
    name = track(bins) if is_track else noisy
    [profile] = json.loads(msfpop("path --factor-min 0.2 --format json", name, flags).out)["profiles"]
    assert len(profile["path"]) > 1
    for step in profile["path"]:
        [again] = json.loads(msfpop("segment --format json", name, flags, step["option"]).out)["profiles"]
        assert again["changepoints"] == step["changepoints"]
        assert len(step["changepoints"]) == step["changes"]


def test_groups_and_formats(msfpop, table, steps):
    run = f"path --group id {table(id=['a'] * 100 + ['b'], value=[*steps(0, 2), 1])}"
    rows = msfpop(run).rows
    assert [(row["id"], row["changes"]) for row in rows][-2:] == [("a", "1"), ("b", "0")]
    assert msfpop(run, "--format csv").out == msfpop(run).out.replace("\t", ",")
    msfpop(run, "-o out.parquet")
    assert [
        {key: str(cell) for key, cell in row.items()} for row in pq.read_table("out.parquet").to_pylist()
    ] == rows


def test_plot(msfpop, noisy):
    pytest.importorskip("matplotlib")
    assert msfpop("path --plot path.svg", noisy).rows
    assert "<svg" in Path("path.svg").read_text()


@pytest.mark.parametrize(
    "flags",
    ["--factor-min 0", "--factor-min 11", "--factor-max inf", "--factor-max nan", "--changes 2", "-o x.bed"],
)
def test_misuse(msfpop, flags):
    assert msfpop("path absent.csv", flags).refused(2, flags.split()[0])
