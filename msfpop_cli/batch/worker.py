"""A local worker: takes tasks from standard input and answers on standard output."""

import os
import pickle
import queue
import threading
from typing import BinaryIO

from msfpop_cli.batch.running import run_task
from msfpop_cli.batch.task import FileTask


def serve() -> None:
    # The pipes move aside, so that nothing that a library prints or reads can get into them.
    requests, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115 (for the process's life)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[FileTask] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    while True:
        pickle.dump(run_task(tasks.get()), answers)
        answers.flush()


def _listen(requests: BinaryIO, tasks: "queue.SimpleQueue[FileTask]") -> None:
    """The pipe ends when the batch does, however it was killed, and the worker goes with it."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(1)


if __name__ == "__main__":
    serve()
