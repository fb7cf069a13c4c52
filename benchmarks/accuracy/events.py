"""Events that anyone sees in a plot, though they are no lone step in level noise."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.studies.tables import markdown
from msfpop_cli import segment
from msfpop_cli.common.arrays import Floats, Integers

from .kinds import autoregressive, generator

Drawn = tuple[Floats, Integers]  # the values, and the true changepoints


def _changes(rng: Generator, n: int, length: int, least: int) -> Integers:
    places = np.cumsum(least + rng.geometric(1 / (length - least), n))
    return places[places < n - least]


def two_states(rng: Generator, n: int, length: int, jump: float) -> Drawn:
    changes = _changes(rng, n, length, 1)
    return rng.standard_normal(n) + jump * (np.searchsorted(changes, np.arange(n), "right") % 2), changes


def filtered_levels(rng: Generator, n: int = 20_000) -> Drawn:
    changes = _changes(rng, n, 30, 5)
    levels = np.repeat(rng.normal(0, 8, len(changes) + 1), np.diff(changes, prepend=0, append=n))
    return np.convolve(rng.normal(levels, 1.6), [0.25, 0.5, 0.25], "same"), changes


def _with_event(rng: Generator, values: Floats, event: Floats) -> Drawn:
    start = rng.integers(len(values) // 4, len(values) // 2)
    values[start : start + len(event)] += event
    return values, np.array([start, start + len(event)])


def noisy_burst(rng: Generator) -> Drawn:
    background = rng.standard_normal(5000) + 5 * autoregressive(0.98)(rng, 5000)
    return _with_event(rng, background, rng.normal(30, 15, 40))


def ragged_peak(rng: Generator) -> Drawn:
    return _with_event(rng, rng.standard_normal(2000), 20 + rng.exponential(8, 30))


def jump_on_drift(rng: Generator) -> Drawn:
    place = rng.integers(500, 1500)
    drift = rng.normal(0, 0.3, 2000).cumsum()
    return rng.normal(drift + 8 * (np.arange(2000) >= place)), np.array([place])


# With the rows by which a found change may be off.
EVENTS: dict[str, tuple[Callable[[Generator], Drawn], int]] = {
    "two states, 6 sigmas apart, every 4 values": (partial(two_states, n=2000, length=4, jump=6), 1),
    "4 sigmas, every 8": (partial(two_states, n=2000, length=8, jump=4), 1),
    "3 sigmas, every 20": (partial(two_states, n=2000, length=20, jump=3), 2),
    "4 sigmas, every 10, in 100 values": (partial(two_states, n=100, length=10, jump=4), 1),
    "many levels through a low-pass filter": (filtered_levels, 2),
    "a burst 30 sigmas high, with 15 times the noise": (noisy_burst, 3),
    "a ragged peak": (ragged_peak, 2),
    "a jump of 8 sigmas on a random walk": (jump_on_drift, 2),
}


def matches(found: Integers, true: Integers, within: int) -> int:
    """One to one."""
    unused, hits = found.tolist()[::-1], 0
    for place in true.tolist():
        while unused and unused[-1] < place - within:
            unused.pop()
        if unused and unused[-1] <= place + within:
            hits += 1
            unused.pop()
    return hits


def recall_and_precision(event: str, draws: int, auto: bool = True) -> tuple[float, float]:
    (draw, within), rng, counts = EVENTS[event], generator("events", event), np.zeros(3)
    for values, true in (draw(rng) for _ in range(draws)):
        found = segment(values, auto=auto).changepoints
        counts += matches(found, true, within), len(true), len(found)
    return counts[0] / counts[1], counts[0] / max(counts[2], 1)


def events_table(draws: int) -> str:
    """Recall / precision."""
    body = [
        [
            event,
            *("{:.2f} / {:.2f}".format(*recall_and_precision(event, draws, auto)) for auto in (True, False)),
        ]
        for event in EVENTS
    ]
    return markdown(["event", "`--auto`", "default"], body)
