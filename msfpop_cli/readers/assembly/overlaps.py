"""Turns overlapping rows into disjoint ones that weigh and average the same over every base."""

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers


def flatten(
    starts: Integers, ends: Integers, values: Floats, weights: Floats
) -> tuple[Integers, Integers, Floats, Floats]:
    """The same four columns, for each covered stretch between two neighbouring starts or ends."""
    edges = np.unique(np.concatenate([starts, ends]))
    firsts, stops = np.searchsorted(edges, starts), np.searchsorted(edges, ends)
    density, count = weights / (ends - starts), len(edges) - 1
    total_density = _over_ranges(np.add, 0.0, firsts, stops, density, count)
    covered = np.flatnonzero(total_density)
    sums = _over_ranges(np.add, 0.0, firsts, stops, density * values, count)[covered]
    # Held between the values that made it, the mean of a constant stretch is exactly that constant.
    least = _over_ranges(np.minimum, np.inf, firsts, stops, values, count)[covered]
    most = _over_ranges(np.maximum, -np.inf, firsts, stops, values, count)[covered]
    starts, ends, density = edges[covered], edges[covered + 1], total_density[covered]
    return starts, ends, np.clip(sums / density, least, most), density * (ends - starts)


def _over_ranges(
    combine: np.ufunc, nothing: float, firsts: Integers, stops: Integers, terms: Floats, count: int
) -> Floats:
    """For each of `count` places, combines the terms whose range holds it.

    A segment tree, a level at a time. Running sums would lose small terms after a large one had ended.
    """
    levels = []
    while len(terms):
        nodes = np.full(count + 1, nothing)
        left, right = firsts % 2 == 1, stops % 2 == 1
        combine.at(nodes, firsts[left], terms[left])
        combine.at(nodes, stops[right] - 1, terms[right])
        levels.append(nodes[:count])
        firsts, stops, count = (firsts + 1) // 2, stops // 2, (count + 1) // 2
        wider = firsts < stops
        firsts, stops, terms = firsts[wider], stops[wider], terms[wider]
    totals: Floats = levels.pop()
    for nodes in reversed(levels):
        totals = combine(nodes, np.repeat(totals, 2)[: len(nodes)])
    return totals
