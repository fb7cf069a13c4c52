"""Chooses the reader for an input by its first bytes, and refuses options that it cannot honour."""

import contextlib
import io
import os
import re
from dataclasses import replace
from typing import IO, TYPE_CHECKING

from msfpop_cli.common.read_options import COLUMN_OPTIONS, TEXT_OPTIONS, ReadOptions, refuse_options
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Reader
from msfpop_cli.readers.streams.compression import open_bytes
from msfpop_cli.readers.streams.encoding import open_text
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.raw import Cursor, RawInput, read_up_to
from msfpop_cli.readers.streams.steadiness import unchanged
from msfpop_cli.readers.tracks import bigwig
from msfpop_cli.readers.tracks.region import Region

if TYPE_CHECKING:
    from msfpop_cli.readers.columnar.store import Store

_MAGIC = {
    "parquet": rb"PAR1(?![\t\r\n -~]{4})",  # PAR1 is also a region of chromosome X
    "bigwig": b"|".join(map(re.escape, bigwig.MAGICS)),
    "excel": rb"PK\x03\x04|\xd0\xcf\x11\xe0",
    # A stream starts with a mark, the length of its schema and a short offset; before 2019, without the mark.
    "arrow": rb"ARROW1\0\0|FEA1(?![\t\r\n -~]{4})|\xff{4}...\0|[^\0]..\0\x10\0{5}\x0a\0",
    "npy": rb"\x93NUMPY",
}
_COVERAGE = "make a coverage track of it with mosdepth or samtools depth"
_FOREIGN = {
    rb"BAM\x01": f"a BAM file; {_COVERAGE}",
    rb"CRAM[\x02\x03]": f"a CRAM file; {_COVERAGE}",
    rb"\xeb\xf2\x89\x87": "a bigBed file; convert it with bigBedToBed",
    rb".{257}ustar(\0|  \0)": "a tar archive; unpack it, or pipe one file with `tar -xOf ARCHIVE FILE`",
    rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07": "an archive; unpack it",
    rb"\x89HDF\r\n": "an HDF5 file; save the table as Parquet, or the array as .npy",
    rb"SQLite format 3\0": "an SQLite database; export the table as CSV",
    rb"\x80[\x04\x05]\x95": "a pickle, which could run code and is never loaded; save it as Parquet or .npy",
}
_JSON = re.compile(
    r'\{\s*("(\\.|[^"\\])*"\s*:|\})|'
    # Text may start with a bracket too: [Header] in Illumina's reports, [1] and [0,10) in R's tables.
    r'(?!\[[^][{"\r\n)]*[])][ \t,;]*[^\s[])'
    r'\[\s*([{["]|\]\s*\Z|(null|true|false|NaN|-?[0-9][-+.0-9eE]*)\s*[],])'
)
_COMMENTS = re.compile(r"(?:\s++|(?:#|//|```)[^\r\n]*+)*+")
_KINDS = {"parquet": "Parquet", "arrow": "Arrow", "npy": "a numpy array", "json": "JSON", "jsonl": "JSON"}
_READ_AS = ("tsv", "bedgraph", "bed", "depth", "cnr")  # these say what the columns are, in any container


def open_reader(
    path: str | None, options: ReadOptions, region: Region | None, meter: Meter, cleanup: contextlib.ExitStack
) -> tuple[str, Reader]:
    if path is not None and os.path.isdir(path):
        from msfpop_cli.readers.columnar.parquet import ParquetStore, folder_parts, watch_folder

        parts = folder_parts(path)
        cleanup.enter_context(unchanged(path, watch_folder(path, parts)))
        _check_options(path, "parquet", options)
        return path, _columnar(ParquetStore(path, parts, meter), options)
    raw = cleanup.enter_context(RawInput(path, meter))
    found = binary_format(raw)
    if found is None:
        return raw.name, _open_text(raw, options)
    if found == "npy" and options.in_rows:
        return raw.name, _open_matrix_in_rows(raw, options)
    _check_options(raw.name, found, options)
    if found == "bigwig":
        return raw.name, bigwig.BigWigReader(seekable(raw), raw.name, region)
    if found == "excel":
        return raw.name, _open_workbook(raw, options)
    return raw.name, _columnar(_open_store(raw, found), options)


def binary_format(raw: RawInput) -> str | None:
    start = read_up_to(open_bytes(raw), 512)
    for magic, what in _FOREIGN.items():
        if re.match(magic, start, re.DOTALL):
            raise DataError(f"this is {what}", raw.name)
    return next((name for name, magic in _MAGIC.items() if re.match(magic, start, re.DOTALL)), None)


