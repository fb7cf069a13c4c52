"""Turns what a search found into what the solver is given."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from msfpop_cli._core import short_run, statistics
from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats, Progress, part_of
from msfpop_cli.common.profile import Coverage
from msfpop_cli.noise.auto.pooling import SharedNoise, pooled
from msfpop_cli.noise.auto.search import STANDARD, Study, study
from msfpop_cli.noise.auto.series import Series, series_of
from msfpop_cli.noise.auto.steps import Steps, Stretches, measure_steps
from msfpop_cli.noise.estimators import FEWEST_VALUES, is_rounding
from msfpop_cli.segmentation import NoiseModel
from msfpop_cli.solving.signal import Signal

ALIKE = 1.05  # variances that differ by less are taken as one, which spares a solve or an array of weights
FEW_RUNS = 20  # or the root of n. More runs of equal values are more likely noise that was sampled and held.
NOISELESS_STEP = 100  # sigmas, for the least step of a profile without noise: every run pays for itself


def choose_noise(
    signal: Signal, coverage: Coverage, shared: SharedNoise | None, progress: Progress | None
) -> None:
    """Sets the signal's values, weights, sigma and noise model."""
    series = series_of(signal, coverage)
    steps = measure_steps(series.values, series.weights)
    known = shared and shared.for_series(series, signal.unit_weight)
    still_working = part_of(progress, 0.0, 0.0)
    if _has_noise(signal, series, steps) or (known and steps.deviation):
        _apply(study(series, steps, known, still_working), series, signal, shared)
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
            series = series_of(signal, coverage)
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


def _apply(found: Study, series: Series, signal: Signal, shared: SharedNoise | None) -> None:
    n, variance, bounds = len(signal.values), found.variance, found.segments.bounds
    reference, stretches, understated = variance.floor, found.levels, found.narrowing
    if variance.wave:
        # A short segment is judged by the noise at its own scale, so that waves cannot hide a focal event.
        lengths = _judged_lengths(found.segments) * series.extent
        variances = variance.of_means(lengths)
        if found.wanders:  # the cap lets changes be found, and makes none of them surer
            understated *= variance._replace(cap=math.inf).of_mean(lengths.max()) / variances.max()
        reference = shared.noise.variance.of_mean(shared.longest) if shared else float(variances.max())
        if reference > ALIKE * variances.min():
            stretches = Stretches(bounds, reference / variances).times(stretches)
    elif 1 / ALIKE < reference / found.short < ALIKE and not shared:
        reference = found.short
    if found.bumps is not None:
        stretches = found.bumps.times(stretches)
    if stretches is not None:
        is_ready = stretches is found.levels and series.first_rows is None
        stretches = stretches.moved_to(series.in_rows(stretches.bounds, n))
        weights, found.weights = found.weights if is_ready else None, None
        signal.weights = stretches.applied(signal.weights) if weights is None else weights
        signal.heaviest = statistics.extremes(signal.weights)[1]
    unit = found.deviation * math.sqrt(series.extent)
    signal.sigma, signal.interval_factor = unit * math.sqrt(reference), math.sqrt(understated)
    if found.cleaned is not None:
        signal.pull_in(found.cleaned)
    elif not (variance.wave or found.bumps) and series.first_rows is None:
        stays_flat = reference > found.short and len(found.first_bounds) == 2
        if reference == found.short or stays_flat:
            signal.solved = STANDARD.penalty(n), found.first_bounds
    to_unit = 1 / math.sqrt(signal.unit_weight)
    signal.noise = NoiseModel(
        short_run_sigma=unit * math.sqrt(found.short) * to_unit,
        correlation_length=variance.width if variance.wave else 0.0,
        wanders=found.wanders,
        levels=1 if found.levels is None else len(found.levels.factors),
        is_discrete=found.quantum > 0 and not series.is_coverage,
        dismissed=max(len(found.first_bounds) - len(bounds), 0),
    )
    if stretches is not None:
        signal.noise.weight_starts, signal.noise.weight_factors = stretches.bounds[:-1], stretches.factors
    if signal.pulled_in is not None:
        signal.noise.pulled_in, signal.noise.pulled_to = signal.pulled_in, signal.values[signal.pulled_in]


def _judged_lengths(segments: Segments) -> Floats:
    """A segment on the way from one level to another is no event, and is judged as its neighbours are."""
    lengths = np.diff(segments.bounds).astype(np.float64)
    rises = np.diff(segments.means) > 0
    beside = np.minimum(lengths[:-2], lengths[2:])
    lengths[1:-1] = np.maximum(lengths[1:-1], beside * (rises[1:] == rises[:-1]))
    return lengths
