"""The order of positions: notices where they go backwards, and gives the keys for --sort and --max-gap."""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli._core.date_scan import read_dates
from msfpop_cli._core.row_scan import first_fall
from msfpop_cli.common.arrays import Floats, string_buffers
from msfpop_cli.common.positions import SECONDS_A_DAY, compact_dates
from msfpop_cli.errors import DataError
from msfpop_cli.readers.arrow import as_floats, as_texts
from msfpop_cli.readers.batch import Batch
from msfpop_cli.readers.numbers import is_number, parse_number, quote

# A batch's roles for its keys. Dates have one for each way to read 01/02/03, until the rows rule it out.
NUMBER_KEY = "key"
_DATE_KEYS = ("month first", "day first", "year first")
_ISO_REMEDY = "write the dates as 2024-12-31"


class Order:
    """Follows one column through the batches of one pass."""

    def __init__(
        self, name: str, role: str, label: str, *, sorts: bool, measures: bool, in_time: bool = False
    ) -> None:
        """With `sorts` or `measures` every position must have a key, and batches are given them.

        `in_time` measures gaps between dates, in seconds.
        """
        self._name, self._role, self._label = name, role, label
        self._sorts, self._measures, self._in_time = sorts, measures, in_time
        self._readings: list[str] | None = None
        self._origin = math.nan
        self._latest: dict[str, Floats] = {}
        self._falls: dict[str, tuple[int, str]] = {}
        self._rows = 0

    @property
    def first_fall(self) -> str:
        """Where the positions are first known to go backwards, however they are read; or nothing."""
        if not self._readings or any(reading not in self._falls for reading in self._readings):
            return ""
        return max(self._falls[reading] for reading in self._readings)[1]

    def follow(self, batch: Batch, group_count: int) -> None:
        needs_keys = self._sorts or self._measures
        if not needs_keys and (self._readings == [] or self.first_fall):
            return
        usable = batch.columns.get("usable")
        keys = self._keys(batch, usable, needs_keys)
        if needs_keys:
            batch.columns.update(keys)
        if self._in_time and NUMBER_KEY not in keys:
            batch.columns[NUMBER_KEY] = self._only_reading(list(keys.values()))
        if not self.first_fall:
            for reading in self._readings or ():
                if reading not in self._falls:
                    self._look_for_fall(reading, keys[reading], batch, group_count)
        self._rows += len(batch)

    def _only_reading(self, readings: list[Floats]) -> Floats:
        if not readings or any(not np.array_equal(readings[0], other, True) for other in readings):
            problem = f"--max-gap cannot tell the day from the month in {self._label}"
            raise DataError(f"{problem}; {_ISO_REMEDY}", self._name)
        return readings[0]

    def _keys(self, batch: Batch, usable: Any, needs_keys: bool) -> dict[str, Any]:
        positions = batch.columns[self._role]
        if not isinstance(positions, pa.Array):
            self._readings = [NUMBER_KEY]
            if not self._in_time:
                return {NUMBER_KEY: positions}
            seconds = compact_dates(positions) * SECONDS_A_DAY
            unknown = np.isnan(seconds) & (True if usable is None else usable)
            batch.refuse(unknown, lambda row: self._why_no_key(str(positions[row])))
            return {NUMBER_KEY: seconds}
        if self._readings is None:
            first = positions[0 if usable is None else int(np.argmax(usable))].as_py()
            if not first and not needs_keys:
                return {}
            are_numbers = not self._in_time and (self._measures or is_number(first))
            self._readings = [NUMBER_KEY] if are_numbers else list(_DATE_KEYS)
        if self._readings == [NUMBER_KEY]:
            keys = {NUMBER_KEY: _numbers(positions, needs_keys)}
        else:
            keys = self._dates(positions, self._readings)
        unread = {reading: np.isnan(keys[reading]) for reading in self._readings}
        if usable is not None:
            unread = {reading: mask & usable for reading, mask in unread.items()}
        hopeless = np.logical_and.reduce(list(unread.values()))
        if needs_keys:
            batch.refuse(hopeless, lambda row: self._why_no_key(positions[row].as_py()))
        fitting = [reading for reading, mask in unread.items() if not (mask & ~hopeless).any()]
        if self._sorts and not fitting:
            problem = f"--sort cannot order {self._label}, whose dates are written in several ways"
            raise DataError(f"{problem}; {_ISO_REMEDY}", self._name)
        is_text = not needs_keys and not self._rows and NUMBER_KEY not in keys and hopeless.all()
        self._readings = [] if is_text else fitting
        return {reading: keys[reading] for reading in self._readings}

    def _dates(self, positions: pa.Array, readings: list[str]) -> dict[str, Floats]:
        seconds, fractions = np.empty((len(_DATE_KEYS), len(positions))), np.empty(len(positions))
        read_dates(*string_buffers(positions), seconds, fractions)
        if math.isnan(self._origin):  # counted from a time nearby, a float has room for nanoseconds
            self._origin = np.fmin.reduce(seconds, axis=None)
        times = zip(_DATE_KEYS, seconds, strict=True)
        return {reading: whole - self._origin + fractions for reading, whole in times if reading in readings}

    def _why_no_key(self, cell: str) -> str:
        found = f"in {self._label}, found {quote(cell) if cell else 'an empty cell'}"
        if self._in_time:
            return f"a duration as --max-gap needs a date {found}; {_ISO_REMEDY}, or give a plain number"
        if self._measures:
            remedy = "choose another --position, or for dates give a unit: 3d, 30min"
            return f"--max-gap needs a number {found}; {remedy}"
        if self._readings == [NUMBER_KEY]:
            return f"--sort needs a number {found}; mend it, or leave --sort out"
        return f"--sort needs a number or a date {found}; {_ISO_REMEDY}, or leave --sort out"

    def _look_for_fall(self, reading: str, keys: Any, batch: Batch, group_count: int) -> None:
        latest = self._latest.get(reading, np.empty(0))
        if len(latest) < group_count:
            latest = self._latest[reading] = np.concatenate([latest, np.full(group_count, -np.inf)])
        codes = batch.columns["code"] if "code" in batch.columns else np.zeros(len(batch), np.int32)
        if (row := first_fall(codes, keys, batch.columns.get("usable"), latest)) >= 0:
            self._falls[reading] = (self._rows + row, batch.place(row, self._name))

    def take_keys(self, columns: dict[str, Any]) -> Any:
        """The keys to sort a whole input by. Removes those that are of no further use from its columns."""
        if not self._sorts:
            return columns[self._role]
        assert self._readings
        keys, *rivals = (columns[reading] for reading in self._readings)
        for rival in rivals:
            if not np.array_equal(np.argsort(keys, kind="stable"), np.argsort(rival, kind="stable")):
                ways = " or the ".join(self._readings)
                problem = f"--sort cannot tell whether the dates in {self._label} have the {ways}"
                raise DataError(f"{problem}; {_ISO_REMEDY}", self._name)
        for role in () if self._measures else (NUMBER_KEY, *_DATE_KEYS):
            columns.pop(role, None)
        return keys


def _numbers(positions: pa.Array, at_any_cost: bool) -> Floats:
    """NaN stands for text. Unless `at_any_cost`, one such cell makes all of them NaN."""
    try:
        positions[:1].cast(pa.float64())  # a cast that fails on every row is slow
        return as_floats(positions.cast(pa.float64()))
    except pa.ArrowInvalid:
        if not at_any_cost:
            return np.full(len(positions), np.nan)
    cells = as_texts(positions)
    readings = (np.array([parse_number(cell, mark) for cell in cells], np.float64) for mark in ".,")
    return min(readings, key=lambda numbers: np.count_nonzero(np.isnan(numbers)))
