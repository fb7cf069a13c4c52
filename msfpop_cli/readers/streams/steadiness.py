"""Fails an input that changes while it is open: what was read of it may be a part, or a mixture."""

import contextlib
import os
from collections.abc import Callable, Iterator

from msfpop_cli.errors import DataError

_OWNERSHIP = ("st_mode", "st_uid", "st_gid", "st_nlink")


@contextlib.contextmanager
def unchanged(name: str, has_changed: Callable[[], bool]) -> Iterator[None]:
    """Looks when all passes are over. A change is also the true cause of any fault that came before."""
    problem = "it changed while it was being read; wait until it is written, or read a copy"
    try:
        yield
    except Exception as error:
        if has_changed():
            raise DataError(problem, name) from error
        raise
    if has_changed():
        raise DataError(problem, name)


def watch_file(path: str | None, descriptor: int) -> Callable[[], bool]:
    """An open file may be moved or deleted, which changes nothing in it."""
    before = os.fstat(descriptor)

    def has_changed() -> bool:
        with contextlib.suppress(OSError):
            if path is not None:
                return differs(before, os.stat(path))
        return _content_marks(before) != _content_marks(os.fstat(descriptor))

    return has_changed


def differs(before: os.stat_result, now: os.stat_result) -> bool:
    """The change time gives away an edit that put the modification time back, if nothing else explains it."""
    same_owners = all(getattr(before, key) == getattr(now, key) for key in _OWNERSHIP)
    return _content_marks(before) != _content_marks(now) or (
        same_owners and before.st_ctime_ns != now.st_ctime_ns
    )


def _content_marks(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns
