"""How near a segmentation is to the truth. Lower is better."""

import math
from collections.abc import Sequence

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.simulation import Simulation

SCORES = ("count", "mse", "ari")


def scores(profile: Simulation, changepoints: Integers) -> tuple[float, float, float]:
    """The error in the number of changes, the paper's MSE (over sigma, not its square), and 1 - ARI."""
    edges = np.concatenate([[0], changepoints, [profile.n]])
    means = np.add.reduceat(profile.values, edges[:-1]) / np.diff(edges)
    pieces = np.union1d(edges, profile.changepoints)
    fitted = means[np.searchsorted(changepoints, pieces[:-1], side="right")]
    true = profile.means[np.searchsorted(profile.changepoints, pieces[:-1], side="right")]
    return (
        abs(len(changepoints) - len(profile.changepoints)),
        float(np.sum(np.diff(pieces) * (fitted - true) ** 2)) / profile.n / profile.sigma,
        1 - adjusted_rand_index(profile.changepoints, changepoints, profile.n),
    )


def adjusted_rand_index(true: Integers, found: Integers, n: int) -> float:
    """Undefined without a true change. The cells of the contingency table are the pieces that both cut."""
    if not len(true):
        return math.nan
    in_true, in_found, in_both = (_pairs(cuts, n) for cuts in (true, found, np.union1d(true, found)))
    expected = in_true * in_found / math.comb(n, 2)
    return (in_both - expected) / ((in_true + in_found) / 2 - expected)


def _pairs(cuts: Integers, n: int) -> float:
    lengths = np.diff(cuts, prepend=0, append=n)
    return float(np.sum(lengths * (lengths - 1) // 2))


def at_least_as_good(results: Sequence[Sequence[Sequence[float]]]) -> Floats:
    """AE% by [method, score], from results by [profile, method, score]. Ties count for both methods."""
    table = np.array(results, dtype=np.float64)
    wins = (table[:, :, None] <= table[:, None, :]).sum(axis=2) - 1  # less the tie with itself
    shares: Floats = np.where(np.isnan(table).all(axis=0), np.nan, wins.clip(0).mean(axis=0))
    return shares * (100 / (len(results[0]) - 1))
