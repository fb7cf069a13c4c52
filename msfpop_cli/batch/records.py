"""What is remembered of each finished file, so that --resume can tell what is still good."""

import errno
import fcntl
import json
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Any

from msfpop_cli.batch.task import FileResult, FileTask
from msfpop_cli.common.job import Job, make_job
from msfpop_cli.errors import Note
from msfpop_cli.writers.destination import UNFINISHED_PREFIX, UNFINISHED_SUFFIX, open_output

RECORD_VERSION = 1
RECORD_FOLDER = ".msfpop"
_COUNTS = ("values", "missing", "profiles", "sigma", "segments")


@contextmanager
def holding(out_dir: str) -> Iterator[None]:
    """Makes the folder, keeps other batches out of it, and clears what a killed one left half written."""
    folder = os.path.join(out_dir, RECORD_FOLDER)
    os.makedirs(folder, exist_ok=True)
    with open(os.path.join(folder, "lock"), "ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            problem = "another batch is writing here: wait for it, or choose another --out-dir"
            raise OSError(errno.EBUSY, problem, out_dir) from None
        except OSError:
            pass  # some network file systems have no locks
        for place in (out_dir, folder):
            for name in os.listdir(place):
                if name.startswith(UNFINISHED_PREFIX) and name.endswith(UNFINISHED_SUFFIX):
                    with suppress(OSError):
                        os.unlink(os.path.join(place, name))
        yield


def fingerprint(path: str) -> list[list[Any]] | None:
    """Sizes and times of a file, or of a folder's files. None for a pipe, which cannot be read twice."""
    files = [path]
    if os.path.isdir(path):
        files = sorted(os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
    marks = []
    for file in files:
        status = os.stat(file)
        if not stat.S_ISREG(status.st_mode):
            return None
        # The change time gives away an edit that kept the size and put the modification time back.
        marks.append([os.path.relpath(file, path), status.st_size, status.st_mtime_ns, status.st_ctime_ns])
    return marks


def save(task: FileTask, input_marks: list[list[Any]] | None, result: FileResult) -> None:
    record = {
        "version": RECORD_VERSION,
        "input": task.path,
        "state": _state(task, input_marks),
        "counts": {name: getattr(result, name) for name in _COUNTS},
        "notes": result.notes,
    }
    with open_output(_record_path(task.out_dir, task.name)) as stream:
        stream.write(json.dumps(record).encode() + b"\n")


def owners(out_dir: str) -> dict[str, str]:
    """For each name that earlier runs used in this folder, the input that it belongs to."""
    names = sorted(os.listdir(os.path.join(out_dir, RECORD_FOLDER)))
    stems = [name.removesuffix(".json") for name in names if name.endswith(".json")]
    inputs = {stem: _load(out_dir, stem).get("input") for stem in stems}
    return {stem: path for stem, path in inputs.items() if isinstance(path, str)}


def finished_result(task: FileTask) -> FileResult | None:
    """The earlier result, if the input, the options, the program and the result files are as they were."""
    record = _load(task.out_dir, task.name)
    try:
        marks = fingerprint(task.path)
        if (
            marks is None
            or record["version"] != RECORD_VERSION
            or _updated(record["state"]) != _state(task, marks)
        ):
            return None
        return FileResult(
            input=task.given,
            output=os.path.basename(task.output),
            notes=tuple(Note(*note) for note in record["notes"]),
            reused=True,
            **{name: record["counts"][name] for name in _COUNTS},
        )
    except (OSError, KeyError, TypeError):
        return None


def _state(task: FileTask, input_marks: list[list[Any]] | None) -> dict[str, Any]:
    outputs = {os.path.basename(path): os.stat(path) for path in task.outputs}
    return {
        "msfpop": task.version,
        "input": [task.path, input_marks],
        "options": _options(task.job),
        "outputs": {name: [status.st_size, status.st_mtime_ns] for name, status in outputs.items()},
    }


def _options(job: Job) -> dict[str, Any]:
    options: dict[str, Any] = json.loads(json.dumps(asdict(job)))
    return options


def _updated(state: dict[str, Any]) -> dict[str, Any]:
    """A record lacks the options that came after its release, and its run had their defaults."""
    defaults = _options(make_job("tsv"))
    options = defaults | state["options"]
    return state | {
        "options": options | {part: defaults[part] | options[part] for part in ("model", "reading")}
    }


def _record_path(out_dir: str, name: str) -> str:
    return os.path.join(out_dir, RECORD_FOLDER, f"{name}.json")


def _load(out_dir: str, name: str) -> dict[str, Any]:
    """A record that is missing or damaged is an empty one: its file is simply done again."""
    try:
        with open(_record_path(out_dir, name), "rb") as stream:
            record = json.load(stream)
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}
