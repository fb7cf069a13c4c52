"""Tells JSON Lines from an array and from one object, and opens each as records."""

import json
import re
from collections.abc import Iterator
from typing import Any

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Origin
from msfpop_cli.readers.json.layouts import find_table
from msfpop_cli.readers.json.parsing import Parser, Records
from msfpop_cli.readers.json.records import RecordStore
from msfpop_cli.readers.streams.encoding import open_text
from msfpop_cli.readers.streams.raw import RawInput


def open_json(raw: RawInput, head: str, options: ReadOptions) -> RecordStore:
    """`head` is the start of the text, without leading blanks and comments."""

    def parser() -> Parser:
        return Parser(open_text(raw, options.encoding), raw.name)

    if options.input_format != "jsonl" and not _holds_several(head):
        if head.startswith("["):
            return RecordStore(raw.name, "json", lambda _: parser().items(), options)
        document, is_alone = parser().document()
        if is_alone and not isinstance(document, dict):
            raise DataError("expected a JSON array or object", raw.name)
        if is_alone:
            return _open_object(raw, document, options)
    return RecordStore(raw.name, "jsonl", lambda shortcut: parser().values(shortcut), options)


def rows_of_cells(raw: RawInput, head: str, options: ReadOptions) -> Iterator[list[Any]]:
    """For --in-rows: the lists of an array, or one after another."""
    parser = Parser(open_text(raw, options.encoding), raw.name)
    is_array = options.input_format != "jsonl" and head.startswith("[") and not _holds_several(head)
    for block in parser.items() if is_array else parser.values():
        for row, record in enumerate(block.values):
            if not isinstance(record, list):
                raise block.origin.fault(row, "--in-rows needs a list of numbers for each profile")
            yield ["NA" if cell is None else cell for cell in record]


def _holds_several(head: str) -> bool:
    try:
        return bool(re.match(r'\s*[][{"0-9n-]', head[json.JSONDecoder().raw_decode(head)[1] :]))
    except (ValueError, RecursionError):
        return False


def _open_object(raw: RawInput, document: dict[str, object], options: ReadOptions) -> RecordStore:
    table, notes = find_table(document, raw.name)

    def blocks(_: object) -> Iterator[Records]:
        for first in range(0, len(table.records), limits.BATCH_ROWS):
            raw.meter.tick()
            origin = Origin(raw.name, "record", (first + 1).__add__)
            yield Records(table.records[first : first + limits.BATCH_ROWS], origin)

    store = RecordStore(raw.name, "json", blocks, options, table.names)
    store.indexes, store.notes = table.indexes, notes
    return store
