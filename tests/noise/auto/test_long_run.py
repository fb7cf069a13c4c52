"""The passes of long_run.pyx and merging.pyx against plain numpy."""

from itertools import pairwise

import numpy as np
import pytest
from awkward import drawn, means_of, ones_unless

from msfpop_cli._core import long_run
from msfpop_cli._core.merging import Segments
from msfpop_cli.noise.auto.waves import Variance, white


def covariances(length, width, is_window):
    lags = np.abs(np.subtract.outer(np.arange(length), np.arange(length)))
    return np.maximum(1 - lags / width, 0) if is_window else np.exp(-2 * lags / width)


@pytest.mark.parametrize("is_window", [False, True])
@pytest.mark.parametrize("width", [2, 7, 64, 10**6])
def test_the_variance_of_a_mean_is_the_sum_of_its_covariances(width, is_window):
    lengths = [1, 2, 7, 50, 300]
    wanted = np.array([1 + 2 * covariances(n, width, is_window).sum() / n for n in lengths])
    noise = Variance(3, 2, width, is_window)
    assert noise.of_means(np.array(lengths, float)) == pytest.approx(wanted)
    held = noise._replace(floor=4, cap=20)
    assert held.of_means(np.array(lengths, float)) == pytest.approx(wanted.clip(4, 20))


def spectrum_of(values, weights, bounds, scale):
    n, result, weights = len(values), np.zeros((2, long_run.MOST_SCALES)), ones_unless(weights, values)
    sums, totals = (np.append(0, np.cumsum(a, dtype=np.longdouble)) for a in (values * weights, weights))
    for j in range(min(n // 2, max(n // 4, 2)).bit_length()):
        half, step, held, scale_sums = 2**j, max(2**j // 4, 1), 0, np.zeros(2)
        stride = step * (((n - 2 * half) // step // 2048 + 1) | 1)
        for first, stop in pairwise(bounds):
            held += (stop - first) * (stop - first >= 2 * half)
            starts = np.arange(-(-first // stride) * stride, stop - 2 * half + 1, stride)
            edges = starts + half * np.arange(3)[:, None]
            masses = np.diff(totals[edges], axis=0)
            left, right = np.diff(sums[edges], axis=0) / masses * scale
            squares = (right - left) ** 2 / (1 / masses).sum(0)
            if squares.sum() > 1e-20 or 0 < len(starts) <= 4:
                freedom = 1 + (len(starts) - 1) * min((1.3 if j else 1) * stride / (2 * half), 1)
                scale_sums += float(squares.mean()) * freedom, freedom
        if (j > 1 and 4 * held < n) or scale_sums[0] <= 1e-20:
            break
        result[:, j] = scale_sums
    return result


@pytest.mark.parametrize(("shortest", "longest"), [(5, 30), (30, 3000), (33_000, 70_000)])
@pytest.mark.parametrize("seed", range(10))
def test_contrasts(seed, shortest, longest):
    values, weights, bounds = drawn(seed, shortest, longest)
    found = long_run.Contrasts(values, weights, 0.7).within(bounds)
    assert found == pytest.approx(spectrum_of(values, weights, bounds, 0.7))


def exact_spectrum(variance, wave, width, is_window):
    spectrum = np.zeros((2, long_run.MOST_SCALES))
    for j in range(9):
        contrast = np.repeat([-1, 1], 2**j) / np.sqrt(2 ** (j + 1))
        shape = contrast @ covariances(len(contrast), width, is_window) @ contrast
        spectrum[:, j] = np.array([variance - wave + wave * shape, 1]) * 1e5 / 2**j
    return spectrum


@pytest.mark.parametrize("noise", [(3, 2, 8, False), (3, 3, 32, True), (1, 0.2, 16, False), (5, 1, 16, True)])
def test_a_wave_is_recovered_from_its_exact_spectrum(noise):
    spectrum = exact_spectrum(*noise)
    mean, gain, *found = long_run.fit_waves(spectrum, long_run.MOST_SCALES, 0.01, 0)
    assert found == pytest.approx(noise, rel=1e-4)
    sums, freedom = spectrum[:, :9]
    assert mean == pytest.approx(sums.sum() / freedom.sum())
    assert gain == pytest.approx(freedom @ np.log(mean / (sums / freedom)), rel=1e-4)


def test_white_noise_has_no_wave():
    assert long_run.fit_waves(exact_spectrum(2, 0, 1, False), 9, 0.1, 1)[:4] == pytest.approx((2, 0, 2, 0))


def strengths_of(values, weights, bounds, noise):
    """With a scale of 0.8, an extent of 2 and the default penalty."""
    lengths, totals = np.diff(bounds), np.add.reduceat(ones_unless(weights, values), bounds[:-1])
    errors = noise.of_means(2.0 * lengths) / totals
    prices = 9 + 2.25 * np.log(len(values) * (1 / lengths[1:] + 1 / lengths[:-1]))
    return (0.8 * np.diff(means_of(values, weights, bounds))) ** 2 / (errors[1:] + errors[:-1]) / prices


@pytest.mark.parametrize("noise", [white(0.2), Variance(0.3, 0.1, 9, False, 0.3, 1)])
@pytest.mark.parametrize("seed", range(14))
def test_merging_removes_the_weakest_change_again_and_again(seed, noise):
    values, weights, _ = drawn(seed, 50)
    bounds = np.unique([0, len(values), *np.random.default_rng(seed).integers(len(values), size=80)])
    segments = Segments.of(values, weights, bounds, 0.8, 2, 9, 2.25)
    strengths = strengths_of(values, weights, bounds, noise)
    assert segments.strengths(noise) == pytest.approx(strengths)
    while len(strengths) and strengths.min() < 0.5:
        bounds = np.delete(bounds, 1 + np.argmax(strengths <= strengths.min() * (1 + 1e-9) + 1e-25))
        strengths = strengths_of(values, weights, bounds, noise)
    merged = segments.merged(noise, 0.5)
    assert merged.bounds.tolist() == bounds.tolist()
    assert merged.means == pytest.approx(means_of(values, weights, bounds))
    assert merged.weights == pytest.approx(np.add.reduceat(ones_unless(weights, values), bounds[:-1]))
