"""What to minimise and how: the checked options of one segmentation. Loads no numpy."""

import math
import operator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from msfpop_cli.errors import UsageError

DEFAULT_BETA = 2.25
DEFAULT_GAMMA = 9.0
SOLVERS = ("msfpop", "mspelt", "op", "fpop", "pelt")
CONSTANT_PENALTY_SOLVERS = ("fpop", "pelt")
ESTIMATORS = ("mad", "hall", "block", "slope")
TRANSFORMS = ("log2", "anscombe")
OUTLIER_RULES = ("keep", "clip")
CYCLE_NAMES = ("day", "week", "year", "none")
MAX_VALUES = 2_000_000_000  # in one profile: positions are held in 32 bits
MAX_JOINT_COLUMNS = 2_000  # their covariance takes time with the cube of this
MAX_PENALTY = 1e100
# Profiles shorter than this spend their time in Python, where more threads only fight over the GIL.
WORTH_A_THREAD = 1_000
DEFAULT_FACTOR_RANGE = (0.5, 10.0)


class _Default(str):
    """Equal to the word that a caller could give, but known not to have been given."""


DEFAULT_OUTLIERS: str = _Default("keep")


class Penalty(NamedTuple):
    """A segment of l values costs alpha - beta g(l); g is log when power is 0, and l ** power otherwise."""

    alpha: float
    beta: float
    power: float

    def scaled(self, factor: float) -> "Penalty":
        return Penalty(self.alpha * factor, self.beta * factor, self.power)


