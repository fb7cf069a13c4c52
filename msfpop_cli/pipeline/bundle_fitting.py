"""Segments a bundle: its ordinary profiles in compiled code, and the rest one at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from msfpop_cli._core import bundled
from msfpop_cli.common.arrays import Floats, Integers, Progress, part_of
from msfpop_cli.common.bundle import Bundle, ProfileError
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import DataError, Note
from msfpop_cli.noise import NoiseChoice, bundle_notes
from msfpop_cli.pipeline.fitting import fit
from msfpop_cli.pipeline.set_aside import SetAside, set_aside
from msfpop_cli.segmentation import LINE_COLUMNS, NoiseModel, Segmentation
from msfpop_cli.solving.signal import Signal, Signals
from msfpop_cli.solving.sweeps import best_starts

Columns = dict[str, NDArray[Any]]
INTERVAL_PLACES, INTERVAL_LEVELS = ("start_low", "start_high"), ("mean_low", "mean_high")


@dataclass(slots=True)
class Fits:
    """The segmentations of a bundle. Places count from its start, but a noise model's from its profile's."""

    offsets: Integers
    # An entry a profile:
    sigmas: Floats
    costs: Floats
    alphas: Floats
    lows: Floats
    notes: dict[int, tuple[Note, ...]] = field(default_factory=dict)
    noises: dict[int, NoiseModel] = field(default_factory=dict)
    set_aside: dict[int, SetAside] = field(default_factory=dict)
    shapes: dict[int, dict[str, Any]] = field(default_factory=dict)  # a Segmentation's, for lines and cycles
    input_notes: list[Note] = field(default_factory=list)
    # An entry a segment, under starts, means and scores, and with a confidence level the intervals:
    segments: Columns = field(default_factory=dict)

    @property
    def first_rows(self) -> Integers:
        """Profile k has the segments from first_rows[k] to first_rows[k + 1]."""
        return np.searchsorted(self.segments["starts"], self.offsets)

    @property
    def stops(self) -> Integers:
        return np.append(self.segments["starts"][1:], self.offsets[-1])

    def segmentation(self, place: int, model: Model) -> Segmentation:
        first, stop = self.offsets[place : place + 2].tolist()
        rows = slice(*np.searchsorted(self.segments["starts"], [first, stop]).tolist())
        own = {name: column[rows] for name, column in self.segments.items()}
        own |= {name: own[name] - first for name in ("starts", *INTERVAL_PLACES) if name in own}
        ends = np.append(own["starts"][1:], stop - first)
        return Segmentation(
            ends=ends,
            counts=ends - own["starts"],
            sigma=float(self.sigmas[place]),
            cost=float(self.costs[place]),
            alpha=float(self.alphas[place]),
            beta=model.penalty(1).beta,
            solver=model.solver,
            n=stop - first,
            notes=self.notes.get(place, ()),
            noise=self.noises.get(place),
            **own | self.shapes.get(place, {}),  # type: ignore[arg-type]
        )


def fit_bundle(bundle: Bundle, noise: NoiseChoice, model: Model, progress: Progress | None = None) -> Fits:
    """Raises ProfileError."""
    fits = Fits(bundle.offsets, *np.full((4, len(bundle)), np.nan))
    parts = [
        _fit_ordinary(bundle, signals, model, fits)
        for signals in (noise.prepare_ordinary(bundle) if uses_engine_alone(model) else [])
    ]
    found: list[Segmentation] = []

    def fit_member(place: int, profile: Profile, signal: Signal, part: Progress | None) -> None:
        result = fit(profile, signal, model, part)
        found.append(result)
        fits.sigmas[place], fits.costs[place], fits.alphas[place] = result.sigma, result.cost, result.alpha
        fits.lows[place] = signal.low
        fits.input_notes += signal.input_notes
        if result.notes:
            fits.notes[place] = result.notes
        if signal.pulled_in is not None:
            fits.set_aside[place] = set_aside(profile, signal, result, model)
        if result.noise is not None:
            fits.noises[place] = result.noise
        if result.fitted is not None or result.cycles:
            fits.shapes[place] = {name: getattr(result, name) for name in ("cycles", "fitted", "pattern")}

    rest = np.flatnonzero(np.isnan(fits.sigmas))
    for_members(bundle, rest.tolist(), noise, fit_member, progress)
    if found:
        parts.append(_joined(found, bundle.offsets[rest]))
    fits.segments, fits.noises = parts[0], dict(sorted(fits.noises.items()))
    if len(parts) > 1:
        order = np.argsort(np.concatenate([part["starts"] for part in parts]))
        fits.segments = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    return fits


def for_members(
    bundle: Bundle,
    places: Iterable[int],
    noise: NoiseChoice,
    work: Callable[[int, Profile, Signal, Progress | None], None],
    progress: Progress | None,
) -> None:
    """Prepares each of these profiles, and hands it on. Raises ProfileError."""
    shares = (bundle.offsets / len(bundle.values)).tolist()
    for place in places:
        profile, part = bundle.member(place), part_of(progress, shares[place], shares[place + 1])
        try:
            work(place, profile, noise.prepare(profile, part), part)
        except DataError as error:
            raise ProfileError(profile, error) from None


def uses_engine_alone(model: Model) -> bool:
    is_engine = model.solver in ("msfpop", "fpop") and model.sampling == "auto"
    return is_engine and model.changes is None and model.confidence is None and not model.shape_option


def solve_signals(
    signals: Signals, alphas: Floats, model: Model
) -> tuple[Integers, Floats, Floats, Floats, Integers]:
    """Each segment's start, mean and score; each profile's cost and misfit, if it has a sigma."""
    values, weights, offsets, sigmas = signals.values, signals.weights, signals.offsets, signals.sigmas
    _, beta, power = model.penalty(1)
    starts = best_starts(signals, model, alphas)
    return starts, *bundled.describe(
        values, weights, offsets, starts, 1 / sigmas, alphas, beta, power, signals.is_in_doubt
    )


def _fit_ordinary(bundle: Bundle, signals: Signals, model: Model, fits: Fits) -> Columns:
    offsets, alphas = bundle.offsets, signals.alphas(model)
    signals = signals._replace(sigmas=np.where(np.diff(offsets) < model.min_length, np.nan, signals.sigmas))
    starts, means, scores, costs, misfits = solve_signals(signals, alphas, model)
    chosen = ~np.isnan(signals.sigmas)
    if model.transform:
        lows, highs = bundled.extremes(bundle.values, offsets)
        scales = 1 / np.where(chosen, highs - lows, np.nan)
        means = bundled.describe(
            bundle.values, signals.weights, offsets, starts, scales, alphas, 0, 0, False
        )[0]
    for known, new in (
        (fits.sigmas, signals.unit_sigmas),
        (fits.costs, costs),
        (fits.alphas, alphas),
        (fits.lows, signals.lows),
    ):
        np.copyto(known, new, where=chosen)
    fits.noises |= {place: noise for place, noise in (signals.noises or {}).items() if chosen[place]}
    counts = np.diff(np.searchsorted(starts, offsets))
    fits.notes |= bundle_notes(signals, misfits, counts)
    kept = np.repeat(chosen, counts)
    return {"starts": starts[kept], "means": means[kept], "scores": scores[kept]}


def _joined(found: list[Segmentation], offsets: Integers) -> Columns:
    names = ["starts", "means", "scores", *INTERVAL_PLACES, *INTERVAL_LEVELS, *LINE_COLUMNS]
    names = [name for name in names if getattr(found[0], name) is not None]
    columns = {name: np.concatenate([getattr(result, name) for result in found]) for name in names}
    shifts = np.repeat(offsets, [len(result.starts) for result in found])
    return columns | {
        name: columns[name] + shifts for name in ("starts", *INTERVAL_PLACES) if name in columns
    }
