"""Decides, from the options and the profile, how its noise level is found."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, TypeVar

from msfpop_cli.common.arrays import Floats, Progress
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import Note
from msfpop_cli.noise import tracks
from msfpop_cli.noise.estimators import CORRELATED, estimate, looks_correlated
from msfpop_cli.noise.pooling import shared_sigma
from msfpop_cli.noise.preparation import Extremes, prepare_values
from msfpop_cli.noise.slope import slope_sigma
from msfpop_cli.solving.signal import Signal

Result = TypeVar("Result")

_TOO_SHORT = Note("too short", "too few values to estimate sigma, so one segment: give --sigma a number")
_PER_BASE = Note(
    "per-base",
    "this is per-base or finely binned coverage, whose noise is correlated, so --sigma block was used; "
    "--sigma overrides that",
)


class Scan(Protocol):
    """Reads an input's profiles afresh, and hands them to a function."""

    def __call__(self, consume: Callable[[Iterator[Profile]], Result], /) -> Result: ...


class _PerBaseFound(Exception):
    """Ends a pass that was estimating the noise the wrong way."""


@dataclass(frozen=True)
class NoiseChoice:
    model: Model
    sigma_given: bool = True  # otherwise per-base coverage gets `block`

    @property
    def scratch_bytes(self) -> int:
        """The memory that `prepare` takes for each value."""
        return 8 * (self.model.transform is not None or self.model.outliers != "keep")

    def prepare(
        self,
        profile: Profile,
        progress: Progress | None = None,
        known: tuple[Extremes, Extremes] | None = None,
    ) -> Signal:
        """Needs at least one value. `known` holds the extremes of the values and of the weights."""
        model, unit_weight = self.model, tracks.unit_weight(profile)
        needs_block = self._needs_block(profile)
        if needs_block:
            model = self._by_blocks.model
        elif unit_weight != 1 and not isinstance(model.sigma, str):
            model = replace(model, sigma=model.sigma * math.sqrt(unit_weight))
        signal = prepare_values(profile.values, profile.weights, model, known)
        signal.unit_weight, signal.breaks = unit_weight, profile.breaks
        signal.input_notes = (_PER_BASE,) * needs_block
        signal.sigma, signal.is_estimated = _sigma_of(signal, model, progress), isinstance(model.sigma, str)
        return signal

    def shared_over(self, scan: Scan) -> tuple["NoiseChoice", tuple[Note, ...]]:
        """The choice of one estimate for all profiles. If any is per-base coverage, all get its default."""
        if not isinstance(self.model.sigma, str):
            return self, ()
        try:
            sigma, notes = scan(self._pooled)
        except _PerBaseFound:
            sigma, notes = scan(self._by_blocks._pooled)
            notes = (_PER_BASE, *notes)
        return (self, ()) if sigma is None else (NoiseChoice(replace(self.model, sigma=sigma)), notes)

    @cached_property
    def _by_blocks(self) -> "NoiseChoice":
        return NoiseChoice(replace(self.model, sigma="block"))

    def _needs_block(self, profile: Profile) -> bool:
        return not self.sigma_given and tracks.shares_reads(profile)

    def _pooled(self, profiles: Iterator[Profile]) -> tuple[float | None, tuple[Note, ...]]:
        def arrays(profile: Profile) -> tuple[Floats, Floats | None]:
            if self._needs_block(profile):
                raise _PerBaseFound
            unit_weight = tracks.unit_weight(profile) if len(profile.values) else 1
            if profile.weights is None or unit_weight == 1:
                return profile.values, profile.weights
            return profile.values, profile.weights / unit_weight

        # map keeps no reference to the profile that it passed on last; a generator would.
        return shared_sigma(map(arrays, profiles), self.model)


def _sigma_of(signal: Signal, model: Model, progress: Progress | None) -> float:
    """The model's sigma for this signal, to whose notes it adds."""
    if not isinstance(model.sigma, str):
        return model.sigma
    sigma = slope_sigma(signal, progress) if model.sigma == "slope" else estimate(signal, model.sigma)
    if math.isnan(sigma) and not model.changes:
        signal.notes += (_TOO_SHORT,)
    elif model.sigma != "block" and sigma and looks_correlated(signal.values, signal.weights, sigma):
        signal.notes += (CORRELATED,)
    return sigma
