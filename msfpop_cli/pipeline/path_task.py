"""Follows one profile's segmentation over a range of penalty factors."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from msfpop_cli.common.arrays import Integers, Progress
from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.job import Job
from msfpop_cli.common.model import Model, PathRange
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.common.report import PathReport, ProfilePath
from msfpop_cli.errors import Note
from msfpop_cli.noise import NoiseChoice
from msfpop_cli.pipeline import placement
from msfpop_cli.pipeline.bundle_fitting import for_members
from msfpop_cli.pipeline.passes import Watcher, run_pipeline
from msfpop_cli.pipeline.remarks import Remarks
from msfpop_cli.pipeline.scheduling import solving_threads
from msfpop_cli.pipeline.tasks import Solved
from msfpop_cli.readers import Source
from msfpop_cli.solving.crops import penalty_path
from msfpop_cli.solving.joint import JointSignal
from msfpop_cli.solving.signal import Signal

_SELECTION = Note(
    "selection", "the path has more rows than --max-rows, so this is a selection, with gaps between"
)


def trace_input(
    path: str | None,
    job: Job,
    span: PathRange,
    *,
    threads: int = 1,
    watcher: Watcher | None = None,
    on_note: Callable[[Note], None] | None = None,
) -> PathReport:
    """`on_note` hears, once, what should not wait for the result."""
    told = threading.Lock()

    def tell(note: Note) -> None:
        if on_note and told.acquire(blocking=False):
            on_note(note)

    def trace_joint(
        profile: Profile, signal: JointSignal, layout: Layout, progress: Progress | None
    ) -> tuple[Solved, tuple[Note, ...]]:
        steps = penalty_path(signal, job.model, span, progress, pool=pool, tell=tell)
        located = [_locate(profile, step.changepoints, layout) for step in steps]
        entry = ProfilePath(profile.group, len(profile.values), 0, steps, located, None)
        return Solved([entry], len(steps)), (_SELECTION,) * steps[0].is_selection

    def run_joint(source: Source, progress: Progress) -> PathReport:
        from msfpop_cli.pipeline.joint.running import trace_jointly

        return trace_jointly(source, job, trace_joint, threads, progress)

    with solving_threads(threads) as pool:
        return run_pipeline(
            path,
            job,
            lambda layout: _PathTask(layout, job.model, span, pool, tell),
            threads=threads,
            watcher=watcher,
            run_joint=run_joint,
        )


@dataclass
class _PathTask:
    layout: Layout
    model: Model
    span: PathRange
    pool: Executor | None  # which all profiles share, so that the threads stay as many as were asked for
    tell: Callable[[Note], None]
    is_compiled = False

    def check(self, profiles: Profile) -> None:
        """Every profile has a path."""

    def solve(
        self, bundle: Bundle, noise: NoiseChoice, remarks: Remarks, progress: Progress | None
    ) -> Solved:
        entries: list[ProfilePath] = []
        notes = {}

        def trace(place: int, profile: Profile, signal: Signal, part: Progress | None) -> None:
            steps = penalty_path(signal, self.model, self.span, part, pool=self.pool, tell=self.tell)
            located = [_locate(profile, step.changepoints, self.layout) for step in steps]
            found = signal.noise and placement.placed_noise(profile, signal.noise)
            entries.append(
                ProfilePath(profile.group, len(profile.values), int(profile.missing), steps, located, found)
            )
            notes[place] = signal.notes + (_SELECTION,) * steps[0].is_selection
            remarks.add_input_notes(signal.input_notes)
            if signal.noise:
                remarks.add_noise(bundle, place, signal.noise, signal.unit_sigma, signal.cycles)

        for_members(bundle, range(len(bundle)), noise, trace, progress)
        remarks.add(bundle, notes)
        return Solved(entries, sum(len(entry.steps) for entry in entries))


def _locate(profile: Profile, changes: Integers, layout: Layout) -> Integers:
    if not layout.is_track:
        return profile.starts.take(changes)
    return placement.moved_apart(profile.starts.take(np.concatenate(([0], changes))))[1:]
