import numpy as np
import pytest

from msfpop_cli import DataError, UsageError, path, segment, segment_many


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def broken(n=600, seed=0):
    """Rises by 0.1 a row, jumps at a third, and falls by 0.2 a row after a jump at two thirds."""
    x, third = np.arange(n), n // 3
    return np.select([x < third, x < 2 * third], [0.1 * x, 0.1 * x + 9], -0.2 * x) + noise(n, seed)


def autoregressive(n, seed, memory=0.5):
    return np.convolve(noise(n + 50, seed), memory ** np.arange(50))[50 : n + 50]


@pytest.mark.parametrize("options", [{}, {"auto": True}, {"sigma": "hall"}, {"outliers": "clip"}])
def test_lines_are_those_of_least_squares(options):
    values = broken()
    found = segment(values, trend=True, **options)
    assert found.changepoints.tolist() == [200, 400]
    for k, (start, end) in enumerate(zip(found.starts, found.ends, strict=True)):
        line = np.polyfit(np.arange(start, end), values[start:end], 1)
        assert found.slopes[k] == pytest.approx(line[0])
        assert [found.first_fits[k], found.last_fits[k]] == pytest.approx(np.polyval(line, [start, end - 1]))
        assert found.means[k] == pytest.approx(values[start:end].mean())


@pytest.mark.parametrize("auto", [False, True])
@pytest.mark.parametrize("slope", [0.3, -50, 1e6])
def test_an_added_line_moves_no_change_and_no_sigma(slope, auto):
    for seed in range(5):
        values = noise(3000, seed) + np.repeat(noise(10, seed + 9), 300)
        plain, steep = (
            segment(values + s * np.arange(3000) - 7 * s, trend=True, auto=auto) for s in (0, slope)
        )
        assert steep.changepoints.tolist() == plain.changepoints.tolist() != []
        assert steep.sigma == pytest.approx(plain.sigma, rel=1e-5)


@pytest.mark.parametrize("auto", [False, True])
def test_a_steep_v_has_one_change_and_its_own_sigma(auto):
    found = segment(1e5 * np.abs(np.arange(4000) - 1500.5) + noise(4000), trend=True, auto=auto)
    assert found.changepoints.tolist() == [1501]
    assert found.sigma == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("auto", [False, True])
def test_lines_without_noise(auto):
    x = np.arange(100.0)
    assert segment(0.1 * x + 3, trend=True, auto=auto).slopes == pytest.approx([0.1])
    found = segment(np.where(x < 40, 0.1 * x, 9 - 0.3 * x), trend=True, auto=auto)
    assert (found.changepoints.tolist(), found.slopes.tolist()) == ([40], pytest.approx([0.1, -0.3]))


@pytest.mark.parametrize("auto", [False, True])
@pytest.mark.parametrize("n", range(1, 8))
def test_a_few_values_are_one_line(n, auto):
    found = segment(np.arange(n) + 0.1 * (-1) ** np.arange(n), trend=True, auto=auto)
    assert (found.starts.tolist(), bool(np.isnan(found.slopes[0]))) == ([0], n == 1)


def test_uneven_and_repeated_positions_with_weights_and_missing_values():
    rng = np.random.default_rng(1)
    x, weights = np.sort(rng.integers(0, 400, 500)) * 2.5, rng.uniform(0.5, 4, 500)
    values = 2 * x + 8 * (np.arange(500) >= 300) + noise(500) / np.sqrt(weights)
    values[[0, 17, 350]] = np.nan
    found = segment(values, trend=True, position=x, weights=weights)
    assert (found.starts.tolist(), found.missing) == ([1, 300], 3)
    used = np.setdiff1d(np.arange(300), [0, 17])
    assert found.slopes[0] == pytest.approx(np.polyfit(x[used], values[used], 1, w=np.sqrt(weights[used]))[0])
    assert np.flatnonzero(np.isnan(found.fitted)).tolist() == [0, 17, 350]


