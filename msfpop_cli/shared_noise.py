"""One noise level for many profiles, in bounded memory."""

import math
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.arrays import Floats
from msfpop_cli.medians import deviation, sample_places
from msfpop_cli.noise import MAD_TO_SIGMA, block_size, root_mean_square

TERMS_AT_ONCE = 1 << 20


class PooledSquares:
    """A root mean square over many parts, each given as its own root mean square and count."""

    def __init__(self) -> None:
        self._root_sum, self._count = 0.0, 0

    def add(self, sigma: float, count: int) -> None:
        if count > 0 and not math.isnan(sigma):
            self._root_sum = math.hypot(self._root_sum, sigma * math.sqrt(count))
            self._count += count

    def sigma(self) -> float:
        return self._root_sum / math.sqrt(self._count or 1)


class PooledDifferences:
    """The differences within each profile, never between two, kept in a temporary file once they are many."""

    def __init__(self, by_blocks: bool) -> None:
        self._by_blocks = by_blocks
        self._spill: IO[bytes] = tempfile.SpooledTemporaryFile(32 << 20)  # noqa: SIM115
        self._count = 0
        self.squares = PooledSquares()

    def close(self) -> None:
        self._spill.close()

    def add(self, values: Floats, weights: Floats | None) -> None:
        if self._by_blocks:
            self._keep(statistics.block_differences(values, weights, block_size(len(values))))
            return
        for first in range(0, len(values) - 1, TERMS_AT_ONCE):
            part = slice(first, first + TERMS_AT_ONCE + 1)
            self._keep(statistics.differences(values[part], None if weights is None else weights[part]))

    def _keep(self, terms: Floats) -> None:
        self._spill.write(terms.data)
        self._count += len(terms)
        self.squares.add(root_mean_square(terms), len(terms))

    def _parts(self) -> Iterator[Floats]:
        self._spill.seek(0)
        while data := self._spill.read(8 * TERMS_AT_ONCE):
            yield np.frombuffer(data)

    def sigma(self) -> float:
        if self._count < 2:
            return math.nan
        sample = np.concatenate([part[sample_places(len(part))] for part in self._parts()])
        return MAD_TO_SIGMA * deviation(
            self._count,
            sample,
            lambda *band: [statistics.tally(part, None, False, *band) for part in self._parts()],
        )
