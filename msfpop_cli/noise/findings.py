"""One line that says what --auto found and did, for one profile or for many."""

import math
from collections import Counter
from dataclasses import dataclass, field

from msfpop_cli.common.note_tally import counted
from msfpop_cli.errors import Note
from msfpop_cli.segmentation import NoiseModel


@dataclass
class Findings:
    profiles: int = 0
    traits: Counter[str] = field(default_factory=Counter)
    pulled_in: int = 0
    dismissed: int = 0
    least_sigma: float = math.inf
    most_sigma: float = -math.inf

    def add(self, noise: NoiseModel, sigma: float) -> None:
        self.profiles += 1
        for trait in _traits(noise):
            self.traits[trait] += 1
        self.pulled_in += len(noise.pulled_in)
        self.dismissed += noise.dismissed if noise.correlation_length else 0
        if noise.short_run_sigma:
            self.least_sigma, self.most_sigma = min(self.least_sigma, sigma), max(self.most_sigma, sigma)

    def absorb(self, later: "Findings") -> None:
        self.profiles, self.pulled_in = self.profiles + later.profiles, self.pulled_in + later.pulled_in
        self.traits.update(later.traits)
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
        if self.pulled_in:
            parts.append(f"pulled in {counted(self.pulled_in, 'value')}")
        if self.dismissed:
            parts.append(f"took {counted(self.dismissed, 'fainter shift')} for part of the noise")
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
        "an uneven noise level": noise.levels > 1,
        "discrete values": noise.is_discrete,
        "outliers": len(noise.pulled_in),
    }
    return [kind, *(trait for trait, holds in more.items() if holds)]
