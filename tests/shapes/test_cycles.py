import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from msfpop_cli import DataError, UsageError, segment, segment_joint

WEEK = np.array([2, 3, 2, 1, 2, -5, -5.0])
MONDAY = "2024-01-01"


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def weeks(n=350, change=150):
    return np.resize(WEEK, n) + 2 * (np.arange(n) >= change) + 0.5 * noise(n)


def daily(values):
    return pd.Series(values, pd.date_range(MONDAY, periods=len(values)))


@pytest.mark.parametrize("options", ["--auto", "--cycle 7", "--cycle 7 --trend", "--auto --cycle 7"])
def test_weekends_are_a_pattern(msfpop, options):
    result = msfpop("segment", Path(__file__).with_name("weekly.csv"), options)
    assert [row["start"] for row in result.rows] == ["0", "200"]
    assert ("fitted a cycle of 7" in result.err) == (options == "--auto")


def test_the_pattern_averages_zero_and_the_segments_are_exact_given_it():
    values = weeks()
    found = segment(values, cycle=7)
    (cycle,) = found.cycles
    assert cycle.pattern == pytest.approx(WEEK, abs=0.2)
    assert cycle.pattern.sum() == pytest.approx(0, abs=1e-12)
    rest = segment(values - found.pattern, sigma=found.sigma, solver="op")
    assert rest.changepoints.tolist() == found.changepoints.tolist() == [150]
    assert rest.cost == pytest.approx(found.cost)


@pytest.mark.parametrize("options", [{"cycle": "week"}, {"cycle": 7}, {"auto": True}])
def test_missing_days_do_not_shift_the_pattern(options):
    series = daily(weeks()).drop(pd.date_range("2024-02-06", periods=3)).iloc[2:]
    found = segment(series, **options)
    assert found.change_labels.tolist() == [pd.Timestamp(MONDAY) + pd.Timedelta(days=150)]
    assert found.sigma == pytest.approx(0.5, abs=0.08)


def test_a_week_begins_on_monday_and_days_without_values_have_no_level():
    series = daily(weeks()).iloc[3:]
    assert segment(series, cycle="week").cycles[0].pattern == pytest.approx(WEEK, abs=0.2)
    for cycle in ("week", 5):
        pattern = segment(series[series.index.day_of_week < 5], cycle=cycle).cycles[0].pattern
        assert (len(pattern), np.isnan(pattern).sum()) == (7, 2)


def test_a_day_and_a_week_together():
    hours = np.arange(24 * 7 * 6)
    values = (
        3 * np.sin(2 * np.pi * hours / 24)
        + WEEK[hours // 24 % 7]
        + 1.5 * (hours >= 600)
        + 0.5 * noise(len(hours))
    )
    found = segment(
        pd.Series(values, pd.date_range(MONDAY, periods=len(hours), freq="h")), cycle=["day", "week"]
    )
    assert (found.changepoints.tolist(), [cycle.period for cycle in found.cycles]) == ([600], [1, 7])


def test_a_long_period_has_few_harmonics_and_goes_with_a_line():
    days = np.arange(3 * 365)
    season = 5 * np.cos(2 * np.pi * days / 365.25)
    found = segment(
        daily(season + 0.01 * days + 4 * (days >= 700) + noise(len(days))), cycle="year", trend=True
    )
    assert found.changepoints.tolist() == [700]
    assert found.slopes == pytest.approx([0.01, 0.01], abs=0.002)
    assert np.std(found.pattern - season) < 0.2  # a level for each day would be off by 0.58


@pytest.mark.parametrize("trend", [False, True])
def test_a_pattern_without_noise(trend):
    values = np.resize(WEEK, 140) + 0.3 * (np.arange(140) >= 60) + trend * 0.1 * np.arange(140)
    assert segment(values, cycle=7, trend=trend).changepoints.tolist() == [60]


def test_a_pattern_of_factors_after_log2():
    found = segment(100 * 2 ** (weeks() / 5), cycle=7, transform="log2")
    assert found.changepoints.tolist() == [150]
    assert found.means == pytest.approx([100, 100 * 2**0.4], rel=0.03)


def test_auto_finds_no_cycle_in_noise_or_among_steps_and_none_turns_it_off():
    for seed in range(25):
        white = noise(600, seed)
        for values in white, white.cumsum(), np.exp(white), white + np.resize(np.repeat([0, 4], 50), 600):
            assert not segment(values, auto=True).cycles
    assert segment(weeks(), auto=True).cycles[0].is_found
    assert not segment(weeks(), auto=True, cycle="none").cycles


def test_cycles_that_cannot_be_fitted_are_refused():
    with pytest.raises(DataError, match="needs 2 repeats or more, and this profile spans"):
        segment(noise(30), cycle=20)
    with pytest.raises(UsageError, match="needs dates"):
        segment(noise(30), cycle="week")
    with pytest.raises(DataError, match="too far apart"):
        segment(daily(noise(30)), cycle="day")
    with pytest.raises(UsageError, match="2 or more"):
        segment(noise(30), cycle=1)


def test_a_series_gets_its_index_back():
    series = daily(weeks()).tz_localize("Europe/Paris")
    series.iloc[150] = np.nan
    found = pickle.loads(pickle.dumps(segment(series, cycle="week", trend=True)))
    table = found.to_pandas()
    assert table["first_position"].tolist() == series.index[[0, 151]].tolist()
    assert table["last_position"].tolist() == series.index[[149, -1]].tolist()
    assert (
        found.table.column_names
        == list(table)
        == [
            *[
                "start",
                "end",
                "n",
                "mean",
                "score",
                "first_position",
                "last_position",
                "slope",
                "first_fit",
                "last_fit",
            ]
        ]
    )
    assert found.table["score"].null_count == 1


@pytest.mark.parametrize(
    "index",
    [
        [f"row {k}" for k in range(40)],
        range(100, 140),
        pd.period_range("2020-01", periods=40, freq="M"),
        pd.MultiIndex.from_product([["a", "b"], range(20)]),
    ],
)
def test_any_index_labels_the_changes(index):
    series = pd.Series(np.repeat([0, 9], 20) + noise(40, 1), index)
    for data in series, series.to_frame():
        found = segment(data)
        assert list(found.change_labels) == found.to_pandas()["first_position"].tolist()[1:] == [index[20]]


def test_a_data_frame_gets_a_row_for_each_column_and_segment():
    frame = pd.DataFrame(
        {name: np.repeat([0, rise], 50) + noise(100, rise) for name, rise in (("a", 5), ("b", 9))},
        daily(noise(100)).index,
    )
    found = segment_joint(frame)
    table = found.to_pandas()
    assert table["sample"].tolist() == ["a", "a", "b", "b"]
    assert table["mean"].tolist() == pytest.approx([0, 5, 0, 9], abs=0.4)
    assert table["first_position"].tolist() == frame.index[[0, 50, 0, 50]].tolist()
    assert list(found.change_labels) == [frame.index[50]]
    assert found.table.num_rows == 4
