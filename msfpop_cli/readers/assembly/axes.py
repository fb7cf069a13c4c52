"""Arrays that grow in place, and one integer for each value in as little memory as will do."""

import mmap
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from msfpop_cli.common.arrays import Floats, Integers
from msfpop_cli.common.profile import Axis
from msfpop_cli.readers import limits

# Past this size, huge pages cut the cost of filling fresh memory. Only Linux can regrow a map.
_MAP_FROM_BYTES = 4 << 20 if sys.platform == "linux" else sys.maxsize
_HUGE_PAGE = 2 << 20


class Pile:
    """Grows by remapping, in a bytearray's realloc or a map of its own: there are never two large copies."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        self._bytes: bytearray | mmap.mmap = bytearray()
        self._size = 0

    def __len__(self) -> int:
        return self._size // self.dtype.itemsize

    def add(self, items: NDArray[Any]) -> None:
        data = np.ascontiguousarray(items, self.dtype)
        start, stop = self._size, self._size + data.nbytes
        if stop > max(len(self._bytes), _MAP_FROM_BYTES):
            self._map(stop + stop // 4)
        if isinstance(self._bytes, bytearray):
            self._bytes += data.data
        else:  # numpy copies without the GIL
            np.frombuffer(self._bytes, self.dtype, len(data), start)[:] = data
        self._size = stop

    def _map(self, size: int) -> None:
        size += -size % _HUGE_PAGE
        try:
            if isinstance(self._bytes, mmap.mmap):
                self._bytes.resize(size)
                return
            mapped = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
        except OSError as error:
            raise MemoryError(f"no memory for {size:,} bytes") from error
        with suppress(OSError, AttributeError):  # a kernel without huge pages
            mapped.madvise(mmap.MADV_HUGEPAGE)
        mapped.write(self._bytes)
        self._bytes = mapped

    def fill(self, item: float, count: int) -> None:
        for done in range(0, count, limits.BATCH_ROWS):
            self.add(np.full(min(limits.BATCH_ROWS, count - done), item, self.dtype))

    def array(self) -> NDArray[Any]:
        """A view; nothing can be added while it lives."""
        return np.frombuffer(self._bytes, self.dtype, len(self))


@dataclass(frozen=True, slots=True)
class Grid:
    origin: int
    step: int
    nbytes: int = 0

    def take(self, indices: Integers, /) -> Integers:
        # With many short profiles, each array operation spared counts.
        numbers = indices if self.step == 1 else indices * self.step
        return numbers + self.origin if self.origin else numbers


@dataclass(frozen=True, slots=True)
class BrokenGrid:
    """A grid that starts afresh at a few indices."""

    firsts: Integers
    origins: Integers  # the number at each of `firsts`
    step: int

    @property
    def nbytes(self) -> int:
        return self.firsts.nbytes + self.origins.nbytes

    def take(self, indices: Integers, /) -> Integers:
        run = np.searchsorted(self.firsts, indices, side="right") - 1
        numbers: Integers = self.origins[run] + (indices - self.firsts[run]) * self.step
        return numbers


@dataclass(frozen=True, slots=True)
class Listed:
    """Numbers held in 32 bits each. Their higher bits seldom change."""

    numbers: NDArray[np.uint32]
    higher: Axis

    @property
    def nbytes(self) -> int:
        return self.numbers.nbytes + self.higher.nbytes

    def take(self, indices: Integers, /) -> Integers:
        numbers: Integers = self.higher.take(indices) + self.numbers.take(indices)
        return numbers


@dataclass(frozen=True, slots=True)
class Ends:
    """Starts plus lengths, both of which the profile holds anyway."""

    starts: Axis
    lengths: int | Floats
    nbytes: int = 0

    def take(self, indices: Integers, /) -> Integers:
        lengths = self.lengths if isinstance(self.lengths, int) else self.lengths.take(indices)
        ends: Integers = self.starts.take(indices) + np.asarray(lengths, np.int64)
        return ends


class AxisBuilder:
    """Collects numbers of 0 or more as a broken grid, or as a list once that is smaller."""

    def __init__(self, step: int) -> None:
        self.step = step
        self._count = 0
        self._expected = self._higher = -1
        # Of the grid, or once there is a list, of its higher bits.
        self._firsts, self._origins = Pile(np.int64), Pile(np.int64)
        self._listed: Pile | None = None

    def add_run(self, first: int, count: int) -> None:
        """Adds numbers that are one step apart."""
        if self._listed is not None:
            self._list(first + self.step * np.arange(count))
        elif first != self._expected:
            self._firsts.fill(self._count, 1)
            self._origins.fill(first, 1)
        self._count += count
        self._expected = first + count * self.step

    def add(self, numbers: Integers) -> None:
        if self._listed is None:
            jumps = np.flatnonzero(np.diff(numbers, prepend=self._expected - self.step) != self.step)
            if 4 * (len(self._firsts) + len(jumps) - 1) > self._count + len(numbers):
                self._list_all()
            else:
                self._firsts.add(jumps + self._count)
                self._origins.add(numbers[jumps])
        if self._listed is not None:
            self._list(numbers)
        self._count += len(numbers)
        self._expected = int(numbers[-1]) + self.step

    def _list_all(self) -> None:
        grid = self.finish()
        self._listed, self._firsts, self._origins = Pile(np.uint32), Pile(np.int64), Pile(np.int64)
        for done in range(0, self._count, limits.BATCH_ROWS):
            self._list(grid.take(np.arange(done, min(done + limits.BATCH_ROWS, self._count))))

    def _list(self, numbers: Integers) -> None:
        assert self._listed is not None
        higher = numbers >> 32 << 32
        changes = np.flatnonzero(np.diff(higher, prepend=self._higher))
        self._firsts.add(changes + len(self._listed))
        self._origins.add(higher[changes])
        self._higher = int(higher[-1])
        self._listed.add(numbers - higher)

    def finish(self) -> Axis:
        step = self.step if self._listed is None else 0
        grid: Axis = Grid(int(self._origins.array()[0]) if self._count else 0, step)
        if len(self._firsts) > 1:
            grid = BrokenGrid(self._firsts.array(), self._origins.array(), step)
        return grid if self._listed is None else Listed(self._listed.array(), grid)
