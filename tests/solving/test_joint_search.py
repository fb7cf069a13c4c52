"""The search over groups of starts against its unpruned twin, and its prices against their definition."""

import math
import os
from itertools import combinations, pairwise

import numpy as np
import pytest

from msfpop_cli._core.search import group_search
from msfpop_cli.common.model import Model
from msfpop_cli.solving.joint import JointSignal, best_joint_bounds

MODELS = [
    {},
    {},
    {"min_length": 3},
    {"min_length": 45},
    {"g": "power:0.4", "beta": 1},
    {"beta": 0, "gamma": 2},
    {"gamma": 0},
    {"alpha": 3},
    {"penalty_factor": 0.1},
    {"penalty_factor": 5},
]


def hostile(seed, longest=500):
    rng = np.random.default_rng(seed)
    n, columns = int(rng.integers(2, longest)), int(rng.choice([1, 2, 2, 3, 4, 7, 13]))
    owners = (rng.random(n) < rng.choice([0, 0.005, 0.03, 0.3])).cumsum()
    levels = rng.normal(0, rng.choice([0.2, 0.6, 3, 100]), (n + 1, columns)) * (rng.random(columns) < 0.7)
    noise = [
        rng.normal(size=(n, columns)),
        rng.standard_t(1.5, (n, columns)),
        rng.normal(0, 0.2, (n, columns)).cumsum(0),
        np.linspace(0, 3, n)[:, None] + np.zeros(columns),
        rng.normal(size=(n, columns)),
    ][seed % 5]
    values = levels[owners] + noise
    if seed % 7 == 3:
        values = (2 * values).round() * (rng.random((n, 1)) < rng.random())  # ties
    weights = [
        None,
        10 ** rng.uniform(-1, 1, n),
        1.0 * (rng.random((n, columns)) < rng.uniform(0.02, 1, columns)),
        10 ** rng.uniform(-4, 4, (n, columns)) * (np.arange(n)[:, None] < rng.integers(2 * n, size=columns)),
        None,
        10 ** rng.uniform(-6, 6, n),
    ][seed // 5 % 6]
    return JointSignal(values, weights), MODELS[rng.integers(len(MODELS))]


def hostile_lines(seed, longest=500):
    signal, options = hostile(seed, longest)
    rng, n = np.random.default_rng([seed, 1]), len(signal.values)
    gaps = [
        np.ones(n),
        rng.exponential(size=n),
        rng.poisson(0.4, n) * 0.1,  # repeats
        10 ** rng.uniform(-3, 3, n),
        rng.normal(0.2, 1, n),  # out of order
        1.0 * (rng.random(n) < 0.01),
        np.ones(n),
    ][seed % 7 - seed // 7 % 7]
    owners = (rng.random(n) < rng.choice([0, 0.005, 0.03])).cumsum()
    slopes = rng.normal(0, rng.choice([0, 0.003, 0.03, 0.3, 30]) / (np.abs(gaps).mean() or 1), n + 1)
    values = signal.values[:, :1] + (gaps * slopes[owners]).cumsum()[:, None]
    weights = signal.weights if signal.weights is None or signal.weights.ndim == 1 else None
    return JointSignal(values, weights, places=gaps.cumsum()), options


both_costs = pytest.mark.parametrize("hostile", [hostile, hostile_lines])


def solve(signal, **options):
    model = Model(**options)
    return best_joint_bounds(signal, model, signal.prices(model))


def cost_of(signal, bounds, **options):
    return signal.squares(bounds) + signal.prices(Model(**options)).of(np.diff(bounds)).sum()


@both_costs
@pytest.mark.parametrize("first", range(0, 240, 60))
def test_the_search_finds_what_the_twin_finds(hostile, first, vector_set):
    for seed in range(first, first + 60):
        signal, options = hostile(seed)
        found, expected = solve(signal, **options), solve(signal, solver="op", **options)
        if found.tolist() != expected.tolist():  # only where heavy weights drown a tie
            assert signal.weights is not None, seed
            assert signal.weights.max() > 1000, seed
            assert cost_of(signal, found, **options) == pytest.approx(
                cost_of(signal, expected, **options), rel=1e-11
            )


@pytest.mark.parametrize("seed", range(12))
def test_long_segments_are_priced_and_searched_alike(seed):
    rng, n = np.random.default_rng(seed), 3000
    values = rng.normal(size=(n, 2 + seed % 3)) + 0.16 * (np.arange(n) > rng.integers(n))[:, None]
    signal = JointSignal(values, 1.0 * (rng.random(values.shape) < 0.8) if seed % 2 else None)
    assert solve(signal, gamma=4).tolist() == solve(signal, gamma=4, solver="op").tolist()


@pytest.mark.parametrize("seed", range(12))
def test_long_lines_are_searched_alike(seed):
    rng, n = np.random.default_rng(seed), 3000
    places = rng.exponential(size=n).cumsum() if seed % 2 else np.arange(1.0 * n)
    values = rng.normal(size=n) + 4e-4 * np.abs(places - rng.integers(n))
    signal = JointSignal(values[:, None], rng.uniform(0.2, 2, n) if seed % 3 == 0 else None, places=places)
    assert solve(signal, gamma=4).tolist() == solve(signal, gamma=4, solver="op").tolist()


@pytest.mark.parametrize("seed", range(20))
def test_a_line_s_squares_are_those_of_least_squares(seed):
    signal, _ = hostile_lines(seed, 3000)
    roots = np.sqrt(signal.cell_weights(slice(None)))
    design = np.column_stack([np.ones(len(roots)), signal.places - signal.places[0]]) * roots
    misses = signal.values * roots - design @ np.linalg.lstsq(design, signal.values * roots, rcond=None)[0]
    assert signal.squares(np.array([0, len(roots)])) == pytest.approx((misses**2).sum(), rel=1e-7, abs=1e-12)


@both_costs
@pytest.mark.parametrize("seed", range(30))
def test_the_twin_finds_the_best_of_all_segmentations(hostile, seed):
    signal, options = hostile(seed, 9)
    n, options = len(signal.values), options | {"min_length": 1 + seed % 2}
    every = [[0, *cuts, n] for count in range(n) for cuts in combinations(range(1, n), count)]
    allowed = [bounds for bounds in every if all(b - a >= options["min_length"] for a, b in pairwise(bounds))]
    least = min(cost_of(signal, np.array(bounds), **options) for bounds in allowed)
    assert cost_of(signal, solve(signal, solver="op", **options), **options) == pytest.approx(least)


@pytest.mark.parametrize("by_cell", [False, True])
@pytest.mark.parametrize("offset", [1e9, 1e30])
def test_a_vast_step_disturbs_nothing_beside_it(offset, by_cell):
    values = np.random.default_rng(0).normal(size=(4000, 3)) + (np.arange(4000) // 500 % 2)[:, None]
    weights = np.ones(values.shape) if by_cell else None
    expected = solve(JointSignal(values, weights)).tolist()
    if offset < 1e10:
        assert solve(JointSignal(values + offset, weights)).tolist() == expected
    values[2200:2300, 1] += offset
    found = solve(JointSignal(values, weights)).tolist()
    assert sorted([*expected, 2200, 2300]) == found


def log_tail(x, parameters):
    """Of chi-square, by its finite sum."""
    orders = np.arange(parameters / 2 - 1, -0.25, -1)
    terms = [order * math.log(x / 2) - x / 2 - math.lgamma(order + 1) for order in orders]
    odd = [math.log(math.erfc(math.sqrt(x / 2)) or 1e-320)] * (parameters % 2)
    return np.logaddexp.reduce(terms + odd)


@pytest.mark.parametrize("parameters", [1, 2, 3, 8, 101, 2000])
@pytest.mark.parametrize("options", [{}, {"gamma": 0.01}, {"g": "power:0.3"}, {"gamma": 500}])
def test_a_price_is_as_unlikely_as_that_for_one_parameter(parameters, options):
    n = 200_000
    alpha, beta, power = penalty = Model(**options).penalty(n)
    lengths = np.unique(np.geomspace(1, n, 60).astype(np.int64))
    found = group_search.Prices(n, penalty, parameters).of(lengths)
    single = alpha - beta * (lengths**power if power else np.log(lengths))
    assert [log_tail(x, parameters) for x in found] == pytest.approx(
        [log_tail(x, 1) for x in single], abs=1e-9
    )


IS_ASKED_FOR = "1" in (os.environ.get("MSFPOP_CHECKED"), os.environ.get("MSFPOP_SANITIZE"))
checked = pytest.mark.skipif(not IS_ASKED_FOR and not group_search.RULES, reason="needs the checked build")


def solve_many(hostile):
    for seed in range(150):
        signal, options = hostile(seed, 900)
        solve(signal, **options)


@checked
@both_costs
def test_sound_rules_pass_at_every_end(hostile, vector_set):
    assert group_search.RULES
    solve_many(hostile)


@checked
@pytest.mark.parametrize(
    ("hostile", "rule", "error"),
    [
        (hostile, "the group bound", 5),
        (hostile, "the bound on one start", 2),
        (hostile, "the bound inside a block", 20),
        (hostile, "the rule that ends a group", 25),
        (hostile_lines, "the group bound", 5),
        (hostile_lines, "the bound on one start", 2),
        (hostile_lines, "the rule that ends a group", 25),
    ],
)
def test_a_broken_rule_is_caught(hostile, rule, error, monkeypatch):
    monkeypatch.setenv("MSFPOP_BREAK", f"{rule}:{error}")
    with pytest.raises(AssertionError, match="was ruled out"):
        solve_many(hostile)
