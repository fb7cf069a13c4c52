"""The unit of work: consecutive profiles in one array, so that a short one costs no Python of its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import DataError

Mask = NDArray[np.bool_]


class ProfileError(Exception):
    """Carries a profile's fault to a caller that knows how to name the profile."""

    def __init__(self, profile: Profile, error: DataError) -> None:
        self.profile, self.error = profile, error


class RowsWithin(NamedTuple):
    """The axis of a bundle whose values have a row each, counted within their own profile."""

    offsets: Integers
    first: int = 0
    nbytes: int = 0

    def take(self, indices: Integers, /) -> Integers:
        return indices - self.offsets[np.searchsorted(self.offsets, indices, "right") - 1] + self.first


@dataclass(slots=True, eq=False)
class Bundle:
    """A long profile is a bundle of one, and only a bundle of one may be empty.

    The masks and `narrowest` have an entry a profile, and tell what `joined` cannot of a member.
    """

    joined: Profile  # the values, weights, axes and positions of all, end to end
    groups: list[tuple[str, ...]]
    offsets: Integers  # profile k has the values offsets[k] to offsets[k + 1]
    missing: Integers
    member: Callable[[int], Profile]
    may_have_breaks: Mask | None = None
    is_even: Mask | None = None  # where the weights are bases: which have none, as their rows are all as long
    narrowest: Floats | None = None  # row, in a track

    @classmethod
    def of(cls, profile: Profile) -> "Bundle":
        offsets = np.array([0, len(profile.values)], np.int64)
        return cls(
            profile, [profile.group], offsets, np.array([profile.missing], np.int64), lambda _: profile
        )

    def __len__(self) -> int:
        return len(self.groups)

    def members(self) -> Iterator[Profile]:
        return map(self.member, range(len(self)))

    @property
    def values(self) -> Floats:
        return self.joined.values

    @property
    def nbytes(self) -> int:
        return self.joined.nbytes


def bundle_of_arrays(
    values: Floats, weights: Floats | None, offsets: Integers, first: int = 0, rows: Integers | None = None
) -> Bundle:
    """For profiles that come from no file. A member's group is its number, counted from `first`.

    `rows` has each value's index in its own profile, where some were skipped.
    """

    def member(place: int) -> Profile:
        part = slice(offsets[place], offsets[place + 1])
        profile = Profile.of_arrays(values[part], None if weights is None else weights[part])
        profile.group = (str(first + place),)
        if rows is not None:
            profile.starts, profile.missing = rows[part], int(rows[part][-1]) + 1 - len(profile.values)
        return profile

    count = len(offsets) - 1
    joined = Profile((), values, weights, 0, RowsWithin(offsets), RowsWithin(offsets, 1))
    return Bundle(joined, [()] * count, offsets, np.zeros(count, np.int64), member)


def profiles_with(places: Integers, offsets: Integers) -> Mask:
    """Which profiles hold the step to one of these places from the place before."""
    owners = np.searchsorted(offsets, places, "right") - 1
    found = np.zeros(len(offsets) - 1, np.bool_)
    found[owners[places != offsets[owners]]] = True
    return found
