"""Reads a list of inputs: a path a line, or a table with a column of paths and perhaps one of samples."""

import os
import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from itertools import takewhile

from msfpop_cli.batch.inputs import Input, absolute
from msfpop_cli.errors import DataError, Note, UsageError
from msfpop_cli.readers.detection import binary_format, seekable
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.raw import RawInput
from msfpop_cli.readers.streams.records import NO_DELIMITER, Record, is_comment, split_records
from msfpop_cli.readers.text.cells import read_cells
from msfpop_cli.readers.workbooks.sheets import open_sheet

_PATH_HEADING = re.compile(r"(input|data|full)?(path|file|filename|filepath|input)s?")
_SAMPLE_HEADINGS = ("sample", "samplename", "sampleid", "samples", "name", "id")  # the likeliest first


class _Folder:
    """A relative path is looked for beside the manifest, and then in the working folder."""

    def __init__(self, manifest: str) -> None:
        self._beside = os.path.dirname(manifest)

    def find(self, given: str) -> str | None:
        spellings = [given]
        for encoding in () if given.isascii() else ("utf-8", "cp1252"):  # a file's name is bytes
            with suppress(UnicodeError):
                spellings.append(os.fsdecode(given.encode(encoding)))
        places = (os.path.join(folder, name) for name in spellings for folder in (self._beside, ""))
        return next(filter(os.path.exists, places), None) if given else None

    def input(self, given: str, sample: str) -> Input:
        return Input(given, absolute(self.find(given) or os.path.join(self._beside, given)), sample or None)


def read_manifest(manifest: str, tell: Callable[[Note], None] = lambda note: None) -> list[Input]:
    source, folder = "standard input" if manifest == "-" else manifest, _Folder(manifest)
    if manifest != "-":
        os.stat(manifest)  # callers expect an OSError for one that is not there
    rows = _read_sheet(manifest, folder) or _read_text(manifest, source, folder, tell)
    # A title may stand above the header, but no file may.
    titles = len(list(takewhile(lambda row: _is_title(row, folder), rows)))
    if titles and _header(rows[titles:], folder) and any(rows[titles].cells[1:]):
        tell(Note("title", f"{source}: what stands above the header on line {rows[titles].line} was skipped"))
        rows = rows[titles:]
    header = _header(rows, folder)
    path_at, sample_at, width = header or (0, 1, 2)
    inputs = []
    for row in rows[1:] if header else rows:
        cells = row.cells + [""] * (width + 1)
        if "\0" in row.text or any(cells[width:]) or not cells[path_at]:
            problem = "a manifest line holds a path and perhaps a sample name, or else what a header names"
            raise DataError(f"{problem}, as in path,sample,batch", source, row.line)
        inputs.append(folder.input(cells[path_at], "" if sample_at is None else cells[sample_at]))
    if not inputs:
        raise DataError("the manifest names no files: write one path a line", source)
    return inputs


def _read_sheet(manifest: str, folder: _Folder) -> list[Record]:
    """Nothing unless the manifest is a workbook."""
    if manifest == "-" or not os.path.isfile(manifest):
        return []
    with RawInput(manifest, Meter(None)) as raw, ExitStack() as cleanup:
        if binary_format(raw) != "excel":
            return []
        try:
            sheet = open_sheet(seekable(raw), manifest, None, raw.meter.tick, cleanup, needs_numbers=False)
        except UsageError:  # --sheet is for the inputs
            raise DataError("several sheets are filled; save the list alone", manifest) from None
        lines = [
            [repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip() for cell in row]
            for row in sheet.rows
        ]
    rows = [Record(number, 0, "\t".join(cells), cells) for number, cells in enumerate(lines, 1)]
    return [row for row in rows if not _is_skipped(row, folder)]


def _read_text(manifest: str, source: str, folder: _Folder, tell: Callable[[Note], None]) -> list[Record]:
    table = read_cells(None if manifest == "-" else manifest)
    if table.notes:
        text = f"{source} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8"
        tell(Note("encoding", text, warning=True))
    rows = [row for row in table.rows if not _is_skipped(row, folder)]
    if table.delimiter == NO_DELIMITER:  # a title, or rows without a sample, may hide it
        mark = max(",;", key=lambda mark: sum(mark in row.text for row in rows))
        rows = [next(split_records(row.text, mark, row.line), row) for row in rows]
    return _split(rows, folder)


def _is_title(row: Record, folder: _Folder) -> bool:
    return not (any(row.cells[1:]) or _is_heading(row.cells[0]) or folder.find(row.cells[0]))


def _is_skipped(row: Record, folder: _Folder) -> bool:
    if row.text.startswith("#") or re.fullmatch(r"sep=.|\s*", row.text):  # sep= is a hint for Excel
        return True
    return is_comment(row.text) and not folder.find(row.text.strip().partition("\t")[0])


def _split(rows: list[Record], folder: _Folder) -> list[Record]:
    """A path may hold commas and quotes, so what names a file as it stands is taken so."""
    literal = [[cell.strip() for cell in row.text.split("\t")] for row in rows]
    parsed = [next(split_records(row.text, "\t"), row) if "\t" in row.text else row for row in rows]
    is_table = any(
        len(row.cells) > 1
        and not folder.find(cells[0])
        and any(_is_heading(cell) or folder.find(cell.strip()) for cell in row.cells)
        for row, cells in zip(parsed, literal, strict=True)
    )
    result = []
    for row, split, cells in zip(rows, parsed, literal, strict=True):
        if is_table or "\t" in row.text or len(split.cells) == 1:
            trimmed = [cell.strip() for cell in split.cells]
            if trimmed[0] == cells[0] or not folder.find(cells[0]):
                cells = trimmed
        result.append(row._replace(cells=cells))
    return result


def _header(rows: list[Record], folder: _Folder) -> tuple[int, int | None, int] | None:
    """The columns of the paths and the samples, and the width, if the first row is a header."""
    cells = rows[0].cells if rows else []
    if not any(map(_is_heading, cells)) or folder.find(cells[0]):
        return None
    names = list(map(_folded, cells))
    if not _is_heading(cells[0]) and re.search(r"[./]", cells[0]):
        return None  # a file that is missing, whose sample is called "name"
    if names[1:2] == ["input"] and not _is_heading(cells[0]) and not any(names[2:]):
        return None  # or "input", as the control of a ChIP-seq is
    sample_at = next((names.index(name) for name in _SAMPLE_HEADINGS if name in names), None)
    others = [index for index in range(len(names)) if index != sample_at] or [0]
    named = [index for index in others if _PATH_HEADING.fullmatch(names[index])] or others
    found = (at for row in rows[1:] for at in named if at < len(row.cells) and folder.find(row.cells[at]))
    path_at = next(found, named[0])
    if sample_at in (None, path_at):
        sample_at = 1 if path_at == 0 and not any(names[2:]) else None
    return path_at, sample_at, max(2, len(names))


def _is_heading(cell: str) -> bool:
    return bool(_PATH_HEADING.fullmatch(_folded(cell))) or _folded(cell) in _SAMPLE_HEADINGS


def _folded(cell: str) -> str:
    return re.sub(r"[\s_.-]+", "", cell.casefold())
