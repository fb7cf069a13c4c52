"""--auto on the command line: what it says and writes, and the options and inputs that it goes with."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from awkward import NOISES


def noisy(kind, seed=0, jump=8):
    return NOISES[kind](np.random.default_rng(seed), 600) + np.repeat([0, jump], 300)


def spiked():
    values = noisy("independent")
    values[[40, 450]] = 90, -90
    return values


def profiles(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["profiles"]


@pytest.fixture
def mixed(table):
    kinds = ["independent", "ar 0.9", "spikes", "uneven"] * 6
    values = np.concatenate([noisy(kind, seed) for seed, kind in enumerate(kinds)])
    return table(group=np.repeat(range(len(kinds)), 600), value=values)


def test_one_line_says_what_was_found_and_done(msfpop, table):
    outcome = msfpop("segment --auto", table(value=spiked()))
    line = (
        r"msfpop: note: --auto found independent noise, outliers; sigma (0\.9|1)[.\d]*; pulled in \d values "
        r"\(farthest: -90 at row 450, 90 at row 40, [^,]*\); --outliers-file lists them[^\n]*\n"
    )
    assert re.fullmatch(line, outcome.err)
    assert [float(row["mean"]) for row in outcome.rows] == pytest.approx([0, 8], abs=0.1)
    assert not msfpop("segment --auto -q in.csv").err
    assert "fainter shifts" in msfpop("segment --auto", table(value=noisy("ar 0.9"))).err


def test_groups_share_the_line_and_threads_change_no_byte(msfpop, mixed):
    one, four = (msfpop("segment --auto --group group --format json --threads", k, mixed) for k in (1, 4))
    assert one == four
    assert one.err.count("\n") == 1
    assert "independent noise in 18" in one.err
    assert "of 24 profiles" in one.err
    assert all(300 in profile["changepoints"] for profile in profiles(one))


def test_json_holds_the_noise_in_rows_that_count_missing_values(msfpop, table):
    values = spiked()
    values[:5] = np.nan
    name = table(value=values)
    (profile,) = profiles(msfpop("segment --auto --format json", name))
    noise = profile["noise"]
    moved = dict(zip(noise["pulled_in"], noise["pulled_to"], strict=True))
    assert [moved[40], moved[450]] == pytest.approx([0, 8], abs=0.2)
    assert (noise["correlation_length"], noise["levels"], noise["weight_starts"]) == (0, 1, [])
    assert "noise" not in profiles(msfpop("segment --format json", name))[0]


TRACKS = {
    "in.bedgraph": ("", "chr1\t{start}\t{end}\t{value}"),
    "in.bed": ("", "chr1\t{start}\t{end}\tbin\t{value}"),
    "fixed.wig": ("fixedStep chrom=chr1 start=1 step=1000 span=1000\n", "{value}"),
    "variable.wig": ("variableStep chrom=chr1 span=1000\n", "{first}\t{value}"),
    "in.cnr": ("chromosome\tstart\tend\tgene\tlog2\tweight\n", "chr1\t{start}\t{end}\t-\t{value}\t0.8"),
    "in.bw": ("", ""),
}


def write_track(name, values):
    rows = [("chr1", 1000 * i, 1000 * (i + 1), value) for i, value in enumerate(values.tolist())]
    if name.endswith(".bw"):
        pytest.importorskip("pybigtools").open(name, "w").write({"chr1": 10**6}, rows)
    else:
        head, row = TRACKS[name]
        lines = (row.format(start=start, first=start + 1, end=end, value=y) for _, start, end, y in rows)
        Path(name).write_text(head + "\n".join(lines) + "\n")
    return name


@pytest.mark.parametrize("name", TRACKS)
def test_every_track_format(msfpop, name):
    (profile,) = profiles(msfpop("segment --auto --format json", write_track(name, spiked() / 10)))
    assert profile["changepoints"] == [300_000]
    assert {40_000, 450_000} <= set(profile["noise"]["pulled_in"])
    assert profile["sigma"] == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize("options", ["--auto", "--auto --shared-sigma", "", "--shared-sigma", "--sigma hall"])
def test_runs_of_empty_bins_are_segments_and_do_not_disturb_sigma(msfpop, options):
    values = noisy("independent") / 10
    (whole,) = profiles(msfpop("segment --format json", options, write_track("in.cnr", values)))
    emptied = np.insert(values, 100, np.random.default_rng(0).normal(-22, 1, 300))
    (found,) = profiles(msfpop("segment --format json", options, write_track("in.cnr", emptied)))
    assert found["changepoints"] == [100_000, 400_000, 600_000]
    assert found["sigma"] == pytest.approx(whole["sigma"])


def test_outliers_keep_their_places_after_empty_bins(msfpop):
    name = write_track("in.cnr", np.insert(spiked() / 10, 100, np.full(20, -22)))
    (found,) = profiles(msfpop("segment --auto --format json", name))
    assert {40_000, 470_000} <= set(found["noise"]["pulled_in"])
    assert [part["mean"] for part in found["segments"]] == pytest.approx([0, -22, 0, 0.8], abs=0.03)


def test_no_segment_bridges_a_gap(msfpop, track):
    starts = 1000 * np.arange(600) + 10**6 * (np.arange(600) >= 100)
    name = track(zip(["chr1"] * 600, starts, starts + 1000, noisy("independent"), strict=True))
    rows = msfpop("segment --auto --max-gap 5000 --confidence 0.9", name).rows
    assert [row["start"] for row in rows] == ["0", "1100000", "1300000"]
    assert rows[1]["start_low"] == rows[1]["start_high"] == "1100000"


def test_a_row_of_path_is_repeated_by_its_option(msfpop, table):
    name = table(value=noisy("t3 ar 0.5"))
    rows = msfpop("path --auto --factor-min 0.2", name).rows
    assert len(rows) > 2
    for row in rows:
        assert len(msfpop("segment --auto", row["option"], name).rows) == int(row["changes"]) + 1


def test_batch_writes_what_segment_does_and_resumes_only_with_the_same_options(msfpop, table):
    names = [table("a.csv", value=spiked()), table("b.csv", value=noisy("waves"))]
    for options in ("", "--auto --confidence 0.9"):
        assert msfpop("batch --out-dir out --resume", options, *names).status == 0
        for name in names:
            assert Path("out", name).with_suffix(".tsv").read_text() == msfpop("segment", options, name).out


@pytest.mark.parametrize("kind", ["ar 0.5", "ar 0.9", "depth"])
def test_a_shared_model_gives_one_sigma_and_helps_short_profiles(msfpop, table, kind):
    values = NOISES[kind](np.random.default_rng(0), 200 * 60)
    values[30:60] += 6
    name = table(group=np.repeat(range(200), 60), value=values)
    alone, shared = (
        profiles(msfpop("segment --auto --group group --format json", option, name))
        for option in ("", "--shared-sigma")
    )
    assert len({profile["sigma"] for profile in shared}) == 1
    assert shared[0]["changepoints"] == [30]
    alarms = [sum(bool(profile["changepoints"]) for profile in run[1:]) for run in (shared, alone)]
    assert alarms[0] < alarms[1] / 2


@pytest.mark.parametrize("command", ["segment", "path", "batch --out-dir out"])
@pytest.mark.parametrize("clash", ["--sigma 1", "--sigma mad", "--outliers clip"])
def test_clashes_are_errors(msfpop, table, command, clash):
    assert msfpop(command, "--auto", clash, table(value=spiked())).refused(2, "--auto", clash.split()[0])


def test_a_plot_marks_outliers_and_intervals_only_when_asked(msfpop, table):
    pytest.importorskip("matplotlib")
    name, marks = table(value=spiked()), {"pulled-in", "start-intervals", "mean-intervals"}
    for options, wanted in (("", set()), ("--auto", {"pulled-in"}), ("--auto --confidence 0.9", marks)):
        assert msfpop("segment --plot out.svg", options, name).status == 0
        assert set(re.findall(r'<g id="([^"]+)"', Path("out.svg").read_text())) & marks == wanted
    crosses = re.search(r'id="pulled-in">(.*?)</g>', Path("out.svg").read_text(), re.DOTALL)[1].count("<use")
    assert f"pulled in {crosses} values" in msfpop("segment --auto", name).err
