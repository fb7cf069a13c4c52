"""summary.tsv, which is there only when it describes a finished run."""

import hashlib
import io
import os
from collections.abc import Callable, Sequence
from contextlib import suppress

from msfpop_cli.batch import overwriting, records
from msfpop_cli.batch.inputs import SUMMARY_NAME
from msfpop_cli.batch.task import FileResult
from msfpop_cli.errors import Note
from msfpop_cli.writers.destination import open_output
from msfpop_cli.writers.table import Kind, Row, Table, write_tsv

SUMMARY_FILE = f"{SUMMARY_NAME}.tsv"
_COLUMNS: dict[str, Kind] = {
    "input": "text",
    "output": "text",
    "status": "ours",
    "values": "int",
    "missing": "int",
    "profiles": "int",
    "sigma": "float",
    "segments": "int",
    "error": "text",
}


def write_summary(results: Sequence[FileResult], out_dir: str, tell: Callable[[Note], None]) -> None:
    text, path = _as_text(results), os.path.join(out_dir, SUMMARY_FILE)
    with open_output(_digest_path(out_dir)) as stream:
        stream.write(hashlib.sha256(text).hexdigest().encode())
    with overwriting.open_result(path, lambda path: False, tell) as stream:  # ours went at the start
        stream.write(text)


def clear_summary(out_dir: str, was_used: bool, tell: Callable[[Note], None]) -> None:
    """`was_used` says that an earlier batch has run in the folder."""
    path = os.path.join(out_dir, SUMMARY_FILE)
    if was_used and _is_ours(path, out_dir):
        os.unlink(path)
    elif os.path.lexists(path):
        tell(overwriting.kept_note(path, overwriting.set_aside(path)))


def _is_ours(path: str, out_dir: str) -> bool:
    with suppress(OSError, TypeError, ValueError):  # or a damaged record
        if not os.path.exists(_digest_path(out_dir)):
            return os.path.isfile(path) and _follows_from_records(path, out_dir)
        with open(_digest_path(out_dir), errors="replace") as stream:
            return stream.read() == overwriting.digest(path)
    return False


def _follows_from_records(path: str, out_dir: str) -> bool:
    """The first release kept no digest, but the records tell what its rows must say."""
    header, *possible = _as_text(records.recorded_results(out_dir)).splitlines()
    endings = {line.partition(b"\t")[2] for line in possible}
    failure = _as_text([FileResult(input="", error="")]).splitlines()[1][1:]
    with open(path, "rb") as stream:
        if stream.readline(len(header) + 1) != header + b"\n":
            return False
        rows = [line.removesuffix(b"\n").partition(b"\t")[2] for line in stream]
    return all(row in endings or row.rpartition(b"\t")[0] + b"\t" == failure for row in rows)


def _digest_path(out_dir: str) -> str:
    return os.path.join(out_dir, records.RECORD_FOLDER, f"{SUMMARY_NAME}.sha256")


def _cells(result: FileResult) -> Row:
    """The columns are fixed, so a warning stands where an error would."""
    *cells, error = (getattr(result, name) for name in _COLUMNS)
    return (*cells, f"warning: {result.warning}" if error is None and result.warning else error)


def _as_text(results: Sequence[FileResult]) -> bytes:
    text = io.BytesIO()
    write_tsv(Table(_COLUMNS, map(_cells, results)), text)
    return text.getvalue()
