"""Turns what a search found into what the solver is given."""

import math
from collections.abc import Iterable, Iterator
from functools import reduce

import numpy as np

from msfpop_cli._core import appraisal, short_run, statistics
from msfpop_cli.common.arrays import Progress, part_of
from msfpop_cli.common.profile import Coverage
from msfpop_cli.errors import Note
from msfpop_cli.noise.auto.pooling import SharedNoise, pooled
from msfpop_cli.noise.auto.search import CROWD, STANDARD, Study, study
from msfpop_cli.noise.auto.series import Series, series_of
from msfpop_cli.noise.auto.skew import explained_bumps, in_tail, skew_of
from msfpop_cli.noise.auto.steps import Steps, measure_steps
from msfpop_cli.noise.auto.stretches import Stretches
from msfpop_cli.noise.auto.weighting import weighting
from msfpop_cli.noise.estimators import FEWEST_VALUES, is_rounding
from msfpop_cli.segmentation import NoiseModel
from msfpop_cli.solving.signal import Signal

CLOSE_ODDS = 5.0  # nats
_CLOSE = "many steps and a wave explain this about equally well, and the choice decides most of the changes"
_MAY_BE_STEPS = Note(
    "steps or wave",
    f"{_CLOSE}; --auto took the wave: if you know that the noise is independent, leave out --auto",
    warning=True,
)
_MAY_BE_WAVE = Note(
    "steps or wave",
    f"{_CLOSE}; --auto took the steps: if you know that the noise is correlated, give --sigma block instead",
    warning=True,
)
FEW_RUNS = 20  # or the root of n. More runs of equal values are more likely noise that was sampled and held.
NOISELESS_STEP = 100  # sigmas, for the least step of a profile without noise: every run pays for itself


def choose_noise(
    signal: Signal, coverage: Coverage, shared: SharedNoise | None, keep: bool, progress: Progress | None
) -> None:
    """Sets the signal's values, weights, sigma and noise model. With `keep`, no value is set aside."""
    series, power, trust = trusted_weights(signal, coverage)
    steps = measure_steps(series.values, series.weights)
    known = shared and shared.for_series(series, signal.unit_weight)
    still_working = part_of(progress, 0.0, 0.0)
    if _has_noise(signal, series, steps) or (known and steps.deviation):
        signal.noise = _apply(study(series, steps, known, still_working), series, signal, shared, trust, keep)
        signal.noise.weight_power = power
        return
    is_short = len(series.values) < FEWEST_VALUES["mad"]
    if shared and known:
        signal.sigma = known.deviation * math.sqrt(known.variance.of_mean(shared.longest) * series.extent)
    elif signal.low != signal.high and is_short:
        signal.sigma = math.nan
    else:
        signal.sigma = 0.0 if is_rounding(steps.deviation, signal) else steps.least / NOISELESS_STEP
        signal.interval_factor = 0.0
    signal.noise = NoiseModel(is_noiseless=not is_short)


def share_noise(signals: Iterable[tuple[Signal, Coverage]]) -> SharedNoise | None:
    def studies() -> Iterator[tuple[Study, Series, float]]:
        for signal, coverage in signals:
            series = trusted_weights(signal, coverage)[0]
            steps = measure_steps(series.values, series.weights)
            if _has_noise(signal, series, steps):
                yield study(series, steps, None, None), series, signal.unit_weight
            del signal, series  # before the next profile is read

    return pooled(studies())


def _has_noise(signal: Signal, series: Series, steps: Steps) -> bool:
    n = len(series.values)
    if n < FEWEST_VALUES["mad"] or is_rounding(steps.deviation, signal):
        return False
    return series.is_coverage or not short_run.is_noiseless(series.values, max(math.isqrt(n), FEW_RUNS))


def trusted_weights(signal: Signal, coverage: Coverage) -> tuple[Series, float, Stretches | None]:
    """The series with weights to the power by which its noise really falls; that power; the factors."""
    series = series_of(signal, coverage)
    power = 1.0 if series.is_coverage else appraisal.power_of_weights(series.values, series.weights)
    if power == 1 or series.weights is None:
        return series, 1.0, None
    typical = signal.unit_weight if coverage.weights_are_bases else float(np.median(series.weights))
    factors = (series.weights / typical) ** (power - 1)
    weights = series.weights * factors
    series = series._replace(weights=weights, heaviest=float(weights.max()))
    return series, power, Stretches(np.arange(len(weights) + 1), factors).shortened()


