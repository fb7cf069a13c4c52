import random
from datetime import datetime, timedelta, timezone

import pytest

from msfpop_cli.errors import DataError

SECONDS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.%fZ",
    "%Y/%m/%d %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%y %H:%M:%S",
    "%d-%b-%y %H:%M:%S",
    "%B %d, %Y %H:%M:%S",
    "%a, %d %b %Y %H:%M:%S GMT",
]


def timed(positions):
    return "t\tvalue\n" + "".join(f"{position}\t{index}\n" for index, position in enumerate(positions))


def sorted_values(read, positions):
    return read(timed(positions), position="t", sort=True).values


@pytest.mark.parametrize("form", [*SECONDS, "zones"])
def test_dates_sort_as_the_standard_library_has_it(read, buffers, form):
    rng = random.Random(form)
    buffers(400)
    first = datetime(1999, 12, 30, tzinfo=timezone(timedelta(0)))
    spans = [10**2, 10**5, 10**7, 10**9]
    times = [first + timedelta(seconds=rng.randrange(rng.choice(spans))) for _ in range(200)]
    if form == "zones":
        zones = [timezone(timedelta(minutes=30 * rng.randrange(-20, 20))) for _ in times]
        texts = [time.astimezone(zone).isoformat() for time, zone in zip(times, zones, strict=True)]
    else:
        texts = [time.strftime(form) for time in times]
    order = sorted(range(len(times)), key=times.__getitem__)
    assert sorted_values(read, texts) == order
    assert "--sort" in read(timed(texts), position="t").notes["order"]
    assert read(timed(texts[index] for index in order), position="t").notes == {}


@pytest.mark.parametrize(
    "rising",
    [
        ["-3", "2", "10"],
        ["1700000000000000001", "1700000000000000002", "1700000000000000003"],
        ["0.5", "2", "1e1"],
        ["0,5", "2", "10,25"],
        ["Dec 2023", "Feb 2024", "Apr 2024"],
        ["12/2023", "2/2024", "10/2024"],
        ["1659-12", "1660-01", "2024-01"],
        ["2024-02-28", "2024-02-29", "2024-03-01"],
        ["01/01/2024", "02/01/2024", "03/01/2024"],
        ["1/13/2024 12:30 AM", "1/13/2024 1:00 AM", "1/13/2024 12:00 PM"],
        [f"2024-01-01 00:00:00.00000000{digit}" for digit in "123"],
    ],
)
def test_positions_of_other_kinds(read, rising):
    assert sorted_values(read, [rising[2], rising[0], rising[1]]) == [1, 2, 0]


def test_dates_that_rise_under_one_reading_get_no_warning(read):
    for dates in (["01/02/2024", "02/01/2024"], ["02/01/2024", "01/02/2024"], ["b", "a"]):
        assert read(timed(dates), position="t").notes == {}


def test_a_late_date_settles_the_reading(read, buffers):
    buffers(30)
    dates = ["02/01/2024", "01/02/2024", "03/02/2024", "04/02/2024"]
    assert read(timed([*dates, "13/02/2024"]), position="t").notes == {}
    assert "line 3;" in read(timed([*dates, "04/13/2024"]), position="t").notes["order"]


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        (["01/02/2024", "02/01/2024"], "the month first or the day first"),
        (["13/02/2024", "02/13/2024"], "several ways"),
        (["2024-01-01", "soon"], "line 3: --sort needs a number or a date .* 'soon'"),
        (["1.5", "", "0.5"], "line 3: --sort needs a number .* an empty cell"),
        (["b", "a"], "line 2: --sort needs"),
    ],
)
def test_what_cannot_be_sorted_is_refused(read, positions, message):
    with pytest.raises(DataError, match=message):
        sorted_values(read, positions)


@pytest.mark.parametrize("seed", range(20))
def test_groups_are_sorted_stably_and_cut_at_gaps(read, buffers, seed):
    rng = random.Random(seed)
    buffers(rng.choice([16, 100, 1 << 20]))
    unit = rng.choice([1, 0.5])
    rows = [
        (rng.choice("ab"), unit * rng.randrange(-50, 50), "NA" if rng.random() < 0.2 else index, index + 1)
        for index in range(60)
    ]
    text = "g,t,value,w\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    for sort in (True, False):
        result = read(text, group=("g",), position="t", weights="w", sort=sort, max_gap=3)
        for name, group in result.groups.items():
            own = sorted((row for row in rows if row[0] == name), key=lambda row: row[1] * sort)
            kept = [row for row in own if row[2] != "NA"]
            assert (group.values, group.weights) == ([row[2] for row in kept], [row[3] for row in kept])
            assert group.starts == [own.index(row) for row in kept]
            assert list(map(float, group.positions)) == [row[1] for row in kept]
            assert group.breaks == [i for i in range(1, len(kept)) if abs(kept[i][1] - kept[i - 1][1]) > 3]


def test_rounding_makes_no_gap_and_dates_have_none(read):
    assert read(timed(["1.2", "2.2", "3.3"]), position="t", max_gap=1).breaks == [2]
    with pytest.raises(DataError, match="line 2: --max-gap needs a number"):
        read(timed(["2024-01-01"]), position="t", max_gap=1)


def test_no_segment_of_a_table_bridges_a_gap(msfpop, table, steps):
    name = table(at=[*range(50), *range(1000, 1050)], value=steps(0, 0))
    assert len(msfpop("segment --position at", name).rows) == 1
    assert [row["end"] for row in msfpop("segment --position at --max-gap 100", name).rows] == ["50", "100"]
