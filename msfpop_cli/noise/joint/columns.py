"""One column at a time: its deviation, and with --auto what the one-column study makes of it."""

from typing import NamedTuple

import numpy as np

from msfpop_cli._core import short_run, statistics
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.noise.auto.choosing import FEW_RUNS, set_aside
from msfpop_cli.noise.auto.search import study
from msfpop_cli.noise.auto.series import Series
from msfpop_cli.noise.auto.skew import skew_of
from msfpop_cli.noise.auto.steps import local_levels, measure_steps
from msfpop_cli.noise.estimators import FEWEST_VALUES, RESOLUTION
from msfpop_cli.noise.joint.waves import Wave
from msfpop_cli.segmentation import NoiseModel
from msfpop_cli.solving.signal import Signal

MOSTLY_TIED = 0.5  # of the steps move


class Column(NamedTuple):
    """The cells that are there."""

    rows: Integers | slice
    values: Floats
    weights: Floats | None

    @classmethod
    def of(cls, values: Floats, weights: Floats | None) -> "Column":
        is_there = ~np.isnan(values) if weights is None else ~np.isnan(values) & (weights > 0)
        rows = slice(None) if is_there.all() else np.flatnonzero(is_there)
        return cls(rows, np.array(values[rows]), None if weights is None else np.array(weights[rows]))

    def places(self, indices: Integers) -> Integers:
        return indices if isinstance(self.rows, slice) else self.rows[indices]

    def deviation(self) -> tuple[float, bool]:
        """0 for a constant column, NaN for too few values. And whether others could share its noise."""
        if len(self.values) < FEWEST_VALUES["mad"]:
            return np.nan, False
        steps = measure_steps(self.values, self.weights)
        heaviest = 1 if self.weights is None else np.sqrt(self.weights.max())
        if (
            steps.deviation
            <= RESOLUTION * float(np.abs(self.values[:: len(self.values) // 64 + 1]).min()) * heaviest
        ):
            return 0.0, False
        return max(steps.deviation, steps.rare_event_deviation), steps.moving > MOSTLY_TIED

    def series(self) -> Series:
        return Series(self.values, self.weights, 1.0 if self.weights is None else float(self.weights.max()))

    def level_factors(self) -> Floats | float:
        steps = measure_steps(self.values, self.weights)
        levels = local_levels(self.series(), steps, None) if steps.deviation else None
        return 1.0 if levels is None else levels.applied(None)

    def studied(self, keeps_outliers: bool) -> "Studied":
        if not self.deviation()[0] > 0 or short_run.is_noiseless(self.values, FEW_RUNS):
            return Studied(
                self.values, 1.0, NoiseModel(is_noiseless=len(self.values) >= FEWEST_VALUES["mad"])
            )
        found = study(self.series(), measure_steps(self.values, self.weights), None, None)
        segments, variance = found.explanation[:2]
        has_wave = variance.wave and not any(part.odds > 0 and part.share > 0.5 for part in found.dense)
        noise = NoiseModel(
            short_run_sigma=found.deviation * float(np.sqrt(found.short)),
            correlation_length=variance.width if has_wave else 0.0,
            wanders=bool(found.wanders and has_wave),
            levels=1 if found.levels is None else len(found.levels.factors),
            is_discrete=found.quantum > 0,
        )
        factors = 1.0 if found.levels is None else found.levels.applied(None)
        is_plain = variance.drifts(len(self.values)) and variance.wave > variance.variance / 2
        wave = Wave(variance, found.deviation**2, is_plain) if has_wave else None
        if found.cleaned is None or keeps_outliers:
            return Studied(self.values, factors, noise, wave)
        cleaned, signal = (
            found.cleaned.copy(),
            Signal(self.values, None, *statistics.extremes(self.values), 1.0),
        )
        set_aside(found, skew_of(cleaned, found.weights, segments, found.deviation), signal, noise)
        return Studied(cleaned, factors, noise.placed(self.places), wave)


class Studied(NamedTuple):
    cleaned: Floats  # with its tail pulled in too
    factors: Floats | float  # on the weights, for its local levels
    noise: NoiseModel
    wave: Wave | None = None
