"""--auto never hides what anyone can see, and says what it sets aside."""

import csv
from pathlib import Path

import numpy as np
import pytest
from awkward import CASES, NOISES

from benchmarks.accuracy import events, simulated
from msfpop_cli import segment, segment_many


def column(outcome, name, kind=int):
    assert outcome.status == 0, outcome.err
    return [kind(row[name]) for row in outcome.rows]


def listed(name="far.tsv"):
    return list(csv.DictReader(Path(name).read_text().splitlines(), delimiter="\t"))


@pytest.mark.parametrize("event", events.EVENTS)
def test_plain_events_are_found(event):
    recall, precision = events.recall_and_precision(event, 10 if "filter" in event else 30)
    assert recall >= 0.8
    assert precision >= (0.5 if "walk" in event else 0.8)


def test_dense_steps_in_a_few_stretches_are_no_noisier_stretches():
    rng = np.random.default_rng(0)
    shattered, changes = events.two_states(rng, 600, 4, 6)
    found = segment(np.concatenate([rng.normal(size=9000), shattered, rng.normal(size=9000)]), auto=True)
    assert events.matches(found.changepoints, changes + 9000, 0) > 0.9 * len(found.changepoints) > 120


def test_dense_steps_do_not_become_the_noise_that_profiles_share():
    rng = np.random.default_rng(0)
    shattered, changes = events.two_states(rng, 2000, 4, 6)
    plain = rng.normal(size=2000) + 0.5 * (np.arange(2000) >= 1000)
    first, second = segment_many([shattered, plain], auto=True, shared_sigma=True)
    assert events.matches(first.changepoints, changes, 0) > 0.95 * len(changes)
    assert (len(second.changepoints), second.sigma) == (1, pytest.approx(1, abs=0.1))


def test_counts_that_follow_a_wave_are_no_dense_steps():
    for rng in map(np.random.default_rng, range(8)):
        counts = rng.poisson(np.exp(1 + 2.2 * NOISES["ar 0.9"](rng, 8000)))
        assert len(segment(counts, auto=True).changepoints) < 5


def test_a_lower_price_narrows_no_interval():
    values, _ = events.two_states(np.random.default_rng(0), 2000, 8, 4)
    found = segment(values, auto=True, confidence=0.95)
    assert found.noise.discount > 1.5
    assert (found.mean_high - found.means) * np.sqrt(found.counts) == pytest.approx(1.96, rel=0.1)


def test_a_close_choice_between_steps_and_a_wave_is_a_warning():
    def doubts(values):
        return [note for note in segment(values, auto=True).notes if note.kind == "steps or wave"]

    rng = np.random.default_rng(0)
    faint = [doubts(np.repeat(rng.normal(0, 0.5, 100), 50) + rng.normal(size=5000)) for _ in range(12)]
    assert sum(map(len, faint)) >= 3
    assert all(note.warning for notes in faint for note in notes)
    assert not doubts(NOISES["ar 0.5"](rng, 5000))
    assert not doubts(events.two_states(rng, 2000, 4, 6)[0])


@pytest.mark.parametrize("kind", ["independent", "t3", "waves", "ar 0.5"])
@pytest.mark.parametrize("start", [0, 1, 300, 598])
def test_two_far_values_that_agree_are_a_segment(kind, start):
    values = NOISES[kind](np.random.default_rng(start), 600)
    values[start : start + 2] -= 25
    found = segment(values, auto=True).changepoints.tolist()
    assert found == [change for change in (start, start + 2) if 0 < change < 600]


def test_two_far_values_among_many_like_them_are_outliers():
    values = np.random.default_rng(0).normal(size=1000)
    values[::40] += 25
    values[41] += 25
    found = segment(values, auto=True)
    assert len(found.changepoints) == 0
    assert {40, 41} < set(found.noise.pulled_in.tolist())


@pytest.mark.parametrize(("name", "starts"), [("last_two.csv", [0, 40]), ("five_rows.csv", [0, 3])])
def test_an_event_at_the_end_of_a_short_table(msfpop, name, starts):
    assert column(msfpop("segment --auto", CASES / name), "start") == starts


def test_a_lone_exon_is_named_listed_and_can_be_kept(msfpop):
    name = CASES / "exon_deletions.cnr.gz"
    outcome = msfpop("segment --auto --outliers-file far.tsv", name)
    assert column(outcome, "start") == [1000, 1_001_000, 1_011_000]
    assert "-1.0897 at chr1:2101000" in outcome.err
    (row,) = listed()
    assert list(row.values())[:4] == ["chr1", "2101000", "2101200", "-1.0897"]
    assert (row["mean"], float(row["sigmas"])) == (outcome.rows[-1]["mean"], pytest.approx(-10, abs=1))
    assert 2_101_000 in column(
        msfpop("segment --auto --outliers keep --outliers-file far.tsv", name), "start"
    )
    assert listed() == []


@pytest.mark.parametrize("options", ["--auto", "--outliers clip", "--auto --transform log2"])
def test_the_outliers_file_counts_rows_as_the_result_does(msfpop, table, options):
    values = np.random.default_rng(0).normal(100, 1, 200)
    values[[3, 150]] = np.nan, 130
    name = table(site=["a"] * 100 + ["b"] * 100, day=[f"d{k}" for k in range(200)], value=values)
    outcome = msfpop("segment --group site --position day --outliers-file far.tsv", options, name)
    row = max(listed(), key=lambda row: float(row["sigmas"]))
    assert list(row.values())[:5] == ["b", "50", "51", "d150", "130.0"]
    assert float(row["sigmas"]) == pytest.approx(29, rel=0.25)
    assert ("130 at row 50 (d150) of site b" in outcome.err) == ("--auto" in options)


