"""Segments the profiles of an input, and keeps only what the writers need of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from msfpop_cli.common.arrays import Integers, Progress
from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.formats import GENOME_FORMATS, LOG_RATIO_FORMATS
from msfpop_cli.common.job import Job
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.common.report import SegmentBlock, SegmentReport
from msfpop_cli.errors import Note
from msfpop_cli.noise import NoiseChoice
from msfpop_cli.pipeline import log_ratios, placement
from msfpop_cli.pipeline.bundle_fitting import INTERVAL_LEVELS, Columns, Fits, fit_bundle, uses_engine_alone
from msfpop_cli.pipeline.passes import Watcher, run_pipeline
from msfpop_cli.pipeline.remarks import Remarks
from msfpop_cli.pipeline.set_aside import outlier_rows
from msfpop_cli.pipeline.tasks import Solved
from msfpop_cli.readers import Source
from msfpop_cli.segmentation import LINE_COLUMNS, Segmentation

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
    lists_outliers: bool = False,
    threads: int = 1,
    watcher: Watcher | None = None,
) -> SegmentReport:
    def make_task(layout: Layout) -> _SegmentTask:
        return _SegmentTask(layout, job, summarise, lists_outliers)

    def run_joint(source: Source, progress: Progress) -> SegmentReport:
        from msfpop_cli.pipeline.joint.running import segment_jointly

        return segment_jointly(source, job, make_task, threads, progress)

    report = run_pipeline(path, job, make_task, threads=threads, watcher=watcher, run_joint=run_joint)
    if job.format in LOG_RATIO_FORMATS:
        report.notes += log_ratios.scale_warnings(report, job)
    return report


@dataclass
class _SegmentTask:
    layout: Layout
    job: Job
    summarise: Summarise | None
    lists_outliers: bool

    def __post_init__(self) -> None:
        if self.job.format in GENOME_FORMATS:
            placement.check_layout(self.layout, self.job.format, self.job.sample)

    @property
    def is_compiled(self) -> bool:
        return uses_engine_alone(self.job.model) and self.summarise is None

    def check(self, profiles: Profile) -> None:
        if self.job.format in GENOME_FORMATS and profiles.positions is not None:
            placement.base_positions(profiles.positions, self.layout)

    def solve(
        self, bundle: Bundle, noise: NoiseChoice, remarks: Remarks, progress: Progress | None
    ) -> Solved:
        model = self.job.model
        fits = fit_bundle(bundle, noise, model, progress)
        sketches = []
        if self.summarise:
            results = (fits.segmentation(place, model) for place in range(len(bundle)))
            sketches = [
                self.summarise(*pair, self.layout) for pair in zip(bundle.members(), results, strict=True)
            ]
        return self.report(bundle, fits, remarks)._replace(sketches=sketches)

    def report(self, bundle: Bundle, fits: Fits, remarks: Remarks) -> Solved:
        model, columns, first_rows = self.job.model, self._columns(bundle, fits), fits.first_rows
        counts = np.add.reduceat(columns["n"], first_rows[:-1])
        if self.job.format in GENOME_FORMATS and not columns["n"].all():  # they have no way to say "none"
            columns = {name: column[columns["n"] > 0] for name, column in columns.items()}
            first_rows = np.array([0, len(columns["n"])])  # only a sample of a joint search has such segments
        remarks.add_input_notes(fits.input_notes)
        remarks.add(bundle, fits.notes)
        noises = {}
        for place, found in fits.noises.items():
            cycles = fits.shapes[place]["cycles"] if place in fits.shapes else ()
            remarks.add_noise(bundle, place, found, float(fits.sigmas[place]), cycles)
            if self.job.format == "json":
                noises[place] = placement.placed_noise(bundle.joined, found, fits.offsets[place])
        facts = {"n": counts, "missing": bundle.missing, "lowest": fits.lows}
        facts |= {"sigma": fits.sigmas, "alpha": fits.alphas, "cost": fits.costs}
        beta = model.penalty(1).beta
        block = SegmentBlock(bundle.groups, first_rows, facts, columns, beta, model.solver, noises)
        block.cycles = {place: own["cycles"] for place, own in fits.shapes.items()}
        block.outliers = outlier_rows(bundle, fits.set_aside, self.layout) if self.lists_outliers else []
        return Solved(block, len(columns["n"]))

    def _columns(self, bundle: Bundle, fits: Fits) -> Columns:
        """Adds to the notes."""
        joined, found, firsts, stops = bundle.joined, fits.segments, fits.segments["starts"], fits.stops
        columns = {"n": found.get("counts", stops - firsts), "mean": found["means"], "score": found["scores"]}
        columns |= {name: found[name] for name in ("baf", "n_baf") if name in found}
        columns |= {column: found[name] for name, column in LINE_COLUMNS.items() if name in found}
        if self.job.format in LOG_RATIO_FORMATS:
            columns["log2"] = log_ratios.log_means(found["means"], self.job.model)
        if self.job.format == "cns":
            columns |= _cnvkit_columns(joined, firsts, stops)
            if bundle.is_even is not None:
                columns["weight"] = np.where(
                    np.repeat(bundle.is_even, np.diff(fits.first_rows)), columns["n"], columns["weight"]
                )
        placed = self._place(bundle, firsts, stops)
        if placed is None:
            columns |= _row_columns(joined, firsts, stops)
        else:
            if placed.order is not None:
                columns = {name: column[placed.order] for name, column in columns.items()}
            columns |= {"start": placed.starts, "end": placed.ends}
            for place in placed.moved:
                fits.notes[place] = (*fits.notes.get(place, ()), _MOVED)
        if self.job.model.confidence is not None:
            # A start that was moved apart from its neighbour's stays inside its interval.
            columns["start_low"] = np.minimum(joined.starts.take(found["start_low"]), columns["start"])
            columns["start_high"] = np.maximum(joined.starts.take(found["start_high"]), columns["start"])
            columns |= {name: found[name] for name in INTERVAL_LEVELS}
        return columns

    def _place(self, bundle: Bundle, firsts: Integers, stops: Integers) -> placement.Placement | None:
        if self.layout.is_track:
            return placement.place_on_track(bundle.joined, firsts, stops, bundle.offsets)
        if self.job.format in GENOME_FORMATS:
            bases = placement.base_positions(bundle.joined.positions, self.layout)
            return placement.place_on_positions(bases, firsts, stops, bundle.offsets)
        return None


def _row_columns(profiles: Profile, firsts: Integers, stops: Integers) -> Columns:
    lasts = stops - 1
    columns = {"start": profiles.starts.take(firsts), "end": profiles.ends.take(lasts)}
    if profiles.positions is not None:
        # Cell by cell: ChunkedArray.take would import pyarrow.compute, and costs more for a few cells.
        for name, indices in (("first_position", firsts), ("last_position", lasts)):
            columns[name] = np.array(
                [profiles.positions[index].as_py() for index in indices.tolist()], object
            )
    return columns


def _cnvkit_columns(profiles: Profile, firsts: Integers, stops: Integers) -> Columns:
    weights = np.ones(len(profiles.values)) if profiles.weights is None else profiles.weights
    columns: Columns = {"weight": np.add.reduceat(weights, firsts), "gene": np.full(len(firsts), "-", object)}
    if profiles.depths is not None:
        known = np.isfinite(profiles.depths)
        sums = np.add.reduceat(np.where(known, profiles.depths, 0.0) * weights, firsts)
        shares = np.add.reduceat(known * weights, firsts)
        columns["depth"] = np.divide(sums, shares, out=np.zeros_like(sums), where=shares > 0)
    if profiles.genes is not None:
        genes, bounds = profiles.genes.to_pylist(), zip(firsts.tolist(), stops.tolist(), strict=True)
        columns["gene"] = np.array([_join_genes(genes[first:stop]) for first, stop in bounds], object)
    return columns


def _join_genes(labels: list[str | None]) -> str:
    names = (name for label in dict.fromkeys(labels) for name in (label or "").split(","))
    return ",".join(name for name in dict.fromkeys(names) if name not in _NOT_GENES) or "-"
