"""From an input to a report, where its columns share their changes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, TypeVar

from msfpop_cli.common.arrays import Progress
from msfpop_cli.common.bundle import Bundle, ProfileError
from msfpop_cli.common.job import Job
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.common.report import Report
from msfpop_cli.errors import Note
from msfpop_cli.noise import JointNoise
from msfpop_cli.pipeline.bundle_fitting import Fits
from msfpop_cli.pipeline.joint.fitting import fit_joint
from msfpop_cli.pipeline.joint.gathering import JointGroup, for_groups, gather
from msfpop_cli.pipeline.joint.reporting import SampleResult, fractions_result, sample_result
from msfpop_cli.pipeline.remarks import Remarks
from msfpop_cli.pipeline.tasks import Solved, name_failure
from msfpop_cli.readers import Source
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.solving.joint import JointSignal

Result = TypeVar("Result")
Trace = Callable[[Profile, JointSignal, Layout, Progress | None], tuple[Solved, tuple[Note, ...]]]

_NO_FRACTIONS = Note(
    "no fractions", "no row has an allele fraction that counts, so the values alone decide", warning=True
)
_EMPTY = Note("empty-profile", "skipped, as every value is missing")


class Reporter(Protocol):
    summarise: Callable[[Profile, Segmentation, Layout], Any] | None

    def check(self, profiles: Profile) -> None: ...

    def report(self, bundle: Bundle, fits: Fits, remarks: Remarks) -> Solved: ...


def _of_groups(layout: Layout) -> Layout:
    return replace(layout, group_columns=layout.group_columns[1:], samples=())


def _each_group(
    source: Source,
    job: Job,
    work: Callable[[JointGroup, JointNoise, Progress | None], tuple[Result, tuple[Note, ...]]],
    threads: int,
    progress: Progress,
) -> tuple[list[Result], list[Note]]:
    layout = _of_groups(source.layout)
    try:
        groups, empty = gather(source, job)
        done = for_groups(groups, job, work, threads, progress) if groups else []
    except ProfileError as failure:
        raise name_failure(failure, layout) from None
    remarks = Remarks(layout)
    for profile in empty:
        remarks.add(Bundle.of(profile), {0: (_EMPTY,)})
    for group, (_, notes) in zip(groups, done, strict=True):
        remarks.add(Bundle.of(group.frame), {0: notes})
    lacks_fractions = bool(job.reading.baf) and not any(len(group.aligned.places(1)) for group in groups)
    return [result for result, _ in done], remarks.notes() + [_NO_FRACTIONS] * lacks_fractions


def trace_jointly(source: Source, job: Job, trace: Trace, threads: int, progress: Progress) -> Report[Any]:
    """A path for each group."""
    report: Report[Any] = Report(_of_groups(source.layout))
    paths, report.notes = _each_group(
        source,
        job,
        lambda group, noise, part: trace(group.frame, noise.signal, report.layout, part),
        threads,
        progress,
    )
    for solved in paths:
        report.add(*solved)
    report.profiles = len(paths)
    return report


def segment_jointly(
    source: Source, job: Job, make_reporter: Callable[[Layout], Reporter], threads: int, progress: Progress
) -> Report[Any]:
    """The report has a profile for each sample and group; with --baf, one for each group."""
    names, layout = source.layout.samples, replace(source.layout, is_joint=True)
    if job.reading.baf:
        layout = replace(
            _of_groups(layout), value_column=names[0], fractions_column=names[1], sample=source.sample
        )
    reporter, remarks, report = make_reporter(layout), Remarks(layout), Report[Any](layout)

    def work(
        group: JointGroup, noise: JointNoise, part: Progress | None
    ) -> tuple[list[SampleResult], tuple[Note, ...]]:
        reporter.check(group.frame)
        found = fit_joint(noise, job.model, job.refine, part)
        keys = [group.group] if job.reading.baf else [(name, *group.group) for name in names]
        results = [sample_result(group, found, noise, job.model, k, key) for k, key in enumerate(keys)]
        return results + (
            [fractions_result(group, found, results[0])] if job.reading.baf else []
        ), found.notes

    groups, report.notes = _each_group(source, job, work, threads, progress)
    fraction_remarks = Remarks(layout)
    for column, name in enumerate(names[:2] if job.reading.baf else names):
        for result in (results[column] for results in groups if results[column].count):
            if reporter.summarise:
                profile, found = result.alone()
                profile = replace(profile, group=(name, *profile.group)) if job.reading.baf else profile
                report.sketches.append(reporter.summarise(profile, found, layout.for_picture))
            if job.reading.baf and column:
                for noise in result.fits.noises.values():
                    fraction_remarks.add_noise(result.bundle, 0, noise, float(result.fits.sigmas[0]))
            else:
                report.add(*reporter.report(result.bundle, result.fits, remarks))
                report.profiles += 1
    report.notes += remarks.notes()
    report.notes += [Note("fractions", f"{names[1]}: {note.text}") for note in fraction_remarks.notes()]
    return report
