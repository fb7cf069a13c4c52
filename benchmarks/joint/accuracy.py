"""How often `segment_joint` finds a change where there is none, and where there is a faint one."""

import math

import numpy as np
from numpy.random import Generator

from benchmarks.accuracy.kinds import generator
from benchmarks.studies.tables import markdown
from msfpop_cli import segment, segment_joint
from msfpop_cli.common.arrays import Floats

KINDS = ("independent", "all by 0.6", "neighbours by 0.9", "by 0.6, a fifth missing")


def noise(kind: str, rng: Generator, n: int, columns: int) -> Floats:
    values = rng.standard_normal((n, columns))
    if "0.6" in kind:
        values = math.sqrt(0.4) * values + math.sqrt(0.6) * rng.standard_normal((n, 1))
    for column in range(1, columns if "0.9" in kind else 0):
        values[:, column] = 0.9 * values[:, column - 1] + math.sqrt(0.19) * values[:, column]
    return np.where(rng.random(values.shape) < 0.2, np.nan, values) if "missing" in kind else values


def false_alarms(kind: str, n: int, columns: int, draws: int, auto: bool = False) -> float:
    rng = generator("joint alarms", kind, n, columns)
    return float(
        np.mean(
            [len(segment_joint(noise(kind, rng, n, columns), auto=auto).starts) > 1 for _ in range(draws)]
        )
    )


def alarms_table() -> str:
    """% of false alarms on Gaussian noise, by how the columns are correlated; at 100 / 1,000 rows."""
    body = [
        [
            columns,
            draws,
            *(
                " / ".join(f"{100 * false_alarms(kind, n, columns, draws):.1f}" for n in (100, 1000))
                for kind in KINDS
            ),
        ]
        for columns, draws in ((2, 500), (8, 500), (50, 200), (500, 50))
    ]
    return markdown(["columns", "draws", *KINDS], body)


def power_table(draws: int = 400, n: int = 1000, columns: int = 8) -> str:
    """% of marginal changes that are found in 8 independent columns: jointly, and in the first alone."""
    body = []
    for carriers, jump in ((1, 0.28), (2, 0.28), (8, 0.17)):
        rng = generator("joint power", carriers)
        means = jump * np.outer(np.arange(n) >= n // 2, np.arange(columns) < carriers)
        profiles = [means + rng.standard_normal(means.shape) for _ in range(draws)]
        shares = np.mean(
            [[len(segment_joint(y).starts) > 1, len(segment(y[:, 0]).starts) > 1] for y in profiles], 0
        )
        body.append([carriers, jump, *(f"{100 * share:.0f}" for share in shares)])
    return markdown(["columns that change", "by, in sigmas", "jointly", "alone"], body)
