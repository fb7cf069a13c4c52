"""The values on which a profile's noise is studied: its own, or for runs of coverage a regular grid."""

from typing import NamedTuple

import numpy as np

from msfpop_cli._core import coverage as reads
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.profile import Coverage
from msfpop_cli.solving.signal import Signal

LONGEST_RUN = 256  # cells. More of one value says nothing more about the noise.
FEW_CELLS = 1 << 16  # a grid may have this many, or one for each run


class Series(NamedTuple):
    values: Floats
    weights: Floats | None
    heaviest: float
    is_coverage: bool = False  # base by base: neighbours share reads, so none is a lone outlier
    extent: int = 1  # the bases of a cell, a power of two
    first_rows: Integers | None = None  # of each cell
    read: tuple[float, float] = (0.0, 0.0)  # the height of one, and its length in cells

    def in_rows(self, bounds: Integers, n: int) -> Integers:
        return bounds if self.first_rows is None else np.append(self.first_rows[bounds[:-1]], n)


def series_of(signal: Signal, coverage: Coverage) -> Series:
    """Runs are short where the depth is high, so their noise is level in bases and not in rows."""
    values, lengths = signal.values, signal.weights
    is_coverage = coverage.is_unbinned_depth
    if not is_coverage or (lengths is not None and not coverage.weights_are_bases):
        return Series(values, lengths, signal.heaviest, is_coverage)
    # Where coverage is thin, the bumps are single reads and the dips are the gaps between them.
    height, length = min(
        (reads.typical_bump(values, lengths, side) for side in (1, -1)), key=lambda bump: bump[1]
    )
    if lengths is None:
        return Series(values, None, 1.0, True, read=(height, length))
    sample = lengths[:: len(lengths) // 1000 + 1]
    cell = 1 << int(np.median(sample)).bit_length() - 1
    while np.minimum(lengths, LONGEST_RUN * cell).sum() > cell * max(len(lengths), FEW_CELLS):
        cell *= 2
    means, first_rows = reads.average_cells(values, lengths, LONGEST_RUN * cell, cell)
    return Series(means, None, 1.0, True, cell, first_rows, (height, length / cell))
