"""False alarms and power of each way to estimate the noise level, on noise of several kinds."""

import math
from typing import Any

import msfpop_cli

from .rates import Row

NOISES: dict[str, Row] = {
    "independent": {},
    "AR(1), 0.5": {"noise": "ar1", "correlation": 0.5},
    "AR(1), 0.9": {"noise": "ar1", "correlation": 0.9},
    "t, 3 df": {"noise": "t", "df": 3},
}
ESTIMATORS: dict[str, Row] = {
    **{name: {"sigma": name} for name in ("mad", "hall", "block", "slope")},
    "mad, clip": {"sigma": "mad", "outliers": "clip"},
    "slope, clip": {"sigma": "slope", "outliers": "clip"},
}
SIGNALS = ("none", "few", "many")
_STUDY = 5


def signal_options(signal: str, n: int, correlation: float) -> dict[str, Any]:
    """Few: 4 changes. Many: one every 50 values. A jump is 14 standard errors of a segment's mean."""
    if signal == "none":
        return {"scenario": "null", "n": n}
    segments = 5 if signal == "few" else n // 50
    long_run_variance = (1 + correlation) / (1 - correlation)
    return {"n": n, "changes": segments - 1, "jump": 14 * math.sqrt(long_run_variance * segments / n)}


def run(n: int, noise: str, signal: str, replicates: int) -> list[Row]:
    """`right` is the share of profiles with exactly the true number of changes."""
    options = NOISES[noise] | signal_options(signal, n, NOISES[noise].get("correlation", 0))
    counts: dict[str, list[int]] = {name: [] for name in ESTIMATORS}
    for replicate in range(replicates):
        seed = (_STUDY, n, list(NOISES).index(noise), SIGNALS.index(signal), replicate)
        values = msfpop_cli.simulate(**options, seed=seed).values
        for name, estimator in ESTIMATORS.items():
            counts[name].append(len(msfpop_cli.segment(values, **estimator).changepoints))
    true = options.get("changes", 0)
    setting: Row = {"n": n, "noise": noise, "signal": signal, "true": true, "replicates": replicates}
    return [
        setting
        | {
            "estimator": name,
            "right": found.count(true) / replicates,
            "median": sorted(found)[replicates // 2],
        }
        for name, found in counts.items()
    ]
