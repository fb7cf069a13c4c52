"""Chooses a compiled solver for a model, and turns its sweeps into segment bounds."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core import engine, stepwise
from msfpop_cli.common.arrays import Floats, Integers, Progress, part_of
from msfpop_cli.common.model import MAX_VALUES, Model, Penalty
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.solving.signal import Signal, Signals

# A layer keeps 8 bytes each time its best start changes: at worst once a value, in noise far less often.
MAX_LAYER_CELLS = 2_000_000_000


class Task(NamedTuple):
    """What a compiled solver needs for one sweep over one profile."""

    values: Floats
    weights: Floats | None
    heaviest: float  # no weight is above this
    sigma: float
    penalty: Penalty
    min_length: int
    unit: float  # the size of a cost that matters, which sets the tolerance for ties
    costs_below: Floats | None = None  # for a layer: the best cost of each prefix with one segment fewer
    costs: Floats | None = None  # and where to put its own


Sweep = Callable[[Task, Progress | None], bytearray]


def best_bounds(signal: Signal, penalty: Penalty, model: Model, progress: Progress | None = None) -> Integers:
    """0, the optimal changepoints, and n."""
    values, weights, breaks, n = signal.values, signal.weights, signal.breaks, len(signal.values)
    if not signal.sigma > 0 and model.changes is None:
        return np.array([0, *([] if breaks is None else breaks), n], np.int64)
    unit = max(penalty.alpha, penalty.beta) or 1.0
    task = Task(values, weights, signal.heaviest, signal.divisor, penalty, model.min_length, unit)
    sweep = _choose_sweep(model)
    if breaks is None or not len(breaks):
        if model.changes is None:
            starts = _free_starts(task, sweep, progress)
        else:
            starts = _fixed_starts(task, model.changes, sweep, progress)
        bounds = np.empty(len(starts) + 1, np.int64)
        bounds[:-1], bounds[-1] = starts, n
        return bounds
    if model.changes is not None:
        raise UsageError("--max-gap forces changes of its own, so it cannot go with --changes: leave one out")
    pieces = []
    for first, end in pairwise([0, *breaks.tolist(), n]):
        piece = task._replace(
            values=values[first:end], weights=None if weights is None else weights[first:end]
        )
        pieces.append(first + _free_starts(piece, sweep, part_of(progress, first / n, end / n)))
        if progress:
            progress(end / n)
    return np.concatenate([*pieces, [n]], dtype=np.int64)


def best_starts(signals: Signals, model: Model, alphas: Floats | None = None) -> Integers:
    """Of the segments of all profiles. `alphas` replace the model's."""
    _, beta, power = model.penalty(1)
    alphas = signals.alphas(model) if alphas is None else alphas
    values, weights, offsets, sigmas, *_ = signals
    return engine.sweep_many(values, weights, offsets, sigmas, alphas, beta, power, model.min_length)


def _choose_sweep(model: Model) -> Sweep:
    if model.solver == "op":
        return stepwise.sweep
    if model.solver in ("mspelt", "pelt"):
        return partial(stepwise.sweep, by_inequality=True)
    if model.sampling == "auto":
        return engine.sweep
    rivals = MAX_VALUES if model.sampling == "all" else min(int(model.sampling), MAX_VALUES)
    return partial(stepwise.sweep, rivals=rivals, seed=(model.seed or 0) % 2**64)


def _free_starts(task: Task, sweep: Sweep, progress: Progress | None) -> NDArray[np.intc]:
    if len(task.values) < 2 * task.min_length:
        return np.zeros(1, np.intc)
    return np.frombuffer(sweep(task, progress), np.intc)


def _fixed_starts(task: Task, changes: int, sweep: Sweep, progress: Progress | None) -> NDArray[np.intc]:
    """The pruned dynamic programme of Rigaill (2015): one sweep for each number of segments."""
    n, segments = len(task.values), changes + 1
    if changes == 0:
        return np.zeros(1, np.intc)
    if segments * task.min_length > n:
        raise DataError(
            f"{n:,} values hold at most {max(n // task.min_length - 1, 0):,} changes with --min-length "
            f"{task.min_length}: ask for fewer than --changes {changes}"
        )
    if changes * n > MAX_LAYER_CELLS:
        raise DataError(
            f"--changes {changes} on {n:,} values is past the memory limit (changes x values up to "
            f"{MAX_LAYER_CELLS:,}): ask for at most {MAX_LAYER_CELLS // n:,}, or use a penalty"
        )
    below, costs = np.full(n + 1, np.inf), np.empty(n + 1)
    below[0] = 0
    # Every segmentation pays alpha equally often, so it is left out.
    task = task._replace(penalty=task.penalty._replace(alpha=0.0), unit=_fixed_unit(task))
    layers = []
    for layer in range(segments):
        costs[0] = np.inf
        part = part_of(progress, layer / segments, (layer + 1) / segments)
        runs = sweep(task._replace(costs_below=below, costs=costs), part)
        layers.append(np.frombuffer(runs, np.intc).reshape(-1, 2))
        below, costs = costs, below
        if part:
            part(1.0)
    starts, end = np.empty(segments, np.intc), n
    for layer in reversed(range(segments)):
        ends, best_starts = layers[layer].T
        starts[layer] = end = best_starts[np.searchsorted(ends, end, side="right") - 1]
    return starts


def _fixed_unit(task: Task) -> float:
    """Ten times the larger of beta and the cost of a typical step, if that is below one."""
    values, weights = task.values[:1000], None if task.weights is None else task.weights[:1000]
    steps = (np.diff(values) / task.sigma) ** 2 * (
        1 if weights is None else np.minimum(weights[1:], weights[:-1])
    )
    return 10 * max(task.penalty.beta, min(float(steps.mean()), 1.0) or 1.0)
