"""The paper's studies of false alarms (calibration) and of power (hat and step)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import msfpop_cli
from msfpop_cli.common.arrays import Floats

Row = dict[str, Any]

BETAS = (2.0, 2.25, 2.5, 2.75, 3.0)
GAMMAS = tuple(np.linspace(1, 20, 10).round(2).tolist())
SOLVERS = {"Ms.FPOP": "msfpop", "FPOP": "fpop"}
# For each shape: its number of changes, the places tried, and the n over which the last of them lies.
SHAPES = {"hat": (2, 30, 3), "step": (1, 40, 2)}
_STUDIES = {"calibration": 0, "defaults": 1, "hat": 2, "step": 3}  # each draws its own noise


def calibration(n: int, replicates: int) -> list[Row]:
    """The share of profiles of pure noise with any change, sigma known, for each beta and gamma."""
    alarms = np.zeros((len(BETAS), len(GAMMAS)))
    for replicate in range(replicates):
        values = msfpop_cli.simulate("null", n=n, seed=(_STUDIES["calibration"], n, replicate)).values
        # Raising beta or gamma never brings a change back, so only the edge of the alarms needs solving.
        alarming = 0
        for row, beta in zip(alarms[::-1], BETAS[::-1], strict=True):
            while alarming < len(GAMMAS) and _shows_change(values, beta, GAMMAS[alarming]):
                alarming += 1
            row[:alarming] += 1
    return [
        {"n": n, "beta": beta, "gamma": gamma, "replicates": replicates, "rate": count / replicates}
        for beta, row in zip(BETAS, alarms.tolist(), strict=True)
        for gamma, count in zip(GAMMAS, row, strict=True)
    ]


def _shows_change(values: Floats, beta: float, gamma: float) -> bool:
    return len(msfpop_cli.segment(values, beta=beta, gamma=gamma, sigma=1).changepoints) > 0


def default_false_alarms(n: int, replicates: int) -> Row:
    """The same share at the default penalties, with sigma known and with it estimated."""
    runs: dict[str, Row] = {"known": {"sigma": 1}, "mad": {}, "fpop": {"sigma": 1, "solver": "fpop"}}
    alarms = dict.fromkeys(runs, 0)
    for replicate in range(replicates):
        values = msfpop_cli.simulate("null", n=n, seed=(_STUDIES["defaults"], n, replicate)).values
        for name, options in runs.items():
            alarms[name] += len(msfpop_cli.segment(values, **options).changepoints) > 0
    return {"n": n, "replicates": replicates} | {name: count / replicates for name, count in alarms.items()}


def places(shape: str, n: int) -> Sequence[int]:
    _, count, part = SHAPES[shape]
    return sorted({math.floor(place + 1e-6) for place in np.geomspace(1, n // part, count)})


def power(shape: str, n: int, at: int, replicates: int) -> Row:
    """The share of profiles in which each method finds exactly the true number of changes, sigma known."""
    right = dict.fromkeys(SOLVERS, 0)
    for replicate in range(replicates):
        values = msfpop_cli.simulate(shape, n=n, at=at, seed=(_STUDIES[shape], n, at, replicate)).values
        for method, solver in SOLVERS.items():
            found = msfpop_cli.segment(values, sigma=1, solver=solver).changepoints
            right[method] += len(found) == SHAPES[shape][0]
    setting: Row = {"shape": shape, "n": n, "at": at, "replicates": replicates}
    return setting | {method: count / replicates for method, count in right.items()}
