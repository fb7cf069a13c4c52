"""Draws a design's true signal and its noise from a seed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.simulation.scenarios import (
    DEFAULT_CHANGES,
    DEFAULT_CORRELATION,
    DEFAULT_DF,
    Design,
    check_whole,
)

Seed = int | Sequence[int]

CHUNK = 1 << 17
_SIGNAL_STREAM, _NOISE_STREAM = 0, 1


@dataclass(frozen=True, eq=False)
class Truth:
    """A profile without its noise."""

    n: int
    changepoints: Integers  # 0-based index of the first value after each change
    means: Floats  # one for each segment
    sigma: float  # the standard deviation of the noise

    @property
    def signal(self) -> Floats:
        """The true mean of every value."""
        return self.signal_between(0, self.n)

    def signal_between(self, start: int, end: int) -> Floats:
        first, last = np.searchsorted(self.changepoints, [start, end - 1], side="right")
        lengths = np.diff(self.changepoints[first:last], prepend=start, append=end)
        return np.repeat(self.means[first : last + 1], lengths)


@dataclass(frozen=True, eq=False)
class Simulation(Truth):
    """A noisy profile, and the truth behind it."""

    values: Floats


def simulate(
    scenario: str = "steps",
    *,
    n: int | None = None,
    changes: int | None = None,
    at: int | None = None,
    jump: float | None = None,
    stretched: bool = False,
    sigma: float | None = None,
    noise: str = "independent",
    correlation: float | None = None,
    df: float | None = None,
    seed: Seed = 0,
) -> Simulation:
    """Draws one profile: the same values that `msfpop simulate` writes with these options.

    scenario   null: no change. steps: `changes` evenly spaced changes between 0 and `jump`.
               random: `changes` changes at random places, of one to two times `jump`.
               hat: a rise of sqrt(100/n) at `at`, and a fall at 2n/3. step: a rise of sqrt(70/n) at `at`.
               Dt1 to Dt7: the paper's twelve, as published or `stretched` to segments of 300 or more.
    sigma      The noise's standard deviation: 1, or the published scenario's own.
    noise      independent (Gaussian), ar1 (neighbours have this `correlation`) or t (Student's, with `df`).
    seed       A whole number, or several: (seed, replicate) gives independent replicates.

    Returns `.values`, and the true `.changepoints`, `.means`, `.signal` and `.sigma`.
    """
    design = Design(
        scenario=scenario,
        n=n,
        changes=changes,
        at=at,
        jump=jump,
        stretched=stretched,
        sigma=sigma,
        noise=noise,
        correlation=correlation,
        df=df,
    )
    return draw(design, seed)


def draw(design: Design, seed: Seed, profile: int = 0) -> Simulation:
    truth = draw_truth(design, seed, profile)
    values = np.empty(truth.n)
    for start, chunk in draw_chunks(design, truth, seed, profile):
        values[start : start + len(chunk)] = chunk
    return Simulation(truth.n, truth.changepoints, truth.means, truth.sigma, values)


def draw_truth(design: Design, seed: Seed, profile: int = 0) -> Truth:
    published = design.published
    if published:
        changepoints, means = np.array(published.changepoints), np.array(published.means)
    elif design.scenario == "random":
        changepoints, means = _random_signal(design, _generator(seed, profile, _SIGNAL_STREAM))
    else:
        changepoints, jump = _two_level_signal(design)
        means = np.where(np.arange(len(changepoints) + 1) % 2, design.jump or jump, 0.0)
    sigma = (published.sigma if published else 1) if design.sigma is None else design.sigma
    return Truth(design.length, changepoints.astype(np.int64), means.astype(np.float64), float(sigma))


def draw_chunks(design: Design, truth: Truth, seed: Seed, profile: int = 0) -> Iterator[tuple[int, Floats]]:
    """The values piece by piece, each with the index of its first, so that memory does not grow with n."""
    generator = _generator(seed, profile, _NOISE_STREAM)
    correlation = DEFAULT_CORRELATION if design.correlation is None else design.correlation
    # Starting from the stationary distribution leaves no warm-up to discard.
    previous = generator.standard_normal() if design.noise == "ar1" else 0.0
    for start in range(0, truth.n, CHUNK):
        size = min(CHUNK, truth.n - start)
        if design.noise == "t":
            df = design.df or DEFAULT_DF
            noise = generator.standard_t(df, size) * math.sqrt(1 - 2 / df)
        else:
            noise = generator.standard_normal(size)
        if design.noise == "ar1":
            noise = autoregress(noise, correlation, previous)
            previous = noise[-1]
        yield start, noise * truth.sigma + truth.signal_between(start, start + size)


def autoregress(shocks: Floats, correlation: float, previous: float) -> Floats:
    """AR(1) noise of unit variance that follows `previous`. Each pass doubles the lags summed."""
    noise = shocks * math.sqrt(1 - correlation**2)
    noise[0] += correlation * previous
    lag, weight = 1, correlation
    while lag < len(noise) and abs(weight) > 1e-18:
        noise[lag:] += weight * noise[:-lag]
        lag, weight = 2 * lag, weight * weight
    return noise


def _generator(seed: Seed, profile: int, stream: int) -> np.random.Generator:
    parts = list(seed) if isinstance(seed, Sequence) and len(seed) else [seed]
    for part in parts:
        check_whole("seed", part, 0)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(profile, stream)))


def _change_count(design: Design) -> int:
    return min(DEFAULT_CHANGES, design.length - 1) if design.changes is None else design.changes


def _two_level_signal(design: Design) -> tuple[Integers, float]:
    """The changes of a signal that alternates between 0 and a jump, and that jump's default."""
    n = design.length
    if design.scenario == "hat":
        return np.array([design.at or n // 3, 2 * n // 3]), math.sqrt(100 / n)
    if design.scenario == "step":
        return np.array([design.at or n // 2]), math.sqrt(70 / n)
    segments = 1 if design.scenario == "null" else _change_count(design) + 1
    return np.arange(1, segments, dtype=np.int64) * n // segments, 1.0


def _random_signal(design: Design, generator: np.random.Generator) -> tuple[Integers, Floats]:
    """Like copy number: every other segment is a gain or a loss. None is under a tenth of the mean length."""
    changes = _change_count(design)
    shortest = max(1, design.length // (10 * (changes + 1)))
    spare = np.sort(generator.integers(design.length - shortest * (changes + 1), size=changes, endpoint=True))
    sizes = generator.uniform(1, 2, changes + 1) * generator.choice([-1, 1], changes + 1) * (design.jump or 1)
    sizes[::2] = 0
    return spare + shortest * np.arange(1, changes + 1), sizes
