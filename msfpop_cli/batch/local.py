"""Runs files in worker processes on this machine, so that one that runs out of memory fails alone.

These are plain subprocesses: multiprocessing would run the caller's script again in each worker, fail every
waiting file when one worker dies, and leave workers behind when the batch is killed.
"""

import os
import pickle
import selectors
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import IO, cast

from msfpop_cli.batch.task import FileResult, FileTask


class _Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "msfpop_cli.batch.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("MSFPOP_DEBUG") else subprocess.DEVNULL,
            env={
                "OPENBLAS_NUM_THREADS": "1",
                **os.environ,
                "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
            },
        )
        self._tasks = cast(IO[bytes], self._process.stdin)
        self.results = cast(IO[bytes], self._process.stdout)

    def send(self, task: FileTask) -> None:
        with suppress(BrokenPipeError):  # `receive` reports the death
            pickle.dump(task, self._tasks)
            self._tasks.flush()

    def receive(self, task: FileTask) -> FileResult:
        try:
            result: FileResult = pickle.load(self.results)
        except (EOFError, pickle.UnpicklingError):
            status = self._process.wait()
            how = f"signal {-status}" if status < 0 else f"status {status}"
            error = f"its worker ended with {how}, perhaps out of memory: try --resume with fewer --threads"
            return FileResult(input=task.given, error=f"{task.given}: {error}")
        return result

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self.results.close()
        with suppress(BrokenPipeError):
            self._tasks.close()


def run_locally(
    tasks: Sequence[FileTask], threads: int, deliver: Callable[[FileTask, FileResult], None]
) -> None:
    count = min(threads, len(tasks))
    waiting = deque(replace(task, threads=threads // count) for task in tasks)
    workers: list[_Worker] = []
    with selectors.DefaultSelector() as busy:

        def assign(worker: _Worker | None) -> None:
            if worker is None:
                workers.append(worker := _Worker())
            task = waiting.popleft()
            worker.send(task)
            busy.register(worker.results, selectors.EVENT_READ, (worker, task))

        try:
            for _ in range(count):
                assign(None)
            while busy.get_map():
                for key, _ in busy.select():
                    worker, task = busy.unregister(key.fileobj).data
                    deliver(task, worker.receive(task))
                    if not (waiting and worker.alive):
                        workers.remove(worker)
                        worker.stop()
                        worker = None
                    if waiting:
                        assign(worker)
        finally:
            for worker in workers:
                worker.stop()