def test_a_missing_value_keeps_its_row():
    values = 5.0 * np.arange(200) + noise(200)
    values[50:90] = np.nan
    assert segment(values, trend=True).slopes == pytest.approx([5], abs=0.01)
    assert segment_many([values, values[100:]], trend=True).table["slope"].to_pylist() == pytest.approx(
        [5, 5], abs=0.02
    )


def test_growth_is_a_line_after_log2():
    values = 2 ** (0.02 * np.arange(300) + 0.05 * noise(300))
    found = segment(values, trend=True, transform="log2")
    assert found.slopes == pytest.approx([0.02], abs=1e-3)
    assert found.last_fits == pytest.approx([2 ** (0.02 * 299)], rel=0.02)


def test_a_position_that_is_no_number_is_named():
    with pytest.raises(DataError, match=r"values\[3\].*needs a number or a date"):
        segment(noise(9), trend=True, position=[0, 1, 2, np.nan, 4, 5, 6, 7, 8])


@pytest.mark.parametrize("option", [{"changes": 2}, {"solver": "pelt"}, {"sigma": "block"}, {"sampling": 2}])
def test_what_lines_cannot_honour_is_refused(option):
    with pytest.raises(UsageError, match="not with --trend"):
        segment(noise(50), trend=True, **option)


def test_auto_keeps_steps_that_are_weak_for_lines():
    for seed in range(4):
        values = noise(3000, seed) + np.repeat(noise(10, seed + 9), 300)
        assert (
            len(segment(values, trend=True, auto=True).starts) >= len(segment(values, trend=True).starts) - 1
        )


def test_those_who_fit_lines_are_not_told_to():
    for seed in range(20):
        values = np.repeat(noise(6, seed), 30) * 3 + autoregressive(180, seed)
        assert not any("--trend" in note.text for note in segment(values, trend=True).notes)


def test_min_length_holds():
    values = broken()
    values[100:104] += 30
    assert segment(values, trend=True).counts.min() == 4
    assert segment(values, trend=True, min_length=25).counts.min() >= 25


def test_each_step_of_a_path_can_be_repeated():
    values = broken(300) / 4 + noise(300, 5)
    steps = path(values, trend=True, factor_min=0.2, factor_max=60)
    assert len(steps) > 3
    for step in steps:
        again = segment(values, trend=True, penalty_factor=step.factor)
        assert again.changepoints.tolist() == step.changepoints.tolist()


@pytest.mark.parametrize(("draw", "most"), [(noise, 5), (autoregressive, 10)])
def test_false_alarms_of_auto_on_a_line(draw, most):
    lines = (0.05 * np.arange(400) + draw(400, seed) for seed in range(100))
    assert sum(len(segment(line, trend=True, auto=True).changepoints) > 0 for line in lines) < most


@pytest.mark.parametrize(("draw", "auto"), [(noise, False), (autoregressive, True)])
def test_the_intervals_of_slopes_cover(draw, auto):
    fits = [
        segment(0.05 * np.arange(400) + draw(400, seed), trend=True, auto=auto, confidence=0.9)
        for seed in range(150)
    ]
    assert 0.83 < np.mean([fit.slope_low[0] <= 0.05 <= fit.slope_high[0] for fit in fits]) < 0.99


def test_auto_pulls_in_an_outlier_on_a_steep_line_and_names_it():
    values = 40.0 * np.arange(300) + noise(300)
    values[120] += 25
    found = segment(values, trend=True, auto=True)
    assert (len(found.starts), found.noise.pulled_in.tolist()) == (1, [120])
    assert "at index 120" in found.notes[-1].text


@pytest.mark.parametrize("auto", [False, True])
def test_a_note_suggests_lines_for_a_ramp_and_not_for_steps(auto):
    def suggests(values):
        return any("--trend" in note.text for note in segment(values, auto=auto).notes)

    assert sum(suggests(0.03 * np.arange(500) + noise(500, seed)) for seed in range(30)) > 20
    assert all(suggests(0.2 * np.arange(500) + noise(500, seed)) for seed in range(10))
    assert not any(suggests(np.repeat([0, 2, 4, 6, 3], 100) + noise(500, seed)) for seed in range(30))
    assert not any(suggests(autoregressive(500, seed)) for seed in range(30))
