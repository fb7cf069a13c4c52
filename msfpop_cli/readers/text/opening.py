"""Opens a text as a wig, as delimited rows, or as a profile in each row."""

from functools import partial

from msfpop_cli.common.read_options import COLUMN_OPTIONS, TEXT_OPTIONS, ReadOptions, refuse_options
from msfpop_cli.errors import Note
from msfpop_cli.readers.batch import Reader
from msfpop_cli.readers.columns import telling
from msfpop_cli.readers.streams.encoding import open_text
from msfpop_cli.readers.streams.raw import RawInput
from msfpop_cli.readers.text.describing.head import Head, TextInput, read_head
from msfpop_cli.readers.tracks.wig import WigReader, is_wig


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
    from msfpop_cli.readers.text.delimited import DelimitedReader
    from msfpop_cli.readers.text.describing.description import describe
    from msfpop_cli.readers.text.in_rows import RowsReader, is_one_series

    if options.in_rows:
        return RowsReader(source, head, options, format)
    found = describe(head, options, source.name)
    if is_one_series(found, options):
        reader = RowsReader(source, head, options, format)
        reader.notes.append(Note("in rows", f"read the one row, on line {reader.line}, as a profile"))
        return reader
    with telling(found):
        return DelimitedReader(source, found, options, format)
