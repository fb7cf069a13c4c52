"""The results of segmenting one profile."""

from dataclasses import dataclass

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.errors import Note


@dataclass(slots=True, eq=False)
class Segmentation:
    """One segmentation. The arrays have one entry a segment, and are empty when there are no values."""

    starts: Integers  # index of each segment's first value
    ends: Integers  # index after its last value
    counts: Integers  # values used
    means: Floats  # weighted, on the input's scale
    scores: Floats  # rise of the criterion without the change at the start; NaN where there is no choice
    sigma: float  # 0 for a constant profile, NaN for one too short for an estimate
    cost: float
    alpha: float
    beta: float
    solver: str
    n: int
    missing: int = 0
    notes: tuple[Note, ...] = ()

    @property
    def changepoints(self) -> Integers:
        """The 0-based index of the first value after each change."""
        return self.starts[1:]


@dataclass(slots=True, eq=False)
class PathStep:
    """A segmentation that is optimal while the penalty's factor is between factor_min and factor_max."""

    factor_min: float
    factor_max: float
    factor: float  # a short number inside the range: `penalty_factor=factor` gives this segmentation
    rss: float  # weighted residual sum of squares, on the scale that was segmented, not divided by sigma^2
    changepoints: Integers
    sigma: float

    @property
    def changes(self) -> int:
        return len(self.changepoints)
