"""Simulated noise and signals. Most kinds have a long-run deviation of about 1, so jumps are comparable."""

import math
import zlib
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from msfpop_cli.common.arrays import Floats, Integers

Noise = Callable[[Generator, int], Floats]
DESIGNS = ("none", "few", "many")
JUMP = 14  # standard errors of a segment's mean
_READ = 30  # values


def generator(*setting: object) -> Generator:
    """A stream of its own for each setting."""
    return np.random.default_rng([zlib.crc32(str(part).encode()) for part in setting])


def _gaussian(rng: Generator, n: int) -> Floats:
    return rng.standard_normal(n)


def _student(rng: Generator, n: int) -> Floats:
    return rng.standard_t(3, n)


def _spikes(rng: Generator, n: int) -> Floats:
    heights = rng.uniform(5, 30, n) * rng.choice([-1, 1], n)
    return rng.standard_normal(n) + heights * (rng.random(n) < 0.02)


def autoregressive(correlation: float, shocks: Noise = _gaussian) -> Noise:
    """AR(1), with the long-run deviation of its shocks."""
    echo = (1 - correlation) * correlation ** np.arange(math.ceil(math.log(1e-9, correlation)))
    return lambda rng, n: np.convolve(shocks(rng, n + len(echo) - 1), echo, "valid")


def _depth(rng: Generator, n: int) -> Floats:
    started = np.cumsum(rng.poisson(1, n + _READ))
    return (started[_READ:] - started[:-_READ]) / _READ - 1


def _waves(rng: Generator, n: int) -> Floats:
    return (rng.standard_normal(n) + 2 * autoregressive(0.9)(rng, n)) / math.sqrt(5)


NOISES: dict[str, Noise] = {
    "independent": _gaussian,
    "rounded": lambda rng, n: np.round(0.6 * rng.standard_normal(n)) / 0.66,
    "t3": _student,
    "spikes": _spikes,
    "ar 0.3": autoregressive(0.3),
    "ar 0.5": autoregressive(0.5),
    "ar 0.9": autoregressive(0.9),
    "t3 ar 0.5": autoregressive(0.5, _student),
    "depth": _depth,
    "waves": _waves,
    "counts": lambda rng, n: (rng.poisson(2, n) - 2) / math.sqrt(2),
    "uneven": lambda rng, n: rng.standard_normal(n) * np.where(np.arange(n) < n // 2, 0.3, 1.0),
}


def signal(design: str, n: int) -> tuple[Floats, Integers]:
    """The means and the changepoints. Few is 4 changes, many one every 100 values, and dense one every 10."""
    length = {"none": n, "few": n // 5, "many": 100, "dense": 10}[design]
    return np.arange(n) // length % 2 * (JUMP / math.sqrt(length)), np.arange(length, n, length)


def hat(n: int) -> Floats:
    """The balanced hat of Liehrmann and Rigaill, which is found a little over half of the time."""
    means = np.zeros(n)
    means[n // 3 : 2 * n // 3] = math.sqrt(100 / n)
    return means
