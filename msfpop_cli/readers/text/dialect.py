"""How one text file is written."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from msfpop_cli.common.row_count import RowCount
from msfpop_cli.errors import Note
from msfpop_cli.readers.numbers import Missing
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.text.describing.units import Unit


@dataclass(frozen=True)
class Dialect:
    name: str
    plan: Plan
    delimiter: str
    decimal: str | None  # None while only whole numbers were seen
    decimal_is_open: bool
    width: int  # of most rows; the header may name more columns
    least_width: int  # without the remarks and empty columns that a row may leave out
    missing: Missing
    whole_positions: bool  # --position is read as integers, not as text
    hash_rows: bool  # a line that starts with "#" may be a row
    units: dict[str, Unit]  # by role
    split_column: int | None  # its numbers hold commas, and were written without quotes
    keep_empty_lines: bool
    header: list[str] | None  # to know it again where files were joined


class Parsed(NamedTuple):
    """The rows of one block."""

    columns: dict[str, Any]
    group_texts: list[pa.Array]
    rows: RowCount  # those in the text, and those of them that were skipped
    lines: list[int] | None = None  # known only to the tolerant parser
    notes: tuple[Note, ...] = ()


class Revision(Exception):
    """A block shows that the dialect was wrong in these fields."""

    def __init__(self, note: Note | None = None, **fields: Any) -> None:
        self.note, self.fields = note, fields
