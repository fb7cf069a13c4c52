"""Refuses impossible rows, marks missing ones, and says what is odd about the others."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.assembly.locating import Locator
from msfpop_cli.readers.assembly.ordering import Order
from msfpop_cli.readers.assembly.positions import tidy_text
from msfpop_cli.readers.assembly.sentinels import Sentinels
from msfpop_cli.readers.batch import Batch
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import Missing, quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.encoding import LEGACY_NOTE
from msfpop_cli.readers.tracks.region import Region


class NoValues(DataError):
    pass


class Screen:
    """One pass. Its batches have 0-based starts and ends, and "usable", a mask, if some row is missing."""

    def __init__(
        self, name: str, plan: Plan, options: ReadOptions, region: Region | None, on_fall: Callable[[], None]
    ) -> None:
        self._name, self._plan, self._on_fall = name, plan, on_fall
        self._may_be_empty = bool(options.columns or options.baf)  # one sample of several
        self.groups = Groups(len(plan.groups))
        self._locator = Locator(plan, self.groups, region, options.summed)
        self._sorts = not plan.is_track and (options.sort or plan.sort)
        role = "start" if plan.is_track else "position"
        measures = not plan.is_track and options.max_gap is not None
        in_time = measures and options.gap_seconds is not None
        self.order: Order | None = None
        if role in plan.roles:
            self.order = Order(
                name, role, plan.label(role), sorts=self._sorts, measures=measures, in_time=in_time
            )
        self._missing_numbers = Missing(options.na).numbers
        if plan.format == "bigwig":
            with np.errstate(over="ignore"):
                self._missing_numbers = tuple(np.array(self._missing_numbers).astype(np.float32).tolist())
        self._sentinels = Sentinels()
        self._rows = self._skipped = self._without_bases = 0
        self.received = self.outside = 0  # rows; and those of them that --region left out
        self._first_skipped = ""
        self._notes: list[Note] = []
        self._blank_note: Note | None = None
        self._deletion_note: Note | None = None
        self._follows_empty_bin = False

    def __call__(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self._notes += batch.notes
            self.received += len(batch)
            if self.groups.has_blank and not self._blank_note:
                self._check_blanks(batch)
            if len(batch) and self._plan.is_track:
                size, batch = len(batch), self._locator(batch)
                self.outside += size - len(batch)
            if len(batch):
                self._tidy(batch)
                if self._plan.codes_empty_bins and not self._deletion_note:
                    self._look_for_deletion(batch)
                self._mark_missing(batch)
                if self.order:
                    self.order.follow(batch, len(self.groups.names))
                    if self.order.first_fall:
                        self._on_fall()
                yield batch
        if self._rows == self._skipped and not (self._may_be_empty and self._rows > self._without_bases):
            raise NoValues(self._why_empty(), self._name)

    def _check_blanks(self, batch: Batch) -> None:
        names, codes = self.groups.names, batch.columns["code"]
        blank = np.isin(codes, [code for code in np.unique(codes).tolist() if "" in names[code]])
        if self._plan.is_track:
            batch.refuse(blank, lambda _: "the chromosome is blank; fill it in, or delete the row")
        elif blank.any():
            row = int(np.argmax(blank))
            column = quote(self._plan.names[self._plan.groups[names[codes[row]].index("")]])
            text = f"column {column} is blank, first at {batch.place(row, self._name)}"
            remedy = "such rows make a profile of their own, so fill in the name if they belong to another"
            self._blank_note = Note("blank group", f"{text}; {remedy}", warning=True)

    def _tidy(self, batch: Batch) -> None:
        for role, column in batch.columns.items():
            if isinstance(column, pa.Array):
                batch.columns[role], repaired = tidy_text(column)
                self._notes += [LEGACY_NOTE] * (repaired and role == "position")

    def _look_for_deletion(self, batch: Batch) -> None:
        empty = np.isin(batch.columns["value"], self._plan.missing_codes)
        in_run = empty & np.concatenate([[self._follows_empty_bin], empty[:-1]])
        self._follows_empty_bin = bool(empty[-1])
        if in_run.any():
            place = batch.place(int(np.argmax(in_run)), self._name)
            text = f"skipped bins without reads follow each other, first at {place}"
            remedy = "that may be a homozygous deletion, which --max-gap 0 keeps segments from bridging"
            self._deletion_note = Note("deletion", f"{text}; {remedy}", warning=True)

    def _mark_missing(self, batch: Batch) -> None:
        columns, plan = batch.columns, self._plan
        values = _without(columns["value"], self._missing_numbers + plan.missing_codes)
        usable = np.isfinite(values)
        if not usable.all():
            problem = f"{plan.label('value')} holds infinity, or a number too large; mend it, or skip it with"
            batch.refuse(np.isinf(values), lambda _: f"{problem} --na=inf --na=-inf")
        if "weight" in columns:
            weights = _without(columns["weight"], self._missing_numbers)
            batch.refuse(
                (weights < 0) | (weights == np.inf),
                lambda row: f"the weight {weights[row]:g} is negative or infinite; give 0 to skip a row",
            )
            usable &= weights > 0
        if plan.is_track:
            has_bases = columns["end"] > columns["start"]
            self._without_bases += len(usable) - int(np.count_nonzero(has_bases))
            usable &= has_bases
        self._rows += len(usable)
        if skipped := len(usable) - int(np.count_nonzero(usable)):
            columns["usable"] = usable
            self._skipped += skipped
            self._first_skipped = self._first_skipped or batch.place(int(np.argmin(usable)), self._name)
        if not plan.marks_empty_bins:
            self._sentinels.add(values[usable] if skipped else values)
        if "length" in columns:
            columns["value"] = values / np.maximum(columns.pop("length"), 1)

    def _why_empty(self) -> str:
        if self._rows and self._rows == self._without_bases:
            return "there are no values: every row ends at its start; if it is one base, give --coordinates 1"
        if self._rows:
            return f"there are no values: all {self._rows:,} rows of {self._plan.label('value')} are missing"
        return self._locator.why_empty() or "there are no values: it holds no rows of data"

    @property
    def usable(self) -> int:
        return self._rows - self._skipped

    @property
    def notes(self) -> list[Note]:
        notes = self._notes + [LEGACY_NOTE] * self.groups.repaired
        if self._skipped:
            weights = " or zero-weight" if "weight" in self._plan.roles else ""
            text = f"skipped {counted(self._skipped, f'missing{weights} value')} of {self._rows:,}"
            notes.append(Note("missing", f"{text}, the first at {self._first_skipped}"))
        warnings = (self._blank_note, self._deletion_note, self._order_note())
        return [*notes, *self._sentinels.notes(), *filter(None, warnings)]

    def _order_note(self) -> Note | None:
        if not self.order or not self.order.first_fall:
            return None
        text = f"positions go backwards, first at {self.order.first_fall}"
        if self._plan.is_track or self._sorts:
            return Note("order", f"{text}; the {'track' if self._plan.is_track else 'table'} was sorted")
        return Note("order", f"{text}; rows are kept in file order, unless you give --sort", warning=True)


def _without(numbers: Any, codes: tuple[float, ...]) -> Any:
    return np.where(np.isin(numbers, codes), np.nan, numbers) if codes else numbers
