"""From a profile to what the search for lines needs."""

import math
from dataclasses import replace

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats, Integers, Progress
from msfpop_cli.common.model import Model
from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.positions import positions_of
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import Note
from msfpop_cli.noise.lines.sloping import Sloping
from msfpop_cli.noise.preparation import OUTLIER_FROM, OUTLIER_TO, prepare_values
from msfpop_cli.solving.signal import Signal


def places_of(profile: Profile, is_track: bool) -> Floats:
    """The positions, the middles of a track's rows, or else the rows."""
    if not is_track and (found := positions_of(profile)) is not None:
        return found.checked("--trend", profile.positions).offsets
    every = np.arange(len(profile.values))
    starts: Floats = profile.starts.take(every).astype(np.float64)
    return (starts + profile.ends.take(every)) / 2 if is_track else starts


def prepare_lines(
    values: Floats,
    weights: Floats | None,
    places: Floats,
    breaks: Integers | None,
    model: Model,
    progress: Progress | None,
) -> Signal:
    signal = prepare_values(values, weights, replace(model, outliers="keep"))
    signal.breaks, signal.places = breaks, places
    sloping = Sloping.of(signal.values, weights, places, breaks)
    if model.auto:
        from msfpop_cli.noise.lines.choosing import choose_noise

        choose_noise(signal, sloping, model.auto_keeps_outliers, progress)
        return signal
    if model.outliers == "clip":
        sloping = _clipped(signal, sloping, model)
    if isinstance(model.sigma, str):
        signal.sigma, notes = sloping.deviation(model.sigma)
        signal.notes, signal.is_in_doubt = signal.notes + notes, True
    else:
        signal.sigma = model.sigma
    signal.lines = sloping.signal(signal.sigma)
    return signal


def _clipped(signal: Signal, sloping: Sloping, model: Model) -> Sloping:
    sigma = sloping.deviation()[0] if isinstance(model.sigma, str) else model.sigma
    if not 0 < sigma < math.inf:
        return sloping
    flat = sloping.without_slopes(sloping.solved(sigma), sigma)
    clipped, moved = statistics.clip_outliers(flat, signal.weights, OUTLIER_FROM * sigma, OUTLIER_TO * sigma)
    if not moved:
        return sloping
    signal.notes += (Note("outliers", f"pulled in {counted(moved, 'lone extreme value')}"),)
    return sloping.pulled_in(signal, flat, clipped)
