"""--auto with --trend: measures the noise about the lines."""

import math
from functools import reduce

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Progress, part_of
from msfpop_cli.common.profile import Coverage
from msfpop_cli.noise.auto.choosing import FEW_RUNS, NOISELESS_STEP, set_aside, trusted_weights
from msfpop_cli.noise.auto.search import CERTAIN, study
from msfpop_cli.noise.auto.skew import skew_of
from msfpop_cli.noise.auto.steps import measure_steps
from msfpop_cli.noise.auto.stretches import Stretches
from msfpop_cli.noise.lines.search import Search
from msfpop_cli.noise.lines.sloping import Sloping
from msfpop_cli.segmentation import NoiseModel
from msfpop_cli.solving.lines import Lines
from msfpop_cli.solving.signal import Signal


def choose_noise(signal: Signal, sloping: Sloping, keep: bool, progress: Progress | None) -> None:
    """Sets the signal's values, weights, sigma, noise model and lines."""
    n, progress, given = len(signal.values), part_of(progress, 0, 0), signal.weights
    signal.sigma, fallback = sloping.deviation()
    if not signal.sigma > 0 or (
        fallback and sloping.bent_rows() <= min(2 * max(math.isqrt(n), FEW_RUNS), n / 2)
    ):
        signal.noise = NoiseModel(is_noiseless=not math.isnan(signal.sigma))
        signal.sigma, signal.interval_factor = signal.sigma / NOISELESS_STEP, 0.0
        signal.lines = sloping.signal(signal.sigma)
        return
    first, sigma, values, raw = sloping.solved(signal.sigma, progress), signal.sigma, signal.values, sloping
    # Outliers tilt the first lines, so they are sought again about the surer ones.
    for doubt in (math.sqrt(CERTAIN), 1):
        noise = NoiseModel()
        signal.values, signal.pulled_in, signal.noise = values, None, noise
        sloping, levels = _cleaned(signal, raw, first, keep, noise)
        if levels is not None:
            sloping = sloping._replace(weights=levels.applied(given))
        if levels is None and signal.pulled_in is None and doubt > 1:
            break
        sigma = sloping.deviation()[0] or sigma
        first = sloping.solved(sigma * doubt, progress)
    steps = measure_steps(sloping.without_slopes(first, sigma), sloping.weights)
    # Steps give the steadier estimate, unless short segments have left their slopes in them.
    steps = steps if 0 < steps.deviation < 1.5 * sigma else steps._replace(deviation=sigma)
    search = Search(sloping, steps, progress)
    lines, variance, reference, factors = search.run(first, (sigma / search.deviation) ** 2)
    signal.sigma, sloping = search.deviation * math.sqrt(reference), search.weighted(factors)
    signal.lines = sloping.signal(signal.sigma)
    signal.lines.solved = lines.bounds
    noise.short_run_sigma = search.deviation * math.sqrt(search.short)
    noise.correlation_length = variance.width if variance.wave else 0.0
    noise.wanders = variance.of_mean(n) >= variance.cap
    noise.dismissed = max(len(first.bounds) - len(lines.bounds), 0)
    if noise.wanders:  # the cap lets changes be found, and makes none of them surer
        uncapped = variance._replace(cap=math.inf).of_mean(float(np.diff(lines.bounds).max()))
        signal.interval_factor = math.sqrt(max(uncapped / reference, 1))
    if (stretches := levels if factors is None else factors.times(levels)) is not None:
        assert sloping.weights is not None
        signal.weights, signal.heaviest = sloping.weights, statistics.extremes(sloping.weights)[1]
        noise.weight_starts, noise.weight_factors = stretches.bounds[:-1], stretches.factors


def _cleaned(
    signal: Signal, sloping: Sloping, found: Lines, keep: bool, noise: NoiseModel
) -> tuple[Sloping, Stretches | None]:
    """Without its slopes a profile is one of steps, whose outliers, levels and weights are found as usual."""
    values = sloping.without_slopes(found, signal.sigma)
    flat = Signal(values, signal.weights, *statistics.extremes(values), signal.heaviest)
    series, noise.weight_power, trust = trusted_weights(flat, Coverage())
    steps = measure_steps(values, series.weights)
    if not steps.deviation:
        return sloping, trust
    seen = study(series, steps, None, None)
    noise.levels, noise.is_discrete = 1 if seen.levels is None else len(seen.levels.factors), seen.quantum > 0
    parts = [trust, seen.levels]
    if seen.cleaned is not None and not keep:
        skew = skew_of(seen.cleaned, seen.weights, seen.explanation.segments, seen.deviation)
        parts.append(set_aside(seen, skew, flat, noise))
        sloping = sloping.pulled_in(signal, values, flat.values)
        noise.pulled_to = signal.values[noise.pulled_in]
    present = [part for part in parts if part is not None]
    return sloping, reduce(Stretches.times, present) if present else None
