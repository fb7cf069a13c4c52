"""Chooses a workbook's sheet, and gives its rows as a text table would have them."""

import json
import os
import struct
import subprocess
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from importlib.util import find_spec
from typing import IO, Any, NamedTuple

from msfpop_cli.errors import DataError, Note, UsageError
from msfpop_cli.readers.numbers import quote
from msfpop_cli.readers.workbooks import archive
from msfpop_cli.readers.workbooks.xls_errors import error_cells

MAX_SHEET_CELLS = 20_000_000

_WORKER = os.path.join(os.path.dirname(__file__), "sheet_worker.py")
_BYTES_A_CELL = 64  # calamine holds two copies of the rectangle
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, RuntimeError, IndexError, ValueError)
_MOST_LISTED = 30
_UNCALCULATED = Note(
    "uncalculated",
    "some formulas have no stored result and were read as empty; open and save the workbook to get them",
    warning=True,
)


class Sheet(NamedTuple):
    name: str  # for messages, with the workbook's
    rows: Iterator[list[Any]]
    notes: list[Note]  # complete once the rows are read


def open_sheet(
    file: IO[bytes],
    name: str,
    wanted: str | None,
    tick: Callable[[], None],
    cleanup: ExitStack,
    needs_numbers: bool = True,
) -> Sheet:
    """Unless one is `wanted`, the only sheet that holds data: numbers, or else anything."""
    plain, errors = _prepared(file, name, tick, cleanup)
    if find_spec("python_calamine") is None:
        raise DataError("reading workbooks needs python-calamine: pip install 'msfpop[excel]'", name)
    memory = (256 << 20) + _BYTES_A_CELL * MAX_SHEET_CELLS + 4 * plain.seek(0, os.SEEK_END)
    request = {"sheet": wanted, "errors": errors, "most_cells": MAX_SHEET_CELLS, "memory": memory}
    messages = cleanup.enter_context(closing(_run_worker(plain, name, request)))
    report = next(messages)
    names, candidates = report["names"], report["candidates" if needs_numbers else "filled"]
    listing = ", ".join(f"{index + 1} {quote(sheet)}" for index, sheet in enumerate(names[:_MOST_LISTED]))
    if not report["known"]:
        raise UsageError(f"{name}: --sheet {quote(wanted or '')} is no sheet; the sheets are {listing}")
    if len(candidates) > 1:
        raise UsageError(f"{name}: several sheets hold data, so choose one with --sheet; they are {listing}")
    if not candidates:
        raise DataError(
            f"{'every' if wanted is None else 'that'} sheet is empty; the sheets are {listing}", name
        )
    chosen = f"sheet {quote(names[candidates[0]])}"
    notes = [Note("sheet", f"{chosen} was read, as no other holds numbers")] * (len(report["filled"]) > 1)
    return Sheet(f"{name}, {chosen}", _rows(messages, notes), notes)


def _prepared(
    file: IO[bytes], name: str, tick: Callable[[], None], cleanup: ExitStack
) -> tuple[IO[bytes], Any]:
    """The file for calamine, and the error cells that it will not tell of."""
    if file.seek(0, os.SEEK_END) > archive.MAX_WORKBOOK_BYTES:
        raise archive.too_large(name)
    file.seek(0)
    try:
        if (start := file.read(2)) == b"PK":
            plain = cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            archive.unpack(file, plain, name, tick)
            return plain, {}
        data = start + file.read()
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise DataError("the workbook has a password; save a copy without one", name)
        return file, error_cells(data)
    except DataError:
        raise
    except _DAMAGE as error:
        raise _damage(name, str(error)) from error


def _damage(name: str, detail: str) -> DataError:
    return DataError(f"the workbook is truncated or damaged ({detail}); copy or save it again", name)


def _run_worker(file: IO[bytes], name: str, request: dict[str, Any]) -> Generator[dict[str, Any], None, None]:
    file.flush()
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    with tempfile.TemporaryFile("w+") as asked:
        json.dump(request, asked)
        asked.seek(0)
        worker = subprocess.Popen(
            [sys.executable, "-P", _WORKER, str(asked.fileno())],
            stdin=file,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("MSFPOP_DEBUG") else subprocess.DEVNULL,
            pass_fds=[asked.fileno()],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
    with worker:
        try:
            yield from _messages(worker.stdout or (), name)
        finally:
            worker.kill()


def _messages(lines: Iterable[bytes], name: str) -> Iterator[dict[str, Any]]:
    sheet, size = "a sheet", 0
    for line in lines:
        if (size := size + len(line)) > archive.MAX_WORKBOOK_BYTES:  # a long text may be shared by many cells
            raise archive.too_large(name)
        message = json.loads(line) if line.endswith(b"\n") else {}
        if "done" in message:
            return
        if "limit exceeded" in message.get("fault", ""):  # calamine's own, in newer versions
            break
        if "Cannot detect" in message.get("fault", ""):  # all that it says of any fault in an .ods
            raise _damage(name, f"or a sheet spans more than the limit of {MAX_SHEET_CELLS:,} cells")
        if "fault" in message:
            raise _damage(name, message["fault"])
        if "loading" in message:
            sheet = f"sheet {quote(message['loading'])}"
        elif message:
            yield message
    raise DataError(
        f"{sheet} does not fit in memory, or spans more than the limit of {MAX_SHEET_CELLS:,} cells; "
        "delete stray cells far from the table, or save it as CSV",
        name,
    )


def _rows(messages: Iterator[dict[str, Any]], notes: list[Note]) -> Iterator[list[Any]]:
    for message in messages:
        for row in message["rows"]:
            if archive.UNCALCULATED in row:
                row = ["" if cell == archive.UNCALCULATED else cell for cell in row]
                notes += [_UNCALCULATED] * (_UNCALCULATED not in notes)
            yield row
