"""Chooses the reader for an input by its first bytes, and refuses options that it cannot honour."""

import contextlib
import io
import os
import re
import shutil
from typing import IO

from msfpop_cli.common.read_options import COLUMN_OPTIONS, TEXT_OPTIONS, ReadOptions, refuse_options
from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.batch import Reader
from msfpop_cli.readers.streams.compression import open_bytes
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.raw import Cursor, RawInput, read_up_to
from msfpop_cli.readers.text.opening import open_text_reader
from msfpop_cli.readers.tracks import bigwig
from msfpop_cli.readers.tracks.region import Region

_FOREIGN = {
    b"PK\x03\x04": "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"BAM\x01": "a BAM file; make a coverage track of it with mosdepth or samtools depth",
    b"CRAM\x02": "a CRAM file; make a coverage track of it with mosdepth or samtools depth",
    b"CRAM\x03": "a CRAM file; make a coverage track of it with mosdepth or samtools depth",
    b"\xeb\xf2\x89\x87": "a bigBed file; convert it with bigBedToBed",
    b"ARROW1": "an Arrow file; save it as Parquet",
    b"\x93NUMPY": "a numpy file; pass the array to msfpop_cli.segment, or save it as text",
}
_PARQUET = re.compile(rb"PAR1(?![\t\r\n -~]{4})")  # PAR1 is also a region of chromosome X


def _require_format(name: str, found: str, options: ReadOptions) -> None:
    if options.input_format not in (None, found):
        raise UsageError(f"{name} is {found}, not {options.input_format}; leave --input-format out")


def open_reader(
    path: str | None, options: ReadOptions, region: Region | None, meter: Meter, cleanup: contextlib.ExitStack
) -> tuple[str, Reader]:
    if path is not None and os.path.isdir(path):
        return path, _open_parquet(path, None, options, meter)
    raw = cleanup.enter_context(contextlib.closing(RawInput(path, meter)))
    name, stream = raw.name, open_bytes(raw)
    magic = read_up_to(stream, 8)
    plain_path = path if raw.size is not None and isinstance(stream, Cursor) else None
    if _PARQUET.match(magic):
        return name, _open_parquet(name, plain_path or _seekable_copy(raw), options, meter)
    if magic.startswith(bigwig.MAGICS):
        _require_format(name, "bigwig", options)
        refuse_options(name, "a bigWig", options, TEXT_OPTIONS + COLUMN_OPTIONS)
        file = cleanup.enter_context(open(plain_path, "rb")) if plain_path else _seekable_copy(raw)  # noqa: SIM115
        return name, bigwig.BigWigReader(file, name, region)
    for start, what in _FOREIGN.items():
        if magic.startswith(start):
            raise DataError(f"this is {what}", name)
    if options.input_format in ("parquet", "bigwig"):
        raise DataError(f"this is not {options.input_format}: it starts with {magic!r}", name)
    return name, open_text_reader(raw, options)


def _open_parquet(name: str, file: str | IO[bytes] | None, options: ReadOptions, meter: Meter) -> Reader:
    from msfpop_cli.readers.columnar.parquet import ParquetReader, Part, folder_parts

    if file is None:
        parts = folder_parts(name)
    else:
        parts = [Part(name, file, os.stat(file if isinstance(file, str) else file.fileno()).st_size, {})]
    _require_format(name, "parquet", options)
    refuse_options(name, "Parquet", options, TEXT_OPTIONS)
    return ParquetReader(name, parts, options, meter)


def _seekable_copy(raw: RawInput) -> IO[bytes]:
    """Parquet and bigWig keep their index at the end."""
    raw.stop_keeping()
    copy = raw.temporary_file()
    writer = io.BufferedWriter(copy)  # it repeats short writes
    try:
        shutil.copyfileobj(open_bytes(raw), writer, 1 << 20)
    finally:
        writer.detach()
    return copy
