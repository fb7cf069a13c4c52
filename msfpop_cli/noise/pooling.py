"""One noise level for many profiles, in bounded memory."""

import math
import tempfile
from array import array
from collections.abc import Iterator
from typing import IO

import numpy as np

from msfpop_cli._core import bundled, statistics
from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.model import Model
from msfpop_cli.common.spool import naming_temporary_folder
from msfpop_cli.errors import Note
from msfpop_cli.noise import estimators
from msfpop_cli.noise.medians import deviation, sample_places
from msfpop_cli.noise.preparation import prepare_values
from msfpop_cli.noise.slope import slope_sigma
from msfpop_cli.solving.signal import Signals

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
            self.keep(statistics.block_differences(values, weights, estimators.block_size(len(values))))
            return
        for first in range(0, len(values) - 1, TERMS_AT_ONCE):
            part = slice(first, first + TERMS_AT_ONCE + 1)
            self.keep(statistics.differences(values[part], None if weights is None else weights[part]))

    def keep(self, terms: Floats) -> None:
        with naming_temporary_folder():
            self._spill.write(terms.data)
            self._spill.flush()
        self._count += len(terms)
        self.squares.add(estimators.root_mean_square(terms), len(terms))

    def _parts(self) -> Iterator[Floats]:
        self._spill.seek(0)
        while data := self._spill.read(8 * TERMS_AT_ONCE):
            yield np.frombuffer(data)

    def sigma(self) -> float:
        if self._count < 2:
            return math.nan
        sample = np.concatenate([part[sample_places(len(part))] for part in self._parts()])
        return estimators.MAD_TO_SIGMA * deviation(
            self._count,
            sample,
            lambda *band: [statistics.tally(part, None, False, *band) for part in self._parts()],
        )


class Pool:
    """One estimate from the differences within many profiles. The model must name an estimator."""

    def __init__(self, model: Model) -> None:
        self._model, self._method = model, str(model.sigma)
        self._differences = PooledDifferences(by_blocks=self._method == "block")
        self._by_hall, self._by_slope = PooledSquares(), PooledSquares()
        self._lengths, self._sizes = array("q"), array("d")

    def close(self) -> None:
        self._differences.close()

    def add(self, values: Floats, weights: Floats | None) -> None:
        if len(values) < 2:
            return
        signal = prepare_values(values, weights, self._model)
        self._differences.add(signal.values, weights)
        self._by_hall.add(estimators.hall(signal.values, weights), len(values) - 3)
        if self._method == "slope":
            self._by_slope.add(slope_sigma(signal), len(values) - 1)
        self._note_size(signal.values, weights)

    def add_many(self, signals: Signals) -> None:
        """For `mad`. Each of them must have a sigma."""
        values, weights, offsets = signals.values, signals.weights, signals.offsets
        self._differences.keep(np.delete(statistics.differences(values, weights), offsets[1:-1] - 1))
        lows, highs = bundled.extremes(values, offsets)
        counts = np.maximum(np.diff(offsets) - 3, 0)
        by_hall = np.nan_to_num(bundled.deviations(values, weights, offsets, highs - lows, True))
        total = int(counts.sum())
        self._by_hall.add(
            estimators.root_mean_square(by_hall * np.sqrt(counts * (len(counts) / max(total, 1)))), total
        )
        self._note_size(values, weights)

    def _note_size(self, values: Floats, weights: Floats | None) -> None:
        self._lengths.append(len(values))
        self._sizes.append(estimators.typical_size(values, weights))

    def sigma(self) -> tuple[float | None, tuple[Note, ...]]:
        """None if the profiles have no estimate to give."""
        by_squares = {"hall": self._by_hall, "slope": self._by_slope}
        by_squares |= dict.fromkeys(("steps", "block steps"), self._differences.squares)
        sigma, notes = estimators.first_above_rounding(
            self._method,
            lambda name: by_squares.get(name, self._differences).sigma(),
            max(self._sizes, default=0.0),
            lambda: _weighted_median(np.array(self._sizes), np.array(self._lengths)),
        )
        return (sigma, notes) if sigma > 0 else (None, ())


def _weighted_median(numbers: Floats, counts: Integers) -> float:
    if not len(numbers):
        return 0.0
    order = np.argsort(numbers)
    return float(numbers[order[np.searchsorted(np.cumsum(counts[order]), counts.sum() / 2)]])
