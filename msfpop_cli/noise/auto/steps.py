"""The noise between neighbours: how large it is, and where along the profile it changes."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from msfpop_cli._core import short_run, statistics
from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.bundle import Mask
from msfpop_cli.common.model import Model
from msfpop_cli.noise.auto.series import Series
from msfpop_cli.noise.auto.stretches import Stretches
from msfpop_cli.noise.auto.waves import WIDE_SHARE
from msfpop_cli.solving.signal import Signal, Signals
from msfpop_cli.solving.sweeps import best_bounds, best_starts

FEWEST_BLOCKS = 8  # for a profile to have levels, and for a stretch to be quieter than both its neighbours
ROUGHNESS_DEVIATION = 0.4  # of a block's log roughness in Gaussian noise
QUIETEST = 1 / 30  # of the overall deviation: a stretch without noise must not get an infinite weight
SHORTEST_COVERAGE = 4000  # bases, or ten fragments. A shorter rough stretch is a peak, and no level of noise.
_TWO_BLOCKS = Model(min_length=2)
Size = TypeVar("Size", float, Floats)


class Steps(NamedTuple):
    """What the differences between neighbours say, for a value of weight 1."""

    deviation: float
    moving: float  # the share of them that are not zero
    least: float  # of those
    quantum: float  # a typical one of those where many are zero, as with whole numbers; otherwise 0

    @property
    def spread(self) -> float:
        """The unit in which an outlier is far: a whole number that is off by one is none."""
        return max(self.deviation, self.quantum)

    @property
    def rare_event_deviation(self) -> float:
        """The least sigma whose Gaussian tails cover events of one quantum (Kearns and Saul 1998)."""
        rate = min(self.moving / 2, 0.49)
        return self.quantum and self.quantum * math.sqrt((0.5 - rate) / math.log((1 - rate) / rate))


def measure_steps(values: Floats, weights: Floats | None) -> Steps:
    deviation, moving, least, typical = short_run.step_sizes(values, weights)
    return Steps(deviation, moving, least * math.sqrt(2), typical * math.sqrt(2))


def is_smooth(values: Floats) -> bool:
    """Do steps keep their direction? In white noise a third do, and in a random walk half."""
    onward, back = short_run.persistence(values)
    return onward - back > 2 * math.sqrt(onward + back)


def _quietest(least: Size, deviation: Size) -> Size:
    return least / 4 + QUIETEST * deviation


def local_levels(series: Series, steps: Steps, progress: Progress | None) -> Stretches | None:
    """Segments the noise's own level. Each stretch gets the inverse of its variance; None if there is one."""
    values, weights, (height, length) = series.values, series.weights, series.read
    size = short_run.BLOCK_SIZE
    if len(values) < FEWEST_BLOCKS * size:
        return None
    floor = _quietest(steps.least, steps.deviation)
    if length:  # no coverage is taken for quieter than single reads end to end
        floor = max(floor, height / math.sqrt(max(length, 1)))
    logs = short_run.log_roughness(values, weights, np.array([0, len(values)]), np.array([floor]))
    sigma = max(short_run.step_sizes(logs, None)[0], ROUGHNESS_DEVIATION)
    signal = Signal(logs, None, *statistics.extremes(logs), 1.0, sigma)
    model = _TWO_BLOCKS
    if series.is_coverage:
        model = Model(min_length=max(SHORTEST_COVERAGE // (size * series.extent), 2))
    blocks = best_bounds(signal, model.penalty(len(logs)), model, progress)
    if len(blocks) == 2:
        return None
    bounds = np.append(size * blocks[:-1], len(values))
    deviations, _, _, typical = short_run.stretch_steps(values, weights, bounds)
    levels = np.maximum(np.maximum(deviations, typical / 2), floor) / steps.deviation
    quieter_side = np.minimum(np.append(levels[1], levels[:-1]), np.append(levels[1:], levels[-2]))
    levels = np.where(np.diff(bounds) < FEWEST_BLOCKS * size, np.maximum(levels, quieter_side), levels)
    # A noisy value with a quiet one's weight would make a change, so the noisy side gains a block.
    moves = np.concatenate([[0], np.where(levels[1:] > levels[:-1], -size, size), [0]])
    return Stretches(bounds, levels**-2).moved_to(bounds + moves)


def have_levels(values: Floats, weights: Floats | None, offsets: Integers, steps: Floats) -> Mask:
    """For each profile, whether `local_levels` would find any. `steps` is from `stretch_steps`."""
    lengths, found = np.diff(offsets), np.zeros(len(offsets) - 1, np.bool_)
    floors = np.where(steps[0] > 0, _quietest(steps[2] * math.sqrt(2), steps[0]), 1.0)
    logs, counts = (
        short_run.log_roughness(values, weights, offsets, floors),
        (lengths - 1) // short_run.BLOCK_SIZE,
    )
    is_long = (lengths >= FEWEST_BLOCKS * short_run.BLOCK_SIZE) & (steps[0] > 0)
    logs, ends = logs[np.repeat(is_long, counts)], np.append(0, counts[is_long].cumsum())
    sigmas = np.maximum(short_run.stretch_steps(logs, None, ends)[0], ROUGHNESS_DEVIATION)
    starts = best_starts(Signals(logs, None, ends, sigmas), _TWO_BLOCKS)
    found[is_long] = np.diff(np.searchsorted(starts, ends)) > 1
    return found


def without_bursts(levels: Stretches) -> Stretches | None:
    """Rough stretches that are too short to show a wave of their own get the level of the long ones."""
    lengths = np.diff(levels.bounds)
    is_burst = (lengths < levels.bounds[-1] / WIDE_SHARE) & (levels.factors < 1)
    return Stretches(levels.bounds, np.where(is_burst, 1.0, levels.factors)) if is_burst.any() else None
