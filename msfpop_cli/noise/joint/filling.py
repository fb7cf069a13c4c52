"""Whitening mixes a row's cells, so a missing one needs a stand-in: what the rest predict."""

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import Model
from msfpop_cli.noise.auto.steps import measure_steps
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

SWEEPS = 3
_STANDARD = Model()


def fill_missing(values: Floats, is_missing: NDArray[np.bool_], precision: Floats) -> None:
    """In place. What the others leave unexplained in a column is taken to be at its segment's level."""
    incomplete = np.flatnonzero(is_missing.any(0) & ~is_missing.all(0)).tolist()
    values[is_missing] = 0
    for sweep in range(SWEEPS):
        for column in incomplete:
            present, absent = np.flatnonzero(~is_missing[:, column]), np.flatnonzero(is_missing[:, column])
            own = values @ (precision[column] / precision[column, column]) if sweep else values[:, column]
            levels = _levels(own[present])
            after = np.searchsorted(present, absent).clip(max=len(present) - 1)
            sides = np.maximum(after - 1, 0)
            torn = np.flatnonzero(levels[sides] != levels[after])
            if len(torn):
                is_later = _is_nearer_later(
                    values, is_missing, absent[torn], present[sides[torn]], present[after[torn]]
                )
                sides[torn[is_later]] = after[torn[is_later]]
            values[absent, column] += levels[sides] - own[absent]


def _levels(values: Floats) -> Floats:
    signal = Signal(values, None, *statistics.extremes(values), 1.0, measure_steps(values, None).deviation)
    bounds = best_bounds(signal, _STANDARD.penalty(len(values)), _STANDARD)
    return np.repeat(np.add.reduceat(values, bounds[:-1]) / np.diff(bounds), np.diff(bounds))


def _is_nearer_later(
    values: Floats, is_missing: NDArray[np.bool_], rows: Integers, earlier: Integers, later: Integers
) -> NDArray[np.bool_]:
    """In a gap that holds a change, the other columns' cells say from which row on the later side holds."""
    counts = ~(is_missing[rows] | is_missing[earlier] | is_missing[later])
    leans = (((values[rows] - values[earlier]) ** 2 - (values[rows] - values[later]) ** 2) * counts).sum(1)
    result = np.zeros(len(rows), np.bool_)
    for gap in np.split(np.arange(len(rows)), 1 + np.flatnonzero(np.diff(earlier))):
        result[gap[np.append(0, leans[gap].cumsum()).argmin() :]] = True
    return result
