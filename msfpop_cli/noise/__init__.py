"""The noise level. Its one door is this module: a profile goes in, and what the solver needs comes out."""

from importlib import import_module
from typing import TYPE_CHECKING

from msfpop_cli.noise.choice import NoiseChoice
from msfpop_cli.noise.empty_runs import with_runs_joined
from msfpop_cli.noise.findings import Findings
from msfpop_cli.noise.hints import MISFIT, bundle_notes, misfit_notes
from msfpop_cli.noise.preparation import OUTLIER_TO, WEIGHT_RANGE, Extremes, transformed, untransformed
from msfpop_cli.noise.tracks import unit_weight

if TYPE_CHECKING:
    from msfpop_cli.noise.joint.estimating import Cleaned, SharedNoise, clean, column_of, shared_noise
    from msfpop_cli.noise.joint.fractions import check_fractions, informative, minor_fractions
    from msfpop_cli.noise.joint.preparing import JointNoise, prepare_joint

__all__ = [
    "MISFIT",
    "OUTLIER_TO",
    "WEIGHT_RANGE",
    "Cleaned",
    "Extremes",
    "Findings",
    "JointNoise",
    "NoiseChoice",
    "SharedNoise",
    "bundle_notes",
    "check_fractions",
    "clean",
    "column_of",
    "informative",
    "minor_fractions",
    "misfit_notes",
    "prepare_joint",
    "shared_noise",
    "transformed",
    "unit_weight",
    "untransformed",
    "with_runs_joined",
]


def __getattr__(name: str) -> object:
    """What only a joint search needs is loaded on first use."""
    for module in ("estimating", "preparing", "fractions") if name in __all__ else ():
        if hasattr(home := import_module(f"{__name__}.joint.{module}"), name):
            return getattr(home, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
