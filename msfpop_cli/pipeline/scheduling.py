"""Solves profiles side by side while the next is read, in input order and within a memory budget."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Generic, TypeVar

from msfpop_cli.common.arrays import Progress
from msfpop_cli.common.bundle import Bundle
from msfpop_cli.errors import MsfpopError

T = TypeVar("T")
Work = Callable[[list[Bundle], Progress | None], T]

LOT_VALUES = 1 << 16
LOT_BUNDLES = 512
SPARE_BYTES = 48 << 20  # beside two of the largest lots
MOST_BYTES_A_VALUE, MOST_SPARE_BYTES = 24, 256 << 20  # of the longest lot: past that, one is held at a time


@contextmanager
def solving_threads(threads: int) -> Iterator[Executor | None]:
    """None for one thread. On a fault or Ctrl-C, work that has not begun is dropped."""
    pool = ThreadPoolExecutor(threads, "msfpop") if threads > 1 else None
    try:
        yield pool
    finally:
        if pool:
            pool.shutdown(wait=False, cancel_futures=True)


class _Cancelled(Exception):
    """Stops a solver whose result is no longer wanted."""


class Scheduler(Generic[T]):
    """Runs `work` on lots of consecutive bundles and hands the results to `collect` in order.

    Lots do not depend on the number of threads, so neither does the output.
    `scratch` is the bytes a value that `work` needs beside the bundle. `on_share` is told the share of
    the values read so far that are solved, from any thread.
    """

    def __init__(
        self,
        work: Work[T],
        collect: Callable[[T], None],
        *,
        threads: int,
        scratch: int,
        on_share: Progress,
        is_worth_a_thread: Callable[[Bundle], bool],
    ) -> None:
        self._work, self._collect, self._on_share = work, collect, on_share
        self._is_worth_a_thread = is_worth_a_thread
        self._threads, self._scratch = threads, scratch
        self._pool = ThreadPoolExecutor(threads, "msfpop")
        self._results: deque[Future[T]] = deque()
        self._running: dict[Future[T], int] = {}  # with the bytes that each holds
        self._largest = self._longest = 0
        self._cancelled = False
        self._failure: MsfpopError | None = None
        self._lock = threading.Lock()
        self._values_read, self._values_solved = 0, 0.0

    def run(self, bundles: Iterator[Bundle]) -> None:
        interrupted = False
        try:
            # After a failure the rest is still read: a group that was too short may yet turn up again.
            while lot := _next_lot(bundles):
                if self._failure is None:
                    self._start(lot)
                    self._collect_finished()
                del lot
            self._collect_finished(block=True)
        except (KeyboardInterrupt, SystemExit):
            interrupted = True
            raise
        finally:
            self._cancelled = True
            self._pool.shutdown(wait=not interrupted, cancel_futures=True)
        if self._failure is not None:
            raise self._failure

    def _start(self, lot: list[Bundle]) -> None:
        lengths = [len(bundle.values) for bundle in lot]
        self._values_read += sum(lengths)
        if not any(map(self._is_worth_a_thread, lot)):
            self._results.append(self._solve_here(lot, sum(lengths)))
            return
        size = sum(bundle.nbytes for bundle in lot)
        needed = size + self._scratch * max(lengths)
        self._largest, self._longest = max(self._largest, size), max(self._longest, sum(lengths))
        self._make_room(needed, most_running=2 * self._threads)
        # Even one thread solves in the pool, which leaves this one free to answer Ctrl-C.
        future = self._pool.submit(self._solve, lot, sum(lengths))
        self._results.append(future)
        self._running[future] = needed
        self._make_room(self._largest, most_running=0 if self._threads == 1 else 2 * self._threads)

    def _make_room(self, needed: int, most_running: int) -> None:
        budget = min(2 * self._largest + SPARE_BYTES, MOST_BYTES_A_VALUE * self._longest + MOST_SPARE_BYTES)
        while len(self._running) > most_running or (
            self._running and sum(self._running.values()) + needed > budget
        ):
            for finished in wait(self._running, return_when="FIRST_COMPLETED").done:
                del self._running[finished]

    def _solve_here(self, lot: list[Bundle], values: int) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(self._work(lot, None))
        except MsfpopError as error:
            future.set_exception(error)
        self._advance(values)
        return future

    def _solve(self, lot: list[Bundle], values: int) -> T:
        reported = 0.0

        def progress(share: float) -> None:
            nonlocal reported
            if self._cancelled:
                raise _Cancelled
            self._advance((share - reported) * values)
            reported = share

        try:
            progress(0.0)
            result = self._work(lot, progress)
            progress(1.0)
            return result
        finally:
            lot.clear()  # frees the bundles before the budget hears that they are done

    def _advance(self, values: float) -> None:
        with self._lock:
            self._values_solved += values
            share = self._values_solved / max(self._values_read, 1)
        self._on_share(share)

    def _collect_finished(self, block: bool = False) -> None:
        while self._results and self._failure is None and (block or self._results[0].done()):
            try:
                self._collect(self._results.popleft().result())
            except MsfpopError as error:
                self._failure, self._cancelled = error, True


def _next_lot(bundles: Iterator[Bundle]) -> list[Bundle]:
    lot, values = [], 0
    for bundle in bundles:
        lot.append(bundle)
        values += len(bundle.values)
        if values >= LOT_VALUES or len(lot) >= LOT_BUNDLES:
            break
    return lot
