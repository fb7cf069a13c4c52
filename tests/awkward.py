"""Seeded profiles of every awkward shape, for the tests of the noise models."""

import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))
from benchmarks.accuracy.kinds import NOISES

CASES = Path(__file__).parent / "noise" / "cases"

SHAPES = {
    **NOISES,
    "constant": lambda rng, n: np.full(n, 0.1),
    "two values": lambda rng, n: 1.0 * (rng.random(n) < rng.random()),
    "alternating": lambda rng, n: np.arange(n) % 2.0,
    "ramp": lambda rng, n: np.arange(n) * 1.0,
    "ramp of tenths": lambda rng, n: np.arange(n) * 0.1,
    "growth": lambda rng, n: np.exp(np.linspace(0, 30, n)),
    "sine": lambda rng, n: np.sin(np.arange(n) * rng.random()),
    "walk": lambda rng, n: rng.normal(size=n).cumsum(),
    "rare events": lambda rng, n: 1.0 * rng.poisson(0.02, n),
    "one event": lambda rng, n: 1.0 * (np.arange(n) == rng.integers(n)),
    "no noise": lambda rng, n: np.zeros(n),
    "held": lambda rng, n: np.repeat(rng.normal(size=n), rng.integers(1, 9))[:n],
    "cauchy": lambda rng, n: rng.standard_cauchy(n),
    "all outliers": lambda rng, n: rng.choice([-1, 1], n) * 10 ** rng.uniform(-8, 8, n),
    "half still": lambda rng, n: rng.normal(size=n) * (np.arange(n) > n / 2),
    "fill values": lambda rng, n: np.where(rng.random(n) < 0.02, 9.96921e36, rng.normal(size=n)),
    "two states": lambda rng, n: rng.normal(size=n) + 6 * ((rng.random(n) < 0.25).cumsum() % 2),
    "log-normal": lambda rng, n: rng.lognormal(size=n),
    "drift": lambda rng, n: rng.normal(rng.normal(0, 0.3, n).cumsum() + 9 * (np.arange(n) > n / 3)),
    "growing counts": lambda rng, n: 1.0 * rng.poisson(np.geomspace(0.1, 1000, n)),
}


def drawn(seed, shortest=5, longest=600):
    """Values of some shape, weights or None, and bounds that cut them at random."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(shortest, longest))
    shape = ("independent", "t3", "ar 0.9", "rounded", "spikes", "held", "half still")[seed % 7]
    bounds = np.unique([0, n, *rng.integers(n, size=rng.integers(8))])
    return awkward(shape, rng, n), rng.uniform(0.2, 5, n) if seed % 2 else None, bounds


def ones_unless(weights, values):
    return np.ones(len(values)) if weights is None else weights


def means_of(values, weights, bounds):
    weights = ones_unless(weights, values)
    return np.add.reduceat(values * weights, bounds[:-1]) / np.add.reduceat(weights, bounds[:-1])


def depth(rng, rates, read=150):
    """Base by base, of reads that start at these rates."""
    started = np.cumsum(rng.poisson(np.append(np.full(read, rates[0]), rates)))
    return started[read:] - started[:-read]


def awkward(shape, rng, n):
    """With up to three steps, which are whole numbers."""
    places = np.sort(rng.integers(n, size=rng.integers(4)))
    levels = rng.integers(-6, 7, len(places) + 1)
    return SHAPES[shape](rng, n) + levels[np.searchsorted(places, np.arange(n))]
