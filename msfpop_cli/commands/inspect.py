"""`msfpop inspect`: how an input would be read."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from msfpop_cli.commands import options
from msfpop_cli.commands.checks import check_files
from msfpop_cli.commands.options.reading import input_options, track_options
from msfpop_cli.common.note_tally import counted
from msfpop_cli.writers.destination import open_output
from msfpop_cli.writers.escaping import printable

if TYPE_CHECKING:
    from msfpop_cli.readers.inspection import Column, Inspection, Line, TextForm

_DELIMITERS = {None: "none", "\t": "tab", " ": "blanks", ",": "comma", ";": "semicolon", "|": "bar"}
_DECIMALS = {".": "point", ",": "comma"}
_WITHOUT_DELIMITERS = ("excel", "json")  # their rows of cells are described as a text is
_MOST_COLUMNS = 40
_WIDEST = 72


@click.command("inspect", cls=options.SectionedCommand, short_help="Show how an input would be read.")
@click.argument("source", metavar="[INPUT]", required=False, type=options.FILE)
@input_options
@track_options
@options.section(
    "Output",
    options.format_option(("text", "json"), "text"),
    options.option("--head", "N", "Show the first N values. [default: 10]", type=int, default=10),
)
def inspect_command(source: str | None, format: str | None, head: int, **settings: Any) -> None:
    """Show how INPUT would be read: its form, the role of each column, any notes, and its first values.

    Nothing is segmented, and only the start of a large input is read. If the input would be refused,
    what was found is shown all the same, and the exit status is that of the refusal.

    \b
    msfpop inspect export.csv
    msfpop inspect export.csv -c sales --position date --format json
    """
    check_files(source, None, "text", None)

    from msfpop_cli.readers.inspection import inspect

    found = inspect("-" if source is None else source, head=head, **settings)
    lines = (
        [json.dumps(found.to_dict(), allow_nan=False)] if format == "json" else map(printable, _report(found))
    )
    with open_output(None) as stream:
        stream.write("".join(line.rstrip() + "\n" for line in lines).encode())
    if found.error:
        raise found.error


def _report(found: "Inspection") -> Iterator[str]:
    yield from _aligned([(label, text) for label, text in _facts(found) if text], widest=None)
    yield ""
    yield from _columns(found.columns)
    if found.notes:
        yield ""
        yield from (f"{'warning' if note.warning else 'note'}: {note.text}" for note in found.notes)
    if found.values:
        yield ""
        yield from _values(found)


def _facts(found: "Inspection") -> Iterator[tuple[str, str | None]]:
    yield "input", found.source
    yield "format", ", a ".join(filter(None, [found.format, found.kind]))
    yield "written by", found.producer
    yield "sample", found.sample
    if found.coordinates is not None:
        yield "coordinates", f"{found.coordinates}-based in the file; 0-based and half-open below"
    yield "missing code", ", ".join(f"{code:g}" for code in found.missing_codes)
    if found.text and found.format not in _WITHOUT_DELIMITERS:
        yield "delimiter", _DELIMITERS.get(found.text.delimiter, found.text.delimiter)
        yield "decimal mark", _DECIMALS.get(found.text.decimal or "")
    if found.text:
        yield from _form(found.text)
    if not found.error:
        rows = counted(found.rows_checked, "value" if found.text and found.text.in_rows else "row")
        yield "checked", f"all of it, {rows}" if found.is_complete else f"the first {rows}"
        yield "rows", str(found.rows or "")


def _form(text: "TextForm") -> Iterator[tuple[str, str | None]]:
    for at, line in enumerate(text.preamble):
        yield "" if at else "preamble", _cut(line)
    yield from _numbered("header", text.header)
    yield "data", f"from line {text.first_data_line:,}{', a profile in each row' * text.in_rows}"
    yield from [("footer", "not reached")] if text.footer is None else _numbered("footer", text.footer)


def _numbered(label: str, lines: Sequence["Line"]) -> list[tuple[str, str]]:
    shown = [f"line {line.number:,}: {_cut(line.text)}" for line in lines] or ["none"]
    return [("" if at else label, text) for at, text in enumerate(shown)]


def _columns(columns: Sequence["Column"]) -> Iterator[str]:
    shown = [column for column in columns if column.number <= _MOST_COLUMNS or column.roles]
    yield from _table(
        {
            "column": [column.number for column in shown],
            "name": [column.name for column in shown],
            "role": [", ".join(column.roles) for column in shown],
            "holds": [column.holds for column in shown],
            "unit": [column.unit for column in shown],
            "example": [column.example for column in shown],
        }
    )
    if len(shown) < len(columns):
        yield f"and {len(columns) - len(shown):,} more"


def _values(found: "Inspection") -> Iterator[str]:
    columns = {name: [record[name] for record in found.values] for name in found.values[0]}
    groups = [", ".join(group) for group in columns.pop("group")]
    return _table({"chrom" if found.kind == "track" else "group": groups, **columns})


def _table(columns: dict[str, list[Any]]) -> Iterator[str]:
    """Without the columns that are empty."""
    texts = [
        [name, *("" if cell is None else str(cell) for cell in cells)] for name, cells in columns.items()
    ]
    return _aligned(list(zip(*(column for column in texts if any(column[1:])), strict=True)), _WIDEST // 2)


def _aligned(rows: Sequence[Sequence[str]], widest: int | None) -> Iterator[str]:
    cells = [[printable(_cut(cell, widest) if widest else cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)) for row in cells)


def _cut(text: str, widest: int = _WIDEST) -> str:
    return text if len(text) <= widest else text[:widest] + "..."
