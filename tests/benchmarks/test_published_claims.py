"""Small seeded runs of the studies in benchmarks/, and checks of their scores."""

import itertools
import math
import sys
from pathlib import Path

import numpy as np
import pytest

from msfpop_cli import simulate

sys.path.append(str(Path(__file__).resolve().parents[2]))
from benchmarks.studies import rates, scores


@pytest.mark.parametrize(("n", "replicates"), [(100, 500), (1000, 400), (10_000, 150)])
def test_the_defaults_give_under_5_percent_of_false_alarms(n, replicates):
    row = rates.default_false_alarms(n, replicates)
    assert max(row["known"], row["mad"]) < 0.05


def test_a_small_gamma_gives_false_alarms():
    curve = [row["rate"] for row in rates.calibration(100, 60) if row["beta"] == 2.25]
    assert curve[0] > 0.2
    assert curve[-1] == 0


def test_the_multiscale_penalty_finds_the_balanced_hat_that_bic_misses():
    row = rates.power("hat", 100_000, 33_333, 60)
    assert 0.45 < row["Ms.FPOP"] < 0.8  # 0.6, give or take three standard errors
    assert row["FPOP"] < 0.15


def test_scores_match_their_definitions():
    generator = np.random.default_rng(0)
    for seed in range(20):
        profile = simulate("random", n=30, changes=3, sigma=2, seed=seed)
        found = np.sort(generator.choice(np.arange(1, 30), seed % 6, replace=False))
        fitted = np.concatenate([np.full(len(part), part.mean()) for part in np.split(profile.values, found)])
        true, ours = (
            np.searchsorted(cuts, range(30), side="right") for cuts in (profile.changepoints, found)
        )
        pairs = [(true[i] == true[j], ours[i] == ours[j]) for i, j in itertools.combinations(range(30), 2)]
        a, b, c, d = (pairs.count(kind) for kind in itertools.product([True, False], repeat=2))
        ari = 2 * (a * d - b * c) / ((a + b) * (b + d) + (a + c) * (c + d))
        expected = (abs(len(found) - 3), np.mean((fitted - profile.signal) ** 2) / 2, 1 - ari)
        assert scores.scores(profile, found) == pytest.approx(expected)


def test_ties_count_for_both_and_undefined_scores_for_nobody():
    results = [[(0, math.nan), (0, math.nan), (1, math.nan)], [(2, math.nan), (1, math.nan), (0, math.nan)]]
    shares = scores.at_least_as_good(results)
    assert shares[:, 0].tolist() == [50, 75, 50]
    assert np.isnan(shares[:, 1]).all()
