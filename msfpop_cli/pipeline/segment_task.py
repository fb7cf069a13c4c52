"""Segments one profile and keeps only what the writers need of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from msfpop_cli.common.arrays import Progress
from msfpop_cli.common.formats import GENOME_FORMATS, LOG_RATIO_FORMATS
from msfpop_cli.common.job import Job
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.common.report import ProfileSegments, SegmentReport
from msfpop_cli.errors import Note
from msfpop_cli.pipeline import log_ratios, placement
from msfpop_cli.pipeline.fitting import fit
from msfpop_cli.pipeline.passes import Solved, Watcher, run_pipeline
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.solving.signal import Signal

Summarise = Callable[[Profile, Segmentation, Layout], Any]  # reduces a result to what a plot needs

_NOT_GENES = frozenset(("-", ".", "", "CGH", "Antitarget", "Background"))  # as CNVkit leaves them out
_MOVED = Note(
    "moved-apart",
    "some segments begin at the same position; each was given a base of its own, so that none overlaps",
)


def segment_input(
    path: str | None,
    job: Job,
    *,
    summarise: Summarise | None = None,
    threads: int = 1,
    watcher: Watcher | None = None,
) -> SegmentReport:
    report = run_pipeline(
        path, job, lambda layout: _SegmentTask(layout, job, summarise), threads=threads, watcher=watcher
    )
    if job.format in LOG_RATIO_FORMATS:
        report.notes += log_ratios.scale_warnings(report, job)
    return report


@dataclass
class _SegmentTask:
    layout: Layout
    job: Job
    summarise: Summarise | None

    def __post_init__(self) -> None:
        if self.job.format in GENOME_FORMATS:
            placement.check_layout(self.layout, self.job.format, self.job.sample)

    def check(self, profile: Profile) -> None:
        if self.job.format in GENOME_FORMATS and profile.positions is not None:
            placement.base_positions(profile.positions, self.layout)

    def solve(
        self, profile: Profile, signal: Signal, progress: Progress | None
    ) -> Solved[ProfileSegments, Any]:
        found = fit(profile, signal, self.job.model, progress)
        columns = {"n": found.counts.tolist(), "mean": found.means.tolist(), "score": found.scores.tolist()}
        if self.job.format in LOG_RATIO_FORMATS:
            columns["log2"] = log_ratios.log_means(found.means, self.job.model).tolist()
        if self.job.format == "cns":
            columns |= _cnvkit_columns(profile, found)
        notes = found.notes
        placed = self._place(profile, found)
        if placed is None:
            columns |= _row_columns(profile, found)
        else:
            if placed.order is not None:
                columns = {name: [cells[i] for i in placed.order] for name, cells in columns.items()}
            columns |= {"start": placed.starts.tolist(), "end": placed.ends.tolist()}
            notes += (_MOVED,) if placed.moved else ()
        if self.job.model.confidence is not None:
            columns |= _interval_columns(profile, found, columns["start"])
        facts = (float(found.sigma), float(found.alpha), float(found.beta), found.solver, float(found.cost))
        noise = placement.placed_noise(profile, found.noise)
        entry = ProfileSegments(
            profile.group, len(profile.values), int(profile.missing), *facts, columns, signal.low, noise
        )
        sketch = self.summarise and self.summarise(profile, found, self.layout)
        return Solved(entry, sketch, notes, rows=len(found.starts))

    def _place(self, profile: Profile, found: Segmentation) -> placement.Placement | None:
        if self.layout.is_track:
            return placement.place_on_track(profile, found.starts, found.ends)
        if self.job.format in GENOME_FORMATS:
            bases = placement.base_positions(profile.positions, self.layout)
            return placement.place_on_positions(bases, found.starts, found.ends)
        return None


def _row_columns(profile: Profile, found: Segmentation) -> dict[str, list[Any]]:
    lasts = found.ends - 1
    columns = {"start": profile.starts.take(found.starts).tolist(), "end": profile.ends.take(lasts).tolist()}
    if profile.positions is not None:
        # Cell by cell: ChunkedArray.take would import pyarrow.compute, and costs more for a few cells.
        for name, indices in (("first_position", found.starts), ("last_position", lasts)):
            columns[name] = [profile.positions[index].as_py() for index in indices.tolist()]
    return columns


def _interval_columns(profile: Profile, found: Segmentation, starts: list[int]) -> dict[str, list[Any]]:
    """A start that was moved apart from its neighbour's stays inside its interval."""
    intervals: Any = found  # whose four arrays are there
    return {
        "start_low": np.minimum(profile.starts.take(intervals.start_low), starts).tolist(),
        "start_high": np.maximum(profile.starts.take(intervals.start_high), starts).tolist(),
        "mean_low": intervals.mean_low.tolist(),
        "mean_high": intervals.mean_high.tolist(),
    }


def _cnvkit_columns(profile: Profile, found: Segmentation) -> dict[str, list[Any]]:
    weights = np.ones(len(profile.values)) if profile.weights is None else profile.weights
    totals = np.add.reduceat(weights, found.starts)
    columns = {"weight": totals.tolist(), "gene": ["-"] * len(totals)}
    if profile.depths is not None:
        known = np.isfinite(profile.depths)
        sums = np.add.reduceat(np.where(known, profile.depths, 0.0) * weights, found.starts)
        shares = np.add.reduceat(known * weights, found.starts)
        columns["depth"] = np.divide(sums, shares, out=np.zeros_like(sums), where=shares > 0).tolist()
    if profile.genes is not None:
        genes = profile.genes.to_pylist()
        bounds = zip(found.starts.tolist(), found.ends.tolist(), strict=True)
        columns["gene"] = [_join_genes(genes[first:stop]) for first, stop in bounds]
    return columns


def _join_genes(labels: list[str | None]) -> str:
    names = (name for label in dict.fromkeys(labels) for name in (label or "").split(","))
    return ",".join(name for name in dict.fromkeys(names) if name not in _NOT_GENES) or "-"
