"""The compiled parts of the explanations, against plain enumeration and plain numpy."""

from itertools import product

import numpy as np
import pytest
from awkward import drawn, ones_unless

from msfpop_cli._core import level_chain, long_run
from msfpop_cli._core.merging import Segments
from msfpop_cli.noise.auto.likelihood import wave_likelihood
from msfpop_cli.noise.auto.waves import Variance


@pytest.mark.parametrize("seed", range(5))
def test_the_chain_sums_over_all_segmentations(seed):
    rng, n = np.random.default_rng(seed), 7
    cells, densities = rng.integers(4, size=n), rng.random((4, level_chain.LEVEL_COUNT)) ** 4
    shares, rate = rng.dirichlet(np.ones(level_chain.LEVEL_COUNT)), rng.uniform(0.05, 0.6)
    total, draws, held = 0, np.zeros_like(shares), np.zeros_like(densities)
    for cuts in product([False, True], repeat=n - 1):
        parts = np.split(cells, 1 + np.flatnonzero(cuts))
        joint = [shares * densities[part].prod(0) for part in parts]
        chance = np.prod([one.sum() for one in joint]) * np.prod(np.where(cuts, rate, 1 - rate))
        total += chance
        for place, (part, one) in enumerate(zip(parts, joint, strict=True)):
            draws += chance * one / one.sum() * (1 if place else rate)
            np.add.at(held, part, chance * one / one.sum())
    found = level_chain.expectations(cells, densities, shares, rate)
    for got, expected in zip(found, (np.log(total), draws / total, held / total), strict=True):
        assert got == pytest.approx(expected)


def test_a_waves_likelihood_is_that_of_its_shocks():
    shocks = np.random.default_rng(0).normal(0, 2, 4000)
    values = np.convolve(shocks, 0.8 ** np.arange(100))[:4000]
    expected = -np.log(2 * np.pi * 4) / 2 - np.mean(shocks**2) / 8
    assert wave_likelihood(values) / 4000 == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("half", [2, 8])
@pytest.mark.parametrize("seed", range(6))
def test_abrupt_contrasts_are_those_of_plain_numpy(seed, half):
    values, weights, _ = drawn(seed, 100)
    values[50:] += 40
    expected = np.zeros(len(values))
    for at in range(2 * half, len(values) - 2 * half + 1):
        windows, masses = (
            a[at - 2 * half : at + 2 * half].reshape(4, -1) for a in (values, ones_unless(weights, values))
        )
        steps = np.abs(np.diff(np.average(windows, 1, masses)))
        if windows[1].max() < windows[2].min() or windows[2].max() < windows[1].min():
            expected[at] = max(steps[1] - max(steps[::2]), 0) ** 2 / (1 / masses[1:3].sum(1)).sum()
    found = long_run.abrupt_contrasts(values, weights, np.arange(len(values)), half, 0.5)
    assert found == pytest.approx(expected / 4, abs=1e-9)
    assert found[50] > 0


def test_a_jump_stays_and_a_burst_scales_no_slow_wave():
    values, bounds = np.repeat([0.0, 30, 0, 0.01], 40), np.arange(0, 161, 40)
    weights, noise = np.repeat([1, 1 / 225, 1, 1], 40), Variance(1.25, 0.25, 100, False, 1)
    scaled = Segments.of(values, weights, bounds, 1, 1, 9, 2.25)
    apart = Segments.of(values, weights, bounds, 1, 1, 9, 2.25, np.ones(160))
    assert len(scaled.merged(noise, 2)) == 1
    assert apart.merged(noise, 2).bounds.tolist() == [0, 40, 80, 160]
    assert apart.merged(noise, 2, np.array([120])).bounds.tolist() == bounds.tolist()
