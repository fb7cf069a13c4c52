"""segment_joint: its noise, its reported numbers, and what it refuses."""

import numpy as np
import pyarrow as pa
import pytest
from awkward import NOISES, SHAPES, awkward

from benchmarks.joint import accuracy
from msfpop_cli import DataError, UsageError, segment, segment_joint
from msfpop_cli.noise import minor_fractions

STEPS = np.repeat([0, 1, 0], 200)[:, None]


def noise(seed, columns=4, kind="all by 0.6", n=600):
    return accuracy.noise(kind, np.random.default_rng(seed), n, columns)


@pytest.mark.parametrize("kind", accuracy.KINDS)
@pytest.mark.parametrize(("n", "columns", "draws"), [(100, 2, 200), (300, 8, 100), (60, 80, 40)])
def test_false_alarms_are_under_5_percent(kind, n, columns, draws):
    assert accuracy.false_alarms(kind, n, columns, draws) <= 0.05


@pytest.mark.parametrize("kind", ["independent", "t3", "ar 0.5", "ar 0.9", "waves", "uneven", "spikes"])
def test_auto_allows_for_noise_that_the_columns_share(kind):
    right = 0
    for rng in map(np.random.default_rng, range(20)):
        values = np.column_stack([NOISES[kind](rng, 1000) for _ in range(4)]) @ (np.eye(4) + 0.4)
        right += len(segment_joint(values + np.repeat([0, 4], 500)[:, None], auto=True).changepoints) == 1
    assert right >= 16


def test_shared_noise_is_measured_and_brings_out_a_faint_change():
    values = 10 * noise(0, 1, "independent") + noise(1, 3, "independent") + STEPS * [2, 0, 0]
    found = segment_joint(values)
    assert found.changepoints == pytest.approx([200, 400], abs=5)
    assert (found.sigmas, found.correlation[0, 1]) == (
        pytest.approx([10] * 3, rel=0.1),
        pytest.approx(0.99, abs=0.01),
    )
    assert len(segment(values[:, 0]).changepoints) == 0


@pytest.mark.parametrize(
    "options", [{}, {"auto": True, "confidence": 0.9}, {"sigma": 2, "min_length": 9}, {"changes": 3}]
)
def test_one_column_gives_what_segment_gives(options):
    values = awkward("t3", np.random.default_rng(1), 500)
    values[::17] = np.nan
    alone, joint = segment(values, **options), segment_joint(values[:, None], **options)
    assert (joint.starts.tolist(), joint.cost) == (alone.starts.tolist(), alone.cost)
    assert joint.means[:, 0].tolist() == alone.means.tolist()


def test_given_sigmas_give_the_stated_criterion():
    values, sigmas = noise(0, 2, "independent") * [1, 5] + 3 * STEPS, np.array([1, 5])
    weights = np.random.default_rng(0).uniform(0.5, 2, values.shape)
    values[::7, 1] = np.nan
    found = segment_joint(values, sigma=sigmas, weights=weights, beta=0)
    parts = [np.ma.masked_invalid(values[a:b]) for a, b in zip(found.starts, found.ends, strict=True)]
    masses = np.split(weights, found.changepoints)
    means = [np.ma.average(part, 0, mass) for part, mass in zip(parts, masses, strict=True)]
    squares = sum((w * ((y - m) / sigmas) ** 2).sum() for y, w, m in zip(parts, masses, means, strict=True))
    assert found.means == pytest.approx(np.array(means))
    assert found.counts.tolist() == [part.count(0).tolist() for part in parts]
    assert found.cost == pytest.approx(squares - 2 * np.log(0.0026997960632601866) * len(parts))  # 3 sigmas


@pytest.mark.parametrize("auto", [False, True])
def test_offset_scale_sign_and_idle_columns_change_nothing(auto):
    values = noise(0) + 2 * STEPS
    expected = segment_joint(values, auto=auto).changepoints.tolist()
    assert expected == pytest.approx([200, 400], abs=2)
    for changed in (
        values * [1e-100, -1, 1e100, 3] + [0, 1e9, 0, -5],
        np.column_stack([values, np.full(600, 0.1), np.full(600, np.nan)]),
        np.column_stack([values, values[:, :2]]),
        np.asfortranarray(values),
    ):
        assert segment_joint(changed, auto=auto).changepoints.tolist() == expected


