"""Every solver against exhaustive search, and the fast one against the others where that is too slow."""

import json
from pathlib import Path

import numpy as np
import pytest
from exhaustive import SHAPES, best_cost, cost_of, power_of, random_problem, random_values

from msfpop_cli import segment
from msfpop_cli._core.engine import vector_sets

ACROSS_BLOCK_EDGES = [*range(1, 12), *(edge + step for edge in range(16, 400, 16) for step in (-1, 0, 1))]
PUBLISHED = [
    {"solver": "op"},
    {"solver": "mspelt"},
    {"sampling": 1},
    {"sampling": 3, "seed": 5},
    {"sampling": "all"},
]
# Changepoints from the authors' R package MsFPOP 1.0, with beta 2.25, gamma 9 and sigma 1.
REFERENCE_CASES = json.loads(Path(__file__).with_name("reference_answers.json").read_text())


def close_to(cost):
    return pytest.approx(cost, rel=1e-11, abs=1e-7)


def results_on_every_path(monkeypatch, values, options):
    for name in vector_sets():
        monkeypatch.setenv("MSFPOP_VECTOR", name)
        yield segment(values, **options)


def assert_all_optimal_and_alike(results, values, options):
    weights, min_length = options.get("weights"), options.get("min_length", 1)
    penalty = results[0].alpha, results[0].beta, power_of(options)
    best = best_cost(values, weights, *penalty, min_length)
    assert cost_of(values, weights, results[0].changepoints, *penalty) == close_to(best), options
    for result in results:
        assert result.cost == close_to(best), options
        assert result.counts.min() >= min_length
        assert result.changepoints.tolist() == results[0].changepoints.tolist(), options


@pytest.mark.parametrize("batch", range(10))
def test_multiscale_solvers_match_exhaustive_search(batch, monkeypatch):
    for seed in range(54 * batch, 54 * (batch + 1)):
        values, options = random_problem(seed, ACROSS_BLOCK_EDGES)
        results = [*results_on_every_path(monkeypatch, values, options)]
        results += [segment(values, **options, **choice) for choice in PUBLISHED]
        assert_all_optimal_and_alike(results, values, options)


@pytest.mark.parametrize("batch", range(4))
def test_constant_penalty_solvers_match_exhaustive_search(batch, monkeypatch):
    for seed in range(1000 + 45 * batch, 1000 + 45 * (batch + 1)):
        values, options = random_problem(seed, ACROSS_BLOCK_EDGES)
        options = {name: value for name, value in options.items() if name not in ("beta", "gamma", "g")}
        options["alpha"] = [None, None, 0, 1, 50][seed % 5]
        results = [*results_on_every_path(monkeypatch, values, {**options, "solver": "fpop"})]
        results.append(segment(values, **options, solver="pelt"))
        assert results[0].beta == 0
        assert_all_optimal_and_alike(results, values, options)


@pytest.mark.parametrize(
    ("sizes", "seeds"), [(range(400, 2500), range(2000, 2270)), (range(5000, 9000), range(3000, 3027))]
)
def test_fast_path_matches_mspelt_on_longer_profiles(sizes, seeds, monkeypatch):
    for seed in seeds:
        values, options = random_problem(seed, sizes)
        plain = segment(values, **options, solver="mspelt")
        for fast in results_on_every_path(monkeypatch, values, options):
            assert fast.changepoints.tolist() == plain.changepoints.tolist(), (seed, options)


@pytest.mark.parametrize(
    ("changes", "jump", "options"),
    [
        (1, 0.04, {}),
        (5, 0.08, {"min_length": 30}),
        (2000, 1, {}),
        (3, 0.1, {"gamma": 1}),
        (2, 0.05, {"beta": 0.05, "g": "power:0.3"}),
        (3, 0.07, {"weights": np.random.default_rng(0).uniform(0.5, 2, 200_000)}),
    ],
)
def test_fast_path_matches_the_papers_strategy_on_long_segments(changes, jump, options, monkeypatch):
    n = 200_000
    values = np.arange(n) * (changes + 1) // n % 2 * jump + np.random.default_rng(changes).standard_normal(n)
    plain = segment(values, sigma=1, sampling=1, **options)
    assert len(plain.changepoints) > 0
    for fast in results_on_every_path(monkeypatch, values, {"sigma": 1, **options}):
        assert fast.changepoints.tolist() == plain.changepoints.tolist()


def test_minimum_length_longer_than_the_price_table(vector_set):
    values = random_values(np.random.default_rng(4), 15_000, "steps")
    fast, plain = (
        segment(values, sigma=1, min_length=4500, solver=solver) for solver in ("msfpop", "mspelt")
    )
    assert fast.changepoints.tolist() == plain.changepoints.tolist()


@pytest.mark.parametrize("case", REFERENCE_CASES, ids=lambda case: f"seed{case['seed']}")
def test_reference_answers(case, vector_set):
    random, n = np.random.RandomState(case["seed"]), case["n"]
    values = (np.arange(n) * (case["changes"] + 1) // n % 2) * case["jump"] + random.standard_normal(n)
    weights = random.uniform(0.5, 2, n) if case["weighted"] else None
    assert segment(values, sigma=1, weights=weights).changepoints.tolist() == case["changepoints"]


@pytest.mark.parametrize("choice", [{}, *PUBLISHED])
def test_of_equal_segmentations_the_longest_last_segment_wins(choice):
    # The middle value is as far from either level, so changes at 40 and at 41 cost the same.
    values = np.repeat([0.0, 2.0, 4.0], [40, 1, 40])
    assert segment(values, sigma=1, **choice).changepoints.tolist() == [40]
    assert segment(values[::-1], sigma=1, **choice).changepoints.tolist() == [40]
    assert segment(np.zeros(300), sigma=1, beta=0, gamma=0, **choice).changepoints.tolist() == []


@pytest.mark.parametrize("shape", SHAPES)
def test_the_seed_does_not_change_the_answer(shape):
    values = random_values(np.random.default_rng(8), 1500, shape)
    answers = {tuple(segment(values, sigma=1, sampling=1, seed=seed).changepoints) for seed in range(4)}
    assert answers == {tuple(segment(values, sigma=1).changepoints)}
