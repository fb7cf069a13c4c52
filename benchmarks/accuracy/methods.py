"""msfpop and the tools that it is compared with. None is tuned to the labels."""

import importlib.util
import math
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from msfpop_cli import segment
from msfpop_cli.common.arrays import Floats, Integers

from .labelled import Method


def each(changepoints_of: Callable[[Floats], Any]) -> Method:
    return lambda profiles: [np.array(changepoints_of(values), np.int64).ravel() for values in profiles]


def ours(**options: Any) -> Method:
    return each(lambda values: segment(values, **options).changepoints)


def _cbs(steps: Sequence[str], profiles: Sequence[Floats]) -> list[Integers]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "profiles")
        np.concatenate([np.append(len(values), values) for values in profiles]).tofile(path)
        command = ["Rscript", str(Path(__file__).with_name("cbs.R")), str(path), *steps]
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [np.array(line.split(), np.int64) for line in printed.splitlines()]


def _by_steps(values: Floats) -> Floats:
    """In units of the noise, as msfpop's default estimates it: their penalties assume a variance of 1."""
    return values / (segment(values, changes=0).sigma or 1)


def _by_spread(values: Floats) -> Floats:
    return values / (values.std() or 1)


def _ruptures(scaled: Callable[[Floats], Floats], values: Floats) -> Any:
    from ruptures import KernelCPD

    return KernelCPD(kernel="linear").fit(scaled(values)).predict(pen=2 * math.log(len(values)))[:-1]


def _skchange(name: str, values: Floats) -> Any:
    from skchange import detectors

    column = _by_steps(values)[:, None]
    return getattr(detectors, name)().fit(column).predict(column)


def _has_dnacopy() -> bool:
    command = ["Rscript", "-e", "library(DNAcopy)"]
    return bool(shutil.which("Rscript")) and not subprocess.run(command, capture_output=True).returncode


def installed() -> dict[str, Method]:
    """Says which of the others are missing."""
    methods = {
        "msfpop `--auto`": ours(auto=True),
        "msfpop `--auto --trend`": ours(auto=True, trend=True),
        "msfpop, default": ours(),
    }
    others: dict[str, dict[str, Method]] = {
        "DNAcopy": {
            ", ".join(("CBS", *steps)): partial(_cbs, steps)
            for steps in ((), ("smoothed",), ("smoothed", "undone"))
        },
        "ruptures": {
            "ruptures, BIC": each(partial(_ruptures, _by_steps)),
            "ruptures, BIC, standardised": each(partial(_ruptures, _by_spread)),
        },
        "skchange": {
            f"skchange {name}": each(partial(_skchange, name))
            for name in ("FPOP", "SeededBinarySegmentation")
        },
    }
    for package, own in others.items():
        if _has_dnacopy() if package == "DNAcopy" else importlib.util.find_spec(package):
            methods |= own
        else:
            print(f"{package} is not installed, and is left out", file=sys.stderr)
    return methods | {"no change at all": each(lambda values: [])}
