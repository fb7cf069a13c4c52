"""What to simulate: the checked options, and the published test signals. Loads no numpy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

from msfpop_cli.common.model import MAX_VALUES
from msfpop_cli.errors import UsageError

NOISES = ("independent", "ar1", "t")
DEFAULT_N = 10_000
DEFAULT_CHANGES = 9
DEFAULT_CORRELATION = 0.5
DEFAULT_DF = 3.0
STRETCHED_SHORTEST = 300
_LARGEST = 1e100


class Published(NamedTuple):
    """A test signal of Liehrmann and Rigaill (arXiv:2303.08723)."""

    n: int
    changepoints: Sequence[int]
    means: Sequence[float]
    sigma: float

    def stretched(self) -> "Published":
        """Scaled so that the shortest segment has 300 values. As in the paper's code, Dt7 shrinks."""
        shortest = min(end - start for start, end in pairwise([0, *self.changepoints, self.n]))
        *changepoints, n = (edge * STRETCHED_SHORTEST // shortest for edge in [*self.changepoints, self.n])
        return self._replace(n=n, changepoints=changepoints)


def _teeth(n: int, changepoints: Sequence[int], sigma: float) -> Published:
    return Published(n, changepoints, [index % 2 for index in range(len(changepoints) + 1)], sigma)


PUBLISHED = {
    "Dt1": Published(
        2048,
        (204, 266, 307, 471, 511, 819, 901, 1331, 1556, 1597, 1658),
        (0, 14.64, -3.66, 7.32, -7.32, 10.98, -4.39, 3.29, 19.03, 7.68, 15.37, 0),
        10,
    ),
    "Dt2": Published(
        497, (138, 225, 242, 299, 308, 332), (-0.18, 0.08, 1.07, -0.53, 0.16, -0.69, -0.16), 0.3
    ),
    "Dt3": Published(
        560,
        (10, 20, 40, 60, 90, 120, 160, 200, 250, 300, 360, 420, 490),
        (7, -7, 6, -6, 5, -5, 4, -4, 3, -3, 2, -2, 1, -1),
        4,
    ),
    "Dt4": _teeth(140, range(10, 140, 10), 0.4),
    "Dt5a": Published(150, range(10, 150, 10), range(1, 16), 0.3),
    "Dt5b": Published(500, range(10, 500, 10), range(1, 51), 0.45),
    "Dt6a": _teeth(1000, range(5, 1000, 5), 0.2),
    "Dt6a2": _teeth(1000, (*range(105, 201, 5), *range(605, 701, 5)), 0.2),
    "Dt6b": _teeth(1000, range(10, 1000, 10), 0.35),
    "Dt6c": _teeth(1000, range(20, 1000, 20), 0.5),
    "Dt6d": _teeth(1000, range(100, 1000, 100), 1),
    "Dt7": _teeth(1000, (), 1),
}

# The options that shape each scenario. The others are refused, never ignored.
_SHAPED_BY = {
    "null": ("n",),
    "steps": ("n", "changes", "jump"),
    "random": ("n", "changes", "jump"),
    "hat": ("n", "at", "jump"),
    "step": ("n", "at", "jump"),
    **dict.fromkeys(PUBLISHED, ("stretched",)),
}
SCENARIOS = tuple(_SHAPED_BY)


@dataclass(frozen=True, kw_only=True)
class Design:
    """Fields are named as the options of `msfpop simulate` are. None means "not given"."""

    scenario: str = "steps"
    n: int | None = None
    changes: int | None = None
    at: int | None = None
    jump: float | None = None
    stretched: bool = False
    sigma: float | None = None
    noise: str = "independent"
    correlation: float | None = None
    df: float | None = None

    def __post_init__(self) -> None:
        self._check_shape()
        self._check_noise()

    @property
    def published(self) -> Published | None:
        signal = PUBLISHED.get(self.scenario)
        return signal.stretched() if signal and self.stretched else signal

    @property
    def length(self) -> int:
        signal = self.published
        return signal.n if signal else int(self.n or DEFAULT_N)

    def _check_shape(self) -> None:
        if self.scenario not in SCENARIOS:
            raise UsageError(f"the scenario must be one of {', '.join(SCENARIOS)}, not {self.scenario!r}")
        allowed = _SHAPED_BY[self.scenario]
        for name in ("n", "changes", "at", "jump", "stretched"):
            value = getattr(self, name)
            if value is not None and value is not False and name not in allowed:
                shaping = ", ".join(f"--{option}" for option in allowed)
                raise UsageError(
                    f"the scenario {self.scenario} takes {shaping}, not --{name}: leave that out"
                )
        if self.n is not None:
            check_whole("n", self.n, {"hat": 3, "step": 2}.get(self.scenario, 1), MAX_VALUES)
        if self.changes is not None:
            check_whole("changes", self.changes, 0, self.length - 1)
        if self.at is not None:
            check_whole(
                "at", self.at, 1, (2 * self.length // 3 if self.scenario == "hat" else self.length) - 1
            )
        if self.jump is not None:
            check_between("jump", self.jump, -_LARGEST, _LARGEST)
            if self.jump == 0:
                raise UsageError("--jump 0 makes no change: give another size, or use the scenario null")

    def _check_noise(self) -> None:
        if self.noise not in NOISES:
            raise UsageError(f"--noise must be one of {', '.join(NOISES)}, not {self.noise!r}")
        if self.sigma is not None and self.sigma != 0:
            check_between("sigma", self.sigma, 0, _LARGEST)
        for name, noise, low, high in (("correlation", "ar1", -1, 1), ("df", "t", 2, math.inf)):
            if getattr(self, name) is not None:
                if self.noise != noise:
                    raise UsageError(f"--{name} belongs to --noise {noise}: add that, or leave --{name} out")
                check_between(name, getattr(self, name), low, high)


def check_whole(option: str, value: Any, least: int, most: float = math.inf) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        wanted = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise UsageError(f"--{option} must be a whole number {wanted}, not {value!r}")


def check_between(option: str, value: Any, low: float, high: float) -> None:
    if not isinstance(value, Real) or not low < float(value) < high:
        wanted = f"above {low:g}" + ("" if high == math.inf else f" and below {high:g}")
        raise UsageError(f"--{option} must be a finite number {wanted}, not {value!r}")
