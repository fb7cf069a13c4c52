"""The engine's window, and the hand-overs between it and the blocks, against the unpruned solver."""

import numpy as np
import pytest
from exhaustive import mixed_problem

from msfpop_cli import segment
from msfpop_cli._core.engine import vector_sets


def assert_as_plain_solver(monkeypatch, values, options, solver="op"):
    expected = segment(values, **options, solver=solver).changepoints.tolist()
    for name in vector_sets():
        monkeypatch.setenv("MSFPOP_VECTOR", name)
        assert segment(values, **options).changepoints.tolist() == expected, name
    return expected


@pytest.mark.parametrize("batch", range(6))
def test_mixed_profiles(batch, monkeypatch):
    for seed in range(25 * batch, 25 * (batch + 1)):
        assert_as_plain_solver(monkeypatch, *mixed_problem(seed, 2500))


@pytest.mark.parametrize("n", [15, 16, 17, 255, 511, 512, 513])
def test_profiles_about_as_long_as_a_tile_or_the_window(n, monkeypatch):
    for seed in range(40):
        assert_as_plain_solver(monkeypatch, *mixed_problem(1000 * n + seed, n))


def test_mixed_profiles_of_many_stretches(monkeypatch):
    for seed in range(200, 220):
        assert_as_plain_solver(monkeypatch, *mixed_problem(seed, 15_000), solver="mspelt")


@pytest.mark.parametrize("min_length", [1, 3, 17])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("jump", "every"), [(8, 5), (4, 20), (2, 50), (3, 300)])
def test_evenly_spaced_changes(jump, every, weighted, min_length, monkeypatch):
    random, n = np.random.default_rng(every), 12_000
    values = np.arange(n) // max(every, min_length) % 2 * jump + random.standard_normal(n)
    options = {
        "sigma": 1,
        "min_length": min_length,
        "weights": random.uniform(0.5, 2, n) if weighted else None,
    }
    assert len(assert_as_plain_solver(monkeypatch, values, options, "mspelt")) > 0.9 * n / max(
        every, min_length
    )


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (0.1, 0), (1 / 3, 100), (1, 1e9)])
def test_every_tie_goes_to_the_longer_last_segment(scale, offset, vector_set):
    # Each 4 is as far from either level, so it may join the segment before it or the one after.
    values = np.tile(np.repeat([0.0, 4.0, 8.0], [10, 1, 10]), 400)
    found = segment(values * scale + offset, sigma=scale, solver="fpop", alpha=25).changepoints
    assert found.tolist() == [end for end in range(1, len(values)) if end % 21 in (0, 10)]


@pytest.mark.parametrize("min_length", [1, 4])
@pytest.mark.parametrize("height", [1e3, 1e8, 9.97e36])
def test_a_fill_value_among_frequent_changes_disturbs_only_its_neighbours(height, min_length, vector_set):
    values = np.arange(6000) // 20 % 2 * 6 + np.random.default_rng(0).standard_normal(6000)
    plain = segment(values, sigma=1, min_length=min_length).changepoints
    values[3010] = height
    found = segment(values, sigma=1, min_length=min_length).changepoints
    around = found[abs(found - 3010) <= min_length]
    assert np.diff(around).tolist() == [min_length]
    assert np.setdiff1d(found, around).tolist() == plain.tolist()
