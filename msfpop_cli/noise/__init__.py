"""The noise level. Its one door is NoiseChoice: a profile goes in, and what the solver needs comes out."""

from msfpop_cli.noise.choice import NoiseChoice
from msfpop_cli.noise.findings import Findings
from msfpop_cli.noise.hints import MISFIT, MISFIT_NOTES, misfit_notes
from msfpop_cli.noise.preparation import Extremes, RefusedValue, transformed, untransformed

__all__ = [
    "MISFIT",
    "MISFIT_NOTES",
    "Extremes",
    "Findings",
    "NoiseChoice",
    "RefusedValue",
    "misfit_notes",
    "transformed",
    "untransformed",
]
