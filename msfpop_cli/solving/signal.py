"""What a solver needs of a profile."""

import math
from dataclasses import dataclass

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.errors import DataError, Note

MAX_SIGMAS = 1e90  # between the least and the greatest value, so that no sum of squares overflows


@dataclass(slots=True)
class Signal:
    values: Floats
    weights: Floats | None
    low: float
    high: float
    heaviest: float  # weight
    sigma: float = math.nan  # of a value of weight 1; 0 for a constant profile, NaN for one too short to tell
    is_estimated: bool = False  # is sigma this profile's own estimate?
    unit_weight: float = 1.0  # users give and read the sigma of a value with this weight
    breaks: Integers | None = None  # a change is forced at each
    notes: tuple[Note, ...] = ()
    input_notes: tuple[Note, ...] = ()  # which are shown without the profile's name

    @property
    def unit_sigma(self) -> float:
        return self.sigma if self.unit_weight == 1 else float(f"{self.sigma / self.unit_weight**0.5:.15g}")

    @property
    def divisor(self) -> float:
        """Sigma, or a stand-in where there is none."""
        if not self.sigma > 0:
            return self.high - self.low or 1.0
        if self.high - self.low > MAX_SIGMAS * self.sigma or self.sigma < 1e-300:
            raise DataError(
                f"the values run from {self.low:g} to {self.high:g}, too far for a sigma of {self.sigma:g}: "
                "mark fill values as missing with --na, or give a larger --sigma"
            )
        return self.sigma
