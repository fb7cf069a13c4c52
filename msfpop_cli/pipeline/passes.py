"""From an input to a report: reads the profiles, settles the noise level, and runs a task on each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa

from msfpop_cli.common.arrays import Progress, part_of
from msfpop_cli.common.job import Job
from msfpop_cli.common.profile import Axis, Layout, Profile
from msfpop_cli.common.report import Entry, Report, Sketch
from msfpop_cli.errors import DataError, Note
from msfpop_cli.noise import NoiseChoice, RefusedValue
from msfpop_cli.pipeline.remarks import Remarks
from msfpop_cli.pipeline.scheduling import Scheduler
from msfpop_cli.readers import Source, open_input
from msfpop_cli.solving.signal import Signal

Result = TypeVar("Result")
Watcher = Callable[[float, float | None, str], None]  # done, total, and the stage that they count

_EMPTY = Note("empty-profile", "skipped, as every value is missing")


class Solved(NamedTuple, Generic[Entry, Sketch]):
    """What is kept of one profile. None of it may hold on to the profile's arrays."""

    entry: Entry
    sketch: Sketch | None  # for a plot
    notes: tuple[Note, ...]
    rows: int  # of output


class Task(Protocol[Entry, Sketch]):
    """What to do with each profile of one input."""

    def check(self, profile: Profile) -> None:
        """Raises if the options cannot be honoured for this profile. Called before it is solved."""

    def solve(self, profile: Profile, signal: Signal, progress: Progress | None) -> Solved[Entry, Sketch]:
        """Runs in any thread."""


@dataclass
class _Bundle(Generic[Entry, Sketch]):
    solved: list[Solved[Entry, Sketch]] = field(default_factory=list)
    remarks: Remarks = field(default_factory=Remarks)
    missing: int = 0


def run_pipeline(
    path: str | None,
    job: Job,
    make_task: Callable[[Layout], Task[Entry, Sketch]],
    *,
    threads: int = 1,
    watcher: Watcher | None = None,
) -> Report[Entry, Sketch]:
    """Writes nothing, so that a fault late in the input leaves no partial result."""
    meter = _Meter(watcher)
    pa.set_cpu_count(threads)
    with open_input(path, job.reading, on_bytes=meter.on_bytes) as source:
        noise = NoiseChoice(job.model, job.sigma_given)
        run = _Run(noise, source.layout, make_task(source.layout), threads, meter)
        shared_notes = run.share_noise(source) if job.shared_sigma else ()
        report = source.scan(run.solve_all)
        report.notes[:0] = [*source.notes, *shared_notes]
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
class _Run(Generic[Entry, Sketch]):
    """The passes over one input. A reader may start a pass again, so each keeps its state to itself."""

    noise: NoiseChoice
    layout: Layout
    task: Task[Entry, Sketch]
    threads: int
    meter: _Meter

    def _checked(self, profile: Profile) -> Profile:
        if len(profile.values):
            self.task.check(profile)
        return profile

    def share_noise(self, source: Source) -> tuple[Note, ...]:
        latest: list[tuple[tuple[str, ...], Axis]] = []

        def remembered(profile: Profile) -> Profile:
            latest[:] = [(profile.group, profile.starts)]
            return self._checked(profile)

        def scan(consume: Callable[[Iterator[Profile]], Result]) -> Result:
            return source.scan(lambda profiles: consume(map(remembered, profiles)))

        try:
            self.noise, notes = self.noise.shared_over(scan)
        except DataError as error:
            raise error if error.source or not latest else self._placed(error, *latest[0]) from None
        return notes

    def solve_all(self, profiles: Iterator[Profile]) -> Report[Entry, Sketch]:
        report: Report[Entry, Sketch] = Report(self.layout)
        remarks = Remarks()

        def collect(bundle: _Bundle[Entry, Sketch]) -> None:
            report.bundles.append([solved.entry for solved in bundle.solved])
            report.sketches += [solved.sketch for solved in bundle.solved if solved.sketch is not None]
            report.profiles += len(bundle.solved)
            report.rows += sum(solved.rows for solved in bundle.solved)
            report.missing += bundle.missing
            remarks.absorb(bundle.remarks)

        scheduler = Scheduler(
            self._solve_bundle,
            collect,
            threads=self.threads,
            scratch=self.noise.scratch_bytes,
            on_share=self.meter.on_share,
        )
        scheduler.run(map(self._checked, profiles))
        report.notes = remarks.notes()
        return report

    def _solve_bundle(self, profiles: list[Profile], progress: Progress | None) -> _Bundle[Entry, Sketch]:
        bundle: _Bundle[Entry, Sketch] = _Bundle(missing=sum(profile.missing for profile in profiles))
        total, done = sum(len(profile.values) for profile in profiles), 0
        for profile in profiles:
            length = len(profile.values)
            if not length:
                bundle.remarks.add([_EMPTY], 0, self.layout, profile.group)
                continue
            part = part_of(progress, done / total, (done + length) / total)
            try:
                signal = self.noise.prepare(profile, part)
                bundle.solved.append(self.task.solve(profile, signal, part))
            except DataError as error:
                raise self._placed(error, profile.group, profile.starts) from None
            bundle.remarks.add_noise(signal)
            bundle.remarks.add(bundle.solved[-1].notes, length, self.layout, profile.group)
            done += length
        return bundle

    def _placed(self, error: DataError, group: tuple[str, ...], starts: Axis) -> DataError:
        place = [self.layout.name, self.layout.describe_group(group)]
        if isinstance(error, RefusedValue):
            start = int(starts.take(np.array([error.index]))[0])
            place.append(f"{'base' if self.layout.is_track else 'data row'} {start + 1}")
        return DataError(error.problem, ", ".join(filter(None, place)))
