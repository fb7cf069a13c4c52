"""Each solver as a function from values with unit noise to its time and its changepoints."""

import importlib.util
import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from msfpop_cli import segment
from msfpop_cli.common.arrays import Floats

Timed = tuple[float, list[int]]


class Contender(NamedTuple):
    name: str
    criterion: str  # "multiscale", or "constant" for 2 log n
    run: Callable[[Floats], Timed]


def timed(solve: Callable[[Floats], Any]) -> Callable[[Floats], Timed]:
    def run(values: Floats) -> Timed:
        started = time.perf_counter()
        changepoints = solve(values)
        return time.perf_counter() - started, [int(change) for change in changepoints]

    return run


def ours(**options: Any) -> Callable[[Floats], Timed]:
    return timed(lambda values: segment(values, sigma=1, **options).changepoints)


def _skchange(values: Floats) -> Any:
    from skchange.detectors import FPOP

    return FPOP(penalty=2 * math.log(len(values))).fit(values[:, None]).predict(values[:, None])


def _fastcpd(values: Floats) -> Any:
    from fastcpd import detect_mean

    # Its cost is half the sum of squares, so half the penalty gives the same criterion.
    penalty = math.log(len(values))
    return detect_mean(
        values, beta=penalty, cost_adjustment="BIC", variance_estimation=np.eye(1), cp_only=True
    ).cp_set


def _ruptures(values: Floats) -> Any:
    from ruptures import KernelCPD

    return KernelCPD(kernel="linear", min_size=1).fit(values).predict(pen=2 * math.log(len(values)))[:-1]


def _in_r(package: str, call: str, values: Floats) -> Timed:
    """Times the call alone, without R's start or the reading."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "values")
        values.tofile(path)
        script = (
            f"library({package}); n <- {len(values)}; y <- readBin('{path}', 'double', n); "
            "started <- Sys.time(); "
            f"ends <- {call}; cat(as.numeric(Sys.time() - started, units = 'secs'), as.integer(ends))"
        )
        seconds, *ends = subprocess.run(
            ["Rscript", "-e", script], capture_output=True, check=True
        ).stdout.split()
    return float(seconds), sorted({int(end) for end in ends} - {0, len(values)})


def _r_has(package: str) -> bool:
    command = ["Rscript", "-e", f"library({package})"]
    return (
        bool(shutil.which("Rscript"))
        and subprocess.run(command, capture_output=True, check=False).returncode == 0
    )


MSFPOP = Contender("msfpop", "multiscale", ours())
FPOP = Contender("`--solver fpop`", "constant", ours(solver="fpop"))
SKCHANGE = Contender("skchange FPOP", "constant", timed(_skchange))


def installed() -> list[Contender]:
    from_python = {
        "skchange": SKCHANGE,
        "fastcpd": Contender("fastcpd", "constant", timed(_fastcpd)),
        "ruptures": Contender("ruptures KernelCPD", "constant", timed(_ruptures)),
    }
    from_r = {
        "fpopw": ("constant", "Fpop(y, 2 * log(n))$t.est"),
        "MsFPOP": ("multiscale", "MsFPOP(y, beta = 2.25, alpha = 9 + 2.25 * log(n))$changepoints"),
    }
    found = [
        MSFPOP,
        FPOP,
        *(peer for module, peer in from_python.items() if importlib.util.find_spec(module)),
    ]
    found += [
        Contender(f"R {package}", criterion, partial(_in_r, package, call))
        for package, (criterion, call) in from_r.items()
        if _r_has(package)
    ]
    paper = {"`--sampling 1`": ours(sampling=1), "`--solver mspelt`": ours(solver="mspelt")}
    return found + [Contender(name, "multiscale", run) for name, run in paper.items()]