@pytest.mark.parametrize("seed", range(5))
def test_a_long_gap_in_one_column_makes_no_change(seed):
    values = noise(seed, n=6000) + np.repeat([0, 30, 0], 2000)[:, None] * [1, 1, 0, 0]
    values[500:1500, 0] = values[3990:4010, 1] = np.nan
    assert segment_joint(values).changepoints.tolist() == [2000, 4000]


def test_rows_without_values_keep_their_numbers_and_frames_their_names():
    values = noise(0, 2) + 9 * STEPS
    values[:3] = values[200:205] = values[:200, 1] = np.nan
    found = segment_joint(pa.table({"a": values[:, 0], "b": pa.array(values[:, 1], from_pandas=True)}))
    assert (found.columns, found.starts.tolist(), found.ends.tolist()) == (
        ("a", "b"),
        [3, 205, 400],
        [200, 400, 600],
    )
    assert np.isnan(found.means).tolist() == [[False, True], [False, False], [False, False]]


def test_refine_tells_who_carries_a_change():
    values = noise(0, 3) + np.repeat([[0, 0, 0], [2, 0, 2], [2, 0, 0]], 200, 0)
    assert segment_joint(values, refine=True).carried.T.tolist() == [[1, 1, 0], [1, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize("auto", [False, True])
def test_intervals_cover(auto):
    places, means = [], []
    for seed in range(80):
        found = segment_joint(noise(seed) + 1.2 * STEPS, confidence=0.95, auto=auto)
        if len(found.starts) == 3:
            places += list((found.start_low[1:] <= [200, 400]) & (found.start_high[1:] >= [200, 400]))
            means += list((found.mean_low <= [[0], [1.2], [0]]) & (found.mean_high >= [[0], [1.2], [0]]))
    assert len(places) > 140
    assert np.mean(places) > 0.92
    assert 0.91 < np.mean(means) < 0.99


@pytest.mark.parametrize("shape", SHAPES)
def test_no_profile_gives_a_warning_or_loses_a_cell(shape):
    rng = np.random.default_rng(0)
    for turn, n in enumerate([1, 2, 3, 4, 5, 9, 30, 65, 400, 400, 400]):
        values = np.column_stack([awkward(kind, rng, n) for kind in (shape, shape, "independent")])
        values[1:][rng.random((n - 1, 3)) < turn % 3 * 0.3] = np.nan
        weights = [None, rng.uniform(0.1, 9, n), rng.uniform(0.1, 9, (n, 3))][turn // 2 % 3]
        for auto in (False, True):
            found = segment_joint(values, weights=weights, auto=auto, confidence=0.9, refine=True)
            assert found.counts.sum() == np.isfinite(values).sum()
            assert np.isfinite(found.means[found.counts > 0]).all()
            assert ((found.start_low <= found.starts) & (found.starts <= found.start_high)).all()


def test_progress_rises_and_may_stop_the_search():
    def stop(share):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        segment_joint(noise(0, 2, n=400_000), progress=stop)


@pytest.mark.parametrize(
    ("values", "options", "error", "words"),
    [
        (np.zeros((2, 2001)), {}, UsageError, "up to 2,000 columns"),
        ([[1, 2], [3, np.inf]], {}, DataError, r"values\[1, 1\] is infinite"),
        ([[1, 2]], {"sigma": [1, 2, 3]}, UsageError, "one for each of the 2 columns"),
        ([[1, 2]], {"weights": [1, 2]}, DataError, "one for each row"),
        ([[1, 2]], {"changes": 1}, UsageError, "--changes works on one column"),
        ([[1, 2], [3, -4]], {"transform": "log2"}, DataError, r"values\[1\]"),
        ([[np.nan, np.nan]], {}, DataError, "no values"),
    ],
)
def test_refusals(values, options, error, words):
    with pytest.raises(error, match=words):
        segment_joint(values, **options)


@pytest.mark.parametrize("sigma", [0.03, 0.06, 0.1])
@pytest.mark.parametrize("count", [40, 400])
def test_folding_is_undone(sigma, count):
    rng, minors = np.random.default_rng(count), np.array([0.5, 0.3, 0.5, 0.1, 0.5])
    sides = np.repeat(0.5 - minors, count)
    found = np.array(
        [minor_fractions(np.abs(rng.normal(sides, sigma)), np.arange(6) * count) for _ in range(40)]
    )
    assert np.mean(found[:, ::2] > 0.48) > 0.98
    assert found.mean(0) == pytest.approx(minors, abs=0.01)
    assert minor_fractions(np.abs(rng.normal(0, sigma, count)), np.array([0, count])) == 0.5
