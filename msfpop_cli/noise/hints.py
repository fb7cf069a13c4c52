"""The note that suggests --auto, where the noise plainly is not what the criterion assumes."""

from msfpop_cli._core import appraisal
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.errors import Note
from msfpop_cli.solving.signal import Signal

MISFIT = "misfit"  # the kind of all these notes, so that an input gets only one
_CORRELATED, _SPIKY, _UNEVEN, _EQUAL, _MISWEIGHTED = (
    Note(MISFIT, text)
    for text in (
        "the noise looks correlated, which gives false changes: try --auto, or --sigma block",
        "segments of one or two values may be outliers: try --auto, or try --outliers clip",
        "the noise has heavy tails or no one level, which gives false changes: try --auto",
        "many neighbours are equal, so changes may be false or missed: try --auto",
        "the noise does not fall with the rows' weights or lengths, which gives false changes "
        "and hides true ones: try --equal-weights, or try --auto",
    )
)
# For each code of `misfit_of` in _core/statistics/diagnosis.pxd.
MISFIT_NOTES: tuple[tuple[Note, ...], ...] = (
    (),
    (_CORRELATED,),
    (_SPIKY,),
    (_UNEVEN,),
    (_EQUAL,),
    (_MISWEIGHTED,),
)


def misfit_notes(signal: Signal, bounds: Integers, means: Floats) -> tuple[Note, ...]:
    """`means` are those of the signal's own values."""
    if not (signal.is_in_doubt and signal.sigma > 0):
        return ()
    if any(note.kind.startswith("fallback") for note in signal.notes):
        return (_EQUAL,)
    notes = MISFIT_NOTES[appraisal.misfit(signal.values, signal.weights, bounds, means, 1 / signal.sigma)]
    return (_UNEVEN,) if notes == (_SPIKY,) and signal.pulled_in is not None else notes
