"""The paper's twelve scenarios, at ten noise levels, for Ms.FPOP, FPOP and MOSUM."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import msfpop_cli
from msfpop_cli.common.arrays import Floats
from msfpop_cli.simulation import Simulation
from msfpop_cli.simulation.scenarios import PUBLISHED

from .rival import Mosum
from .scores import SCORES, at_least_as_good, scores

NOISE_FACTORS = tuple(tenths / 10 for tenths in range(10, 30, 2))
METHODS = ("Ms.FPOP", "FPOP", "MOSUM")
_STUDY = 4


def profiles(name: str, stretched: bool, factor: float, replicates: int) -> Iterator[Simulation]:
    setting = (_STUDY, list(PUBLISHED).index(name), int(stretched), NOISE_FACTORS.index(factor))
    for replicate in range(replicates):
        sigma = PUBLISHED[name].sigma * factor
        yield msfpop_cli.simulate(name, stretched=stretched, sigma=sigma, seed=(*setting, replicate))


def run(stretched: bool, replicates: int, mosum: Mosum | None, mosum_replicates: int) -> list[dict[str, Any]]:
    """Rows of two contests: Ms.FPOP against FPOP on every replicate, and all three on the first few.

    MOSUM's variance estimate is local, so dividing by the MAD estimate first, as the paper does, would
    change nothing for it. A profile on which it gives no answer is left out of that contest for all three.
    """
    rows = []
    for name in PUBLISHED:
        for factor in NOISE_FACTORS:
            pairs, triples = [], []
            for replicate, profile in enumerate(profiles(name, stretched, factor, replicates)):
                fits = (msfpop_cli.segment(profile.values, solver=solver) for solver in ("msfpop", "fpop"))
                pairs.append([scores(profile, fit.changepoints) for fit in fits])
                found = mosum.changepoints(profile.values) if mosum and replicate < mosum_replicates else None
                if found is not None:
                    triples.append([*pairs[-1], scores(profile, found)])
            setting = {"scenario": name, "stretched": stretched, "factor": factor}
            rows += [setting | row for contest in (pairs, triples) if contest for row in _rows(contest)]
    return rows


def _rows(contest: list[list[tuple[float, float, float]]]) -> Iterator[dict[str, Any]]:
    shares, means = at_least_as_good(contest), np.mean(contest, axis=0)
    for index, method in enumerate(METHODS[: len(shares)]):
        row = {"methods": len(shares), "method": method, "replicates": len(contest)}
        yield row | _named("ae", shares[index]) | _named("mean", means[index])


def _named(prefix: str, numbers: Floats) -> dict[str, float]:
    return {f"{prefix}_{score}": float(number) for score, number in zip(SCORES, numbers, strict=True)}
