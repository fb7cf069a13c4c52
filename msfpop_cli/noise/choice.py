"""Decides, from the options and the profile, how its noise level is found."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Protocol, TypeVar

import numpy as np

from msfpop_cli.common.arrays import Floats, Progress, part_of
from msfpop_cli.common.bundle import Bundle, ProfileError
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Coverage, Profile
from msfpop_cli.errors import DataError, Note
from msfpop_cli.noise import empty_runs, tracks
from msfpop_cli.noise.bundles import is_ordinary, ordinary_signals
from msfpop_cli.noise.estimators import estimate
from msfpop_cli.noise.pooling import Pool, PooledSquares
from msfpop_cli.noise.preparation import Extremes, prepare_values, transformed
from msfpop_cli.noise.slope import slope_sigma
from msfpop_cli.solving.signal import Signal, Signals

if TYPE_CHECKING:
    from msfpop_cli.noise.auto import SharedNoise

Result = TypeVar("Result")

_TOO_SHORT = Note("too short", "too few values to estimate sigma, so one segment: give --sigma a number")
_PER_BASE = Note(
    "per-base",
    "this is per-base or finely binned coverage, whose noise is correlated, so --sigma block was used; "
    "--sigma overrides that, and --auto measures the correlation",
)


class Scan(Protocol):
    """Reads an input's bundles afresh, and hands them to a function."""

    def __call__(self, consume: Callable[[Iterator[Bundle]], Result], /) -> Result: ...


class _PerBaseFound(Exception):
    """Ends a pass that was estimating the noise the wrong way."""


