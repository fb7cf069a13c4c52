from msfpop_cli.common.arrays import Floats, Integers

MOST_SCALES: int

# variance, wave, width, is_window, floor, cap
_Variance = tuple[float, float, float, bool, float, float]

def variances(noise: _Variance, lengths: Floats) -> Floats: ...
def abrupt_contrasts(
    values: Floats, weights: Floats | None, places: Integers, half: int, scale: float
) -> Floats: ...
def fit_waves(
    spectrum: Floats, stop: int, model_error: float, enough_gain: float
) -> tuple[float, float, float, float, float, bool]: ...

class Contrasts:
    def __init__(self, values: Floats, weights: Floats | None, scale: float) -> None: ...
    def within(self, bounds: Integers) -> Floats: ...
