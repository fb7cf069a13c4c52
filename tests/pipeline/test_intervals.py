"""--confidence."""

import numpy as np
import pytest
from awkward import NOISES, drawn
from exhaustive import cost_of

from benchmarks.accuracy.simulated import coverage
from msfpop_cli import UsageError, segment


@pytest.mark.parametrize("options", [{}, {"min_length": 6}, {"g": "power:0.4"}, {"solver": "fpop"}])
@pytest.mark.parametrize("seed", range(6))
def test_a_place_spans_every_move_that_costs_little(seed, options):
    values, weights, _ = drawn(seed, 60, 150)
    found = segment(values, weights=weights, sigma=1.5, changes=3, confidence=0.9, **options)
    penalty, shortest = (found.alpha, found.beta, 0.4 * ("g" in options)), options.get("min_length", 1)
    for k in (1, 2, 3):
        places, changes = (
            np.arange(found.starts[k - 1] + shortest, found.ends[k] - shortest + 1),
            found.starts,
        )
        moved = ([*changes[1:k], place, *changes[k + 1 :]] for place in places)
        costs = np.array([cost_of(values / 1.5, weights, own, *penalty) for own in moved])
        near = places[costs <= found.cost - 2 * np.log(1 - np.sqrt(0.9))]
        assert (found.start_low[k], found.start_high[k]) == (near[0], near[-1])
    assert found.start_low[0] == found.start_high[0] == 0


def test_a_mean_with_a_known_sigma_has_the_normal_interval(steps):
    found = segment(steps(0, 5), weights=np.repeat([2, 8], 50), sigma=1, confidence=0.95)
    assert found.mean_high - found.means == pytest.approx([0.196, 0.098], rel=1e-4)
    assert found.means - found.mean_low == pytest.approx([0.196, 0.098], rel=1e-4)


@pytest.mark.parametrize("auto", [False, True])
@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(("design", "n"), [("few", 30), ("many", 1000)])
def test_coverage_on_independent_noise(design, n, is_weighted, auto):
    assert min(coverage("independent", design, n, 200, is_weighted, auto=auto)) >= 0.93


@pytest.mark.parametrize("kind", NOISES)
def test_coverage_on_every_kind(kind):
    assert min(coverage(kind, "many", 1000, 80, auto=True)) >= 0.9


def test_the_cap_on_a_wandering_profile_does_not_narrow_its_intervals():
    assert coverage("ar 0.9", "none", 100, 200, auto=True)[1] > 0.85


@pytest.mark.parametrize("transform", ["log2", "anscombe"])
def test_intervals_are_on_the_scale_of_the_input(transform):
    values = np.random.default_rng(0).poisson(np.repeat([100, 400], 100))
    found = segment(values, transform=transform, confidence=0.95)
    assert found.mean_high - found.means == pytest.approx([1.96, 3.92], rel=0.5)
    assert found.means - found.mean_low == pytest.approx([1.96, 3.92], rel=0.5)


def test_places_are_rows_or_coordinates(msfpop, table, track, steps):
    values = steps(0, 0.2)
    plain = segment(values, confidence=0.99)
    low, high = plain.start_low[1], plain.start_high[1]
    assert low < high
    padded = [np.nan] * 3 + values
    assert segment(padded, confidence=0.99).start_high.tolist() == [3, high + 3]
    row = msfpop("segment --confidence 0.99", table(value=padded)).rows[1]
    assert (int(row["start_low"]), int(row["start_high"])) == (low + 3, high + 3)
    name = track(("chr1", 1000 * i, 1000 * (i + 1), value) for i, value in enumerate(values))
    row = msfpop("segment --confidence 0.99", name).rows[1]
    assert (int(row["start_low"]), int(row["start_high"])) == (1000 * low, 1000 * high)
    assert float(row["mean_low"]) == pytest.approx(plain.mean_low[1])


@pytest.mark.parametrize("format", ["bed", "bedgraph", "seg", "cns"])
def test_formats_without_room_refuse_it(msfpop, track, format):
    name = track([("chr1", 0, 10, 1)])
    assert msfpop("segment --confidence 0.9 --format", format, name).refused(2, "--confidence")


@pytest.mark.parametrize("level", [0, 1, 95, float("nan"), "high"])
def test_a_level_lies_between_0_and_1(level):
    with pytest.raises(UsageError, match="between 0 and 1"):
        segment([1, 2, 3], confidence=level)
