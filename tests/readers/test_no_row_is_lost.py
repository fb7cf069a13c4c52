"""No guess costs a row, and every row is accounted for."""

import gzip
import json
import re
from pathlib import Path

import pytest
from clean_files import fault

from msfpop_cli import inspect, segment_files
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import DataError
from msfpop_cli.readers.assembly import screening
from msfpop_cli.readers.text.clean_parser import CleanParser

CASES = Path(__file__).parent / "lost"
DAYS = [10.1, 9.9, 10.2, 20.2, 19.9, 20.3]
DATED = "date,temp\n" + "".join(f"2024-01-0{at + 1},{value}\n" for at, value in enumerate(DAYS))
NAMED = "name,x\n" + "".join(f"{name * 2},{value}\n" for name, value in zip("abcdef", DAYS, strict=True))


def case(name):
    return next(CASES.glob(f"{name}*"))


def warnings(text, **options):
    Path("input").write_text(text)
    return [note.kind for note in inspect("input", **options).notes if note.warning]


@pytest.mark.parametrize("first", range(0, 240, 40))
def test_clean_files_give_every_value_back(tmp_path, first):
    faults = {seed: fault(seed, tmp_path) for seed in range(first, first + 40)}
    assert {seed: problem for seed, problem in faults.items() if problem} == {}


@pytest.mark.parametrize(
    ("name", "options", "values", "change"),
    [
        ("ichor", "", 590, None),
        ("mosdepth_low_pass", "", 590, None),
        ("scaffolds", "", 498, None),
        ("table_xy", "-c logratio", 490, None),
        ("ragged", "-c b", 440, 420),
        ("provisional_years", "--position year", 45, 43),
        ("category_mean", "", 430, None),
        ("mt_first", "", 601, None),
        ("mt_first", "-c 4", 601, None),
        ("mt_first", "--input-format bedgraph", 601, None),
        ("ditto", "", 200, None),
        ("hash_header", "-c value", 30, None),
        ("hash_labels", "", 40, 20),
        ("sorted_keys", "", 40, 20),
        ("well", "-c GR", 120, 60),
        ("well", "-c 2", 120, 60),
    ],
)
def test_cases_that_lost_rows(msfpop, name, options, values, change):
    result = json.loads(msfpop("segment --format json", case(name), options).out)
    assert (result["rows"]["used"], result["rows"]["missing"]) == (values, 0)
    assert sum(profile["n"] for profile in result["profiles"]) == values
    assert change is None or result["profiles"][0]["changepoints"] == [change]
    assert name != "mt_first" or result["profiles"][0]["group"] == {"chrom": "MT"}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("thousands_late", "", "give --decimal"),
        ("uncalculated", "-c value", "some formulas have no stored result"),
        ("list_in_cell", "-c signal", "a list of numbers"),
    ],
)
def test_cases_that_are_refused_for_their_true_cause(msfpop, name, options, words):
    assert msfpop("segment", case(name), options).refused(1, words)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("only_counter", "--position time", "'index' only counts"),
        ("region_keys", "", "all rows are one profile"),
        ("ditto", "", "line 12"),
        ("uncalculated", "-c raw", "some formulas have no stored result"),
    ],
)
def test_cases_that_get_a_warning(msfpop, name, options, words):
    assert re.search(f"warning: .*{words}", msfpop("segment", case(name), options).err)


def test_a_label_merged_over_a_block_is_spread(read):
    groups = read(case("merged_block"), group=("site",)).groups
    assert {name: len(group.values) for name, group in groups.items()} == {"A": 20, "B": 20}


@pytest.mark.parametrize("mark", ";\t")
@pytest.mark.parametrize(("early", "late"), [("825", "1.337"), ("1.337", "825")])
def test_thousands_that_show_late_are_as_doubtful_as_early_ones(read, buffers, mark, early, late):
    buffers(1000)
    text = f"day{mark}n\n" + f"a{mark}{early}\n" * 700 + f"a{mark}{late}\n" * 5
    if (mark, early) == (";", "1.337"):
        assert "--decimal" in read(text).notes["decimal"]
    else:
        with pytest.raises(DataError, match=r"'1\.337' may be 1\.337 or 1337"):
            read(text)
    assert set(read(text, decimal=",").values) == {825, 1337}


def test_fractions_that_show_late_need_no_option(read):
    table = read("n\n" + "825\n" * 700 + "1.337\n0.25\n")
    assert (table.values[-2:], table.notes) == ([1.337, 0.25], {})


@pytest.mark.parametrize("layout", ['{"y": %s}', "%s"])
def test_json_keys_are_ordered_only_if_they_were_sorted_as_text(read, layout):
    assert read(layout % '{"1": 1, "10": 10, "2": 2}').values == [1, 2, 10]
    assert read(layout % '{"10": 10, "2": 2, "1": 1}').values == [10, 2, 1]


