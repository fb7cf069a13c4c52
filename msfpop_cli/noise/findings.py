"""What --auto found and did, in one line, for one profile or for many."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.note_tally import counted
from msfpop_cli.errors import Note
from msfpop_cli.segmentation import Cycle, NoiseModel

_NAMED = 3
NamePlace = Callable[[int], str]


@dataclass
class _FarValues:
    count: int = 0
    farthest: list[tuple[float, str]] = field(default_factory=list)

    def add(self, places: Integers, values: Floats, sigmas: Floats, name: NamePlace) -> None:
        self.count += len(places)
        if not len(places):
            return
        sizes = np.abs(sigmas)
        least = np.partition(sizes, -_NAMED)[-_NAMED] if len(sizes) > _NAMED else 0
        for k in np.flatnonzero(sizes >= least).tolist():
            if len(self.farthest) < _NAMED or abs(sigmas[k]) > self.farthest[-1][0]:
                self._rank([(abs(sigmas[k]), f"{values[k]:.6g} at {name(int(places[k]))}")])

    def absorb(self, later: "_FarValues") -> None:
        self.count += later.count
        self._rank(later.farthest)

    def _rank(self, more: list[tuple[float, str]]) -> None:
        self.farthest = sorted(self.farthest + more, key=lambda entry: -entry[0])[:_NAMED]

    def __str__(self) -> str:
        return "farthest: " * (self.count > _NAMED) + ", ".join(text for _, text in self.farthest)


@dataclass
class Findings:
    profiles: int = 0
    traits: Counter[str] = field(default_factory=Counter)
    cycles: Counter[str] = field(default_factory=Counter)
    pulled_in: _FarValues = field(default_factory=_FarValues)
    tail: _FarValues = field(default_factory=_FarValues)
    dismissed: int = 0
    least_sigma: float = math.inf
    most_sigma: float = -math.inf

    def add(
        self,
        noise: NoiseModel,
        sigma: float,
        name: NamePlace = "index {}".format,
        cycles: Sequence[Cycle] = (),
    ) -> None:
        self.profiles += 1
        for trait in _traits(noise):
            self.traits[trait] += 1
        for cycle in cycles:
            self.cycles[f"{cycle.period:g} {cycle.unit.removesuffix('s' * (cycle.period == 1))}"] += (
                cycle.is_found
            )
        self.pulled_in.add(noise.pulled_in, noise.pulled_from, noise.pulled_sigmas, name)
        self.tail.add(noise.tail, noise.tail_values, noise.tail_sigmas, name)
        self.dismissed += noise.dismissed if noise.correlation_length else 0
        if noise.short_run_sigma:
            self.least_sigma, self.most_sigma = min(self.least_sigma, sigma), max(self.most_sigma, sigma)

    def absorb(self, later: "Findings") -> None:
        self.profiles += later.profiles
        self.traits.update(later.traits)
        self.cycles.update(later.cycles)
        self.pulled_in.absorb(later.pulled_in)
        self.tail.absorb(later.tail)
        self.dismissed += later.dismissed
        self.least_sigma = min(self.least_sigma, later.least_sigma)
        self.most_sigma = max(self.most_sigma, later.most_sigma)

    def notes(self) -> tuple[Note, ...]:
        if not self.profiles:
            return ()
        if self.profiles == 1:
            found = ", ".join(self.traits)
        else:
            found = ", ".join(f"{trait} in {count:,}" for trait, count in self.traits.most_common())
            found += f" of {self.profiles:,} profiles"
        parts = [f"--auto found {found}"]
        if self.most_sigma > 0:
            parts.append(
                "sigma " + " to ".join(dict.fromkeys((f"{self.least_sigma:.3g}", f"{self.most_sigma:.3g}")))
            )
        if periods := (+self.cycles).most_common(_NAMED):
            named = (period + f" in {count:,}" * (self.profiles > 1) for period, count in periods)
            parts.append(f"fitted a cycle of {', '.join(named)}, which --cycle none leaves out")
        if self.dismissed:
            parts.append(f"took {counted(self.dismissed, 'fainter shift')} for part of the noise")
        if self.tail.count:
            parts.append(f"took {counted(self.tail.count, 'far value')} for the tail ({self.tail})")
        if self.pulled_in.count:
            parts.append(f"pulled in {counted(self.pulled_in.count, 'value')} ({self.pulled_in})")
            parts.append("--outliers-file lists them, and --outliers keep keeps them")
        return (Note("auto", "; ".join(parts)),)


def _traits(noise: NoiseModel) -> list[str]:
    if not noise.short_run_sigma:
        return ["no noise" if noise.is_noiseless else "too few values"]
    kind = (
        "slow waves or a trend"
        if noise.wanders
        else "correlated noise"
        if noise.correlation_length
        else "independent noise"
    )
    more = {
        "dense changes": noise.discount > 1,
        "an uneven noise level": noise.levels > 1,
        "overstated weights": noise.weight_power < 1,
        "discrete values": noise.is_discrete,
        "a long tail": len(noise.tail),
        "outliers": len(noise.pulled_in),
    }
    return [kind, *(trait for trait, holds in more.items() if holds)]
