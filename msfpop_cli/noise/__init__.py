"""The noise level. Its one door is NoiseChoice: a profile goes in, and what the solver needs comes out."""

from msfpop_cli.noise.choice import NoiseChoice
from msfpop_cli.noise.estimators import CORRELATED
from msfpop_cli.noise.preparation import Extremes, RefusedValue

__all__ = ["CORRELATED", "Extremes", "NoiseChoice", "RefusedValue"]
