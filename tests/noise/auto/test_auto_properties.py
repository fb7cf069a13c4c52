"""What holds of auto=True whatever the values are."""

import numpy as np
import pytest
from awkward import NOISES, SHAPES, awkward, means_of, ones_unless

from msfpop_cli import UsageError, path, segment

every_shape = pytest.mark.parametrize("shape", SHAPES)
OPTIONS = [
    {},
    {"min_length": 7},
    {"beta": 1, "gamma": 4},
    {"changes": 2},
    {"penalty_factor": 0.3},
    {"g": "power:0.3"},
    {"solver": "mspelt"},
]


def as_solved(values, weights, noise):
    values, weights = values.copy(), ones_unless(weights, values).copy()
    values[noise.pulled_in] = noise.pulled_to
    if len(noise.weight_starts):
        lengths = np.diff(noise.weight_starts, append=len(values))
        weights[noise.weight_starts[0] :] *= np.repeat(noise.weight_factors, lengths)
    return values, weights


def without_pattern(cleaned, found):
    rest = cleaned - found.pattern
    rest[found.noise.pulled_in] = found.noise.pulled_to
    return rest


@every_shape
def test_the_result_is_the_optimum_for_what_it_says_it_chose(shape):
    for seed, options in enumerate([*OPTIONS, {}, {}, {}]):
        rng = np.random.default_rng(seed)
        n = rng.integers(30, 700)
        values, weights = awkward(shape, rng, n), rng.uniform(0.3, 3, n) if seed % 2 else None
        if seed % 3 == 2:
            values[rng.integers(n, size=9)] = np.nan
        given = values.copy()
        found = segment(values, weights=weights, auto=True, **options)
        np.testing.assert_array_equal(values, given)
        if not found.sigma:
            rest = values - (found.pattern if found.cycles else 0)
            assert np.nanmax(rest) == pytest.approx(np.nanmin(rest))
            continue
        cleaned, factors = as_solved(values, weights, found.noise)
        cleaned = cleaned if found.pattern is None else without_pattern(cleaned, found)
        plain = segment(cleaned, weights=factors, sigma=found.sigma, **options | {"solver": "op"})
        assert found.cost == pytest.approx(plain.cost, rel=1e-9)
        if len(np.unique(values)) > n - 10 and "ramp" not in shape:  # or else several may tie
            assert found.changepoints.tolist() == plain.changepoints.tolist()
        kept, bounds = ~np.isnan(values), np.append(0, np.cumsum(found.counts))
        assert found.means == pytest.approx(means_of(cleaned[kept], ones_unless(weights, kept)[kept], bounds))


@every_shape
def test_offset_scale_and_sign_change_nothing(shape):
    for seed, n in enumerate([7, 40, 300, 2000]):
        values = awkward(shape, np.random.default_rng(seed), n)
        found = segment(values, auto=True)
        for scale, offset in ((1, 0), (-1, 0), (1e200, 0), (1e-200, 0), (1, 1000), (0.37, 0.1)):
            moved = segment(values * scale + offset, auto=True)
            assert moved.changepoints.tolist() == found.changepoints.tolist()
            assert moved.noise.pulled_in.tolist() == found.noise.pulled_in.tolist()
            assert moved.sigma / abs(scale) == pytest.approx(found.sigma, rel=1e-4)


@pytest.mark.parametrize("kind", ["independent", "ar 0.5", "t3"])
@pytest.mark.parametrize("filled", [[37, 500], [0, 999], [499, 500, 501], range(480, 520), range(50, 90)])
def test_the_size_of_a_fill_value_does_not_matter(kind, filled):
    values = NOISES[kind](np.random.default_rng(1), 1000) + 3 * (np.arange(1000) // 200 % 2)
    for fill in (-999, 1e9, 9.96921e36):
        values[list(filled)] = fill
        found = segment(values, auto=True)
        assert 0.8 < found.sigma < 1.5
        assert all(np.abs(found.changepoints - change).min() < 5 for change in (200, 400, 600, 800))


@every_shape
def test_no_profile_gives_a_warning_or_nan(shape):
    rng = np.random.default_rng(0)
    for n in [*range(1, 12), 63, 64, 65, 129, 1000]:
        for weights in (None, 10 ** rng.uniform(-50, 50, n), np.where(rng.random(n) < 0.1, 1e-30, 1)):
            found = segment(awkward(shape, rng, n), weights=weights, auto=True, confidence=0.95)
            assert found.counts.sum() == n
            assert np.isfinite(found.means).all()
            assert ((found.start_low <= found.starts) & (found.starts <= found.start_high)).all()
            if n > 2:
                assert np.isfinite([found.sigma, found.cost]).all()
                assert ((found.mean_low <= found.means) & (found.means <= found.mean_high)).all()


@pytest.mark.parametrize("kind", ["spikes", "waves", "uneven"])
def test_each_step_of_a_path_is_repeated_by_segment(kind):
    values = awkward(kind, np.random.default_rng(3), 400)
    values[::50] = np.nan
    steps = path(values, auto=True, factor_min=0.2)
    assert len(steps) > 1
    for step in steps:
        found = segment(values, auto=True, penalty_factor=step.factor)
        assert (found.changepoints.tolist(), found.sigma) == (step.changepoints.tolist(), step.sigma)
        assert found.noise.pulled_in.tolist() == step.noise.pulled_in.tolist()


@pytest.mark.parametrize("solver", ["fpop", "pelt", "op"])
def test_the_noise_does_not_depend_on_the_solver(solver):
    values = NOISES["t3 ar 0.5"](np.random.default_rng(0), 500) + np.repeat([0, 9], 250)
    found = segment(values, auto=True, solver=solver)
    assert (found.changepoints.tolist(), found.sigma) == ([250], segment(values, auto=True).sigma)


@pytest.mark.parametrize("transform", ["log2", "anscombe"])
def test_a_transform_comes_first(transform):
    values = np.random.default_rng(0).poisson(np.repeat([100, 400], 200)).astype(float)
    values[50] = 1e5
    found = segment(values, auto=True, transform=transform)
    changed = np.log2(values) if transform == "log2" else 2 * np.sqrt(values + 0.375)
    assert found.sigma == pytest.approx(segment(changed, auto=True).sigma)
    assert found.changepoints.tolist() == [200]
    assert found.means == pytest.approx([100, 400], rel=0.02)


@pytest.mark.parametrize("clash", [{"sigma": 1}, {"sigma": "block"}, {"outliers": "clip"}])
def test_a_choice_of_the_noise_clashes(clash):
    with pytest.raises(UsageError, match=f"cannot go with --{next(iter(clash))}"):
        segment([1, 2, 3], auto=True, **clash)
