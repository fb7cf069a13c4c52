import itertools
import json
import math

import numpy as np
import pytest

from msfpop_cli import UsageError, calibrate, calibration, segment, simulate
from msfpop_cli.calibration import critical_gamma, quantile_ranks
from msfpop_cli.commands.main import main
from msfpop_cli.common.model import Model
from msfpop_cli.simulation import draw
from msfpop_cli.simulation.scenarios import Design


def exhaustive_critical_gamma(values, beta, min_length):
    """The greatest gain a change, over all segmentations, at gamma = 0 and sigma = 1."""
    n = len(values)

    def cost(cuts):
        return sum(len(p) * p.var() + beta * math.log(n / len(p)) for p in np.split(values, cuts))

    allowed = (
        cuts
        for count in range(1, n)
        for cuts in itertools.combinations(range(1, n), count)
        if np.diff([0, *cuts, n]).min() >= min_length
    )
    return max(0, *((cost(()) - cost(cuts)) / len(cuts) for cuts in allowed))


@pytest.mark.parametrize(("beta", "min_length"), [(0, 1), (0.5, 1), (2.25, 1), (1, 2)])
def test_critical_gamma_matches_exhaustive_search(beta, min_length):
    for seed in range(10):
        values = simulate("null", n=8, sigma=2, seed=seed).values
        found = critical_gamma(values, Model(beta=beta, sigma=1, min_length=min_length))
        assert found == pytest.approx(exhaustive_critical_gamma(values, beta, min_length), abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [{}, {"sigma": "hall"}, {"sigma": "block"}, {"sigma": "slope"}, {"g": "power:0.1"}, {"min_length": 7}],
)
def test_changes_vanish_exactly_at_the_critical_gamma(options):
    for seed in range(8):
        values = simulate("null", n=400, seed=seed).values
        gamma = critical_gamma(values, Model(beta=0.2, **options))
        assert len(segment(values, beta=0.2, gamma=gamma - 1e-6, **options).changepoints) > 0
        assert len(segment(values, beta=0.2, gamma=gamma + 1e-6, **options).changepoints) == 0


@pytest.mark.parametrize(("count", "share"), [(72, 0.95), (200, 0.9), (1000, 0.95), (100, 0.5), (20, 0.05)])
def test_ranks_are_the_tightest_with_their_binomial_tails(count, share):
    def at_most(k):
        return sum(math.comb(count, i) * share**i * (1 - share) ** (count - i) for i in range(k + 1))

    low, best, high = quantile_ranks(count, share)
    assert at_most(low) < 0.025 <= at_most(low + 1)
    assert at_most(high - 1) < 0.975 <= at_most(high)
    assert best / (count + 1) < share <= (best + 1) / (count + 1)


@pytest.mark.parametrize("pilot", [100, 1])
def test_the_floor_and_the_threads_change_nothing(pilot, monkeypatch):
    monkeypatch.setattr(calibration, "_PILOT_REPLICATES", pilot)  # a pilot of one often sets it too high
    for seed in range(4):
        profiles = [draw(Design(scenario="null", n=40), seed, index).values for index in range(150)]
        plain = np.sort([critical_gamma(values, Model()) for values in profiles])
        result = calibrate(40, 0.2, replicates=150, seed=seed, threads=1)
        expected = plain[list(quantile_ranks(150, 0.8))]
        assert [result.gamma_low, result.gamma, result.gamma_high] == pytest.approx(expected)
        assert result.default_gamma_rate == np.mean(plain > 9)
    assert calibrate(40, 0.2, replicates=150, seed=seed, threads=3) == result


def test_the_level_holds_on_fresh_noise():
    shares = []
    gamma = calibrate(100, 0.1, replicates=1500, seed=1, progress=shares.append).gamma
    fresh = (simulate("null", n=100, seed=(2, index)).values for index in range(1500))
    assert 0.07 < np.mean([len(segment(values, gamma=gamma).changepoints) > 0 for values in fresh]) < 0.13
    assert shares == sorted(shares)
    assert shares[-1] == pytest.approx(1)


def test_heavy_tails_need_a_greater_gamma():
    assert calibrate(200, replicates=100, noise="t").gamma_low > calibrate(200, replicates=100).gamma_high


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"level": 5}, "below 1"),
        ({"level": 1e-320}, "choose a higher level"),
        ({"replicates": 71}, "--replicates 72 or more"),
        ({"n": 1}, "--n must"),
        ({"n": 2}, "too few"),
        ({"min_length": 51}, "no room"),
        ({"sigma": "sd"}, "--sigma must"),
        ({"beta": -1}, "--beta must"),
        ({"threads": 0}, "--threads must"),
        ({"seed": -1}, "--seed must"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(UsageError, match=words):
        calibrate(**{"n": 100} | options)


def test_the_command_rounds_towards_safety_in_every_format(tmp_path, capsys):
    command = ["calibrate", "--n", "1e2", "--replicates", "100", "--sigma", "known"]
    exact = calibrate(100, replicates=100, sigma="known")
    assert main([*command, "-q", "-o", str(tmp_path / "a.json")]) == 0
    row = json.loads((tmp_path / "a.json").read_text())
    assert row["gamma_low"] <= exact.gamma_low < exact.gamma <= row["gamma"] < exact.gamma + 0.01
    assert capsys.readouterr() == ("", "")
    assert main(command) == 0
    out, err = capsys.readouterr()
    header, cells = (line.split("\t") for line in out.splitlines())
    assert {"schema": "1", **dict(zip(header, cells, strict=True))} == {k: str(v) for k, v in row.items()}
    assert f"--gamma {row['gamma']:g} holds false alarms to 5%" in err
    assert main([*command, "--format", "gamma"]) == 0
    assert float(capsys.readouterr().out) == row["gamma"]


def test_it_says_when_no_gamma_is_needed(capsys):
    assert main(["calibrate", "--n", "100", "--replicates", "100", "--beta", "30", "--format", "gamma"]) == 0
    out, err = capsys.readouterr()
    assert out == "0.0\n"
    assert "even --gamma 0 holds" in err
