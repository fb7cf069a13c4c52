import json

import numpy as np
import pytest

from msfpop_cli import segment
from msfpop_cli.pipeline import bundle_fitting, scheduling
from msfpop_cli.readers import limits


def test_prints_a_row_for_each_segment(msfpop, table, steps):
    values = steps(0, 2, 1)
    result = msfpop("segment", table(value=values))
    assert result.cells[0] == ["start", "end", "n", "mean", "score"]
    assert [row[:3] for row in result.cells[1:]] == [
        ["0", "50", "50"],
        ["50", "100", "50"],
        ["100", "150", "50"],
    ]
    assert float(result.rows[1]["mean"]) == pytest.approx(np.mean(values[50:100]), rel=1e-12)
    assert [row["score"] != "" for row in result.rows] == [False, True, True]
    assert result.err == ""


@pytest.mark.parametrize(
    "settings",
    [
        {"beta": 1, "gamma": 2},
        {"alpha": 12, "g": "power:0.3"},
        {"penalty_factor": 0.2},
        {"solver": "fpop"},
        {"solver": "mspelt", "min_length": 30},
        {"sampling": 2, "seed": 5, "sigma": "hall"},
        {"sigma": 0.3},
        {"sigma": "slope"},
        {"changes": 7},
        {"transform": "log2"},
        {"transform": "anscombe", "outliers": "clip"},
    ],
    ids=str,
)
def test_options_reach_the_solver(msfpop, table, steps, settings):
    values = steps(10, 12, 11, 13, noise=1)
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in settings.items())
    [profile] = json.loads(msfpop("segment --format json", table(value=values), flags).out)["profiles"]
    expected = segment(values, **settings)
    assert profile["changepoints"] == expected.changepoints.tolist()
    for name in ("sigma", "alpha", "beta", "solver", "cost"):
        assert profile[name] == getattr(expected, name)


def test_weights_reach_the_means(msfpop, table):
    [row] = msfpop("segment --weights w --sigma 100", table(value=[0, 4], w=[3, 1])).rows
    assert float(row["mean"]) == 1


def test_missing_values_keep_their_rows(msfpop, table, steps):
    values = ["NA", *steps(0), "NA", "NA", *steps(5), "NA"]
    result = msfpop("segment --position day", table(day=range(100, 204), value=values))
    found = [
        [row[name] for name in ("start", "end", "n", "first_position", "last_position")]
        for row in result.rows
    ]
    assert found == [["1", "51", "50", "101", "150"], ["53", "103", "50", "153", "202"]]
    assert result.err.count("\n") == 1


def test_dates_come_back_as_given(msfpop, table, steps):
    days = [f"{day:02}/01/2020" for day in range(1, 21)]
    rows = msfpop("segment --position day", table(day=days, value=steps(0, 5, length=10))).rows
    assert [(row["first_position"], row["last_position"]) for row in rows] == [
        (days[0], days[9]),
        (days[10], days[19]),
    ]


def test_interleaved_groups_match_sorted_ones(msfpop, table, steps):
    names = ["002", "2", "1e3", "NA"]
    values = np.array([steps(0, 3, length=40, seed=seed) for seed in range(4)])
    together = table("a.csv", id=np.repeat(names, 80), value=values.ravel())
    mixed = table("b.csv", id=np.tile(names, 80), value=values.T.ravel())
    result = msfpop("segment --group id --format changepoints", together)
    assert result.cells == [[name, "40"] for name in names]
    assert msfpop("segment --group id", mixed).rows == msfpop("segment --group id", together).rows


def test_a_group_is_not_judged_before_all_its_rows_are_read(msfpop, table, steps, monkeypatch):
    monkeypatch.setattr(limits, "BLOCK_BYTES", 1 << 14)
    filler = [f"g{number // 10}" for number in range(6000)]
    name = table(
        id=["late", *filler, *["late"] * 99], value=[0, *steps(0, length=6000), *[0] * 49, *[9] * 50]
    )
    result = msfpop("segment --group id --changes 1 --sigma 1 --format changepoints", name)
    assert result.cells[0] == ["late", "50"]
    assert len(result.cells) == 601


def test_an_impossible_request_names_the_file_and_the_group(msfpop, table, steps):
    result = msfpop(
        "segment --group id --changes 9", table(id=["a"] * 50 + ["b"] * 3, value=[*steps(0), 1, 2, 3])
    )
    assert result.refused(1, "in.csv, id b")


def test_threads_do_not_change_the_output(msfpop, table, steps, monkeypatch):
    monkeypatch.setattr(scheduling, "LOT_VALUES", 1000)
    lengths = [3_500, 50, 450, 4_000, 50, 600]
    ids = np.repeat(range(len(lengths)), [2 * length for length in lengths])
    name = table(id=ids, value=np.concatenate([steps(0, 1, length=length) for length in lengths]))
    alone = msfpop("segment --group id --threads 1", name)
    assert [row["id"] for row in alone.rows] == list("001122334455")
    assert msfpop("segment --group id --threads 3", name) == alone