def _apply(
    found: Study,
    series: Series,
    signal: Signal,
    shared: SharedNoise | None,
    trust: Stretches | None,
    keep: bool,
) -> NoiseModel:
    n, (segments, variance, *_) = len(signal.values), found.explanation
    chosen = weighting(found, series, shared and shared.noise.variance.of_mean(shared.longest))
    unit, to_unit = found.deviation * math.sqrt(series.extent), 1 / math.sqrt(signal.unit_weight)
    signal.sigma, signal.interval_factor = unit * math.sqrt(chosen.variance), math.sqrt(chosen.understated)
    is_dense = any(part.odds > 0 and part.share > 0.5 for part in found.dense)
    noise = NoiseModel(
        short_run_sigma=signal.sigma * to_unit if is_dense else unit * math.sqrt(found.short) * to_unit,
        correlation_length=variance.width if variance.wave and not is_dense else 0.0,
        wanders=found.wanders and not is_dense,
        levels=1 if found.levels is None else len(found.levels.factors),
        is_discrete=found.quantum > 0 and not series.is_coverage,
        dismissed=0 if is_dense else max(len(found.first_bounds) - len(segments.bounds), 0),
        discount=1.0 if chosen.discounts is None else float(chosen.discounts.factors.max()),
    )
    parts = [chosen.noise, chosen.discounts, trust]
    if not series.is_coverage:
        cleaned = series.values if found.cleaned is None else found.cleaned
        has_use = len(segments) > 1 or found.cleaned is not None
        skew = skew_of(cleaned, found.weights, segments, found.deviation) if has_use else 0.0
        parts.append(None if is_dense else explained_bumps(segments, variance, found.deviation, skew))
        parts.append(None if keep else set_aside(found, skew, signal, noise))
    if present := [part for part in parts if part is not None]:
        stretches = reduce(Stretches.times, present)
        is_ready = stretches is found.levels and series.first_rows is None
        stretches = stretches.moved_to(series.in_rows(stretches.bounds, n))
        weights, found.weights = found.weights if is_ready else None, None
        signal.weights = stretches.applied(signal.weights) if weights is None else weights
        signal.heaviest = statistics.extremes(signal.weights)[1]
        noise.weight_starts, noise.weight_factors = stretches.bounds[:-1], stretches.factors
    if chosen.discounts is not None:
        discounts = chosen.discounts.moved_to(series.in_rows(chosen.discounts.bounds, n))
        signal.discounts = discounts.bounds[:-1], discounts.factors
    if found.cleaned is None and not variance.wave and series.first_rows is None:
        stays_flat = chosen.variance > found.short and len(found.first_bounds) == 2
        is_as_solved = all(part is found.levels or part is trust for part in present)
        if is_as_solved and (chosen.variance == found.short or stays_flat):
            signal.solved = STANDARD.penalty(n), found.first_bounds
    signal.notes += _doubts(found, n)
    return noise


def set_aside(found: Study, skew: float, signal: Signal, noise: NoiseModel) -> Stretches | None:
    """Pulls in the strays. A long tail stays in the means, with the weights of values that vary so much."""
    if found.cleaned is None:
        return None
    values, cleaned, places = signal.values, found.cleaned, found.pulled
    distances = (values[places] - cleaned[places]) / found.deviation
    distances *= 1 if found.weights is None else np.sqrt(found.weights[places])
    is_tail = in_tail(distances, skew) if skew else np.zeros(len(places), np.bool_)
    tail, strays = places[is_tail], places[~is_tail]
    noise.pulled_in, noise.pulled_to, noise.pulled_sigmas = strays, cleaned[strays], distances[~is_tail]
    noise.tail, noise.tail_sigmas = tail, distances[is_tail]
    cleaned[tail] = values[tail]
    signal.pull_in(cleaned, strays)
    return Stretches.within(tail, tail + 1, noise.tail_sigmas**-2, len(values)) if len(tail) else None


def _doubts(found: Study, n: int) -> tuple[Note, ...]:
    """If steps and a wave are about as likely, and the choice decides most of the changes."""
    for part in found.dense:
        more = min(part.changes, len(found.first_bounds) - 2)
        if abs(part.odds) < CLOSE_ODDS and more > max(2 * len(found.explanation.segments), CROWD):
            return (_MAY_BE_WAVE if part.odds > 0 else _MAY_BE_STEPS,)
    return ()