def _check_options(name: str, found: str, options: ReadOptions) -> None:
    if options.input_format not in (None, found, *(() if found == "bigwig" else _READ_AS)):
        raise UsageError(f"{name} is {found}, not {options.input_format}; leave --input-format out")
    if found == "excel":
        refuse_options(name, "a workbook", options, ("delimiter", "encoding"))
    elif found == "bigwig":
        refuse_options(name, "a bigWig", options, (*TEXT_OPTIONS, *COLUMN_OPTIONS, "sheet"))
    else:
        refuse_options(name, _KINDS[found], options, (*TEXT_OPTIONS, "sheet"))


def _open_text(raw: RawInput, options: ReadOptions) -> Reader:
    given = options.input_format
    if given in _MAGIC:
        raise DataError(f"this is not {given}: it starts with {read_up_to(open_bytes(raw), 8)!r}", raw.name)
    head = read_up_to(open_text(raw, options.encoding), limits.HEAD_BYTES).decode(errors="replace")
    head = _COMMENTS.sub("", head, count=1)
    is_json = given in (None, *_READ_AS) and options.delimiter is None and _JSON.match(head)
    if given not in ("json", "jsonl") and not is_json:
        from msfpop_cli.readers.text.opening import open_text_reader

        return open_text_reader(raw, options)
    from msfpop_cli.readers.json.opening import open_json, rows_of_cells
    from msfpop_cli.readers.text.cells import open_cells

    _check_options(
        raw.name, "jsonl" if given == "jsonl" else "json", replace(options, encoding=None, in_rows=False)
    )
    if options.in_rows:
        rows = rows_of_cells(raw, head, options)
        return open_cells(raw.name, rows, replace(_undeclared(options), header=False), "json", raw.meter.tick)
    return _columnar(open_json(raw, head, options), options)


def _open_store(raw: RawInput, found: str) -> "Store":
    if found == "npy":
        from msfpop_cli.readers.columnar.npy import NpyStore

        return NpyStore(raw)
    file = seekable(raw)
    if found == "arrow":
        from msfpop_cli.readers.columnar.ipc import IpcStore, convert_first_feather

        if read_up_to(open_bytes(raw), 4) == b"FEA1":
            file = convert_first_feather(raw.name, file, raw.temporary_file())
        return IpcStore(raw.name, file, raw.meter)
    from msfpop_cli.readers.columnar.parquet import ParquetStore, Part

    part = Part(raw.name, _plain_path(raw) or file, os.fstat(file.fileno()), {})
    return ParquetStore(raw.name, [part], raw.meter)


def _open_matrix_in_rows(raw: RawInput, options: ReadOptions) -> Reader:
    from msfpop_cli.readers.columnar.npy import NpyRowsStore

    _check_options(raw.name, "npy", replace(options, in_rows=False))
    refuse_options(raw.name, "read with --in-rows", options, COLUMN_OPTIONS)
    return _columnar(NpyRowsStore(raw), replace(options, group=("row",)))


def _columnar(store: "Store", options: ReadOptions) -> Reader:
    from msfpop_cli.readers.columnar.reader import ColumnarReader

    return ColumnarReader(store, _undeclared(options))


def _open_workbook(raw: RawInput, options: ReadOptions) -> Reader:
    from msfpop_cli.readers.text.cells import open_cells
    from msfpop_cli.readers.workbooks.archive import MAX_WORKBOOK_BYTES
    from msfpop_cli.readers.workbooks.sheets import open_sheet

    file = seekable(raw, MAX_WORKBOOK_BYTES + 1)
    with contextlib.ExitStack() as cleanup:
        sheet = open_sheet(file, raw.name, options.sheet, raw.meter.tick, cleanup)
        reader = open_cells(
            sheet.name, sheet.rows, replace(_undeclared(options), sheet=None), "excel", raw.meter.tick
        )
    reader.notes[:0] = sheet.notes
    return reader


def _undeclared(options: ReadOptions) -> ReadOptions:
    """Naming the container leaves it to the columns whether they are a table or a track."""
    return options if options.input_format in _READ_AS else replace(options, input_format=None)


def _plain_path(raw: RawInput) -> str | None:
    return raw.path if raw.size is not None and isinstance(open_bytes(raw), Cursor) else None


def seekable(raw: RawInput, most: int | None = None) -> IO[bytes]:
    """For formats with an index at the end: the file, or a copy of at most so many bytes of what it packs."""
    if path := _plain_path(raw):
        return raw.reopen(path)
    stream, copy, size = open_bytes(raw), raw.temporary_file(), 0
    raw.stop_keeping()
    writer = io.BufferedWriter(copy)  # it repeats short writes
    try:
        while (most is None or size < most) and (data := stream.read(1 << 20)):
            size += writer.write(data)
    finally:
        writer.detach()
    return copy
