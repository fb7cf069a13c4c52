"""What a solver needs of a profile."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import Model, Penalty
from msfpop_cli.errors import DataError, Note
from msfpop_cli.segmentation import Cycle, NoiseModel
from msfpop_cli.solving.joint import JointSignal

MAX_SIGMAS = 1e90  # between the least and the greatest value, so that no sum of squares overflows
LEAST_SIGMA = 1e-300  # whose reciprocal is finite


@dataclass(slots=True)
class Signal:
    values: Floats
    weights: Floats | None
    low: float
    high: float
    heaviest: float  # weight
    sigma: float = math.nan  # of a value of weight 1; 0 for a constant profile, NaN for one too short to tell
    is_in_doubt: bool = False  # was sigma estimated as if the noise were independent, Gaussian and level?
    unit_weight: float = 1.0  # users give and read the sigma of a value with this weight
    breaks: Integers | None = None  # a change is forced at each
    pulled_in: Integers | None = None  # the outliers that were moved
    noise: NoiseModel | None = None  # what --auto found
    interval_factor: float = 1.0  # on sigma, for confidence intervals
    discounts: tuple[Integers, Floats] | None = (
        None  # from each start on, what the weights hold of lower prices
    )
    solved: tuple[Penalty, Integers] | None = None  # the optimal bounds for one penalty, if they are known
    notes: tuple[Note, ...] = ()
    input_notes: tuple[Note, ...] = ()  # which are shown without the profile's name
    places: Floats | None = None  # with --trend, in the unit of the slopes
    lines: JointSignal | None = None  # and what the search is then given
    cycles: tuple[Cycle, ...] = ()
    pattern: Floats | None = None  # their sum, which the values are without

    def pull_in(self, cleaned: Floats, moved: Integers | None = None) -> None:
        moved = np.flatnonzero(cleaned != self.values) if moved is None else moved
        if len(moved):
            self.values, self.pulled_in = cleaned, moved
            self.low, self.high = statistics.extremes(cleaned)

    @property
    def unit_sigma(self) -> float:
        return _of_unit_weight(self.sigma, self.unit_weight)

    @property
    def divisor(self) -> float:
        """Sigma, or a stand-in where there is none."""
        if not self.sigma > 0:
            return self.high - self.low or 1.0
        if self.high - self.low > MAX_SIGMAS * self.sigma or self.sigma < LEAST_SIGMA:
            raise DataError(
                f"the values run from {self.low:g} to {self.high:g}, too far for a sigma of {self.sigma:g}: "
                "mark fill values as missing with --na, or give a larger --sigma"
            )
        return self.sigma


class Signals(NamedTuple):
    """The same for some profiles of a bundle. The others have an entry too, with a NaN sigma."""

    values: Floats
    weights: Floats | None
    offsets: Integers
    sigmas: Floats
    unit_weights: Floats | None = None  # None when all are 1
    is_in_doubt: bool = False
    lows: Floats | float = math.nan
    noises: dict[int, NoiseModel] | None = None  # what --auto found, by the profile's place

    def alphas(self, model: Model) -> Floats:
        lengths, kinds = np.unique(np.diff(self.offsets), return_inverse=True)
        alphas: Floats = np.array([model.penalty(length).alpha for length in lengths.tolist()])[kinds]
        return alphas

    @property
    def unit_sigmas(self) -> Floats:
        if self.unit_weights is None:
            return self.sigmas
        return np.array(list(map(_of_unit_weight, self.sigmas.tolist(), self.unit_weights.tolist())))


def _of_unit_weight(sigma: float, weight: float) -> float:
    """Rounded, so that a given sigma comes back as it was given."""
    return sigma if weight == 1 else float(f"{sigma / weight**0.5:.15g}")
