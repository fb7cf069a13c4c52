"""From an input to a report: reads the profiles, settles the noise level, and runs a task on each."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa

from msfpop_cli.arrays import Floats, Progress, part_of
from msfpop_cli.errors import DataError, Note
from msfpop_cli.job import Job
from msfpop_cli.model import Model
from msfpop_cli.noise import start_looks_correlated
from msfpop_cli.note_tally import NoteTally
from msfpop_cli.preparation import RefusedValue
from msfpop_cli.profile import Axis, Layout, Profile
from msfpop_cli.readers import Source, open_input
from msfpop_cli.scheduling import Scheduler
from msfpop_cli.shared_noise import shared_sigma
from msfpop_cli.spool import Spool

Entry = TypeVar("Entry")
Sketch = TypeVar("Sketch")
Watcher = Callable[[float, float | None, str], None]  # done, total, and the stage that they count

_PER_BASE = Note(
    "per-base",
    "this is per-base or finely binned coverage, whose noise is correlated, so --sigma block was used; "
    "--sigma overrides that",
)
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

    def solve(self, profile: Profile, model: Model, progress: Progress | None) -> Solved[Entry, Sketch]:
        """Runs in any thread."""


@dataclass
class Report(Generic[Entry, Sketch]):
    """The results for one input. Iterating gives an entry for each profile, in order."""

    layout: Layout
    bundles: Spool[list[Entry]] = field(default_factory=Spool)
    sketches: list[Sketch] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    profiles: int = 0
    rows: int = 0
    missing: int = 0

    def __iter__(self) -> Iterator[Entry]:
        for bundle in self.bundles:
            yield from bundle


class _PerBaseFound(Exception):
    """Ends a pass that was estimating the noise the wrong way."""


class _Bundle(NamedTuple, Generic[Entry, Sketch]):
    solved: list[Solved[Entry, Sketch]]
    tally: NoteTally
    missing: int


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
        run = _Run(job, source.layout, make_task(source.layout), threads, meter)
        estimated = isinstance(job.model.sigma, str)
        shared_notes = run.share_sigma(source) if job.shared_sigma and estimated else []
        report = source.scan(run.solve_all)
        report.notes[:0] = [*source.notes, *shared_notes]
    if not report.profiles:
        where = f" in {job.reading.region}" if job.reading.region else ""
        raise DataError(f"no values to segment{where}: check the file, --column and --na", source.layout.name)
    return report


def describe_group(layout: Layout, group: tuple[str, ...]) -> str:
    if layout.is_track:
        return group[0]
    return ", ".join(
        f"{column} {name or '(empty)'}" for column, name in zip(layout.group_columns, group, strict=True)
    )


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

    job: Job
    layout: Layout
    task: Task[Entry, Sketch]
    threads: int
    meter: _Meter

    def _needs_block(self, profile: Profile) -> bool:
        if self.job.sigma_given or not (profile.per_base or profile.narrow):
            return False
        return profile.per_base or start_looks_correlated(profile.values, profile.weights)

    def _checked(self, profile: Profile) -> Profile:
        if len(profile.values):
            self.task.check(profile)
        return profile

    def share_sigma(self, source: Source) -> list[Note]:
        """Puts one estimate in the job. If any profile is per-base coverage, all get its default."""
        model, notes = self.job.model, []
        try:
            sigma, found = source.scan(partial(self._estimate, model))
        except _PerBaseFound:
            model, notes = replace(model, sigma="block"), [_PER_BASE]
            sigma, found = source.scan(partial(self._estimate, model))
        if sigma is None:
            return list(found)
        self.job = replace(self.job, model=replace(model, sigma=sigma), sigma_given=True)
        return [*notes, *found]

    def _estimate(self, model: Model, profiles: Iterator[Profile]) -> tuple[float | None, tuple[Note, ...]]:
        latest: list[tuple[tuple[str, ...], Axis]] = []

        def arrays(profile: Profile) -> tuple[Floats, Floats | None]:
            latest[:] = [(profile.group, profile.starts)]
            if self._needs_block(profile) and model.sigma != "block":
                raise _PerBaseFound
            self._checked(profile)
            if profile.weights is None or profile.unit_weight == 1:
                return profile.values, profile.weights
            return profile.values, profile.weights / profile.unit_weight

        try:
            # map keeps no reference to the profile that it passed on last; a generator would.
            return shared_sigma(map(arrays, profiles), model)
        except DataError as error:
            raise error if error.source or not latest else self._placed(error, *latest[0]) from None

    def solve_all(self, profiles: Iterator[Profile]) -> Report[Entry, Sketch]:
        report: Report[Entry, Sketch] = Report(self.layout)
        tally = NoteTally()

        def collect(bundle: _Bundle[Entry, Sketch]) -> None:
            report.bundles.append([solved.entry for solved in bundle.solved])
            report.sketches += [solved.sketch for solved in bundle.solved if solved.sketch is not None]
            report.profiles += len(bundle.solved)
            report.rows += sum(solved.rows for solved in bundle.solved)
            report.missing += bundle.missing
            tally.absorb(bundle.tally)

        copies = self.job.model.transform is not None or self.job.model.outliers != "keep"
        scheduler = Scheduler(
            self._solve_bundle,
            collect,
            threads=self.threads,
            scratch=8 * copies,
            on_share=self.meter.on_share,
        )
        scheduler.run(map(self._checked, profiles))
        report.notes = tally.notes("profile")
        return report

    def _solve_bundle(self, profiles: list[Profile], progress: Progress | None) -> _Bundle[Entry, Sketch]:
        bundle: _Bundle[Entry, Sketch] = _Bundle(
            [], NoteTally(), sum(profile.missing for profile in profiles)
        )
        block_model = replace(self.job.model, sigma="block")
        total, done = sum(len(profile.values) for profile in profiles), 0
        for profile in profiles:
            length = len(profile.values)
            notes: tuple[Note, ...] = (_EMPTY,)
            if length:
                model = self.job.model
                if self._needs_block(profile):
                    model = block_model
                    bundle.tally.add([_PER_BASE])
                bundle.solved.append(
                    self._solve(profile, model, part_of(progress, done / total, (done + length) / total))
                )
                notes = bundle.solved[-1].notes
            if notes:
                bundle.tally.add(notes, describe_group(self.layout, profile.group))
            done += length
        return bundle

    def _solve(self, profile: Profile, model: Model, progress: Progress | None) -> Solved[Entry, Sketch]:
        if profile.unit_weight != 1 and not isinstance(model.sigma, str):
            model = replace(
                model, sigma=model.sigma * math.sqrt(profile.unit_weight)
            )  # the task scales it back
        try:
            return self.task.solve(profile, model, progress)
        except DataError as error:
            raise self._placed(error, profile.group, profile.starts) from None

    def _placed(self, error: DataError, group: tuple[str, ...], starts: Axis) -> DataError:
        place = [self.layout.name, describe_group(self.layout, group)]
        if isinstance(error, RefusedValue):
            start = int(starts.take(np.array([error.index]))[0])
            place.append(f"{'base' if self.layout.is_track else 'data row'} {start + 1}")
        return DataError(error.problem, ", ".join(filter(None, place)))