def test_shared_sigma_is_one_for_all(msfpop, table, steps):
    name = table(
        id=["a"] * 500 + ["b"] * 500, value=steps(0, length=500, noise=1) + steps(0, length=500, noise=3)
    )
    own, shared = (
        [
            profile["sigma"]
            for profile in json.loads(msfpop("segment --group id --format json", flag, name).out)["profiles"]
        ]
        for flag in ("", "--shared-sigma")
    )
    assert own[0] < shared[0] == shared[1] < own[1]


@pytest.mark.parametrize("shared", ["", "--shared-sigma"])
def test_per_base_coverage_gets_block_sigma_unless_told(msfpop, track, shared):
    depths = np.convolve(np.random.default_rng(0).poisson(1, 4000), np.ones(30, int), "valid")
    rows = [(chrom, i, depth) for chrom in ("c1", "c2") for i, depth in enumerate(depths, 1)]
    name = track([("tiny", 1, 5), *rows], "in.depth")
    default = msfpop("segment", name, shared)
    assert default.err.count("--sigma block was used") == 1
    assert default.rows == msfpop("segment --sigma block", name, shared).rows
    told = msfpop("segment --sigma mad", name, shared)
    assert len(told.rows) > len(default.rows)
    assert "was used" not in told.err


def test_empty_profiles_are_skipped_with_one_note(msfpop, table, steps):
    name = table(id=["x", *["a"] * 50, "y", "z"], value=["NA", *steps(1), "NA", ""])
    result = msfpop("segment --group id -c value", name)
    assert [row["id"] for row in result.rows] == ["a"]
    assert result.err.count("skipped, as") == 1
    assert "id x: skipped, as every value is missing (likewise 2 other profiles)" in result.err
    assert msfpop("segment --group id -c value -q", name) == result._replace(err="")


def test_verbose_describes_each_profile(msfpop, table, steps):
    result = msfpop("segment -v --sigma 0.125", table(value=steps(0, 2)))
    assert "100 values, 0 missing, sigma 0.125" in result.err
    assert "2 segments" in result.err


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["NA", "NA"], ["in.csv"]),
        ([1, 2, "inf"], ["in.csv", "line 4"]),
        ([1, 2, "two"], ["in.csv", "line 4"]),
    ],
)
def test_bad_data_exits_with_1(msfpop, table, values, words):
    assert msfpop("segment -c value", table(value=values)).refused(1, *words)


def test_a_missing_input_exits_with_1(msfpop):
    assert msfpop("segment absent.csv").refused(1, "absent.csv")


@pytest.mark.parametrize(
    ("flags", "word"),
    [
        ("--solver fpop --beta 2", "--beta"),
        ("--solver op --sampling all", "--sampling"),
        ("--alpha 3 --gamma 2", "--alpha"),
        ("--beta nan", "--beta"),
        ("--sigma 0", "--sigma"),
        ("--min-length 0", "--min-length"),
        ("--threads 0", "--threads"),
        ("--bin-size 2.5", "--bin-size"),
        ("--sample s", "--sample"),
        ("--max-gap 10 --changes 2", "--max-gap"),
        ("--format xml", "--format"),
        ("-o out.xlsx", ".xlsx"),
        ("--plot out.gif", "out.gif"),
        ("-o same.svg --format tsv --plot same.svg", "both name"),
        ("-q -v", "-q"),
        ("--no-such-option", "--no-such-option"),
    ],
)
def test_misuse_exits_with_2_before_the_input_is_opened(msfpop, flags, word):
    assert msfpop("segment absent.csv", flags).refused(2, word)


def test_an_unknown_command_points_to_segment(msfpop):
    assert msfpop("data.csv").refused(2, "msfpop segment FILE")


@pytest.mark.parametrize("length", [10, 5000])
@pytest.mark.parametrize(("fault", "words"), [(MemoryError, "out of memory"), (KeyError, "MSFPOP_DEBUG")])
def test_a_fault_in_the_solver_is_one_line(msfpop, table, steps, monkeypatch, length, fault, words):
    def fail(*arguments, **keywords):
        raise fault

    monkeypatch.setattr(bundle_fitting, "fit", fail)
    assert msfpop("segment", table(value=steps(0, length=length))).refused(1, words)


def test_bin_size_takes_units(msfpop, track):
    name = track([("c", i * 500, i * 500 + 500, i % 2) for i in range(40)])
    assert [row["n"] for row in msfpop("segment --bin-size 2kb", name).rows] == ["10"]


def test_max_gap_splits_a_segment(msfpop, track):
    name = track([("c", start, start + 10, 1.5) for start in (0, 10, 20, 500, 510)])
    rows = msfpop("segment --max-gap 100", name).rows
    assert [(row["start"], row["end"]) for row in rows] == [("0", "30"), ("500", "520")]


def test_clipping_keeps_a_real_short_segment(msfpop, table):
    values = np.random.default_rng(1).normal(0, 0.15, 2000)
    values[800:851] += 0.58
    values[[300, 1500]] = -20
    changes = msfpop("segment --outliers clip --format changepoints", table(value=values)).out.split()
    assert [int(change) for change in changes] == pytest.approx([800, 851], abs=2)


def test_plot_is_written_beside_the_results(msfpop, table, steps, tmp_path):
    pytest.importorskip("matplotlib")
    assert len(msfpop("segment --plot p.png", table(value=steps(0, 1))).rows) == 2
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