def test_the_outliers_file_is_refused_where_it_cannot_be_honoured(msfpop, table):
    name = table(value=[1, 2, 3])
    assert msfpop("segment --outliers-file far.tsv", name).refused(2, "--auto")
    assert msfpop("segment --auto --outliers-file far.bed", name).refused(2, "--outliers-file", "tsv")
    assert msfpop("segment --auto --outliers-file", name, name).refused(2, "overwrite the input")


def test_python_names_an_outlier_and_can_keep_it():
    values = np.random.default_rng(0).normal(size=300)
    values[[5, 100]] = np.nan, 40
    assert "40 at index 100" in segment(values, auto=True).notes[-1].text
    kept = segment(values, auto=True, outliers="keep")
    assert (kept.changepoints.tolist(), kept.noise.pulled_in.tolist()) == ([100, 101], [])


def test_the_top_of_an_amplicon_is_not_erased(msfpop):
    outcome = msfpop("segment --auto", CASES / "ragged_amplicon.cnr.gz")
    counts, means = column(outcome, "n")[1:-1], column(outcome, "mean", float)[1:-1]
    assert np.average(means, weights=counts) == pytest.approx(3.29, abs=0.01)


@pytest.mark.parametrize("kind", simulated.SKEWED)
@pytest.mark.parametrize("n", [200, 3000])
def test_a_long_tail_is_part_of_the_mean(kind, n):
    bias, coverage = simulated.skewed_means(kind, n, 200)
    assert abs(bias) < 0.03
    assert coverage > 0.88


def test_a_stray_beyond_a_long_tail_is_left_out(msfpop):
    outcome = msfpop("segment --auto", CASES / "skewed_latency.csv.gz")
    assert column(outcome, "mean", float) == pytest.approx([27.3, 55.3], rel=0.03)
    values = np.random.default_rng(0).lognormal(size=2000)
    found = segment(np.append(values, 9999), auto=True)
    assert 2000 in found.noise.pulled_in
    assert found.means == pytest.approx([values.mean()], rel=0.02)


@pytest.mark.parametrize("options", ["--auto", "--equal-weights"])
def test_short_targets_are_not_outweighed(msfpop, options):
    name = CASES / "on_and_off_target.bedgraph.gz"
    assert column(msfpop("segment", options, name), "end")[:2] == [11_500_000, 11_522_200]
    assert "--equal-weights" in msfpop("segment", name).err


def test_weights_that_hold_are_believed():
    rng = np.random.default_rng(0)
    for _ in range(50):
        weights = 10 ** rng.uniform(0, 3, 300)
        values = rng.normal(size=300) / np.sqrt(weights)
        assert segment(values, weights=weights, auto=True).noise.weight_power == 1
        assert not any("weights" in note.text for note in segment(values, weights=weights).notes)


def test_equal_weights_count_every_row_of_a_cnr(msfpop):
    rows = [f"chr1\t{k}00\t{k}50\tG\t{k}\t{weight}" for k, weight in zip((1, 2, 6), (0, 0.1, 1), strict=True)]
    Path("in.cnr").write_text("\n".join(["chromosome\tstart\tend\tgene\tlog2\tweight", *rows]))
    outcome = msfpop("segment in.cnr --equal-weights --changes 0")
    assert (column(outcome, "n"), column(outcome, "mean", float)) == ([3], [3])
    assert msfpop("segment in.cnr --equal-weights --weights weight").refused(2, "contradict")


def test_an_absent_chromosome_is_not_cut_at_each_stray_read(msfpop):
    assert column(msfpop("segment --auto", CASES / "no_y.cnr.gz"), "chrom", str).count("chrY") <= 3


def test_a_hum_does_not_hide_bursts_of_steps():
    rng = np.random.default_rng(0)
    burst, changes = events.two_states(rng, 2000, 4, 3.5)
    values = np.concatenate([rng.normal(size=9000), burst, rng.normal(size=9000)])
    found = segment(values + 1.3 * np.sin(np.arange(20_000) / 32), auto=True).changepoints
    assert events.matches(found, changes + 9000, 1) > 0.6 * max(len(found), len(changes))


def test_noise_that_comes_in_spells_is_no_dense_steps():
    for rng in map(np.random.default_rng, range(6)):
        values = np.exp(2.6 * NOISES["ar 0.9"](rng, 800)).repeat(10) * NOISES["ar 0.5"](rng, 8000)
        assert len(segment(values, auto=True).changepoints) < 10


def test_a_few_plain_changes_do_not_turn_a_weak_wave_into_faint_steps():
    for seed in range(30):
        random, n = np.random.default_rng(seed), 100_000
        values = random.normal(size=n) + np.convolve(random.normal(0, 0.13, n + 9), np.ones(10), "valid")
        for start in random.integers(n // 8, size=4) + np.arange(4) * n // 4:
            values[start : start + int(50 * 100 ** random.random())] += random.choice([-5, 3])
        found = segment(values, auto=True)
        assert (len(found.changepoints) <= 12, found.noise.discount) == (True, 1), seed


def test_strays_on_both_sides_are_no_tail_of_skewed_noise():
    values = np.random.default_rng(0).gamma(100, size=20_000) / 10
    places = np.arange(50, 20_000, 200)
    values[places] += np.linspace(5, 30, 100) * (-1) ** np.arange(100)
    noise = segment(values, auto=True).noise
    assert len(noise.tail) == 0
    assert np.isin(places[10:], noise.pulled_in).all()
