"""The noise estimates against their definitions in plain numpy, and what happens where they fail."""

import errno
import math
import tempfile
from contextlib import closing

import numpy as np
import pytest
from exhaustive import SHAPES, random_values

from msfpop_cli import DataError, segment
from msfpop_cli._core.statistics import clip_outliers
from msfpop_cli.common.model import Model
from msfpop_cli.noise import medians, pooling
from msfpop_cli.noise.estimators import estimate_sigma


def plain_differences(values, weights):
    return np.diff(values) / np.sqrt(1 / weights[1:] + 1 / weights[:-1])


def plain_deviation(terms):
    return np.median(np.abs(terms - np.median(terms)))


def plain_sigma(values, weights, method):
    if method == "hall":
        contrast = np.array([0.1942, 0.2809, 0.3832, -0.8583])
        variances = np.correlate(1 / weights, contrast**2)
        return math.sqrt(np.mean(np.correlate(values, contrast) ** 2 / variances))
    if method == "block":
        size = round(math.sqrt(len(values)) / 2)
        values, weights = (
            array[: len(values) // size * size].reshape(-1, size) for array in (values, weights)
        )
        values, weights = np.average(values, axis=1, weights=weights), weights.sum(axis=1)
    return 1.4826 * plain_deviation(plain_differences(values, weights))


def shared_sigma(profiles, model):
    with closing(pooling.Pool(model)) as pool:
        for values, weights in profiles:
            pool.add(values, weights)
        return pool.sigma()


def autoregressive(n, correlation, seed=0):
    shocks = np.random.default_rng(seed).standard_normal(n + 200)
    return np.convolve(shocks, correlation ** np.arange(200), "valid")[:n]


@pytest.mark.parametrize("method", ["mad", "hall", "block"])
@pytest.mark.parametrize("n", [4, 5, 100, 20_001, 20_002, 30_000])
@pytest.mark.parametrize("weighted", [False, True])
def test_estimates_match_their_definitions(method, n, weighted, vector_set):
    random = np.random.default_rng(n)
    values, weights = random_values(random, n, "heavy"), random.uniform(0.1, 9, n) if weighted else np.ones(n)
    sigma, notes = estimate_sigma(values, weights if weighted else None, method)
    assert (sigma, notes) == (pytest.approx(plain_sigma(values, weights, method), rel=1e-12), ())


@pytest.mark.parametrize("shape", SHAPES)
def test_the_bracketed_median_is_exact(shape, monkeypatch, vector_set):
    monkeypatch.setattr(medians, "FEW_TERMS", 0)
    random = np.random.default_rng(1)
    for n in [*range(1, 40), 511, 512, 513, 20_000]:
        terms = random_values(random, n, shape)
        assert medians.deviation_of(terms) == plain_deviation(terms)


def test_the_median_is_exact_when_its_sample_misleads():
    terms = np.random.default_rng(2).standard_normal(50_000)
    terms[medians.sample_places(len(terms))] += 100
    assert medians.deviation_of(terms) == plain_deviation(terms)


def test_halls_estimate_ignores_the_level():
    values = np.random.default_rng(0).standard_normal(1000)
    assert estimate_sigma(values + 1e7, None, "hall")[0] == pytest.approx(
        estimate_sigma(values, None, "hall")[0]
    )


@pytest.mark.parametrize("method", ["mad", "block", "slope"])
def test_a_zero_estimate_falls_back_and_says_so(method):
    result = segment(np.repeat([0.0, 1.0], 200), sigma=method)
    assert result.changepoints.tolist() == [200]
    assert result.sigma > 0
    assert "is zero" in result.notes[0].text


def test_rounding_is_not_taken_for_noise():
    in_tenths, whole = segment(np.arange(1000) * 0.1), segment(np.arange(1000))
    assert in_tenths.sigma == pytest.approx(whole.sigma / 10)


@pytest.mark.parametrize("method", ["mad", "hall", "block", "slope"])
def test_constant_and_tiny_profiles_are_one_segment(method):
    constant, tiny = segment(np.full(50, 2.5), sigma=method), segment([1, 90], sigma=method)
    assert (constant.counts.tolist(), constant.means.tolist(), constant.sigma) == ([50], [2.5], 0)
    assert (tiny.counts.tolist(), tiny.means.tolist(), math.isnan(tiny.sigma)) == ([2], [45.5], True)


def test_correlated_noise_is_noticed_and_block_copes():
    values = autoregressive(100_000, 0.9) + np.arange(100_000) // 10_000 % 2 * 3
    by_mad, by_block = segment(values), segment(values, sigma="block")
    assert len(by_mad.changepoints) > 1000
    assert ["--sigma block" in note.text for note in by_mad.notes] == [True]
    assert (len(by_block.changepoints), by_block.notes) == (9, ())
    assert segment(autoregressive(100_000, 0)).notes == ()


@pytest.mark.parametrize("n", [1000, 30_000])
def test_the_slope_heuristic_finds_sigma_and_the_changes(n):
    values = 3 * (np.random.default_rng(0).standard_normal(n) + np.arange(n) * 4 // n % 2 * 2)
    result = segment(values, sigma="slope")
    assert result.sigma == pytest.approx(3, rel=0.15)
    assert len(result.changepoints) == 3


def test_a_shared_sigma_pools_differences_within_profiles_only(monkeypatch):
    monkeypatch.setattr(pooling, "TERMS_AT_ONCE", 7)
    random = np.random.default_rng(0)
    profiles = [(random.standard_normal(n) + 1000 * n, random.uniform(1, 3, n)) for n in range(40)]
    expected = 1.4826 * plain_deviation(np.concatenate([plain_differences(*profile) for profile in profiles]))
    assert shared_sigma(profiles, Model()) == (pytest.approx(expected, rel=1e-12), ())


@pytest.mark.parametrize("method", ["mad", "hall", "block", "slope"])
def test_a_shared_sigma_of_one_profile_is_its_own(method):
    values = random_values(np.random.default_rng(0), 3000, "steps")
    assert shared_sigma([(values, None)], Model(sigma=method))[0] == pytest.approx(
        segment(values, sigma=method).sigma
    )


def test_a_shared_sigma_names_a_full_temporary_folder(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "write", refuse)
    with pytest.raises(OSError, match="TMPDIR"):
        shared_sigma([(np.arange(9.0) ** 2, None)], Model())


def test_a_shared_sigma_falls_back_or_gives_up():
    sigma, notes = shared_sigma([(np.repeat([0.0, 1.0], 50), None)] * 2, Model())
    assert sigma == pytest.approx(estimate_sigma(np.repeat([0.0, 1.0], 50), None, "hall")[0])
    assert "is zero" in notes[0].text
    assert shared_sigma([(np.ones(9), None), (np.zeros(9), None)], Model()) == (None, ())


@pytest.mark.parametrize("places", [[300, 1500], [300, 301], [0, 1999], [0, 1]])
@pytest.mark.parametrize("sigma", ["mad", "hall", 0.15])
def test_clipping_takes_lone_values_and_leaves_a_short_segment(places, sigma):
    values = np.random.default_rng(1).normal(0, 0.15, 2000)
    values[800:851] += 0.58
    values[places] = -20
    assert segment(values, sigma=sigma, outliers="clip").changepoints == pytest.approx([800, 851], abs=1)


def test_clipping_matches_a_plain_running_median():
    random = np.random.default_rng(0)
    values, weights = random_values(random, 3000, "heavy"), random.uniform(0.2, 5, 3000)
    middle = np.pad(np.median(np.lib.stride_tricks.sliding_window_view(values, 5), axis=1), 2, "edge")
    far = np.abs(values - middle) * np.sqrt(weights) > 4
    clipped, moved = clip_outliers(values, weights, 4, 2)
    assert clipped == pytest.approx(
        np.where(far, middle + np.sign(values - middle) * 2 / np.sqrt(weights), values)
    )
    assert moved == far.sum() > 0


@pytest.mark.parametrize(
    ("name", "function"), [("log2", np.log2), ("anscombe", lambda y: 2 * np.sqrt(y + 3 / 8))]
)
def test_transforms_move_the_changes_but_not_the_scale_of_the_means(name, function):
    counts = np.random.default_rng(0).poisson(np.repeat([30, 3000, 40], 300))
    result = segment(counts, transform=name)
    assert result.changepoints.tolist() == segment(function(counts)).changepoints.tolist()
    assert result.means == pytest.approx([part.mean() for part in np.split(counts, result.changepoints)])


def test_a_value_that_a_transform_cannot_take_is_named():
    with pytest.raises(DataError, match=r"values\[3\].*cannot take the value 0"):
        segment([1, np.nan, 2, 0, 4], transform="log2")
