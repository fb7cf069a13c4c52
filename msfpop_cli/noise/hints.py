"""The note that suggests --auto, where the noise plainly is not what the criterion assumes."""

import numpy as np

from msfpop_cli._core import appraisal
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.errors import Note
from msfpop_cli.solving.joint import JointSignal
from msfpop_cli.solving.lines import Lines
from msfpop_cli.solving.signal import Signal, Signals

MISFIT = "misfit"  # the kind of all these notes, so that an input gets only one
_CORRELATED, _SPIKY, _UNEVEN, _EQUAL, _MISWEIGHTED, SLOPING = (
    Note(MISFIT, text)
    for text in (
        "the noise looks correlated, which gives false changes: try --auto, or --sigma block",
        "segments of one or two values may be outliers: try --auto, or try --outliers clip",
        "the noise has heavy tails or no one level, which gives false changes: try --auto",
        "many neighbours are equal, so changes may be false or missed: try --auto",
        "the noise does not fall with the rows' weights or lengths, which gives false changes "
        "and hides true ones: try --equal-weights, or try --auto",
        "lines explain this far better than steps do: try --trend",
    )
)
_CORRELATED_ABOUT_LINES = Note(MISFIT, _CORRELATED.text.removesuffix(", or --sigma block"))
_LINE_SAMPLE = 1 << 16
# For each code of `misfit_of` in _core/statistics/diagnosis.pxd.
MISFIT_NOTES: tuple[tuple[Note, ...], ...] = (
    (),
    (_CORRELATED,),
    (_SPIKY,),
    (_UNEVEN,),
    (_EQUAL,),
    (_MISWEIGHTED,),
    (SLOPING,),
)


def misfit_notes(signal: Signal, bounds: Integers, means: Floats) -> tuple[Note, ...]:
    """`means` are those of the signal's own values."""
    if signal.noise and signal.noise.short_run_sigma and signal.lines is None:
        is_sloping = len(bounds) > 2 and _misfit(signal, bounds, means) == (SLOPING,)
        has_wave = signal.noise.correlation_length > 0
        return (SLOPING,) * (is_sloping or (has_wave and _slopes_within(signal, bounds, means)))
    if not (signal.is_in_doubt and signal.sigma > 0):
        return ()
    if any(note.kind.startswith("fallback") for note in signal.notes):
        return (_EQUAL,)
    if signal.lines is not None:
        return _misfit_about_lines(signal.lines, bounds)
    notes = _misfit(signal, bounds, means)
    return (_UNEVEN,) if notes == (_SPIKY,) and signal.pulled_in is not None else notes


def bundle_notes(signals: Signals, codes: Integers, segments: Integers) -> dict[int, tuple[Note, ...]]:
    """The same by the profile's place, from each one's code and number of segments."""
    if signals.noises is not None:
        codes = codes * ((codes == MISFIT_NOTES.index((SLOPING,))) & (segments > 1))
    return {place: MISFIT_NOTES[codes[place]] for place in np.flatnonzero(codes).tolist()}


def _misfit(signal: Signal, bounds: Integers, means: Floats) -> tuple[Note, ...]:
    return MISFIT_NOTES[appraisal.misfit(signal.values, signal.weights, bounds, means, 1 / signal.sigma)]


def _slopes_within(signal: Signal, bounds: Integers, means: Floats) -> bool:
    """--auto takes a slope for a wave. Would a line in each of its segments leave under half the squares?"""
    stride = len(signal.values) // _LINE_SAMPLE + 1
    values = (signal.values[::stride] - means[0]) / signal.divisor
    found = Lines.of(values, None, np.arange(float(len(values))), np.unique(-(-bounds // stride)))
    return bool((found.part("slope") ** 2 * found.part("spread")).sum() > found.part("squares").sum())


def _misfit_about_lines(signal: JointSignal, bounds: Integers) -> tuple[Note, ...]:
    """Of the first rows, which are enough to tell."""
    bounds = np.unique(bounds.clip(max=_LINE_SAMPLE))
    own = signal.part(slice(bounds[-1]))
    assert own.places is not None
    residuals = own.values[:, 0] - own.lines(bounds).fitted(own.places)
    notes = MISFIT_NOTES[appraisal.misfit(residuals, own.weights, bounds, np.zeros(len(bounds) - 1), 1.0)]
    return (_CORRELATED_ABOUT_LINES,) if notes in ((_CORRELATED,), (SLOPING,)) else notes
