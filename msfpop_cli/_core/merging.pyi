from msfpop_cli._core.long_run import _Variance
from msfpop_cli.common.arrays import Floats, Integers

class Segments:
    bounds: Integers
    weights: Floats
    wave_weights: Floats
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
        wave_weights: Floats | None = None,
    ) -> Segments: ...
    def __len__(self) -> int: ...
    def variances(self, noise: _Variance, lengths: Floats) -> Floats: ...
    def strengths(self, noise: _Variance) -> Floats: ...
    def merged(
        self, noise: _Variance, least_strength: float, staying: Integers | None = None
    ) -> Segments: ...
