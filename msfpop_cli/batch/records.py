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

from msfpop_cli.batch.overwriting import digest
from msfpop_cli.batch.task import FileResult, FileTask
from msfpop_cli.common.job import Job, make_job
from msfpop_cli.errors import Note
from msfpop_cli.writers.destination import UNFINISHED_PREFIX, UNFINISHED_SUFFIX, open_output

RECORD_VERSION = 1
RECORD_FOLDER = ".msfpop"
_COUNTS = ("values", "missing", "profiles", "sigma", "segments")
# Rises when a release corrects results. The records of the first release have none.
RESULTS_REVISION = 2
_OUTDATED = Note(
    "earlier-release",
    "its result was kept from an earlier release, which could lose a file's last rows, and with --auto "
    "its events; to redo it, run the same command without --resume",
    warning=True,
)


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
    written = _written(_load(task.out_dir, task.name), task.out_dir)  # in other formats, too
    record = {
        "version": RECORD_VERSION,
        "msfpop": task.version,
        "results_revision": RESULTS_REVISION,
        "written": written | {os.path.basename(path): digest(path) for path in task.outputs},
        "input": task.path,
        "state": _state(task, input_marks),
        "counts": {name: getattr(result, name) for name in _COUNTS},
        "notes": result.notes,
    }
    with open_output(_record_path(task.out_dir, task.name)) as stream:
        stream.write(json.dumps(record).encode() + b"\n")


def is_ours(task: FileTask, path: str) -> bool:
    """Whether an earlier run wrote this result or picture, and it has not been edited since."""
    try:
        written = _written(_load(task.out_dir, task.name), task.out_dir).get(os.path.basename(path))
        return written is not None and written == digest(path)
    except OSError:
        return False


def _written(record: dict[str, Any], out_dir: str) -> dict[str, str | None]:
    """The digest of each file as it was written. The first release noted only sizes and times."""
    if isinstance(record.get("written"), dict):
        return dict(record["written"])
    written = {}
    for name, marks in _outputs(record).items():
        with suppress(OSError):
            if marks == _output_marks(path := os.path.join(out_dir, name)):
                written[name] = digest(path)
    return written


def _outputs(record: dict[str, Any]) -> dict[str, Any]:
    with suppress(KeyError, TypeError, ValueError):
        return dict(record["state"]["outputs"])
    return {}


def _all_records(out_dir: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for name in sorted(os.listdir(os.path.join(out_dir, RECORD_FOLDER))):
        if name.endswith(".json"):
            yield (stem := name.removesuffix(".json")), _load(out_dir, stem)


def owners(out_dir: str) -> dict[str, str]:
    """For each name that earlier runs used in this folder, the input that it belongs to."""
    inputs = {stem: record.get("input") for stem, record in _all_records(out_dir)}
    return {stem: path for stem, path in inputs.items() if isinstance(path, str)}


def recorded_results(out_dir: str) -> list[FileResult]:
    """The rows that earlier runs had in their summaries, but for the inputs' names."""
    results = []
    for _, record in _all_records(out_dir):
        with suppress(KeyError, TypeError, StopIteration):
            results.append(FileResult(input="", output=next(iter(_outputs(record))), **_counts(record)))
    return results


def _counts(record: dict[str, Any]) -> dict[str, Any]:
    return {name: record["counts"][name] for name in _COUNTS}


def finished_result(task: FileTask) -> FileResult | None:
    """The earlier result, if the input, the options and the result files are as they were."""
    record = _load(task.out_dir, task.name)
    try:
        marks = fingerprint(task.path)
        if (
            marks is None
            or record["version"] != RECORD_VERSION
            or _updated(record["state"]) != _state(task, marks)
        ):
            return None
        notes = [Note(*note) for note in record["notes"]]
        if record.get("results_revision", 0) < RESULTS_REVISION:
            notes.append(_OUTDATED)
        return FileResult(
            input=task.given,
            output=os.path.basename(task.output),
            notes=tuple(notes),
            reused=True,
            **_counts(record),
        )
    except (OSError, KeyError, TypeError):
        return None


def _state(task: FileTask, input_marks: list[list[Any]] | None) -> dict[str, Any]:
    return {
        "input": [task.path, input_marks],
        "options": _options(task.job),
        "outputs": {os.path.basename(path): _output_marks(path) for path in task.outputs},
    }


def _output_marks(path: str) -> list[int]:
    status = os.stat(path)
    return [status.st_size, status.st_mtime_ns]


def _options(job: Job) -> dict[str, Any]:
    options: dict[str, Any] = json.loads(json.dumps(asdict(job)))
    return options


def _updated(state: dict[str, Any]) -> dict[str, Any]:
    """A record lacks the options that came after its release, and its run had their defaults."""
    defaults = _options(make_job("tsv"))
    options = defaults | state["options"]
    options |= {part: defaults[part] | options[part] for part in ("model", "reading")}
    return {"input": state["input"], "options": options, "outputs": state["outputs"]}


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
