"""What the passes over an input ask of `segment` and `path`, and what they keep."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from msfpop_cli.common.arrays import Progress
from msfpop_cli.common.bundle import Bundle, ProfileError
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.errors import DataError, RefusedValue
from msfpop_cli.noise import NoiseChoice
from msfpop_cli.pipeline.remarks import Remarks


class Solved(NamedTuple):
    """What is kept of one bundle. None of it may hold on to the bundle's arrays."""

    block: Iterable[Any]  # gives an entry for each profile
    rows: int  # of output
    sketches: Sequence[Any] = ()  # for a plot


class Task(Protocol):
    """What to do with the profiles of one input."""

    @property
    def is_compiled(self) -> bool:
        """Would short profiles gain from threads?"""

    def check(self, profiles: Profile) -> None:
        """Raises if the options cannot be honoured for a bundle's joined profiles."""

    def solve(
        self, bundle: Bundle, noise: NoiseChoice, remarks: Remarks, progress: Progress | None
    ) -> Solved:
        """Runs in any thread, and raises ProfileError."""


def name_failure(failure: ProfileError, layout: Layout) -> DataError:
    error, group, starts = failure.error, failure.profile.group, failure.profile.starts
    place = [layout.name, layout.describe_group(group)]
    if isinstance(error, RefusedValue):
        start = int(starts.take(np.array([error.index]))[0])
        place.append(f"{'base' if layout.is_track else 'data row'} {start + 1}")
    return DataError(error.problem, ", ".join(filter(None, place)))
