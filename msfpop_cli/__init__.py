"""Exact segmentation of long, noisy profiles with a multiscale penalty."""

from importlib import import_module
from typing import TYPE_CHECKING

from msfpop_cli.errors import DataError, MsfpopError, UsageError

if TYPE_CHECKING:
    from msfpop_cli.api import path, segment
    from msfpop_cli.batch import segment_files
    from msfpop_cli.calibration import calibrate
    from msfpop_cli.joint import segment_joint
    from msfpop_cli.many import Segmentations, segment_many
    from msfpop_cli.plotting import plot
    from msfpop_cli.readers.inspection import Inspection, inspect
    from msfpop_cli.segmentation import Cycle, JointSegmentation, NoiseModel, Segmentation
    from msfpop_cli.simulation import simulate

__version__ = "0.3.0"
__all__ = [
    "Cycle",
    "DataError",
    "Inspection",
    "JointSegmentation",
    "MsfpopError",
    "NoiseModel",
    "Segmentation",
    "Segmentations",
    "UsageError",
    "calibrate",
    "inspect",
    "path",
    "plot",
    "segment",
    "segment_files",
    "segment_joint",
    "segment_many",
    "simulate",
]

# Loaded on first use, so that `msfpop --help` does not wait for numpy.
_HOME_MODULES = {
    "Cycle": "segmentation",
    "Inspection": "readers.inspection",
    "JointSegmentation": "segmentation",
    "segment_joint": "joint",
    "NoiseModel": "segmentation",
    "Segmentations": "many",
    "inspect": "readers.inspection",
    "segment_many": "many",
    "Segmentation": "segmentation",
    "calibrate": "calibration",
    "path": "api",
    "plot": "plotting",
    "segment": "api",
    "segment_files": "batch",
    "simulate": "simulation",
}


def __getattr__(name: str) -> object:
    if name not in _HOME_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
