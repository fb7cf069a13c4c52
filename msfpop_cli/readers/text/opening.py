"""Opens a text as a wig, as delimited rows, or as a profile in each row."""

from functools import partial

from msfpop_cli.common.read_options import COLUMN_OPTIONS, TEXT_OPTIONS, ReadOptions, refuse_options
from msfpop_cli.errors import Note
from msfpop_cli.readers.batch import Reader
from msfpop_cli.readers.columns import telling
from msfpop_cli.readers.plan import TRACK_FORMATS
from msfpop_cli.readers.streams.encoding import open_text
from msfpop_cli.readers.streams.raw import RawInput
from msfpop_cli.readers.text.describing.description import Description, describe
from msfpop_cli.readers.text.describing.head import Head, TextInput, read_head
from msfpop_cli.readers.tracks.wig import WigReader, is_wig

_LEAST_LONE_VALUES = 5


def open_text_reader(raw: RawInput, options: ReadOptions) -> Reader:
    refuse_options(raw.name, "text", options, ("sheet",))
    source = TextInput(raw.name, partial(open_text, raw, options.encoding), raw.meter.tick)
    head = read_head(source)
    if options.input_format == "wig" or (options.input_format is None and is_wig(head.text, options)):
        refused = tuple(name for name in TEXT_OPTIONS + COLUMN_OPTIONS if name != "encoding")
        refuse_options(raw.name, "a wig", options, refused)
        return WigReader(raw, options)
    return open_table(source, head, options)


def open_table(source: TextInput, head: Head, options: ReadOptions, format: str | None = None) -> Reader:
    found = None if options.in_rows else describe(head, options, source.name)
    if found and not _is_one_series(found, options):
        from msfpop_cli.readers.text.delimited import DelimitedReader

        with telling(found):
            return DelimitedReader(source, found, options, format)
    from msfpop_cli.readers.text.in_rows import RowsReader

    reader = RowsReader(source, head, options, format)
    if found:
        reader.notes.append(Note("in rows", f"read the one row, on line {reader.line}, as a profile"))
    return reader


def _is_one_series(found: Description, options: ReadOptions) -> bool:
    """A lone row of numbers, which as a table would be many columns of one value."""
    asked = (
        options.group
        or options.columns
        or options.baf
        or any((options.column, options.weights, options.position, options.row_names))
    )
    if asked or options.input_format in TRACK_FORMATS or found.has_track_line or found.names:
        return False
    numbers = found.body.numeric
    return found.is_whole and len(found.rows) == 1 and len(numbers) >= _LEAST_LONE_VALUES and numbers[0] == 0
