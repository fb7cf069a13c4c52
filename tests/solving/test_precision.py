"""Answers must not depend on the data's level or scale, nor on huge values elsewhere in the profile."""

import numpy as np
import pytest

from msfpop_cli import DataError, segment, segment_many

CHOICES = [{}, {"solver": "fpop"}, {"solver": "mspelt"}, {"sampling": 1}, {"min_length": 7}]


def steps(n=10_000, changes=100, seed=0):
    return np.arange(n) * (changes + 1) // n % 2 * 1.5 + np.random.default_rng(seed).standard_normal(n)


@pytest.mark.parametrize(
    "choice", [*CHOICES, {"changes": 12}, {"sigma": "hall"}, {"sigma": "block"}, {"sigma": "slope"}]
)
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e-9, 0), (1e9, 0), (1e-200, 0), (-1e200, 0)])
def test_level_and_scale_change_nothing(choice, scale, offset):
    values = steps(changes=15)
    plain, moved = segment(values, **choice), segment(values * scale + offset, **choice)
    assert len(plain.changepoints) >= 12
    assert moved.changepoints.tolist() == plain.changepoints.tolist()
    assert moved.cost == pytest.approx(plain.cost, rel=1e-5)


@pytest.mark.parametrize("choice", CHOICES)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("place", [5000, 5013, 5056])
def test_a_vast_jump_leaves_the_changes_on_either_side(choice, weighted, place, vector_set):
    values = steps()
    weights = np.random.default_rng(1).uniform(0.5, 2, len(values)) if weighted else np.ones(len(values))
    options = {"sigma": 1, "alpha": 25, **choice}
    left, right = (
        segment(values[part], weights=weights[part], **options) for part in (slice(place), slice(place, None))
    )
    values[place:] += 1e8
    whole = segment(values, weights=weights if weighted else None, **options)
    assert whole.changepoints.tolist() == [*left.changepoints, place, *(right.changepoints + place)]
    assert whole.cost == pytest.approx(left.cost + right.cost, rel=1e-8)


@pytest.mark.parametrize("min_length", [1, 10])
def test_a_vast_jump_with_a_fixed_number_of_changes(min_length, vector_set):
    values = steps(changes=5)
    options = {"sigma": 1, "changes": 6, "min_length": min_length}
    jump = np.arange(len(values)) >= 4321
    expected = segment(values + 1e3 * jump, **options).changepoints.tolist()
    assert 4321 in expected
    assert segment(values + 1e8 * jump, **options).changepoints.tolist() == expected


@pytest.mark.parametrize("spike", [1e8, 1e12, 9.97e36])
@pytest.mark.parametrize("min_length", [1, 5, 50])
def test_a_fill_value_disturbs_only_its_own_segment(spike, min_length, vector_set):
    values = steps(changes=3)
    plain = segment(values, sigma=1, min_length=min_length).changepoints.tolist()
    values[3700] = spike
    found = segment(values, sigma=1, min_length=min_length).changepoints.tolist()
    around = [change for change in found if abs(change - 3700) <= min_length]
    assert np.diff(around).tolist() == [min_length]
    assert [change for change in found if change not in around] == plain


def test_a_far_value_of_no_weight_to_speak_of_changes_nothing(vector_set):
    values, weights = steps(changes=7), np.ones(10_000)
    weights[[64, 777, 6000]] = 1e-30
    expected = segment(values, weights=weights, sigma=1).changepoints.tolist()
    values[[64, 777, 6000]] = 1e9
    assert segment(values, weights=weights, sigma=1).changepoints.tolist() == expected


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([0, 1.7e308, -1.7e308, 0], {}, "past what can be computed"),
        ([0, 1, 1e200, 0], {"sigma": 1}, "too far for a sigma"),
        ([0, 1, 2, 0], {"weights": [1, 1, 1e80, 1]}, "rescale them"),
    ],
)
def test_what_would_overflow_is_refused(values, options, message):
    with pytest.raises(DataError, match=message):
        segment(values, **options)


@pytest.mark.parametrize("seed", range(20))
def test_weights_short_of_the_warning_are_exact_on_tied_values(seed):
    random = np.random.default_rng(seed)
    values, weights = random.normal(0.3, 1, 600).round() / 10, 10 ** random.uniform(-12, 12, 600)
    ours, plain = (segment(values, weights=weights, sigma=1e-3, solver=name) for name in ("msfpop", "op"))
    assert ours.cost == pytest.approx(plain.cost, abs=1e-6)
    assert not ours.notes


@pytest.mark.parametrize("options", [{}, {"outliers": "clip"}, {"auto": True}])
def test_weights_too_far_apart_get_a_warning(options):
    values, weights = steps(100, 1), [np.ones(100), np.geomspace(1e-20, 1e20, 100)]
    results = segment_many([values, values], weights=weights, **options)
    assert [any("rounding may move" in note.text for note in one.notes) for one in results] == [False, True]