@dataclass(frozen=True)
class NoiseChoice:
    model: Model
    sigma_given: bool = True  # otherwise per-base coverage gets `block`
    shared_from: str | None = None  # the estimator that gave the model its sigma, from all profiles
    shared_noise: "SharedNoise | None" = None  # the same for --auto
    is_track: bool = False

    @property
    def scratch_bytes(self) -> int:
        """The memory that `prepare` may take for each value."""
        model = self.model
        copies = (model.transform is not None or model.outliers != "keep") + 2 * model.auto
        return 8 * (copies + 6 * bool(model.shape_option))

    def prepare(
        self,
        profile: Profile,
        progress: Progress | None = None,
        known: tuple[Extremes, Extremes] | None = None,
    ) -> Signal:
        """Needs at least one value. `known` holds the extremes of the values and of the weights."""
        model = self.model
        if not model.periods:
            signal = self._prepare_shapes(profile, progress, known)
            if not (self._seeks_cycles and signal.noise and signal.noise.short_run_sigma):
                return signal
        from msfpop_cli.noise.cycles.fitting import prepare_cycles

        values = transformed(profile.values, model.transform) if model.transform else profile.values

        def prepare_rest(rest: Floats) -> Signal:
            plain = replace(self, model=replace(model, transform=None))
            return plain._prepare_shapes(replace(profile, values=rest), part_of(progress, 0, 0), None)

        cycled = prepare_cycles(profile, values, model, self.is_track, prepare_rest)
        return signal if cycled is None else _with_given_values(cycled, profile)

    def _prepare_shapes(
        self, profile: Profile, progress: Progress | None, known: tuple[Extremes, Extremes] | None
    ) -> Signal:
        if not self.model.trend:
            return self._prepare_steps(profile, progress, known)
        from msfpop_cli.noise.lines.preparing import places_of, prepare_lines

        model, unit_weight = self.model, tracks.unit_weight(profile)
        if not isinstance(model.sigma, str):
            model = replace(model, sigma=model.sigma * math.sqrt(unit_weight))
        places, breaks = places_of(profile, self.is_track), empty_runs.breaks_with_edges(profile)
        signal = prepare_lines(profile.values, profile.weights, places, breaks, model, progress)
        signal.unit_weight = unit_weight
        signal.notes += (_TOO_SHORT,) * math.isnan(signal.sigma)
        if signal.noise:
            signal.noise.short_run_sigma /= math.sqrt(unit_weight)
        return _with_given_values(signal, profile)

    def _prepare_steps(
        self, profile: Profile, progress: Progress | None, known: tuple[Extremes, Extremes] | None = None
    ) -> Signal:
        if self.model.auto and self.model.transform is None:
            profile = empty_runs.with_runs_joined(profile)
        rest = empty_runs.with_reads(profile) if self.model.transform is None else profile
        if rest is not profile and len(rest.values):
            signal = self._prepare_steps(rest, progress)
            return empty_runs.put_back(signal, profile, force_changes=self.model.changes is None)
        model, unit_weight = self.model, tracks.unit_weight(profile)
        needs_block = self._needs_block(profile)
        if needs_block:
            model = self._by_blocks.model
        elif unit_weight != 1 and not isinstance(model.sigma, str):
            model = replace(model, sigma=model.sigma * math.sqrt(unit_weight))
        signal = prepare_values(profile.values, profile.weights, model, known)
        signal.unit_weight, signal.breaks = unit_weight, profile.breaks
        signal.input_notes = (_PER_BASE,) * needs_block
        if model.auto:
            from msfpop_cli.noise.auto import choose_noise

            choose_noise(signal, profile.coverage, self.shared_noise, model.auto_keeps_outliers, progress)
            _with_given_values(signal, profile)
        else:
            signal.sigma = _sigma_of(signal, model, progress)
            if model.sigma == "block" and model.transform is None and signal.sigma > 0:
                signal.sigma = max(signal.sigma, tracks.least_sigma(profile))
            signal.is_in_doubt = self._is_in_doubt and not needs_block
        if math.isnan(signal.sigma) and not model.changes:
            signal.notes += (_TOO_SHORT,)
        return signal

    @property
    def prepares_without_python(self) -> bool:
        return is_ordinary(self.model) and not self.model.auto

    def prepare_ordinary(self, bundle: Bundle) -> list[Signals]:
        """What `prepare` would give for those members that need nothing special, at far less cost."""
        if self.shared_noise:
            return []
        return ordinary_signals(bundle, self.model, self._is_in_doubt, self._seeks_cycles)

    def shared_over(self, scan: Scan) -> tuple["NoiseChoice", tuple[Note, ...]]:
        """The choice of one estimate for all profiles. If any is per-base coverage, all get its default."""
        method = self.model.sigma
        if self.model.auto:
            return replace(self, shared_noise=scan(self._pooled_model)), ()
        if not isinstance(method, str):
            return self, ()
        try:
            sigma, notes = scan(self._pooled)
        except _PerBaseFound:
            method, (sigma, notes) = "block", scan(self._by_blocks._pooled)
            notes = (_PER_BASE, *notes)
        return (
            (self, ())
            if sigma is None
            else (NoiseChoice(replace(self.model, sigma=sigma), True, method), notes)
        )

    @property
    def _is_in_doubt(self) -> bool:
        return (self.shared_from or self.model.sigma) in ("mad", "hall", "slope")

    @property
    def _seeks_cycles(self) -> bool:
        return self.model.auto and not (self.model.cycle or self.is_track or self.shared_noise)

    @cached_property
    def _by_blocks(self) -> "NoiseChoice":
        return NoiseChoice(replace(self.model, sigma="block"))

    def _needs_block(self, profile: Profile) -> bool:
        return not (self.sigma_given or self.model.auto) and tracks.shares_reads(profile)

    def _pooled(self, bundles: Iterator[Bundle]) -> tuple[float | None, tuple[Note, ...]]:
        least = PooledSquares()

        def add(profile: Profile) -> None:
            if self._needs_block(profile):
                raise _PerBaseFound
            if self.model.sigma == "block" and self.model.transform is None:
                floor = tracks.least_sigma(profile)
                least.add(floor, len(profile.values) * (floor > 0))
            weights, unit_weight = profile.weights, tracks.unit_weight(profile)
            pool.add(
                profile.values, weights if weights is None or unit_weight == 1 else weights / unit_weight
            )

        def add_bundle(bundle: Bundle) -> None:
            signals = (
                self.prepare_ordinary(bundle)
                if bundle.narrowest is None and self.model.sigma == "mad"
                else []
            )
            if signals and not np.isnan(signals[0].sigmas).any():
                pool.add_many(signals[0])
            else:
                _for_members_with_reads(bundle, add)

        with closing(Pool(self.model)) as pool:
            deque(map(add_bundle, bundles), 0)  # keeps no reference to the last bundle; a loop would
            sigma, notes = pool.sigma()
        return sigma and max(sigma, least.sigma()), notes

    def _pooled_model(self, bundles: Iterator[Bundle]) -> "SharedNoise | None":
        from msfpop_cli.noise.auto import share_noise

        def prepared(bundle: Bundle) -> list[tuple[Signal, Coverage]]:
            def add(profile: Profile) -> None:
                signal = prepare_values(profile.values, profile.weights, self.model)
                signal.unit_weight = tracks.unit_weight(profile)
                signals.append((signal, profile.coverage))

            signals: list[tuple[Signal, Coverage]] = []
            _for_members_with_reads(bundle, add)
            return signals

        return share_noise(chain.from_iterable(map(prepared, bundles)))


def _with_given_values(signal: Signal, profile: Profile) -> Signal:
    if signal.noise:
        signal.noise.pulled_from = profile.values[signal.noise.pulled_in]
        signal.noise.tail_values = profile.values[signal.noise.tail]
    return signal


def _for_members_with_reads(bundle: Bundle, work: Callable[[Profile], None]) -> None:
    for profile in bundle.members():
        rest = empty_runs.with_reads(profile)
        try:
            if len(rest.values):
                work(rest)
        except DataError as error:
            raise ProfileError(profile, error) from None


def _sigma_of(signal: Signal, model: Model, progress: Progress | None) -> float:
    """The model's sigma for this signal, to whose notes it adds."""
    if not isinstance(model.sigma, str):
        return model.sigma
    return slope_sigma(signal, progress) if model.sigma == "slope" else estimate(signal, model.sigma)
