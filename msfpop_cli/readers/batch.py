"""Rows on their way from a parser to profiles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pyarrow as pa

from msfpop_cli.common import model
from msfpop_cli.common.bundle import Mask
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.arrow import from_numbers
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.plan import Plan


class StartOver(Exception):
    """Something was learnt that holds for the whole input, so the scan has to begin again."""

    def __init__(self, adapt: Callable[[], None]) -> None:
        self.adapt = adapt


@dataclass(frozen=True)
class Origin:
    """Where the rows of a batch stand in their file."""

    name: str
    unit: str  # "line", or "row" in a binary file
    number_of: Callable[[int], int]

    def place(self, row: int) -> str:
        return f"{self.unit} {self.number_of(row)}"

    def fault(self, row: int, problem: str) -> DataError:
        if self.unit == "line":
            return DataError(problem, self.name, self.number_of(row))
        return DataError(problem, f"{self.name}, {self.place(row)}")


@dataclass
class Batch:
    """Columns by role. Text is held in Arrow arrays, and numbers in numpy arrays.

    value, weight, depth: floats, NaN where missing. start, end: integers. position: integers or text.
    gene: text. code: the number of the row's group, counted in order of first appearance.
    Screening adds "usable", a mask, and the keys of assembly/ordering.py.
    """

    columns: dict[str, Any]
    origin: Origin
    notes: list[Note] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def where(self, kept: Mask) -> "Batch":
        columns = {
            role: column.take(from_numbers(np.flatnonzero(kept)))
            if isinstance(column, pa.Array)
            else column[kept]
            for role, column in self.columns.items()
        }
        origin = self.origin
        return Batch(
            columns, replace(origin, number_of=lambda row: origin.number_of(int(np.flatnonzero(kept)[row])))
        )

    def place(self, row: int, input_name: str) -> str:
        """For a note. A file is named if it is only a part of the input."""
        origin = self.origin
        return origin.place(row) + (f" of {origin.name}" if origin.name != input_name else "")

    def refuse(self, faulty: Any, problem: Callable[[int], str]) -> None:
        """Raises for the first row that the mask marks."""
        if faulty.any():
            row = int(np.argmax(faulty))
            raise self.origin.fault(row, problem(row))


def joined(parts: list[Any]) -> Any:
    """Of one column."""
    if len(parts) == 1:
        return parts[0]
    if isinstance(parts[0], pa.Array):
        return pa.concat_arrays([part.cast(parts[0].type) for part in parts])
    return np.concatenate(parts)


class Reader(Protocol):
    """One format's parser."""

    plan: Plan
    notes: list[Note]  # of opening

    @property
    def count(self) -> RowCount | None:
        """After a pass: the rows in the input and those skipped, if known otherwise than from the batches."""

    def batches(self, groups: Groups) -> Iterator[Batch]: ...


@runtime_checkable
class SelectiveReader(Protocol):
    """May be able to read some samples at no cost for the others."""

    samples_a_pass: int

    def batches(self, groups: Groups, value_roles: Sequence[str]) -> Iterator[Batch]: ...


def too_many_values(name: str) -> DataError:
    problem = f"a profile may hold at most {model.MAX_VALUES:,} values"
    return DataError(f"{problem}; split it with --group or --region, or average it with --bin-size", name)
