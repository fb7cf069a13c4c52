"""A fixed number of changes, and the path over the penalty's factor."""

from itertools import pairwise

import numpy as np
import pytest
from exhaustive import best_cost, best_costs_by_changes, cost_of, power_of, random_problem, random_values

from msfpop_cli import DataError, UsageError, path, segment


@pytest.mark.parametrize("batch", range(3))
def test_fixed_changes_match_exhaustive_search(batch, vector_set):
    for seed in range(36 * batch, 36 * (batch + 1)):
        values, options = random_problem(seed, [*range(1, 12), 63, 64, 65, 130, 200, 333])
        weights, min_length = options.get("weights"), options.get("min_length", 1)
        most = min(len(values) // min_length - 1, 8)
        results = [segment(values, changes=changes, **options) for changes in range(most + 1)]
        penalty = results[0].alpha, results[0].beta, power_of(options)
        expected = best_costs_by_changes(values, weights, most, *penalty, min_length)
        for changes, result in enumerate(results):
            assert len(result.changepoints) == changes
            assert result.counts.min() >= min_length
            found = cost_of(values, weights, result.changepoints, *penalty)
            assert found == pytest.approx(expected[changes], rel=1e-11, abs=1e-7), (seed, changes)


def test_fixed_changes_match_the_unpruned_programme_on_longer_profiles(vector_set):
    for seed in range(500, 518):
        values, options = random_problem(seed, range(1000, 3000))
        fast, plain = (
            segment(values, changes=seed % 5 + 1, solver=name, **options) for name in ("msfpop", "op")
        )
        assert fast.cost == pytest.approx(plain.cost, rel=1e-11, abs=1e-7), seed


def test_the_penaltys_own_count_gives_its_segmentation():
    values = np.repeat([0, 0.2, 0, 1, 0.9], 30_000) + np.random.default_rng(0).standard_normal(150_000)
    free = segment(values)
    assert segment(values, changes=len(free.changepoints)).changepoints.tolist() == free.changepoints.tolist()


def test_a_count_that_no_penalty_reaches():
    values = np.repeat([0.0, 5.0, 0.0], [60, 10, 40]) + np.random.default_rng(0).normal(0, 0.1, 110)
    assert 1 not in [step.changes for step in path(values, factor_min=0.1, factor_max=1e5)]
    assert segment(values, changes=1).changepoints.tolist() == [60]


def test_fixed_changes_do_not_need_a_fitting_sigma():
    values = random_values(np.random.default_rng(3), 500, "steps")
    expected = segment(values, solver="fpop", changes=4).changepoints.tolist()
    assert segment(values * 1e-9, solver="fpop", changes=4, sigma=1).changepoints.tolist() == expected


def test_a_constant_profile_is_split_evenly():
    assert segment(np.ones(90), changes=2).changepoints.tolist() == [30, 60]


def test_impossible_counts_are_refused():
    with pytest.raises(DataError, match="at most 2 changes with --min-length 3"):
        segment(np.arange(10), changes=3, min_length=3)
    with pytest.raises(DataError, match="memory limit"):
        segment(np.arange(100_000), changes=50_000)


@pytest.mark.parametrize("seed", range(27))
def test_the_path_is_the_whole_lower_envelope(seed):
    values, options = random_problem(seed, range(20, 90))
    options["gamma"] = options.get("gamma") or 1
    steps = path(values, factor_min=0.05, factor_max=20, **options)
    assert (steps[0].factor_min, steps[-1].factor_max) == (0.05, 20)
    for before, after in pairwise(steps):
        assert before.factor_max == after.factor_min
        assert before.rss < after.rss
    weights, power = options.get("weights"), power_of(options)
    for step in steps:
        result = segment(values, penalty_factor=step.factor, **options)
        assert result.changepoints.tolist() == step.changepoints.tolist()
        assert step.rss == pytest.approx(cost_of(values, weights, step.changepoints, 0, 0), 1e-12, 1e-9)
        # Optimal at both ends of its range, so optimal between them: no segmentation is left out.
        for factor in (step.factor_min, step.factor_max):
            penalty = result.alpha * factor / step.factor, result.beta * factor / step.factor, power
            best = best_cost(values, weights, *penalty, options.get("min_length", 1))
            assert cost_of(values, weights, step.changepoints, *penalty) == pytest.approx(
                best, rel=1e-8, abs=1e-7
            )


def test_the_path_keeps_the_indices_of_missing_values():
    values = np.r_[np.nan, np.zeros(20), np.nan, np.full(20, 9.0)]
    assert [step.changepoints.tolist() for step in path(values, sigma=1)] == [[22]]


@pytest.mark.parametrize("options", [{"factor_min": 0}, {"factor_min": 3, "factor_max": 2}, {"changes": 1}])
def test_the_path_refuses_what_it_cannot_honour(options):
    with pytest.raises(UsageError):
        path(np.arange(10), **options)
