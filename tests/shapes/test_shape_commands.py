import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from msfpop_cli import plot, segment

NOISE = np.random.default_rng(0).standard_normal((2, 240))
HOURS = np.arange(240)
VALUES = 0.5 * HOURS + 10 * (HOURS >= 100) + NOISE[0]
TIMES = pd.date_range("2024-03-11", periods=240, freq="h")


@pytest.fixture
def table():
    frame = pd.DataFrame(
        {"time": TIMES, "a": VALUES, "b": NOISE[1] - HOURS, "site": np.repeat(["x", "y"], 120)}
    )
    frame.to_csv("t.csv", index=False)
    frame.to_parquet("t.parquet")
    return frame


def column(result, name):
    return [float(row[name]) for row in result.rows]


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
def test_a_slope_is_for_a_day_or_else_for_a_row(msfpop, table, name):
    dated = msfpop("segment", name, "-c a --position time --trend --confidence 0.95")
    assert column(dated, "start") == [0, 100]
    assert column(dated, "slope") == pytest.approx([12, 12], abs=0.2)
    assert list(dated.rows[0])[-5:] == ["slope", "first_fit", "last_fit", "slope_low", "slope_high"]
    assert column(msfpop("segment", name, "-c a --trend"), "slope") == pytest.approx([0.5, 0.5], abs=0.01)


def test_groups_columns_and_batches_have_lines(msfpop, table):
    found = msfpop("segment t.csv --columns a,b --group site --trend")
    assert column(found, "slope") == pytest.approx([0.5, 0.5, 0.5, -1, -1], abs=0.1)
    assert msfpop("batch t.csv -c a --trend --cycle 24 --out-dir out").status == 0
    assert Path("out/t.tsv").read_text() == msfpop("segment t.csv -c a --trend --cycle 24").out
    assert "1" in [row["changes"] for row in msfpop("path t.csv -c a --trend").rows]


def test_a_track_has_a_slope_for_a_base(msfpop):
    rows = (f"chr1\t{1000 * k}\t{1000 * k + 1000}\t{value}\n" for k, value in enumerate(VALUES))
    Path("t.bedgraph").write_text("".join(rows))
    found = msfpop("segment t.bedgraph --trend")
    assert column(found, "start") == [0, 100_000]
    assert column(found, "slope") == pytest.approx([5e-4, 5e-4], rel=0.02)
    assert msfpop("segment t.bedgraph --max-gap 3d").refused(2, "in bases")


def test_the_json_holds_the_pattern(msfpop, table):
    table.assign(a=VALUES + 6 * (HOURS % 24 < 12)).to_csv("t.csv", index=False)
    (profile,) = json.loads(
        msfpop("segment t.csv -c a --position time --trend --cycle day --format json").out
    )["profiles"]
    (cycle,) = profile["cycles"]
    assert (profile["changepoints"], cycle["period"], cycle["unit"]) == ([100], 1, "days")
    assert cycle["pattern"] == pytest.approx(np.repeat([3, -3], 12), abs=1)


def test_pictures_show_lines_and_pattern_in_place_of_means(msfpop, table):
    assert msfpop("segment t.csv -c a --position time --trend --cycle day --confidence 0.9 --plot a.svg").rows
    stream, values = io.BytesIO(), np.resize(np.where(HOURS == 7, np.nan, VALUES), 30_000)
    plot(values, segment(values, trend=True, cycle=24), stream, format="svg")
    for picture in Path("a.svg").read_text(), stream.getvalue().decode():
        drawn = [name for name in ("lines", "cycle", "means", "mean-intervals") if f'id="{name}"' in picture]
        assert drawn == ["lines", "cycle"]


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d", "%Y-%m-%dT%H:%M:%S"])
def test_a_duration_as_the_longest_gap(msfpop, form):
    days = pd.date_range("2024-01-01", periods=60).delete([10, 11, 30, 31, 32])
    frame = pd.DataFrame({"day": days.strftime(form), "value": NOISE[0, :55]})
    frame.to_csv("t.csv", index=False)
    frame.sample(frac=1, random_state=0).to_csv("mixed.csv", index=False)
    for gap, starts in ("3d", [0, 28]), ("71h", [0, 10, 28]), ("1w", [0]), ("4320min", [0, 28]):
        for source in "t.csv", "mixed.csv --sort":
            assert (
                column(msfpop("segment", source, "-c value --position day --max-gap", gap), "start") == starts
            )


def test_a_duration_needs_plain_dates_and_dates_need_a_duration(msfpop, table):
    assert msfpop("segment t.csv -c a --position time --max-gap 30m").refused(1, "3d, 30min")
    assert msfpop("segment t.csv -c a --position b --max-gap 3d").refused(1, "line 2", "needs a date")
    assert msfpop("segment t.csv -c a --position time --max-gap 3y").refused(2, "duration")
    Path("d.csv").write_text("day,value\n" + "".join(f"0{k}/02/2024,{k % 3}\n" for k in range(1, 9)))
    assert msfpop("segment d.csv -c value --position day --max-gap 3d").refused(1, "the day from the month")
