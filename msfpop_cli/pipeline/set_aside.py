"""Where the values are that --auto or --outliers clip set aside."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Layout, Profile
from msfpop_cli.noise import OUTLIER_TO, transformed
from msfpop_cli.segmentation import Segmentation
from msfpop_cli.solving.signal import Signal

SetAside = tuple[Integers, Floats, Floats]  # places, their segments' means, and how many sigmas off they are


def set_aside(profile: Profile, signal: Signal, result: Segmentation, model: Model) -> SetAside:
    places = signal.pulled_in
    assert places is not None
    means = result.means[np.searchsorted(result.starts, places, "right") - 1]
    if result.noise is not None:
        return places, means, result.noise.pulled_sigmas
    weights = 1.0 if signal.weights is None else signal.weights[places]
    if model.shape_option:  # the mean is not where the value belongs
        values = (
            transformed(profile.values[places], model.transform)
            if model.transform
            else profile.values[places]
        )
        moves = values - signal.values[places] - (0 if signal.pattern is None else signal.pattern[places])
        return places, means, moves * np.sqrt(weights) / signal.sigma + np.copysign(OUTLIER_TO, moves)
    pair = np.array([profile.values[places], means])
    values, centres = transformed(pair, model.transform) if model.transform else pair
    return places, means, (values - centres) * np.sqrt(weights) / signal.sigma


def outlier_rows(bundle: Bundle, found: dict[int, SetAside], layout: Layout) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
    joined = bundle.joined
    for member, (places, means, sigmas) in found.items():
        places = places + bundle.offsets[member]
        where: list[NDArray[Any]] = [joined.starts.take(places), joined.ends.take(places)]
        if layout.has_positions and joined.positions is not None:
            where.append(np.array([joined.positions[place].as_py() for place in places.tolist()], object))
        columns = (column.tolist() for column in (*where, joined.values[places], means, sigmas))
        rows += [(*bundle.groups[member], *row) for row in zip(*columns, strict=True)]
    return rows


def name_place(bundle: Bundle, member: int, layout: Layout, index: int) -> str:
    """In the units of `start`, and in plain digits so that it can be searched for."""
    place, joined = int(bundle.offsets[member]) + index, bundle.joined
    start, group = int(joined.starts.take(np.array([place]))[0]), layout.describe_group(bundle.groups[member])
    if layout.is_track:
        return f"{group}:{start}"
    position = f" ({joined.positions[place].as_py()})" if joined.positions is not None else ""
    return f"row {start}{position}" + f" of {group}" * bool(group)
