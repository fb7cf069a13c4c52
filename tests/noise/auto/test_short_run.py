"""The passes of short_run.pyx against plain numpy."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from awkward import drawn, means_of, ones_unless

from msfpop_cli._core import short_run

every_seed = pytest.mark.parametrize("seed", range(28))


def steps_of(values, weights):
    weights = ones_unless(weights, values)
    return np.abs(np.diff(values)) / np.sqrt(1 / weights[1:] + 1 / weights[:-1])


def robust_deviation(sizes, least):
    cap = 3 * max(1.4826 * np.sort(sizes)[len(sizes) // 2], least)
    return np.sqrt(np.mean(np.minimum(sizes, cap) ** 2) / 0.995)


def step_sizes(values, weights):
    sizes = steps_of(values, weights)
    moving = np.sort(sizes[sizes > 0])
    if not len(moving):
        return 0, 0, 0, 0
    zeros = sum(min(len(list(run)), 32) for is_zero, run in groupby(sizes == 0) if is_zero)
    typical = moving[max(len(moving) - 8, 0) // 2] if 9 * zeros > len(moving) else 0
    deviation = robust_deviation(np.append(moving, np.zeros(zeros)), typical)
    return deviation, len(moving) / (len(moving) + zeros), moving[0], typical


@every_seed
def test_step_sizes(seed):
    values, weights, bounds = drawn(seed)
    assert short_run.step_sizes(values, weights) == pytest.approx(step_sizes(values, weights))
    parts = [step_sizes(values[a:b], None if weights is None else weights[a:b]) for a, b in pairwise(bounds)]
    assert pytest.approx(np.array(parts)) == short_run.stretch_steps(values, weights, bounds).T


def test_a_long_profile_is_sampled_and_its_rare_events_are_not_missed():
    values = np.random.default_rng(0).normal(0, 3, 300_000)
    assert short_run.step_sizes(values, None)[0] == pytest.approx(3, rel=0.02)
    values[:], values[1000] = 0, 7
    assert short_run.step_sizes(values, None) == pytest.approx(step_sizes(values, None))


@every_seed
def test_persistence_and_roughness(seed):
    values, weights, _ = drawn(seed)
    turns = np.diff(values)[1:] * np.diff(values)[:-1]
    assert short_run.persistence(values) == ((turns > 0).sum(), (turns < 0).sum())
    sizes = steps_of(values, weights)
    blocks = np.sort(sizes[: len(sizes) // 8 * 8].reshape(-1, 8))
    logs = short_run.log_roughness(values, weights, np.array([0, len(values)]), np.array([0.1]))
    assert logs == pytest.approx(np.log(blocks[:, :6].mean(1) + 0.1))


def test_noiseless_values_are_a_few_runs_and_none_alone():
    rng = np.random.default_rng(0)
    for _ in range(200):
        lengths = rng.integers(1, 6, rng.integers(1, 7))
        values = np.repeat(np.arange(len(lengths)) % 2.0, lengths)
        assert short_run.is_noiseless(values, 4) == (len(lengths) <= 4 and lengths.min() > 1)


@every_seed
def test_a_lone_value_is_found_just_when_it_is_far_enough(seed):
    values, weights, _ = drawn(seed)
    medians = np.pad(np.median(np.lib.stride_tricks.sliding_window_view(values, 5), axis=1), 2, "edge")
    farthest = (np.abs(values - medians) * np.sqrt(ones_unless(weights, values))).max()
    assert short_run.has_lone_value(values, weights, farthest * 0.999) == (farthest > 0)
    assert not short_run.has_lone_value(values, weights, farthest * 1.001)


def pulled_in(values, roots, bounds, centres, far, abrupt, real_run):
    result = values.copy()
    for k, (first, stop) in enumerate(pairwise(bounds)):
        off = (values - centres[k]) * roots
        for side, run in groupby(range(first, stop), (np.sign(off) * (np.abs(off) > far)).__getitem__):
            run = list(run)
            edges, next_level = [], 0
            for end, way in ((run[0], -1), (run[-1], 1)):
                is_inside = first <= end + way < stop
                edges.append(side * (off[end] - (off[end + way] if is_inside else 0)))
                if not is_inside and 0 <= k + way < len(centres):
                    next_level = max(next_level, side * (centres[k + way] - centres[k]) * roots[end])
            is_high = max(side * off[run]) >= next_level + 2 * abrupt
            if side and len(run) < real_run and is_high and max(edges) > abrupt:
                result[run] = centres[k]
    return result


@every_seed
def test_residuals(seed):
    values, weights, bounds = drawn(seed)
    centres, roots = means_of(values, weights, bounds), np.sqrt(ones_unless(weights, values))
    residuals = short_run.Residuals(values, weights, bounds, centres)
    off = (values - np.repeat(centres, np.diff(bounds))) * roots
    sample = off[[tie <= 32 for _, run in groupby(values) for tie, _ in enumerate(run)]]
    assert residuals.deviation(0.01) == pytest.approx(robust_deviation(np.abs(sample), 0.01))
    skew = np.mean(sample**3) / np.mean(sample**2) ** 1.5
    assert residuals.skewness(0.3) == pytest.approx((skew, len(sample)))
    beyond = [(np.abs(off) > half / 2 * 0.31).sum() for half in range(4, 32)]
    assert residuals.counts_beyond(0.31)[4:].tolist() == beyond
    out, limits = np.empty(len(values)), (0.9 * off.std(), 0.61 * off.std(), 3)
    residuals.pull_in(*limits, out)
    assert out.tolist() == pulled_in(values, roots, bounds, centres, *limits).tolist()


def test_arrays_that_do_not_match_are_refused():
    values, bounds = np.zeros(9), np.array([0, 9])
    with pytest.raises(ValueError, match="one weight for each"):
        short_run.step_sizes(values, np.ones(8))
    with pytest.raises(ValueError, match="must cover"):
        short_run.Residuals(values[1:], None, bounds, np.zeros(1))
    with pytest.raises(ValueError, match="room"):
        short_run.Residuals(values, None, bounds, np.zeros(1)).pull_in(1, 1, 1, np.empty(8))
