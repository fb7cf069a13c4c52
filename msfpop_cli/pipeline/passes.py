"""From an input to a report: reads the profiles, settles the noise level, and runs a task on each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import pyarrow as pa

from msfpop_cli.common.arrays import Progress, part_of
from msfpop_cli.common.bundle import Bundle, ProfileError
from msfpop_cli.common.job import Job
from msfpop_cli.common.model import WORTH_A_THREAD
from msfpop_cli.common.profile import Layout
from msfpop_cli.common.report import Report
from msfpop_cli.errors import DataError, Note
from msfpop_cli.noise import MISFIT, NoiseChoice
from msfpop_cli.pipeline.remarks import Remarks
from msfpop_cli.pipeline.scheduling import Scheduler
from msfpop_cli.pipeline.tasks import Solved, Task, name_failure
from msfpop_cli.readers import Source, open_input

Result = TypeVar("Result")
Watcher = Callable[[float, float | None, str], None]  # done, total, and the stage that they count

_EMPTY = Note("empty-profile", "skipped, as every value is missing")


@dataclass
class _Done:
    """Some consecutive bundles."""

    remarks: Remarks
    solved: list[Solved] = field(default_factory=list)
    profiles: int = 0


def run_pipeline(
    path: str | None,
    job: Job,
    make_task: Callable[[Layout], Task],
    *,
    threads: int = 1,
    watcher: Watcher | None = None,
    run_joint: Callable[[Source, Progress], Report[Any]],
) -> Report[Any]:
    """Writes nothing, so that a fault late in the input leaves no partial result."""
    meter = _Meter(watcher)
    pa.set_cpu_count(threads)
    with open_input(path, job.reading, on_bytes=meter.on_bytes) as source:
        shared_notes: list[Note] = []
        if job.reading.baf or (job.joint and len(source.layout.samples) > 1):
            report = run_joint(source, meter.on_share)
        else:
            run = _Run(
                NoiseChoice(job.model, job.sigma_given, is_track=source.layout.is_track),
                source.layout,
                make_task(source.layout),
                threads,
                meter,
            )
            shared_notes = run.share_noise(source) if job.shared_sigma else []
            report = source.scan_bundles(run.solve_all, mixed=not job.shared_sigma)
        if any(note.kind == "sums" for note in source.notes):  # which is why the noise does not fit
            report.notes = [note for note in report.notes if note.kind != MISFIT]
        report.notes[:0] = [*source.notes, *shared_notes]
        report.count = source.count
    if not report.profiles:
        where = f" in {job.reading.region}" if job.reading.region else ""
        raise DataError(f"no values to segment{where}: check the file, --column and --na", source.layout.name)
    return report


class _Meter:
    def __init__(self, watcher: Watcher | None) -> None:
        self._watcher = watcher
        self._share_read = 1.0

    def on_bytes(self, done: int, total: int | None) -> None:
        if self._watcher:
            self._share_read = min(done / total, 1.0) if total else 1.0
            self._watcher(done, total, "Reading")

    def on_share(self, share: float) -> None:
        if self._watcher:
            self._watcher(share * self._share_read, 1.0, "Segmenting")


@dataclass
class _Run:
    """The passes over one input. A reader may start a pass again, so each keeps its state to itself."""

    noise: NoiseChoice
    layout: Layout
    task: Task
    threads: int
    meter: _Meter
    _shared: dict[str, NoiseChoice] = field(default_factory=dict)  # by sample

    def _checked(self, bundle: Bundle) -> Bundle:
        if len(bundle.values):
            self.task.check(bundle.joined)
        return bundle

    def share_noise(self, source: Source) -> list[Note]:
        """Each sample's profiles share their noise, but two samples do not."""
        notes: list[Note] = []
        for place, name in enumerate(self.layout.samples or [""]):
            try:
                self._shared[name], found = self.noise.shared_over(partial(self._scan, source, place))
            except ProfileError as failure:
                raise name_failure(failure, self.layout) from None
            notes += found
        return list(dict.fromkeys(notes))

    def _scan(self, source: Source, sample: int, consume: Callable[[Iterator[Bundle]], Result]) -> Result:
        return source.scan_bundles(lambda bundles: consume(map(self._checked, bundles)), sample)

    def solve_all(self, bundles: Iterator[Bundle]) -> Report[Any]:
        report: Report[Any] = Report(self.layout)
        remarks = Remarks(self.layout)

        def collect(done: _Done) -> None:
            for solved in done.solved:
                report.add(*solved)
            report.profiles += done.profiles
            remarks.absorb(done.remarks)

        scheduler = Scheduler(
            self._solve,
            collect,
            threads=self.threads,
            scratch=self.noise.scratch_bytes,
            on_share=self.meter.on_share,
            is_worth_a_thread=self._is_worth_a_thread,
        )
        scheduler.run(map(self._checked, bundles))
        report.notes = remarks.notes()
        return report

    def _is_worth_a_thread(self, bundle: Bundle) -> bool:
        is_compiled = self.task.is_compiled and self.noise.prepares_without_python
        return len(bundle.values) >= WORTH_A_THREAD * (1 if is_compiled else len(bundle))

    def _solve(self, bundles: list[Bundle], progress: Progress | None) -> _Done:
        done = _Done(Remarks(self.layout))
        total, passed = sum(len(bundle.values) for bundle in bundles), 0
        for bundle in bundles:
            length = len(bundle.values)
            if not length:
                done.remarks.add(bundle, {0: (_EMPTY,)})
                continue
            part = part_of(progress, passed / total, (passed + length) / total)
            noise = self._shared.get(bundle.groups[0][0] if self.layout.samples else "", self.noise)
            try:
                done.solved.append(self.task.solve(bundle, noise, done.remarks, part))
            except ProfileError as failure:
                raise name_failure(failure, self.layout) from None
            done.profiles, passed = done.profiles + len(bundle), passed + length
        return done
