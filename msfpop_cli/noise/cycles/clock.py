"""Where in its cycle each value lies: by its date if it has one, and otherwise by its row."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.positions import positions_of
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import DataError, UsageError

MOST_PHASES = 2048
FEWEST_REPEATS = 2
DAYS = {"day": 1.0, "week": 7.0, "year": 365.2425}
_MONTH = DAYS["year"] / 12
_FIRST_MONDAY = 4  # of 1970, in days


class Phases(NamedTuple):
    period: float
    unit: str
    steps: float  # in a period
    size: int
    of_rows: Integers  # each from 0 to size - 1


class Clock(NamedTuple):
    times: Floats  # from `origin`
    unit: str = "rows"
    step: float = 1.0  # between most neighbours
    origin: float = 0.0  # since 1970

    @classmethod
    def of(cls, profile: Profile, is_track: bool, is_strict: bool) -> "Clock":
        """Unless strict, dates that cannot be read count as none."""
        every = np.arange(len(profile.values))
        found = None if is_track else positions_of(profile)
        if found is not None and found.are_dates and is_strict:
            found.checked("--cycle", profile.positions)
        if found is None or not found.are_dates or found.is_ambiguous or np.isnan(found.offsets).any():
            return cls((every if is_track else profile.starts.take(every)).astype(np.float64))
        gaps = np.abs(np.diff(found.offsets))
        step = float(np.quantile(gaps[gaps > 0], 0.25, method="lower")) if gaps.any() else 1.0
        if step < 0.9 * _MONTH or abs(step / _MONTH - round(step / _MONTH)) > 0.1:
            whole = round(step * 86_400e6) / 86_400e6  # microseconds
            return cls(found.offsets, "days", whole or step, found.origin)
        months = np.floor(found.offsets + found.origin).astype("M8[D]").astype("M8[M]").astype(np.float64)
        return cls(months, "months", round(step / _MONTH))

    @property
    def ticks(self) -> Floats:
        ticks: Floats = (self.times - self.times.min()) / self.step
        return ticks

    def length_of(self, cycle: str | float) -> float:
        """In its unit."""
        if not isinstance(cycle, str):
            return cycle * self.step * (7 / 5 if cycle % 5 == 0 and self._has_no_weekends() else 1)
        if self.unit == "rows":
            raise UsageError(f"--cycle {cycle} needs dates as --position: give those, or a number of rows")
        return DAYS[cycle] / _MONTH if self.unit == "months" else DAYS[cycle]

    def _has_no_weekends(self) -> bool:
        is_daily = self.unit == "days" and self.step == 1
        return is_daily and len(np.unique(np.floor(self.times) % 7)) == 5

    def name_of(self, steps: int) -> str | float:
        """The calendar's cycle that so many steps come near, or else a number that gives them."""
        for name in DAYS if self.unit != "rows" else ():
            if abs(steps * self.step / self.length_of(name) - 1) < (0.03 if name == "year" else 1e-6):
                return name
        return float(steps)

    def phases(self, cycle: str | float) -> Phases:
        period, given = self.length_of(cycle), cycle if isinstance(cycle, str) else f"{cycle:g}"
        steps, ticks = period / self.step, self.ticks
        if steps < 2 - 1e-9:
            raise DataError(f"the dates are too far apart to show a --cycle {given}: give a longer one")
        if (repeats := (ticks.max() + 1) / steps) < FEWEST_REPEATS - 0.01:
            raise DataError(
                f"--cycle {given} needs {FEWEST_REPEATS} repeats or more, and this profile spans "
                f"{math.floor(100 * repeats) / 100:g}: give a shorter cycle, or leave it out"
            )
        is_regular = abs(steps - round(steps)) < 1e-6 and np.abs(ticks - ticks.round()).max() < 1e-3
        count = min(round(steps), MOST_PHASES) if is_regular else MOST_PHASES
        if cycle == "year" and self.unit == "days":
            years = np.floor(self.times + self.origin).astype("M8[D]").astype("M8[Y]")
            first, last = ((years + later).astype("M8[D]").astype(np.float64) for later in (0, 1))
            turns = (self.times + (self.origin - first)) / (last - first)
        elif isinstance(cycle, str):
            turns = (self.times + (self.origin - _FIRST_MONDAY * (cycle == "week")) % period) / period
        else:
            turns = (self.times if self.unit == "rows" else self.times - self.times.min()) / period
        return Phases(
            period, self.unit, steps, count, np.floor(turns * count + 1e-3).astype(np.int64) % count
        )
