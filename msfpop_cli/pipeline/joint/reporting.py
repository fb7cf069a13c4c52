"""Turns a joint segmentation into the rows that each sample would have by itself."""

from dataclasses import dataclass, replace

import numpy as np

from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.noise import JointNoise, column_of, minor_fractions
from msfpop_cli.pipeline.bundle_fitting import Columns, Fits
from msfpop_cli.pipeline.joint.fitting import refined
from msfpop_cli.pipeline.joint.gathering import JointGroup
from msfpop_cli.segmentation import JointSegmentation, NoiseModel, Segmentation


@dataclass
class SampleResult:
    """One column's segments, on the rows of all."""

    bundle: Bundle  # of one, with NaN where the column has no cell
    fits: Fits
    count: int  # of its cells

    def alone(self) -> tuple[Profile, Segmentation]:
        """Without the rows and segments in which it has no cell, for a plot."""
        profile, segments = self.bundle.joined, self.fits.segments
        rows = np.flatnonzero(~np.isnan(profile.values))
        if len(rows) < len(profile.values):
            axes = profile.starts.take(rows), profile.ends.take(rows)
            positions = None if profile.positions is None else profile.positions.take(rows)
            profile = Profile(profile.group, profile.values[rows], None, 0, *axes, positions)
        kept = segments["counts"] > 0
        starts = np.searchsorted(rows, segments["starts"][kept])
        ends, means = np.append(starts[1:], len(rows))[: len(starts)], segments["means"][kept]
        result = Segmentation(starts, ends, ends - starts, means, means, 0, 0, 0, 0, "", len(rows))
        result.noise = self.fits.noises[0].placed(rows.searchsorted) if self.fits.noises else None
        if "start_low" in segments:
            result.mean_low, result.mean_high = segments["mean_low"][kept], segments["mean_high"][kept]
            result.start_low, result.start_high = (
                rows.searchsorted(segments[name][kept]).clip(max=len(rows) - 1)
                for name in ("start_low", "start_high")
            )
        return profile, result


def sample_result(
    group: JointGroup,
    found: JointSegmentation,
    noise: JointNoise,
    model: Model,
    column: int,
    names: tuple[str, ...],
) -> SampleResult:
    values = group.profile.values[:, column]
    segments = _segments(found, column)
    if found.carried is not None:
        segments = refined(segments, found.carried[:, column], noise, column, model)
    if group.fractions is not None:
        folded = noise.cleaned.values[:, 1].copy()
        for own in noise.cleaned.noises[1:]:
            folded[own.pulled_in], folded[own.tail] = np.nan, np.nan
        segments |= {
            "baf": minor_fractions(folded, np.append(found.starts, found.n)),
            "n_baf": found.counts[:, 1],
        }
    weights = column_of(group.value_weights, column)
    if weights is None and len(values) > segments["counts"].sum():
        weights = 1.0 * ~np.isnan(values)
    profile = replace(
        group.aligned.frame, group=names, values=values, weights=weights, missing=group.missing[column]
    )
    return _result(profile, segments, found, column, noise.cleaned.noises[column : column + 1])


def fractions_result(group: JointGroup, found: JointSegmentation, values: SampleResult) -> SampleResult:
    assert group.fractions is not None
    profile = replace(group.aligned.frame, group=group.group, values=group.fractions, empty_runs=None)
    segments = {"starts": found.starts, "counts": found.counts[:, 1], "means": values.fits.segments["baf"]}
    noises = [
        replace(own, pulled_from=group.fractions[own.pulled_in], tail_values=group.fractions[own.tail])
        for own in (found.noises or [])[1:]
    ]
    return _result(profile, segments, found, 1, noises)


def _segments(found: JointSegmentation, column: int) -> Columns:
    parts = {name: getattr(found, name) for name in ("starts", "scores", "start_low", "start_high")}
    for name in ("counts", "means", "mean_low", "mean_high"):
        parts[name] = None if getattr(found, name) is None else getattr(found, name)[:, column]
    return {name: part for name, part in parts.items() if part is not None}


def _result(
    profile: Profile, segments: Columns, found: JointSegmentation, column: int, noises: list[NoiseModel]
) -> SampleResult:
    bundle, lowest = Bundle.of(profile), np.fmin.reduce(profile.values)
    facts: list[Floats] = [
        np.array([fact]) for fact in (found.sigmas[column], found.cost, found.alpha, lowest)
    ]
    fits = Fits(bundle.offsets, *facts, segments=segments)  # type: ignore[misc, arg-type]
    for own in noises:
        fits.noises |= {} if found.noises is None else {0: own}
        if len(own.pulled_in):
            means = segments["means"][np.searchsorted(segments["starts"], own.pulled_in, "right") - 1]
            fits.set_aside[0] = own.pulled_in, means, own.pulled_sigmas
    return SampleResult(bundle, fits, int(segments["counts"].sum()))
