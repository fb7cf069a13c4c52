"""Reads an input's columns into one profile of rows for each group, and prepares each for the search."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from msfpop_cli.common.arrays import Floats, Progress, part_of
from msfpop_cli.common.bundle import Bundle, ProfileError
from msfpop_cli.common.job import Job
from msfpop_cli.common.model import check_column_count
from msfpop_cli.common.profile import JointProfile, Layout, Profile
from msfpop_cli.errors import DataError, RefusedValue
from msfpop_cli.noise import (
    Cleaned,
    JointNoise,
    check_fractions,
    clean,
    informative,
    prepare_joint,
    shared_noise,
    unit_weight,
    with_runs_joined,
)
from msfpop_cli.pipeline.joint.aligning import Aligned, align
from msfpop_cli.pipeline.scheduling import solving_threads
from msfpop_cli.readers import Source

Result = TypeVar("Result")


@dataclass
class JointGroup:
    group: tuple[str, ...]
    missing: list[int]  # for each column
    aligned: Aligned
    profile: JointProfile
    value_weights: Floats | None  # as they were read
    fractions: Floats | None  # unfolded; NaN where they do not count

    @property
    def frame(self) -> Profile:
        return replace(self.aligned.frame, group=self.group, missing=0)


def gather(source: Source, job: Job) -> tuple[list[JointGroup], list[Profile]]:
    """And the groups without values. The source's count leaves out fractions. Raises ProfileError."""
    names, groups = source.layout.samples, dict[tuple[str, ...], dict[str, Profile]]()
    check_column_count(len(names))

    def members(bundles: Iterator[Bundle]) -> list[Profile]:
        return list(chain.from_iterable(map(Bundle.members, bundles)))

    for sample in range(len(names) - 1, -1, -1) if job.reading.baf else [None]:
        for profile in source.scan_bundles(members, sample):
            groups.setdefault(profile.group[1:], {})[profile.group[0]] = profile
    found, empty = [], []
    for group in list(groups):
        own = groups.pop(group)
        samples = [own.get(name) or Profile.of_arrays(np.empty(0)) for name in names]
        if any(len(sample.values) for sample in samples[: 1 if job.reading.baf else None]):
            found.append(_group(group, samples, source.layout, job))
        else:
            empty.append(replace(samples[0], group=group))
    return found, empty


def _group(group: tuple[str, ...], samples: list[Profile], layout: Layout, job: Job) -> JointGroup:
    fractions = None
    if job.reading.baf:
        samples = [samples[0], _informative(samples[1:], layout)]
    if job.model.auto:
        samples = list(map(with_runs_joined, samples))
    aligned = align(samples, layout, job.reading.bin_size)
    values = np.full((len(aligned.frame.values), len(samples)), np.nan)
    for k, sample in enumerate(samples):
        values[aligned.rows[k], k] = sample.values
    weights = given = _weights(aligned, samples[:1] if job.reading.baf else samples)
    if weights is not None:
        weights = weights / unit_weight(
            max(samples, key=lambda sample: 0 if sample.weights is None else len(sample.values))
        )
    if job.reading.baf:
        fractions, values[:, 1] = values[:, 1].copy(), np.abs(values[:, 1] - 0.5)
        weights = weights if weights is None else np.column_stack([weights, np.ones(len(values))])
    breaks = aligned.breaks(samples[:1] if job.reading.baf else samples)
    profile = JointProfile(values, weights, breaks, fractions is not None)
    return JointGroup(group, [sample.missing for sample in samples], aligned, profile, given, fractions)


def _informative(parts: list[Profile], layout: Layout) -> Profile:
    """The tumour's fractions at the rows where the normal, if there is one, is heterozygous."""
    for part, option, name in zip(parts, ("--baf", "--normal-baf"), layout.samples[1:], strict=False):
        try:
            check_fractions(part.values, option, name)
        except RefusedValue as error:
            raise ProfileError(replace(part, group=part.group[1:]), error) from None
    tumour = replace(parts[0], weights=None, breaks=None)
    if len(parts) == 1 or not len(tumour.values):
        return tumour
    aligned = align(parts, layout, None)
    kept = np.flatnonzero(
        ~np.isnan(informative(tumour.values, aligned.spread(1, parts[1].values)[aligned.rows[0]]))
    )
    positions = None if tumour.positions is None else tumour.positions.take(kept)
    axes: dict[str, Any] = {
        "starts": tumour.starts.take(kept),
        "ends": tumour.ends.take(kept),
        "positions": positions,
    }
    return replace(tumour, values=tumour.values[kept], missing=1, **axes)


def _weights(aligned: Aligned, samples: list[Profile]) -> Floats | None:
    """One a row, unless the samples' differ, as those of bins with missing rows do."""
    if all(sample.weights is None for sample in samples):
        return None
    columns, rows = [], np.zeros(len(aligned.frame.values))
    for k, sample in enumerate(samples):
        every = np.arange(len(sample.values))
        lengths = (
            1.0 * (sample.ends.take(every) - sample.starts.take(every))
            if sample.weights is None
            else sample.weights
        )
        columns.append(lengths)
        rows[aligned.rows[k]] = np.maximum(rows[aligned.rows[k]], lengths)
    if all(np.array_equal(rows[own], column) for own, column in zip(aligned.rows, columns, strict=False)):
        return np.where(rows > 0, rows, 1.0) if len(samples) > 1 else rows
    return np.column_stack([aligned.spread(k, column, 0) for k, column in enumerate(columns)])


def for_groups(
    groups: list[JointGroup],
    job: Job,
    work: Callable[[JointGroup, JointNoise, Progress | None], Result],
    threads: int,
    progress: Progress | None,
) -> list[Result]:
    """Prepares each group and hands it on, on threads. Raises ProfileError."""
    model, sizes = job.model, np.array([len(group.profile.values) for group in groups])
    done = np.zeros(len(groups))
    given = None if isinstance(model.sigma, str) else np.full(groups[0].profile.values.shape[1], model.sigma)

    def cleaned(place: int) -> Cleaned:
        try:
            return clean(groups[place].profile, model, watcher(place, 0, 0.3))
        except DataError as error:
            raise ProfileError(groups[place].frame, error) from None

    def watcher(place: int, start: float, stop: float) -> Progress | None:
        def note(share: float) -> None:
            done[place] = share
            if progress:
                progress(float(done @ sizes / sizes.sum()))

        return part_of(note if progress else None, start, stop)

    def solve(place: int) -> Result:
        own = parts[place] if parts else cleaned(place)
        shares = (0.3, 0.8) if model.auto else (0.0, 0.0)
        try:
            noise = prepare_joint(own, shared or shared_noise([own], given), model, watcher(place, *shares))
        except DataError as error:
            raise ProfileError(groups[place].frame, error) from None
        return work(groups[place], noise, watcher(place, shares[1], 1))

    with solving_threads(min(threads, len(groups))) as pool:
        each = pool.map if pool else map
        parts = list(each(cleaned, range(len(groups)))) if job.shared_sigma else []
        shared = shared_noise(parts, given) if parts else None
        return list(each(solve, range(len(groups))))
