"""Runs files on a dask.distributed cluster whose workers see the same file system."""

import errno
import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any

from msfpop_cli.batch.running import run_task
from msfpop_cli.batch.task import FileResult, FileTask
from msfpop_cli.errors import DataError, Note, UsageError

_NO_WORKERS = Note("no-workers", "the scheduler has no workers yet; waiting for one to join")
_SAME_VERSIONS = "install the same versions of Python, dask and distributed here and on the cluster"


def check_installed() -> None:
    if find_spec("distributed") is None:
        raise UsageError("--scheduler needs dask.distributed: pip install 'msfpop[cluster]'")


def run_on_cluster(
    tasks: Sequence[FileTask],
    address: str,
    deliver: Callable[[FileTask, FileResult], None],
    tell: Callable[[Note], None],
) -> None:
    """The scheduler gives a dead worker's files to another. Results are atomic, so a repeat does no harm."""
    from distributed import as_completed

    with _silenced(), _connected(address, tell) as client:
        if not client.nthreads():
            tell(_NO_WORKERS)
        # Wrapped in partial, since dask takes dataclass arguments apart and rebuilds them.
        futures = {}
        for task in tasks:
            try:
                futures[client.submit(partial(run_task, task), pure=False)] = task
            except Exception as error:  # dask has no class of its own for a lost connection
                deliver(task, _failed(task, f"the scheduler did not take it ({error}): use --resume"))
        for future in as_completed(futures, loop=client.loop):
            deliver(futures[future], _result(future, futures[future]))


@contextmanager
def _silenced() -> Iterator[None]:
    """dask logs tracebacks for faults that are reported here in one line."""
    levels = {log: log.level for log in map(logging.getLogger, ("distributed", "distributed.client"))}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)


@contextmanager
def _connected(address: str, tell: Callable[[Note], None]) -> Iterator[Any]:
    from distributed import Client, __version__
    from distributed.versions import VersionMismatchWarning

    _check_address(address)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", VersionMismatchWarning)
            client = Client(address, set_as_default=False)
    except OSError as error:
        problem = "no dask scheduler answers here: check the address, and that `dask scheduler` runs"
        raise OSError(errno.ECONNREFUSED, problem, address) from error
    except Exception as error:  # between versions, dask fails with whatever Python raises
        problem = f"dask {__version__} cannot talk to this scheduler ({type(error).__name__}: {error})"
        raise DataError(f"{problem}; most likely its version differs: {_SAME_VERSIONS}", address) from error
    if any(issubclass(warning.category, VersionMismatchWarning) for warning in caught):
        text = f"the cluster's packages differ in version from those here; if files fail, {_SAME_VERSIONS}"
        tell(Note("cluster-versions", text, warning=True))
    try:
        yield client
    finally:
        with suppress(OSError):  # a scheduler that has gone must not cost the summary
            client.close(timeout=2)


def _check_address(address: str) -> None:
    from distributed import Security
    from distributed.comm import get_address_host_port, parse_address

    try:
        scheme, (_, port) = parse_address(address)[0], get_address_host_port(address)
        if not 0 < port < 1 << 16:
            raise ValueError(port)
    except (ValueError, TypeError, AssertionError) as error:
        raise UsageError(f"--scheduler takes an address such as tcp://HOST:8786, not {address!r}") from error
    if scheme == "tls" and Security().get_connection_args("client")["ssl_context"] is None:
        raise UsageError(
            f"--scheduler {address} needs certificates: set distributed.comm.tls in dask's settings"
        )


def _result(future: Any, task: FileTask) -> FileResult:
    from distributed import KilledWorker

    try:
        result: FileResult = future.result()
    except KilledWorker:
        problem = "every worker that took it died, perhaps out of memory: give workers more, and use --resume"
    except CancelledError:
        problem = "the scheduler went away before it was done: start it again and use --resume"
    except Exception as error:
        problem = (
            f"the cluster could not run it ({error}): "
            "check that the workers have msfpop and the same version of dask, and use --resume"
        )
    else:
        return result
    return _failed(task, problem)


def _failed(task: FileTask, problem: str) -> FileResult:
    return FileResult(input=task.given, error=f"{task.given}: {problem}")
