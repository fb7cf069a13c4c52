"""Text as rows of cells, and rows of cells as a table."""

import io
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Reader
from msfpop_cli.readers.numbers import Missing, is_number
from msfpop_cli.readers.streams.encoding import LEGACY_NOTE, open_text, repair
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.raw import RawInput, read_up_to
from msfpop_cli.readers.streams.records import BLANKS, NO_DELIMITER, Record, split_records
from msfpop_cli.readers.text.describing.delimiter import content_records, find_delimiter
from msfpop_cli.readers.text.describing.head import TextInput, read_head
from msfpop_cli.readers.text.opening import open_table

Cell = str | int | float | None


class Cells(NamedTuple):
    rows: list[Record]  # comments too, but no empty lines
    delimiter: str
    notes: list[Note]


def read_cells(path: str | None, encoding: str | None = None) -> Cells:
    """A short table of words, such as a manifest. Spaces separate nothing, since paths may hold them."""
    with RawInput(path, Meter(None)) as raw:
        data = read_up_to(open_text(raw, encoding), limits.MAX_SHORT_TABLE_BYTES + 1)
    if len(data) > limits.MAX_SHORT_TABLE_BYTES:
        raise DataError(f"it is longer than the limit of {limits.MAX_SHORT_TABLE_BYTES:,} bytes", raw.name)
    undecoded = data.decode("utf-8", "surrogateescape")
    text = repair(undecoded)
    delimiter = _word_delimiter(text)
    return Cells(list(split_records(text, delimiter)), delimiter, [LEGACY_NOTE] * (text != undecoded))


def _word_delimiter(text: str) -> str:
    if any(len(row.cells) > 1 for row in content_records(text, "\t", limits.SAMPLE_ROWS)):
        return "\t"
    delimiter = find_delimiter(text.replace(" ", ""), None, Missing(()))
    first = content_records(text, delimiter, 1)
    return delimiter if delimiter != BLANKS and first and len(first[0].cells) > 1 else NO_DELIMITER


def open_cells(
    name: str, rows: Iterable[Iterable[Cell]], options: ReadOptions, format: str, tick: Callable[[], None]
) -> Reader:
    """Reads a sheet as its CSV export would be read. Row N is line N, so a line end in a cell is a space."""
    decimal, data = options.decimal or ".", io.BytesIO()
    is_below_header = False
    for count, row in enumerate(rows):
        cells = [_spelled(cell, decimal) for cell in row]
        if is_below_header and cells and cells[0].startswith("# ") and any(map(is_number, cells[1:])):
            cells[0] = f'"{cells[0]}"'  # nobody comments a row out in a sheet
        is_below_header = is_below_header or (len(cells) > 1 and all(cells[:2]) and cells[0][0] != "#")
        data.write("\t".join(cells).encode("utf-8", "replace") + b"\n")
        if not count % 4096:
            tick()
    text = data.getvalue()
    source = TextInput(name, lambda: io.BytesIO(text), tick)  # type: ignore[arg-type,return-value]
    return open_table(source, read_head(source), replace(options, delimiter="\t", decimal=decimal), format)


def _spelled(cell: Cell, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = " ".join(cell.splitlines())
    return '"' + text.replace('"', '""') + '"' if '"' in text or "\t" in text else text
