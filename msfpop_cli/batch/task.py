"""The work on one file. The same function runs in a local worker and on a cluster."""

import os
from dataclasses import dataclass

from msfpop_cli import __version__
from msfpop_cli.errors import Note, UsageError
from msfpop_cli.failures import describe_failure
from msfpop_cli.job import Job
from msfpop_cli.writers.destination import open_output
from msfpop_cli.writers.formats import sample_name


@dataclass(frozen=True, kw_only=True)
class FileTask:
    """Paths are absolute, since workers have working folders of their own."""

    given: str  # the input as the user wrote it
    path: str
    out_dir: str
    name: str  # of the results, without their endings
    job: Job
    picture_format: str | None = None
    threads: int = 1
    version: str = __version__

    @property
    def output(self) -> str:
        return os.path.join(self.out_dir, f"{self.name}.{self.job.format}")

    @property
    def picture(self) -> str | None:
        return (
            os.path.join(self.out_dir, f"{self.name}.{self.picture_format}") if self.picture_format else None
        )

    @property
    def outputs(self) -> list[str]:
        return [self.output, self.picture] if self.picture else [self.output]


@dataclass(frozen=True, kw_only=True)
class FileResult:
    """One row of the summary."""

    input: str
    output: str | None = None  # the result's name within the output folder
    values: int | None = None
    missing: int | None = None
    profiles: int | None = None
    sigma: float | None = None  # the median over the file's profiles
    segments: int | None = None
    error: str | None = None
    notes: tuple[Note, ...] = ()
    reused: bool = False  # kept from an earlier run

    @property
    def status(self) -> str:
        return "ok" if self.error is None else "failed"


def run_task(task: FileTask) -> FileResult:
    """A fault in the file is a result like any other, so that it stops nothing else."""
    try:
        return _segment_file(task)
    except Exception as error:
        return FileResult(input=task.given, error=describe_failure(error).replace(task.path, task.given, 1))


def _segment_file(task: FileTask) -> FileResult:
    if task.version != __version__:
        raise UsageError(
            f"a worker runs msfpop {__version__}, not {task.version}: install one version everywhere"
        )
    from statistics import median

    from msfpop_cli.batch import records
    from msfpop_cli.segment_task import segment_input
    from msfpop_cli.writers.segments import write_segments

    before_reading = records.fingerprint(task.path)
    report = segment_input(task.path, task.job, plot=task.picture is not None, threads=task.threads)
    if task.picture_format:
        from msfpop_cli.plotting import draw_segments

        with open_output(task.picture) as stream:
            draw_segments(report.sketches, report.layout, stream, task.picture_format)
    with open_output(task.output) as stream:
        write_segments(report, task.job.format, task.job.sample or sample_name(task.path), stream)
    facts = [(profile.n, profile.sigma) for profile in report]
    sigmas = [sigma for _, sigma in facts if sigma > 0] or [sigma for _, sigma in facts if sigma == 0]
    result = FileResult(
        input=task.given,
        output=os.path.basename(task.output),
        values=sum(n for n, _ in facts),
        missing=report.missing,
        profiles=report.profiles,
        sigma=median(sigmas) if sigmas else None,
        segments=report.rows,
        notes=tuple(report.notes),
    )
    records.save(task, before_reading, result)
    return result
