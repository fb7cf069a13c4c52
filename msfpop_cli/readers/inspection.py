"""Tells how an input would be read, from its start alone."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from msfpop_cli.common.job import make_job
from msfpop_cli.common.profile import Profile
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import DataError, MsfpopError, Note, UsageError
from msfpop_cli.readers import limits, opened_reader
from msfpop_cli.readers.batch import Batch, Reader
from msfpop_cli.readers.columns import Columns
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.source import Source
from msfpop_cli.readers.streams.encoding import repair
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.records import BLANKS, NO_DELIMITER, Record
from msfpop_cli.readers.text.delimited import DelimitedReader
from msfpop_cli.readers.text.describing.description import Description, title_notes
from msfpop_cli.readers.text.in_rows import RowsReader

SCHEMA = 1
_MOST_LINES = 5  # that are kept of a preamble


@dataclass
class Column:
    number: int  # from 1
    name: str | None
    roles: list[str] = field(default_factory=list)  # value, weight, position, group, chromosome, start, end
    holds: str | None = None  # number, date, text or empty
    unit: str | None = None
    example: str | None = None


@dataclass
class Line:
    number: int
    text: str


@dataclass
class TextForm:
    """How a delimited text is written."""

    delimiter: str | None  # " " is any run of blanks, and None a bare column
    header: list[Line]
    first_data_line: int
    decimal: str | None = None  # None while only whole numbers were seen
    in_rows: bool = False
    preamble: list[str] = field(default_factory=list)  # its first lines
    footer: list[Line] | None = None  # None if the end was not read


@dataclass
class Inspection:
    """What was found. Whatever is unknown, as after a refusal, is None or empty."""

    source: str
    format: str | None = None
    kind: str | None = None  # "table" or "track"
    producer: str | None = None
    sample: str | None = None
    coordinates: int | None = None  # what the file's starts count from
    missing_codes: list[float] = field(default_factory=list)
    text: TextForm | None = None
    columns: list[Column] = field(default_factory=list)
    rows_checked: int = 0
    is_complete: bool = False  # those are all the rows
    values: list[dict[str, Any]] = field(default_factory=list)  # start and end are as in the results
    notes: list[Note] = field(default_factory=list)
    error: MsfpopError | None = None  # what `segment` would raise
    rows: RowCount | None = None  # what became of those that were checked

    def to_dict(self) -> dict[str, Any]:
        """As `msfpop inspect --format json` prints it."""
        plain = {item.name: getattr(self, item.name) for item in fields(self)}
        return {
            "schema": SCHEMA,
            **plain,
            "text": self.text and asdict(self.text),
            "columns": [asdict(column) for column in self.columns],
            "notes": [note._asdict() for note in self.notes],
            "error": self.error and str(self.error),
            "rows": self.rows and asdict(self.rows),
        }


def inspect(source: str | os.PathLike[str], *, head: int = 10, **options: Any) -> Inspection:
    """Tells how a file, or "-" for standard input, would be read, and gives its first `head` values.

    The keywords are the reading options of `msfpop segment`. Only the start of a large input is read.
    A refusal that comes once something was found is returned as `error`; any other is raised.
    """
    if unknown := options.keys() - {item.name for item in fields(ReadOptions)}:
        raise UsageError(f"there is no reading option named {min(unknown)!r}")
    if not isinstance(head, int) or not 0 <= head <= limits.INSPECTED_ROWS:
        raise UsageError(f"--head must be a whole number from 0 to {limits.INSPECTED_ROWS:,}, not {head!r}")
    reading, path = make_job("tsv", **options).reading, os.fspath(source)
    result = Inspection("standard input" if path == "-" else path)
    try:
        _read_start(path, reading, head, result)
    except MsfpopError as error:
        for found in vars(error).get("found", ()):
            _take_in(result, found)
        if not result.columns:
            raise
        result.error = error
    return result


class _Start:
    """A reader that stops early."""

    def __init__(self, reader: Reader, bytes_read: list[int]) -> None:
        self._reader, self._bytes_read = reader, bytes_read
        self.plan, self.notes = reader.plan, reader.notes
        self.rows, self.stopped = 0, False

    @property
    def count(self) -> RowCount | None:
        return None if self.stopped else self._reader.count

    def batches(self, groups: Groups) -> Iterator[Batch]:
        self.rows, self.stopped = 0, False
        for batch in self._reader.batches(groups):
            if self.rows >= limits.INSPECTED_ROWS or (
                self.rows and self._bytes_read[0] > limits.INSPECTED_BYTES
            ):
                self.stopped = True
                break
            self.rows += len(batch)
            yield batch
        self.notes = self._reader.notes


def _read_start(path: str, options: ReadOptions, count: int, result: Inspection) -> None:
    bytes_read = [0]
    meter = Meter(lambda done, total: bytes_read.__setitem__(0, done))
    with opened_reader(path, options, meter) as (name, reader, region):
        result.source, start = name, _Start(reader, bytes_read)
        try:
            with closing(Source(name, start, options, region, meter.tick)) as source:
                result.values = source.scan(lambda profiles: _first_values(profiles, count))
            notes, result.rows = source.notes, source.count
        except DataError as error:
            if not (start.stopped and error.problem.startswith("there are no values")):
                raise
            notes = [*reader.notes, Note("no values", "the rows that were checked hold no values to segment")]
        finally:
            _take_in(result, reader)
        result.notes, result.rows_checked, result.is_complete = notes, start.rows, not start.stopped


def _first_values(profiles: Iterator[Profile], count: int) -> list[dict[str, Any]]:
    """All profiles are gone through, since that is what makes the notes."""
    records: list[dict[str, Any]] = []
    for profile in profiles:
        if size := min(count - len(records), len(profile.values)):
            first = np.arange(size)
            columns = {
                "group": [list(profile.group)] * size,
                "start": profile.starts.take(first).tolist(),
                "end": profile.ends.take(first).tolist(),
                "position": [None] * size
                if profile.positions is None
                else profile.positions[:size].to_pylist(),
                "value": profile.values[:size].tolist(),
                "weight": [None] * size if profile.weights is None else profile.weights[:size].tolist(),
            }
            records += [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return records


def _take_in(result: Inspection, found: Any) -> None:
    if isinstance(found, Columns):
        first = found.rows[0] if found.rows else [""] * len(found.names)
        result.columns = [
            Column(at + 1, name, holds="number" if at in found.numeric else None, example=first[at] or None)
            for at, name in enumerate(found.names)
        ]
    elif isinstance(found, Description):
        _take_description(result, found)
    else:
        if isinstance(found, DelimitedReader):
            _take_description(result, found.description)
            assert result.text
            result.text.decimal = found.decimal
            result.text.footer = None if found.footer is None else _lines(found.footer)
        elif isinstance(found, RowsReader):
            header = _lines([found.header] if found.header else [])
            result.text = TextForm(
                _delimiter(found.delimiter), header, found.line, found.decimal, True, footer=[]
            )
        _take_plan(result, found.plan)
        result.notes = list(found.notes)


def _lines(rows: Sequence[Record]) -> list[Line]:
    return [Line(row.line, repair(row.text)) for row in rows]


def _delimiter(delimiter: str) -> str | None:
    return None if delimiter == NO_DELIMITER else delimiter


def _take_description(result: Inspection, found: Description) -> None:
    result.format = "tsv" if found.delimiter in "\t" + BLANKS else "csv"
    result.text = TextForm(
        _delimiter(found.delimiter),
        _lines(found.header),
        found.rows[0].line,
        preamble=found.preamble[:_MOST_LINES],
    )
    table = found.table
    result.columns = [
        Column(
            number=at + 1,
            name=repair(found.names[at]) if found.names else None,
            holds=form.kind,
            unit=str(form.unit) or None,
            example=next((repair(row[at]) for row in table if row[at]), None),
        )
        for at, form in enumerate(found.formats)
    ]
    result.notes = [*title_notes(found.titles), *found.notes]


def _take_plan(result: Inspection, plan: Plan) -> None:
    result.format, result.kind = plan.format, "track" if plan.is_track else "table"
    result.producer, result.sample, result.coordinates = plan.producer, plan.sample, plan.coordinate_base
    result.missing_codes = list(plan.missing_codes)
    result.columns = result.columns or [Column(at + 1, name) for at, name in enumerate(plan.names)]
    for index in plan.groups:
        result.columns[index].roles.append("chromosome" if plan.is_track else "group")
    for role, index in plan.roles.items():
        result.columns[index].roles.append(role)
