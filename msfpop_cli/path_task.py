"""Follows one profile's segmentation over a range of penalty factors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from msfpop_cli import genome
from msfpop_cli.arrays import Integers, Progress
from msfpop_cli.crops import penalty_path
from msfpop_cli.job import Job
from msfpop_cli.model import Model
from msfpop_cli.pipeline import Report, Solved, Watcher, run_pipeline
from msfpop_cli.profile import Layout, Profile
from msfpop_cli.segmentation import PathStep


class ProfilePath(NamedTuple):
    group: tuple[str, ...]
    n: int
    missing: int
    steps: list[PathStep]
    changepoints: list[Integers]  # for each step, in rows or genome coordinates as `segment` gives them


PathReport = Report[ProfilePath, None]


def trace_input(
    path: str | None,
    job: Job,
    factors: tuple[float, float],
    *,
    threads: int = 1,
    watcher: Watcher | None = None,
) -> PathReport:
    return run_pipeline(
        path, job, lambda layout: _PathTask(layout, factors), threads=threads, watcher=watcher
    )


@dataclass
class _PathTask:
    layout: Layout
    factors: tuple[float, float]

    def check(self, profile: Profile) -> None:
        """Every profile has a path."""

    def solve(self, profile: Profile, model: Model, progress: Progress | None) -> Solved[ProfilePath, None]:
        steps, notes = penalty_path(
            profile.values, profile.weights, model, *self.factors, breaks=profile.breaks, progress=progress
        )
        for step in steps:
            step.sigma, step.rss = profile.unit_sigma(step.sigma), step.rss / profile.unit_weight
        located = [self._locate(profile, step.changepoints) for step in steps]
        entry = ProfilePath(profile.group, len(profile.values), int(profile.missing), steps, located)
        return Solved(entry, None, notes, rows=len(steps))

    def _locate(self, profile: Profile, changes: Integers) -> Integers:
        if not self.layout.is_track:
            return profile.starts.take(changes)
        return genome.moved_apart(profile.starts.take(np.concatenate(([0], changes))))[1:]
