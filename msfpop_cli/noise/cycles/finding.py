"""--auto: looks for a plain cycle, as a line in the spectrum that folding the values then confirms."""

import math
from functools import lru_cache

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.bundle import Mask
from msfpop_cli.common.model import Model
from msfpop_cli.noise.cycles.clock import Clock
from msfpop_cli.noise.cycles.patterns import Folded, about_moving_mean
from msfpop_cli.solving.joint import JointSignal, best_joint_bounds

FEWEST_ROWS, MOST_ROWS = 34, 1 << 15  # that are searched
FEWEST_REPEATS = 4
BAND = 16  # frequencies, whose median power is a line's background
MOST_LINES = 32
CHANCE = 0.005  # that noise gives a line
LEAST_SHARE = 0.2  # of the variance about a moving mean, that a plain cycle has
# In rows. With any other period, a few levels that take turns are changes.
CALENDAR = (7, 12, 24, 48, 96, 168, 288, 336, 672, 1440, 2016)
_STANDARD = Model()


@lru_cache(64)
def _bands(count: int) -> tuple[Floats, Integers, Floats]:
    """A window that keeps a line out of its background, each band's frequencies, and two weightings.

    Steps are white where the values wander, and the values where they do not. The last band may overlap.
    """
    window = np.minimum(4 * np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2, 1)
    firsts = np.minimum(np.arange(1, count // 2 + 1, BAND), count // 2 + 1 - BAND)
    bands = firsts[:, None] + np.arange(BAND)
    return window, bands, np.stack([np.ones(bands.shape), np.sin(np.pi / count * bands) ** -2])


def _lines(steps: Floats) -> tuple[Mask, Floats]:
    """For each row of steps: where its bands hold a line, and their power. Far steps are clipped."""
    count = steps.shape[1]
    window, bands, shapes = _bands(count)
    reach = np.partition(np.abs(steps), rank := count - 1 - max(count // 100, 2))[:, rank, None]
    steps = np.minimum(np.maximum(steps, -reach), reach) / np.where(reach > 0, reach, 1)
    steps -= steps.sum(1, keepdims=True) / count
    power = np.abs(np.fft.rfft(steps * window))[:, None, bands] ** 2 * shapes
    ratio = 12.5 * ((bands.size / CHANCE) ** (2 / BAND) - 1)  # to the median, by the tail of that in noise
    is_line = power > ratio * np.sort(power)[..., BAND // 2, None]
    return is_line[:, 0] & is_line[:, 1] & (bands >= FEWEST_REPEATS), power[:, 0]


def spectral_lines(steps: Floats) -> tuple[Floats, Floats] | None:
    """Their frequencies, in turns a row, and powers."""
    count, ((is_line,), power) = len(steps), _lines(steps[None])
    _, bands, shapes = _bands(count)
    if not is_line.any():
        return None
    powers = np.zeros(count // 2 + 2)
    powers[bands[is_line]] = power[0][is_line] * np.sqrt(shapes[1][is_line])
    peaks = 1 + np.flatnonzero((powers[1:-1] > powers[:-2]) & (powers[1:-1] >= powers[2:]))
    peaks = peaks[np.argsort(-powers[peaks])[:MOST_LINES]]
    return peaks / count, powers[peaks]


def may_have_cycles(values: Floats, firsts: Integers, lengths: Integers) -> Mask:
    """Quickly, for each of these profiles, whose values are evenly spaced."""
    found = np.zeros(len(firsts), np.bool_)
    for length in set(lengths[lengths >= FEWEST_ROWS].tolist()):
        rows = values[firsts[lengths == length, None] + np.arange(min(length, MOST_ROWS))]
        found[lengths == length] = _lines(np.diff(rows))[0].any((1, 2))
    return found


def find_cycle(values: Floats, clock: Clock, has_lines: bool) -> str | float | None:
    ticks = clock.ticks.round()
    ticks, rows = np.unique(ticks[kept := np.flatnonzero(ticks < MOST_ROWS)], return_index=True)
    if len(ticks) < FEWEST_ROWS or 2 * len(ticks) < ticks[-1]:
        return None
    own = values[kept[rows]]
    even = np.interp(np.arange(ticks[-1] + 1), ticks, (own - own[0]) / (np.ptp(own) or 1))
    lines = spectral_lines(np.diff(even))
    if lines is None or (period := _period_of(*lines, even)) is None:
        return None
    folded, cycle = _folded(about_moving_mean(even, period), period), clock.name_of(period)
    share = np.var(folded.levels) / (np.var(folded.levels) + folded.variance) - period / len(even)
    is_usual = isinstance(cycle, str) or period in CALENDAR
    return cycle if share > LEAST_SHARE and (is_usual or not _is_segments(folded, has_lines)) else None


def _period_of(frequencies: Floats, powers: Floats, values: Floats) -> int | None:
    """The shortest whose harmonics hold most of the lines' power. Folding tells it from its neighbours."""
    periods = np.arange(2, len(values) // FEWEST_REPEATS + 1)[:, None]
    harmonics = np.maximum((frequencies * periods).round(), 1)
    shares = (np.abs(harmonics / periods - frequencies) * len(values) < 0.8) @ powers / powers.sum()
    fitting = periods[shares > 0.9, 0] if shares.max() > 0.9 else periods[shares > 0.5, 0]
    if not len(fitting):
        return None
    near = np.split(fitting, 1 + np.flatnonzero(np.diff(fitting) > 1))[0]
    residuals, usual = about_moving_mean(values, near[-1]), np.intersect1d(near, CALENDAR).tolist()

    def gain(period: int) -> float:
        folded = _folded(residuals, period)
        return float(folded.sums @ folded.levels - period * folded.variance) * (1.1 if period in usual else 1)

    while (stride := len(near) // 8) > 1:
        best = max(near[::stride].tolist(), key=gain)
        near = near[np.abs(near - best) < stride]
    return int(max([*near.tolist(), *usual], key=gain))


def _folded(residuals: Floats, period: int) -> Folded:
    return Folded.of(residuals, None, np.arange(len(residuals)) % period, period)


def _is_segments(folded: Folded, has_lines: bool) -> bool:
    """Do segments describe the pattern nearly as briefly as its harmonics do?"""
    levels, count = folded.levels, len(folded.levels)
    sigma = max(math.sqrt(folded.variance / folded.totals.mean()), 0.02 * float(levels.std()))
    price = _STANDARD.penalty(count).alpha
    as_harmonics = np.minimum(2 * np.abs(np.fft.rfft(levels / sigma)[1:]) ** 2 / count, price).sum()
    # Three periods less one, so that it does not matter where in a segment a period begins.
    costs = []
    for repeats in (2, 3):
        values, places = np.tile(levels / sigma, repeats)[:, None], np.arange(1.0 * count * repeats)
        signal = JointSignal(values, None, places=places if has_lines else None)
        bounds = best_joint_bounds(signal, _STANDARD, signal.prices(_STANDARD))
        costs.append((signal.squares(bounds), len(bounds)))
    squares, segments = np.subtract(costs[1], costs[0])
    is_brief = squares + price * (segments - 3) < as_harmonics
    return bool(is_brief and count >= (3 + 2 * has_lines) * segments)
