"""What a format of typed columns has to offer: a schema, and Arrow arrays some rows at a time."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa

from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Origin
from msfpop_cli.readers.plan import Plan


class Chunk(NamedTuple):
    arrays: dict[int, pa.Array]  # by the column's place in the schema; never empty
    origin: Origin


class Store(ABC):
    format: str
    name: str
    schema: pa.Schema
    has_header = True  # otherwise the names are the numbers from 1
    reads_columns_apart = False  # at no cost for the others
    rows = 0  # if they are known without reading them
    indexes: Collection[str] = ()  # the columns that label the rows
    hint = ""  # ends the message when the value column is not clear
    notes: Sequence[Note] = ()

    @abstractmethod
    def read(self, columns: Sequence[int], size: int) -> Generator[Chunk, None, None]:
        """`size` is the number of rows wanted at a time."""

    def count_rows(self) -> int:
        return self.rows

    def prepare(self, plan: Plan) -> None:  # noqa: B027 (most need not know)
        """Told what the columns will serve as, once that is settled."""


def from_row(name: str, first: int) -> Origin:
    """`first` counts from 0."""
    return Origin(name, "row", (first + 1).__add__)


def check_width(name: str, count: int) -> None:
    if count > limits.MAX_COLUMNS:
        raise DataError(f"{count:,} columns are more than the limit of {limits.MAX_COLUMNS:,}", name)


def damage(name: str, kind: str, detail: str) -> DataError:
    return DataError(f"the {kind} data is truncated or damaged ({detail}); copy it again", name)


@contextlib.contextmanager
def explained(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise damage(name, kind, str(error).strip().partition("\n")[0]) from error
