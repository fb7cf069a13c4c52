from msfpop_cli._core.long_run import _Variance
from msfpop_cli.common.arrays import Floats, Integers

class Segments:
    bounds: Integers
    weights: Floats
    means: Floats
    @staticmethod
    def of(
        values: Floats,
        weights: Floats | None,
        bounds: Integers,
        scale: float,
        extent: float,
        gamma: float,
        beta: float,
    ) -> Segments: ...
    def __len__(self) -> int: ...
    def median_strength(self, noise: _Variance) -> float: ...
    def merged(self, noise: _Variance, least_strength: float) -> Segments: ...
