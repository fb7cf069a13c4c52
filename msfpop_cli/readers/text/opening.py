"""Reads the start of a text file, and opens it as a wig or as delimited rows."""

import re
from functools import partial

from msfpop_cli._core.text_scan import survey, whole_records
from msfpop_cli.common.read_options import COLUMN_OPTIONS, ReadOptions, refuse_options
from msfpop_cli.errors import DataError
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Reader
from msfpop_cli.readers.streams.blocks import line_too_long
from msfpop_cli.readers.streams.encoding import open_text
from msfpop_cli.readers.streams.raw import RawInput, read_up_to
from msfpop_cli.readers.text.head import TextInput
from msfpop_cli.readers.tracks.wig import WigReader, is_wig

_LEAST_HEAD_LINES = 8
_CONTENT_LINE = re.compile(rb"[\r\n][ \t]*[^#\s]")


def open_text_reader(raw: RawInput, options: ReadOptions) -> Reader:
    refuse_options(raw.name, "text", options, ("sheet",))
    source = TextInput(raw.name, partial(open_text, raw, options.encoding), raw.meter.tick)
    text, is_whole = _read_head(source)
    if options.input_format == "wig" or (options.input_format is None and is_wig(text, options)):
        refuse_options(raw.name, "a wig", options, ("delimiter", "decimal", "header", *COLUMN_OPTIONS))
        return WigReader(raw, options)
    from msfpop_cli.readers.text.delimited import DelimitedReader

    return DelimitedReader(source, options, text, is_whole, None)


def open_table(source: TextInput, options: ReadOptions, format: str) -> Reader:
    from msfpop_cli.readers.text.delimited import DelimitedReader

    return DelimitedReader(source, options, *_read_head(source), format)


def _read_head(raw: TextInput) -> tuple[str, bool]:
    """Whole lines from the start, enough to tell the form by, and whether they are all there is."""
    stream, data, size = raw.open(), b"", limits.HEAD_BYTES
    while True:
        more = read_up_to(stream, size)
        data += more
        if data.count(0, 0, 4096) > 8 or data.startswith(b"\0"):
            raise DataError(
                "this is binary data of no known format; if it is text, give --encoding", raw.name
            )
        is_whole = len(more) < size
        end = whole_records(data, 0, False)[0]
        if len(data) - end > limits.MAX_LINE_BYTES + 1:
            raise line_too_long(raw.name, survey(data[:end])[0] + 1)
        enough = any(count > _LEAST_HEAD_LINES for count, _ in enumerate(_CONTENT_LINE.finditer(data)))
        if is_whole or enough or len(data) > 4 * limits.MAX_LINE_BYTES:
            return data[: None if is_whole else end].decode("utf-8", "surrogateescape"), is_whole
        size = min(len(data), limits.MAX_LINE_BYTES // 4 + 1)
