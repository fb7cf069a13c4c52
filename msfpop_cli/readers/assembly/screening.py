"""Refuses impossible rows, marks missing ones, and notices positions that go backwards."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli._core.row_scan import first_fall
from msfpop_cli.common.note_tally import counted
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.assembly.positions import order_keys, tidy_text
from msfpop_cli.readers.batch import Batch
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import Missing, quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.encoding import LEGACY_NOTE
from msfpop_cli.readers.tracks.region import Region

ZERO_DEPTH_LOG2 = -15  # CNVkit's own threshold


class Screen:
    """One pass. Its batches have 0-based starts and ends, and "usable", a mask, if some row is missing."""

    def __init__(
        self, name: str, plan: Plan, missing: Missing, region: Region | None, on_fall: Callable[[], None]
    ) -> None:
        self._name, self._plan, self._region, self._on_fall = name, plan, region, on_fall
        self.groups = Groups(len(plan.groups))
        self._missing_numbers = missing.numbers
        if plan.format == "bigwig":
            with np.errstate(over="ignore"):
                self._missing_numbers = tuple(np.array(missing.numbers).astype(np.float32).tolist())
        self._rows = self._skipped = self._zero_depth = 0
        self._first_skipped = self._first_fall = ""
        self._latest = np.empty(0)
        self._region_code: int | None = None
        self._names_seen = 0
        self._notes: list[Note] = []

    def __call__(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self._notes += batch.notes
            if len(batch) and self._plan.is_track:
                batch = self._locate(batch)
            if len(batch):
                self._tidy(batch)
                self._mark_missing(batch)
                self._check_order(batch)
                yield batch
        if self._rows == self._skipped:
            raise DataError(self._why_empty(), self._name)

    def _locate(self, batch: Batch) -> Batch:
        columns, least = batch.columns, int(self._plan.one_based)
        starts = columns["start"]
        ends = columns.setdefault("end", starts)
        if starts.min() < least:
            batch.refuse(starts < least, lambda row: f"positions start at {least}, but this is {starts[row]}")
        if ends.max() >= limits.MAX_COORDINATE:
            batch.refuse(ends >= limits.MAX_COORDINATE, lambda row: f"the position {ends[row]} is above 2^53")
        if ends is not starts:
            batch.refuse(ends < starts, lambda row: f"the end {ends[row]} is before the start {starts[row]}")
        if least:
            columns["start"] = starts - 1
        return self._clip(batch) if self._region else batch

    def _clip(self, batch: Batch) -> Batch:
        assert self._region
        if self._region_code is None:
            names = [name for (name,) in self.groups.names[self._names_seen :]]
            self._region = self._region.among(names)
            if self._region.chromosome in names:
                self._region_code = self._names_seen + names.index(self._region.chromosome)
            self._names_seen += len(names)
        _, _, start, end = self._region
        columns = batch.columns
        inside = (columns["code"] == self._region_code) & (columns["end"] > start) & (columns["start"] < end)
        batch = batch.take(np.flatnonzero(inside))
        for role in ("start", "end"):
            batch.columns[role] = batch.columns[role].clip(start, end)
        return batch

    def _tidy(self, batch: Batch) -> None:
        for role, column in batch.columns.items():
            if isinstance(column, pa.Array):
                batch.columns[role], repaired = tidy_text(column)
                self._notes += [LEGACY_NOTE] * (repaired and role == "position")

    def _mark_missing(self, batch: Batch) -> None:
        columns, plan = batch.columns, self._plan
        values = self._without_na(columns["value"])
        usable = np.isfinite(values)
        if plan.format == "cnr" and plan.names[plan.roles["value"]].casefold() == "log2":
            zero_depth = values < ZERO_DEPTH_LOG2
            self._zero_depth += int(zero_depth.sum())
            values = np.where(zero_depth, np.nan, values)
            usable &= ~zero_depth
        if not usable.all():
            problem = f"{plan.label('value')} holds infinity, or a number too large; mend it, or skip it with"
            batch.refuse(np.isinf(values), lambda row: f"{problem} --na={values[row]}")
        if "weight" in columns:
            weights = self._without_na(columns["weight"])
            batch.refuse(
                (weights < 0) | (weights == np.inf),
                lambda row: f"the weight {weights[row]:g} is negative or infinite; give 0 to skip a row",
            )
            usable &= weights > 0
        if plan.is_track:
            usable &= columns["end"] > columns["start"]
        self._rows += len(usable)
        if skipped := len(usable) - int(np.count_nonzero(usable)):
            columns["usable"] = usable
            self._skipped += skipped
            self._first_skipped = self._first_skipped or self._place(batch, int(np.argmin(usable)))

    def _without_na(self, numbers: Any) -> Any:
        if not self._missing_numbers:
            return numbers
        return np.where(np.isin(numbers, self._missing_numbers), np.nan, numbers)

    def _place(self, batch: Batch, row: int) -> str:
        origin = batch.origin
        return origin.place(row) + (f" of {origin.name}" if origin.name != self._name else "")

    def _check_order(self, batch: Batch) -> None:
        role = "start" if self._plan.is_track else "position"
        if self._first_fall or role not in batch.columns:
            return
        if "usable" in batch.columns:
            batch = batch.take(np.flatnonzero(batch.columns["usable"]))
        keys = order_keys(batch.columns[role]) if len(batch) else None
        if keys is None:
            return
        if len(self._latest) < len(self.groups.names):
            self._latest = np.concatenate([self._latest, np.full(len(self.groups.names), -np.inf)])
        codes = batch.columns["code"] if self._plan.groups else np.zeros(len(batch), np.int32)
        if (row := first_fall(codes, keys, self._latest)) >= 0:
            self._on_fall()
            self._first_fall = self._place(batch, row)

    def _why_empty(self) -> str:
        if self._rows:
            return f"there are no values: all {self._rows:,} rows of {self._plan.label('value')} are missing"
        names = [name for (name,) in self.groups.names] if self._region else []
        if self._region and names:
            problem = f"there are no values in --region {quote(self._region.text)}"
            if self._region.chromosome in names:
                return problem
            more = ", ..." if len(names) > 30 else ""
            return f"{problem}; the chromosomes are {', '.join(map(quote, names[:30]))}{more}"
        return "there are no values: it holds no rows of data"

    @property
    def notes(self) -> list[Note]:
        notes = self._notes + [LEGACY_NOTE] * self.groups.repaired
        if self._skipped > self._zero_depth:
            weights = " or zero-weight" if "weight" in self._plan.roles else ""
            text = f"skipped {counted(self._skipped, f'missing{weights} value')} of {self._rows:,}"
            notes.append(Note("missing", f"{text}, the first at {self._first_skipped}"))
        if count := self._zero_depth:
            bins = f"{counted(count, 'zero-depth bin')} (log2 below {ZERO_DEPTH_LOG2})"
            notes.append(Note("zero-depth", f"skipped {bins} as missing"))
        if self._first_fall:
            text = f"positions go backwards, first at {self._first_fall}"
            if self._plan.is_track:
                notes.append(Note("order", f"{text}; the track was sorted"))
            else:
                notes.append(Note("order", f"{text}; rows are kept in file order", warning=True))
        return notes