@pytest.mark.parametrize(
    ("text", "last", "told"),
    [
        (DATED + "Total,90.6\nlate,12\n", [12], ["odd row", "total"]),  # nothing goes with the row above it
        (DATED + "Source: us\nlate,12\n", [12], ["odd row"]),
        (DATED + ",15.1\n", [15.1], ["odd row"]),  # the mean, but to one decimal
        (DATED + "2024-01-07,90.6\n", [90.6], ["odd row"]),  # the sum, but with a date
        (DATED + ",90.6\n,1\n,2\n", [90.6, 1, 2], []),
        (NAMED + "mean,5\nmean,6\n", [5, 6], []),
        (NAMED + "Total,90.6\nMin,9.9\nMax,20.3\n", [], ["footer"]),
        (NAMED + "World,90.6\n", [], ["footer"]),
        (DATED + "Source: us\n", [], []),
    ],
)
def test_each_last_row_stands_on_its_own_evidence(read, text, last, told):
    assert (read(text).values, warnings(text)) == (DAYS + last, told)


def test_a_mean_of_many_digits_is_beyond_chance(read):
    assert read(DATED + "2024-01-07,10\n,14.3714286\n").values == [*DAYS, 10]


def test_a_track_keeps_every_row_with_a_place(read):
    rows = "".join(f"chr1\t{at}0\t{at}9\t{value}\n" for at, value in enumerate(DAYS, 1))
    assert read(rows + "total\t0\t100\t90.6\nSource: us\n").groups["total"].values == [90.6]
    assert list(read(rows + "Total\t\t\t90.6\n").groups) == ["chr1"]


def test_rows_inside_a_quoted_cell_get_a_warning():
    assert warnings('x,note\n1,"see\n2,a\n3,b\nand\n4,c"\n5,d\n6,e\n') == ["long cell"]


EVERY_REASON = "Rate,5\n\n# made by hand\ndate,temp\n,degC\n" + DATED[10:] + "#2024-01-07,9\ndate,temp\n"
EVERY_REASON += "2024-01-08,NA\n\n2024-01-09,9\nTotal,99.6\n"


def test_the_count_is_shown(msfpop):
    Path("in.csv").write_text(EVERY_REASON)
    skipped = {
        "commented out": 1,
        "repeated header": 1,
        "above the header": 1,
        "of units or names": 1,
        "footer": 1,
    }
    assert inspect("in.csv").rows == RowCount(13, 7, 1, skipped)
    for line in ("segment in.csv", "path in.csv", "inspect in.csv"):
        rows = json.loads(msfpop(line, "--format json").out)["rows"]
        assert rows == {"read": 13, "used": 7, "missing": 1, "skipped": skipped}
    line = "13 rows read = 7 used + 1 missing + 5 skipped (1 commented out, "
    assert line in msfpop("segment in.csv -v").err
    assert line in msfpop("inspect in.csv").out
    assert warnings(EVERY_REASON) == ["title", "total", "commented rows", "headers"]


def test_regions_bins_and_samples_are_counted(track):
    name = track(
        [(chromosome, at, at + 1, at or "NA", 2) for chromosome in ("chr1", "chr2") for at in range(9)]
    )
    assert inspect(name, column=4, region="chr2", bin_size=5).rows == RowCount(
        18, 8, 1, {"outside --region": 9}
    )
    assert inspect(name, columns="4,5").rows == RowCount(36, 34, 2)


def test_a_row_that_a_parser_drops_is_an_error_of_ours(msfpop, monkeypatch):
    Path("in.csv").write_text(DATED)
    read = CleanParser._read
    monkeypatch.setattr(CleanParser, "_read", lambda *given: {k: v[1:] for k, v in read(*given).items()})
    assert msfpop("segment in.csv").refused(1, "a fault in msfpop", "6 rows read = 5 used")


def test_a_row_that_is_dropped_later_is_an_error_of_ours(msfpop, monkeypatch):
    Path("in.csv").write_text(DATED)
    monkeypatch.setattr(
        screening.Screen, "_tidy", lambda _, b: b.columns.update(value=b.columns["value"][1:])
    )
    assert msfpop("segment in.csv").refused(1, "a fault in msfpop")


def test_a_batch_tells_of_skipped_values(msfpop):
    Path("a.csv").write_text(DATED + "Total,90.6\n")
    Path("b.csv").write_text(DATED + "Source: us\n")
    for resume in ("", "--resume"):
        assert "1 with a warning about skipped rows" in msfpop("batch a.csv b.csv --out-dir out", resume).err
        rows = [line.split("\t") for line in Path("out/summary.tsv").read_text().splitlines()[1:]]
        assert [(row[2], row[-1][:34]) for row in rows] == [
            ("ok", "warning: skipped the row of totals"),
            ("ok", ""),
        ]
    assert [row.error for row in segment_files(["a.csv"], "out")] == [None]


@pytest.mark.parametrize("name", ["tracks/full-wgs.regions.bed.gz", "tracks/na12878-chrM-Y-trunc.bed.gz"])
def test_real_tracks_by_a_plain_count(real_file, name):
    lines = gzip.decompress(real_file(name).read_bytes()).splitlines()
    assert inspect(real_file(name)).rows == RowCount(len(lines), len(lines))


def test_another_columns_point_does_not_settle_a_comma_in_silence():
    assert warnings("t;y\n0.25;1,500\n0.5;1,250\n0.75;1,125\n", column="y") == ["decimal"]
