"""--auto is right on each kind of noise, on small known cases, and on real files."""

import json

import numpy as np
import pytest
from awkward import CASES, NOISES, depth

from benchmarks.accuracy import labelled, methods, simulated
from benchmarks.accuracy.kinds import hat
from msfpop_cli import segment


@pytest.mark.parametrize(("design", "floor"), [("none", 0.9), ("few", 0.85), ("many", 0.8)])
@pytest.mark.parametrize("kind", NOISES)
def test_the_number_of_changes_is_right(kind, design, floor):
    assert simulated.share_right(kind, design, 1000, 100) >= floor


@pytest.mark.parametrize("n", [5, 20, 100, 1000])
def test_false_alarms_are_under_5_percent(n):
    assert simulated.shares_with(0, np.zeros(n), 600)[0] > 0.95


def test_little_power_is_lost_on_clean_noise():
    auto, default = simulated.shares_with(2, hat(10_000), 200)
    assert auto >= default - 0.03


@pytest.mark.parametrize(("length", "spread"), [(5, 10), (20, 3), (50, 2)])
def test_a_crowd_of_random_levels_is_no_wave(length, spread):
    rng = np.random.default_rng(length)
    values = np.repeat(rng.normal(0, spread, 3000 // length), length) + rng.normal(size=3000)
    assert len(segment(values, auto=True).starts) > 0.7 * len(segment(values).starts) > 25


def test_a_curve_that_moves_by_fits_and_starts_is_no_crowd():
    rng = np.random.default_rng(0)
    slopes = np.repeat(rng.standard_t(2, 500), 10)
    assert len(segment(0.1 * slopes.cumsum() + rng.normal(size=5000), auto=True).starts) < 20


@pytest.mark.parametrize("kind", ["independent", "t3", "waves"])
def test_a_focal_event_survives(kind):
    values = NOISES[kind](np.random.default_rng(0), 2000)
    values[700:705] += 12
    assert segment(values, auto=True).changepoints.tolist() == [700, 705]


def test_far_values_that_pass_for_an_event_hide_no_change():
    values = NOISES["spikes"](np.random.default_rng(0), 1000) + np.repeat([0, 1], 500)
    values[143:146] = -999, -999, -15
    found = segment(values, auto=True)
    assert found.sigma == pytest.approx(1, rel=0.15)
    assert found.changepoints[-1] == pytest.approx(500, abs=10)


def test_reads_that_count_by_fractions_make_no_changes(msfpop, track):
    rng = np.random.default_rng(0)
    values = sum(depth(rng, np.full(40_000, 0.004), 200) / places for places in (1, 4, 8, 16, 32, 64))
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    name = track(zip(["chr1"] * len(starts), starts, [*starts[1:], 40_000], values[starts], strict=True))
    assert len(msfpop("segment --auto", name).rows) == 1


def changes_of(outcome):
    assert outcome.status == 0, outcome.err
    return [change for profile in json.loads(outcome.out)["profiles"] for change in profile["changepoints"]]


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("daily_counts.csv", [120, 240], "an uneven noise level"),
        ("whole_ms.csv", [], "discrete values"),
        ("one_slow_run.csv", [], "outliers"),
        ("noise_free_short.csv", [4, 8], "no noise"),
    ],
)
def test_small_cases(msfpop, name, changes, words):
    outcome = msfpop("segment --auto --format json", CASES / name)
    assert changes_of(outcome) == changes
    assert words in outcome.err
    assert msfpop("segment", CASES / name).err.count("try --auto") == 1


@pytest.mark.parametrize(
    ("name", "fewest", "most"),
    [
        ("cnvkit/p2-9_2.cnr", 5, 40),
        ("tcpd/well_log_full.txt", 10, 25),
        ("tcpd/nile.csv", 1, 1),
        ("long/machine_temperature_system_failure.csv", 3, 20),
        ("tracks/na12878_chrM.samtools.depth", 6, 20),
        ("tracks/multi_chrom.bedGraph", 4, 60),
    ],
)
def test_real_files_get_about_the_changes_that_their_plots_show(msfpop, real_file, name, fewest, most):
    assert fewest <= len(changes_of(msfpop("segment --auto --format json", real_file(name)))) <= most


def test_the_labelled_amplification_survives(msfpop, real_file):
    name = real_file("labelled_cn/profile614chr2.csv.gz")
    starts = [int(row["first_position"]) for row in msfpop("segment --auto -c 2 --position 1", name).rows]
    assert np.histogram(starts, [14_942_223, 15_930_150, 16_958_707])[0].tolist() == [1, 1]
    assert len(starts) < 15


def test_the_labelled_peak_is_found_and_none_beside_it(msfpop, real_file):
    changes = changes_of(msfpop("segment --auto --format json", real_file("tracks/Mono27ac.bedGraph")))
    assert np.histogram(changes, [321_778, 325_498, 326_736, 327_796, 372_331])[0].tolist() == [0, 1, 1, 0]


def test_the_labelled_sets(real_file):
    regions, marks = labelled.read_sets(real_file("labelled"))
    auto = methods.ours(auto=True)
    assert regions.scores(auto(regions.profiles))[0] <= 120
    cover, f1 = marks.scores(auto(marks.profiles))
    assert cover > 0.657
    assert f1 > 0.65
