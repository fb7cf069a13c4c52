"""Plans a batch, runs what is not done yet, and writes the summary."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from msfpop_cli.batch import cluster, records
from msfpop_cli.batch.inputs import Input, named_input, result_names
from msfpop_cli.batch.local import run_locally
from msfpop_cli.batch.summary import SUMMARY_FILE, clear_summary, write_summary
from msfpop_cli.batch.task import FileResult, FileTask
from msfpop_cli.common.formats import PICTURE_FORMATS, choose_format
from msfpop_cli.common.job import Job, make_job, thread_count
from msfpop_cli.errors import Note, UsageError
from msfpop_cli.writers.destination import check_outputs

Path = str | os.PathLike[str]


def segment_files(
    files: Iterable[Path] | Path,
    out_dir: Path,
    *,
    manifest: Path | None = None,
    format: str | None = None,
    plot: str | None = None,
    resume: bool = False,
    scheduler: str | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    on_result: Callable[[FileResult], None] | None = None,
    on_note: Callable[[Note], None] | None = None,
    **options: Any,
) -> list[FileResult]:
    """Segments each file into `out_dir`, as `msfpop batch` does, and returns the rows of its summary.

    `options` are those of `msfpop segment`, as in `column="logratio", min_length=5`. A file that fails
    raises nothing: its row has an `error`. `progress` is told the files done and their total, `on_result`
    each row as it is ready, and `on_note` what concerns the whole batch, which is otherwise logged.
    """
    job = make_job(choose_format(format, None), **options)
    job.check_plot(plot)
    cores = thread_count(threads)
    tell = on_note or _log
    inputs = _gather(files, manifest, job, tell)
    _check_extras(plot, scheduler)
    folder, summary = os.path.realpath(out_dir), os.path.join(out_dir, SUMMARY_FILE)
    _check_folder(os.fspath(out_dir), inputs)
    was_used = os.path.isdir(os.path.join(out_dir, records.RECORD_FOLDER))
    with records.holding(os.fspath(out_dir)):
        tasks = _plan(inputs, folder, job, plot, threads or 1)
        outputs = {f"the result of {task.given},": task.output for task in tasks}
        outputs |= {f"the picture of {task.given},": task.picture or "" for task in tasks if plot}
        protected = [item.path for item in inputs] + ([os.fspath(manifest)] if manifest else [])
        check_outputs({"the summary,": summary, **outputs}, protected)
        clear_summary(os.fspath(out_dir), was_used, tell)
        results: dict[str, FileResult] = {}

        def deliver(task: FileTask, result: FileResult) -> None:
            results[task.name] = result
            if on_result:
                on_result(result)
            if progress:
                progress(len(results), len(tasks))

        for task in tasks if resume else ():
            if earlier := records.finished_result(task):
                deliver(task, earlier)
        remaining = [task for task in tasks if task.name not in results]
        if remaining and scheduler is not None:
            cluster.run_on_cluster(remaining, scheduler, deliver, tell)
        elif remaining:
            run_locally(remaining, cores, deliver)
        rows = [results[task.name] for task in tasks]
        write_summary(rows, os.fspath(out_dir), tell)
    return rows


def _log(note: Note) -> None:
    logging.getLogger("msfpop").log(logging.WARNING if note.warning else logging.INFO, note.text)


def _gather(
    files: Iterable[Path] | Path, manifest: Path | None, job: Job, tell: Callable[[Note], None]
) -> list[Input]:
    inputs = [named_input(path) for path in ([files] if isinstance(files, str | os.PathLike) else files)]
    if manifest is not None:
        from msfpop_cli.batch.manifest import read_manifest

        inputs += read_manifest(os.fspath(manifest), tell)
    if not inputs:
        raise UsageError("no inputs: name some files, or list them in a --manifest")
    for item in inputs:
        if item.given in ("-", "") or item.path.startswith(("/dev/stdin", "/dev/fd/", "/proc/self/")):
            raise UsageError(f"a batch reads files by name, not {item.given!r}: `msfpop segment` reads pipes")
    unique: dict[tuple[str, str | None], Input] = {}
    for item in inputs:
        unique.setdefault((item.path, item.sample), item)
    if job.sample is not None and len(unique) > 1:
        raise UsageError(
            "--sample would give every file one name: put the names in a --manifest, after a tab"
        )
    return list(unique.values())


def _check_extras(plot: str | None, scheduler: str | None) -> None:
    if plot is not None:
        if plot not in PICTURE_FORMATS:
            raise UsageError(
                f"in a batch, --plot names a format ({', '.join(PICTURE_FORMATS)}), not {plot!r}"
            )
        from msfpop_cli.plotting import check_plot_path

        check_plot_path(f"picture.{plot}")
    if scheduler is not None:
        if not scheduler.strip():
            raise UsageError("--scheduler needs an address such as tcp://HOST:8786, not an empty one")
        cluster.check_installed()


def _check_folder(out_dir: str, inputs: Sequence[Input]) -> None:
    """Before the folder is made, since making it inside an input would already change that."""
    if not out_dir or (os.path.exists(out_dir) and not os.path.isdir(out_dir)):
        raise UsageError(f"--out-dir must name a folder, not {out_dir!r}")
    place = os.path.join(os.path.realpath(out_dir), "")
    for item in inputs:
        if place.startswith(os.path.join(os.path.realpath(item.path), "")):
            raise UsageError(
                f"--out-dir lies inside the input folder {item.given}: choose a place outside it"
            )


def _plan(inputs: Sequence[Input], folder: str, job: Job, plot: str | None, threads: int) -> list[FileTask]:
    return [
        FileTask(
            given=item.given,
            path=item.path,
            out_dir=folder,
            name=name,
            job=replace(job, sample=job.sample or item.sample) if job.format == "seg" else job,
            picture_format=plot,
            threads=threads,
        )
        for item, name in zip(inputs, result_names(inputs, records.owners(folder)), strict=True)
    ]
