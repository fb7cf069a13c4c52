"""The gamma that holds a false-alarm rate, by simulation.

Each profile of pure noise has a critical gamma, below which it shows a change and above which it does not.
The false-alarm rate at any gamma is the share of critical gammas above it, so the answer is a quantile.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from msfpop_cli.common.arrays import Floats, Progress, part_of
from msfpop_cli.common.bundle import bundle_of_arrays
from msfpop_cli.common.job import thread_count
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA, ESTIMATORS, MAX_VALUES, Model
from msfpop_cli.errors import UsageError
from msfpop_cli.noise import NoiseChoice
from msfpop_cli.pipeline.bundle_fitting import solve_signals
from msfpop_cli.simulation import Seed, draw
from msfpop_cli.simulation.scenarios import Design, check_between, check_whole
from msfpop_cli.solving.signal import Signals

CONFIDENCE = 0.95
MAX_REPLICATES = 100_000_000
_TAIL = (1 - CONFIDENCE) / 2
_PILOT_REPLICATES = 100
_VALUES_A_TASK = 100_000  # short profiles go to a thread in bundles


@dataclass(frozen=True)
class Calibration:
    gamma: float  # holds the level; 0 when even 0 does
    gamma_low: float  # the 95% confidence interval of the gamma that gives exactly the level
    gamma_high: float
    level: float
    replicates: int
    default_gamma_rate: float  # the share of these profiles that show a change at the default gamma


def calibrate(
    n: int,
    level: float = 0.05,
    *,
    beta: float = DEFAULT_BETA,
    g: str = "log",
    min_length: int = 1,
    sigma: str = "mad",
    noise: str = "independent",
    correlation: float | None = None,
    df: float | None = None,
    replicates: int | None = None,
    seed: Seed = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Calibration:
    """The gamma at which a share `level` of the profiles of n values of pure noise show a change.

    `beta`, `g` and `min_length` are those of `segment`, and `noise`, `correlation` and `df` those of
    `simulate`. `sigma` is mad, hall, block, slope, or "known" for a noise level given as a number.
    The result depends on `seed`, and not on `threads`.
    """
    check_between("level", level, 0, 1)
    replicates = _checked_replicates(level, replicates)
    design = Design(scenario="null", n=n, noise=noise, correlation=correlation, df=df)
    trial = _Trial(design, _null_model(n, beta, g, min_length, sigma), seed, threads)
    low, best, high = quantile_ranks(replicates, 1 - level)

    # Only the upper tail matters, and one solve shows that a profile lies below a floor. A pilot sets it.
    pilot = min(replicates, _PILOT_REPLICATES)
    gammas = np.zeros(replicates)
    gammas[:pilot] = trial.run(range(pilot), 0.0, part_of(progress, 0, pilot / replicates))
    share_above = min(1.0, 2 * (1 - low / replicates) + 0.1)
    floor = min(DEFAULT_GAMMA, float(np.quantile(gammas[:pilot], 1 - share_above)))
    gammas[pilot:] = trial.run(range(pilot, replicates), floor, part_of(progress, pilot / replicates, 1))
    if floor > 0 and np.count_nonzero(gammas <= floor) > low:
        unknown = np.flatnonzero(gammas == floor).tolist()
        gammas[unknown] = trial.run(unknown, 0.0, progress)

    gammas.sort()
    return Calibration(
        gamma=float(gammas[best]),
        gamma_low=float(gammas[low]) if low >= 0 else 0.0,
        gamma_high=float(gammas[high]),
        level=level,
        replicates=replicates,
        default_gamma_rate=float(np.mean(gammas > DEFAULT_GAMMA)),
    )


def critical_gamma(values: Floats, model: Model, floor: float = 0.0) -> float:
    """The least gamma, from `floor` up, at which the values show no change.

    The gain of a segmentation over no change falls by its number of changes for each unit of gamma. So
    raising gamma until the best one ties never overshoots, and each round finds fewer changes.
    """
    return float(_critical_gammas(np.ascontiguousarray(values)[None], model, floor)[0])


def _critical_gammas(profiles: Floats, model: Model, floor: float) -> Floats:
    """The same for each row, all in one compiled call a round."""
    count, n = profiles.shape
    sigmas = _sigmas(profiles, model)
    total_squares, gammas = profiles.var(axis=1) * n / sigmas**2, np.full(count, floor)
    rising, changes_before = np.arange(count), np.full(count, n)
    alpha = replace(model, gamma=0, alpha=None).penalty(n).alpha
    while len(rising):
        offsets = np.arange(len(rising) + 1) * n
        values = (profiles if len(rising) == count else profiles[rising]).ravel()
        signals = Signals(values, None, offsets, sigmas[rising])
        starts, _, _, costs, _ = solve_signals(signals, gammas[rising] * model.penalty_factor + alpha, model)
        changes = np.diff(np.searchsorted(starts, offsets)) - 1
        goes_on = (changes > 0) & (changes < changes_before)  # not none, nor the one that ties
        rising, changes_before = rising[goes_on], changes[goes_on]
        gammas[rising] += (
            np.maximum(total_squares[rising] + gammas[rising] - costs[goes_on], 0) / changes_before
        )
    return gammas


def _sigmas(profiles: Floats, model: Model) -> Floats:
    count, n = profiles.shape
    bundle, noise = bundle_of_arrays(profiles.ravel(), None, np.arange(count + 1) * n), NoiseChoice(model)
    sigmas = next((signals.sigmas for signals in noise.prepare_ordinary(bundle)), np.full(count, np.nan))
    for place in np.flatnonzero(np.isnan(sigmas)).tolist():
        signal = noise.prepare(bundle.member(place))
        if math.isnan(signal.sigma):
            raise UsageError(f"{n} values are too few to estimate the noise: raise --n")
        sigmas[place] = signal.divisor
    return sigmas


def quantile_ranks(count: int, share: float) -> tuple[int, int, int]:
    """0-based ranks, among sorted draws, of a quantile's lower bound (-1 if none), estimate and upper bound.

    The number of draws below the quantile is binomial, whatever their distribution. A fresh draw exceeds
    the estimate with a probability of at most 1 - share.
    """
    reach = int(10 * math.sqrt(count * share * (1 - share))) + 10
    below = np.arange(max(0, int(count * share) - reach), min(count, int(count * share) + reach) + 1)
    log_ratios = np.log((count - below[:-1]) / below[1:] * (share / (1 - share)))
    log_chances = np.concatenate([[0.0], np.cumsum(log_ratios)])
    cumulative = np.cumsum(np.exp(log_chances - log_chances.max()))
    low, high = below[np.searchsorted(cumulative / cumulative[-1], [_TAIL, 1 - _TAIL])].tolist()
    best = math.ceil(round(share * (count + 1), 6)) - 1
    return low - 1, best, max(high, best)


@dataclass(frozen=True)
class _Trial:
    design: Design
    model: Model
    seed: Seed
    threads: int | None

    def run(self, replicates: Sequence[int], floor: float, progress: Progress | None) -> list[float]:
        """Their critical gammas. Each replicate has a random stream of its own, whichever thread runs it."""

        def solve(bundle: Sequence[int]) -> list[float]:
            profiles = [draw(self.design, self.seed, replicate).values for replicate in bundle]
            rows = profiles[0][None] if len(profiles) == 1 else np.stack(profiles)
            found: list[float] = _critical_gammas(rows, self.model, floor).tolist()
            return found

        size = max(1, _VALUES_A_TASK // (self.design.length + 100))
        bundles = (replicates[start : start + size] for start in range(0, len(replicates), size))
        gammas: list[float] = []
        pool = ThreadPoolExecutor(thread_count(self.threads))
        try:
            for found in pool.map(solve, bundles):
                gammas += found
                if progress:
                    progress(len(gammas) / len(replicates))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return gammas


def _null_model(n: int, beta: float, g: str, min_length: int, sigma: str) -> Model:
    if sigma not in (*ESTIMATORS, "known"):
        raise UsageError(f"--sigma must be {', '.join(ESTIMATORS)}, or known for any number, not {sigma!r}")
    model = Model(beta=beta, g=g, min_length=min_length, sigma=1.0 if sigma == "known" else sigma)
    check_whole("n", n, 2, MAX_VALUES)
    if n < 2 * model.min_length:
        raise UsageError(f"{n} values have no room for a change with --min-length {min_length}: raise --n")
    return model


def _checked_replicates(level: float, replicates: int | None) -> int:
    # With fewer, not even the largest critical gamma bounds the answer with the confidence stated.
    least = max(math.log(_TAIL) / math.log1p(-level), 1 / level)
    if least > MAX_REPLICATES:
        raise UsageError(f"--level {level:g} needs over {MAX_REPLICATES:,} replicates: choose a higher level")
    if replicates is None:
        return min(MAX_REPLICATES, max(2000, round(100 / level)))
    check_whole("replicates", replicates, 1, MAX_REPLICATES)
    if replicates < least:
        raise UsageError(f"--level {level:g} needs --replicates {math.ceil(least):,} or more")
    return replicates
