"""Follows one profile's segmentation over a range of penalty factors."""

from dataclasses import dataclass

import numpy as np

from msfpop_cli.common.arrays import Integers, Progress
from msfpop_cli.common.job import Job
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.common.report import PathReport, ProfilePath
from msfpop_cli.pipeline import placement
from msfpop_cli.pipeline.passes import Solved, Watcher, run_pipeline
from msfpop_cli.solving.crops import penalty_path
from msfpop_cli.solving.signal import Signal


def trace_input(
    path: str | None,
    job: Job,
    factors: tuple[float, float],
    *,
    threads: int = 1,
    watcher: Watcher | None = None,
) -> PathReport:
    return run_pipeline(
        path, job, lambda layout: _PathTask(layout, job.model, factors), threads=threads, watcher=watcher
    )


@dataclass
class _PathTask:
    layout: Layout
    model: Model
    factors: tuple[float, float]

    def check(self, profile: Profile) -> None:
        """Every profile has a path."""

    def solve(self, profile: Profile, signal: Signal, progress: Progress | None) -> Solved[ProfilePath, None]:
        steps = penalty_path(signal, self.model, *self.factors, progress)
        located = [self._locate(profile, step.changepoints) for step in steps]
        entry = ProfilePath(
            profile.group,
            len(profile.values),
            int(profile.missing),
            steps,
            located,
            placement.placed_noise(profile, signal.noise),
        )
        return Solved(entry, None, signal.notes, rows=len(steps))

    def _locate(self, profile: Profile, changes: Integers) -> Integers:
        if not self.layout.is_track:
            return profile.starts.take(changes)
        return placement.moved_apart(profile.starts.take(np.concatenate(([0], changes))))[1:]