@dataclass(frozen=True, kw_only=True)
class Model:
    """Fields are named as the options are. None means "not given", so that a clash can be refused."""

    beta: float | None = None
    gamma: float | None = None
    alpha: float | None = None
    g: str = "log"
    penalty_factor: float = 1.0
    solver: str = "msfpop"
    sampling: str | int = "auto"
    seed: int | None = None
    sigma: str | float = "mad"
    min_length: int = 1
    changes: int | None = None
    transform: str | None = None
    outliers: str = DEFAULT_OUTLIERS
    auto: bool = False
    confidence: float | None = None
    trend: bool = False
    cycle: Any = ()  # held as a tuple of periods and names
    auto_keeps_outliers: bool = field(init=False, default=False)

    def __post_init__(self) -> None:
        _check_choice("solver", self.solver, SOLVERS)
        _check_choice("outliers", self.outliers, OUTLIER_RULES)
        if self.transform is not None:
            _check_choice("transform", self.transform, TRANSFORMS)
        for name in ("beta", "gamma", "alpha"):
            if getattr(self, name) is not None:
                self._store(name, _number(name, getattr(self, name), MAX_PENALTY, zero_allowed=True))
        self._store("penalty_factor", _number("penalty-factor", self.penalty_factor, MAX_PENALTY))
        if self.sigma not in ESTIMATORS:
            self._store("sigma", _number("sigma", self.sigma, words=ESTIMATORS))
        if self.sampling not in ("auto", "all"):
            self._store("sampling", _whole("sampling", self.sampling, 1, words=("auto", "all")))
        self._store("min_length", _whole("min-length", self.min_length, 1))
        for name in ("changes", "seed"):
            if getattr(self, name) is not None:
                self._store(name, _whole(name, getattr(self, name), 0))
        for name in ("auto", "trend"):
            if getattr(self, name) not in (True, False):
                raise UsageError(f"{name} must be True or False, not {getattr(self, name)!r}")
            self._store(name, bool(getattr(self, name)))
        self._store("cycle", _periods(self.cycle))
        self._store("auto_keeps_outliers", self.auto and not isinstance(self.outliers, _Default))
        if self.confidence is not None:
            self._store("confidence", _level(self.confidence))
        self._refuse_clashes()

    def _store(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _refuse_clashes(self) -> None:
        if self.auto:
            refuse_beside_auto(self.sigma != "mad", self.outliers)
        if self.alpha is not None and self.gamma is not None:
            raise UsageError("--alpha replaces --gamma (alpha = gamma + beta g(n)): give one of them")
        multiscale_given = self.power or self.beta or self.gamma is not None
        if multiscale_given and self.solver in CONSTANT_PENALTY_SOLVERS:
            raise UsageError(
                f"--solver {self.solver} uses a constant penalty and cannot honour --beta, --gamma or --g: "
                "set the penalty with --alpha, or use --solver msfpop"
            )
        if self.solver != "msfpop" and (self.sampling != "auto" or self.seed is not None):
            option = "--seed" if self.sampling == "auto" else "--sampling"
            raise UsageError(f"{option} belongs to --solver msfpop, not {self.solver}: leave one out")
        if self.changes is not None and (self.solver in ("mspelt", "pelt") or self.sampling != "auto"):
            raise UsageError("--changes works with --solver msfpop, fpop or op, and without --sampling")
        if self.trend and (lacking := self._needs_one_mean(("block", "slope"))):
            raise UsageError(f"{lacking} works on steps, not with --trend: leave one out")

    def _needs_one_mean(self, estimators: tuple[str, ...]) -> str | None:
        """An option that the search for segments with several parameters lacks."""
        options = (
            ("--changes", self.changes is not None),
            (f"--solver {self.solver}", self.solver in ("mspelt", "pelt")),
            ("--sampling or --seed", self.sampling != "auto" or self.seed is not None),
            (f"--sigma {self.sigma}", self.sigma in estimators),
        )
        return next((option for option, is_given in options if is_given), None)

    def check_joint(self) -> None:
        if option := self.shape_option or self._needs_one_mean(ESTIMATORS[1:]):
            raise UsageError(f"{option} works on one column, not with --joint or --baf: leave it out")

    def check_shared_sigma(self) -> None:
        if self.shape_option:
            raise UsageError(f"{self.shape_option} fits each profile by itself: leave out --shared-sigma")

    @property
    def periods(self) -> tuple[str | float, ...]:
        return () if self.cycle == ("none",) else tuple(self.cycle)

    @property
    def shape_option(self) -> str | None:
        """The one by which a segment is more than a constant mean, if any is given."""
        return "--trend" if self.trend else "--cycle" if self.periods else None

    def least_price(self, n: int) -> float:
        """That of a segment of all n values, which is gamma unless --alpha replaces that."""
        alpha, beta, power = self.penalty(n)
        return float(alpha - beta * (n**power if power else math.log(n)))

    def is_standard(self, n: int) -> bool:
        """Does it solve n values as the default options do?"""
        is_default = (self.solver, self.penalty_factor, self.penalty(n)) == ("msfpop", 1, Model().penalty(n))
        return is_default and self.is_unconstrained

    @property
    def is_unconstrained(self) -> bool:
        """Does the penalty alone decide?"""
        return self.min_length == 1 and self.changes is None

    @cached_property
    def power(self) -> float:
        """The exponent of g, or 0 for log."""
        if self.g == "log":
            return 0.0
        kind, _, exponent = str(self.g).partition(":")
        try:
            if kind == "power" and 0 < float(exponent) < 1:
                return float(exponent)
        except ValueError:
            pass
        raise UsageError(f"--g must be log or power:P with 0 < P < 1, not {self.g!r}")

    def penalty(self, n: int) -> Penalty:
        """The penalty for a profile of n values."""
        n, power = max(n, 1), self.power
        if self.solver in CONSTANT_PENALTY_SOLVERS:
            beta, alpha = 0.0, 2 * math.log(n)
        else:
            beta = DEFAULT_BETA if self.beta is None else self.beta
            gamma = DEFAULT_GAMMA if self.gamma is None else self.gamma
            alpha = gamma + beta * (n**power if power else math.log(n))
        alpha, factor = alpha if self.alpha is None else self.alpha, self.penalty_factor
        return Penalty(alpha * factor, beta * factor, power)


def check_column_count(count: int) -> None:
    if count > MAX_JOINT_COLUMNS:
        raise UsageError(
            f"a joint search takes up to {MAX_JOINT_COLUMNS:,} columns, not {count:,}: choose some of them, "
            "or segment each by itself"
        )


def refuse_beside_auto(has_sigma: bool, outliers: str = "keep") -> None:
    if has_sigma or outliers != "keep":
        option = "--sigma" if has_sigma else f"--outliers {outliers}"
        raise UsageError(
            f"--auto chooses the noise model itself, so it cannot go with {option}: leave one out"
        )


def _periods(given: Any) -> tuple[str | float, ...]:
    parts = () if given is None else given if isinstance(given, list | tuple) else [given]
    periods = tuple(
        dict.fromkeys(
            part if part in CYCLE_NAMES else _number("cycle", part, words=CYCLE_NAMES) for part in parts
        )
    )
    if any(not isinstance(period, str) and period < 2 for period in periods):
        raise UsageError("--cycle counts the rows after which a pattern repeats, so it must be 2 or more")
    if "none" in periods and len(periods) > 1:
        raise UsageError("--cycle none contradicts the other --cycle: leave one out")
    return periods


def _level(value: Any) -> float:
    try:
        if 0 < float(value) < 1:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise UsageError(f"--confidence must be a number between 0 and 1, such as 0.95, not {value!r}")


@dataclass(frozen=True)
class PathRange:
    """Which part of the penalty path is wanted."""

    factor_min: float
    factor_max: float
    max_rows: int | None = None

    def __post_init__(self) -> None:
        if not 0 < self.factor_min < self.factor_max < MAX_PENALTY:
            raise UsageError(
                "--factor-min must be above 0 and below a finite --factor-max, "
                f"not {self.factor_min:g} and {self.factor_max:g}"
            )
        if self.max_rows is not None:
            object.__setattr__(self, "max_rows", _whole("max-rows", self.max_rows, 1))


def _check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"--{option} must be one of {', '.join(choices)}, not {value!r}")


def _refusal(option: str, value: object, words: tuple[str, ...], wanted: str) -> UsageError:
    return UsageError(
        f"--{option} must be {', '.join(words) + ' or ' if words else ''}{wanted}, not {value!r}"
    )


def _number(
    option: str, value: Any, most: float = math.inf, zero_allowed: bool = False, words: tuple[str, ...] = ()
) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not (0 < number < most or (zero_allowed and number == 0)):
        wanted = "a finite number of 0 or more" if zero_allowed else "a finite number above 0"
        raise _refusal(
            option, value, words, wanted + (f", below {most:g}" if most <= number < math.inf else "")
        )
    return number


def _whole(option: str, value: Any, least: int, words: tuple[str, ...] = ()) -> int:
    try:
        number = int(value) if isinstance(value, str) else operator.index(value)
    except (TypeError, ValueError):
        number = least - 1
    if number < least:
        raise _refusal(option, value, words, f"a whole number of {least} or more")
    return number
