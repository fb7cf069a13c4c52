"""The work on one file. The same function runs in a local worker and on a cluster."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from msfpop_cli import __version__
from msfpop_cli.batch import records
from msfpop_cli.batch.overwriting import open_result
from msfpop_cli.batch.task import FileResult, FileTask
from msfpop_cli.common.failures import describe_failure
from msfpop_cli.common.formats import sample_name
from msfpop_cli.errors import Note, UsageError


def run_task(task: FileTask) -> FileResult:
    """A fault in the file is a result like any other, so that it stops nothing else."""
    kept: list[Note] = []  # not in the record, or --resume would say them again
    try:
        result = _segment_file(task, kept.append)
    except Exception as error:
        result = FileResult(input=task.given, error=describe_failure(error).replace(task.path, task.given, 1))
    return replace(result, notes=(*kept, *result.notes))


def _segment_file(task: FileTask, tell: Callable[[Note], None]) -> FileResult:
    if task.version != __version__:
        raise UsageError(
            f"a worker runs msfpop {__version__}, not {task.version}: install one version everywhere"
        )
    from statistics import median

    from msfpop_cli import plotting
    from msfpop_cli.pipeline.segment_task import segment_input
    from msfpop_cli.writers.segments import write_segments

    before_reading = records.fingerprint(task.path)
    report = segment_input(
        task.path,
        task.job,
        summarise=plotting.summarise if task.picture_format else None,
        threads=task.threads,
    )
    is_ours = partial(records.is_ours, task)
    if task.picture and task.picture_format:
        with open_result(task.picture, is_ours, tell) as stream:
            plotting.draw_segments(
                report.sketches, report.layout, stream, task.picture_format, task.job.y_range
            )
    with open_result(task.output, is_ours, tell) as stream:
        write_segments(
            report, task.job.format, task.job.sample or report.layout.sample or sample_name(task.path), stream
        )
    all_sigmas = [sigma for block in report.blocks for sigma in block.facts["sigma"].tolist()]
    sigmas = [sigma for sigma in all_sigmas if sigma > 0] or [sigma for sigma in all_sigmas if sigma == 0]
    result = FileResult(
        input=task.given,
        output=os.path.basename(task.output),
        values=sum(int(block.facts["n"].sum()) for block in report.blocks),
        missing=report.count.missing,
        profiles=report.profiles,
        sigma=median(sigmas) if sigmas else None,
        segments=report.rows,
        notes=tuple(report.notes),
    )
    records.save(task, before_reading, result)
    return result
