"""Holds results until the whole input has been read, in bounded memory."""

import io
import pickle
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, Generic, TypeVar

T = TypeVar("T")
MOST_BYTES_IN_MEMORY = 16 << 20


@contextmanager
def naming_temporary_folder() -> Iterator[None]:
    """A nameless file's error would not say which disk is full."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, "the temporary folder (TMPDIR)") from error


class Spool(Generic[T]):
    """A list that is appended to and then read through. A long one moves to a nameless temporary file."""

    def __init__(self) -> None:
        self._store: BinaryIO = io.BytesIO()
        self._length = 0

    def append(self, item: T) -> None:
        with naming_temporary_folder():
            self._append(item)

    def _append(self, item: T) -> None:
        pickle.dump(item, self._store, pickle.HIGHEST_PROTOCOL)
        self._length += 1
        if isinstance(self._store, io.BytesIO) and self._store.tell() > MOST_BYTES_IN_MEMORY:
            import tempfile  # slow to import, and seldom needed

            held = self._store.getvalue()
            self._store = tempfile.TemporaryFile()  # noqa: SIM115 (closed along with the spool)
            weakref.finalize(self, self._store.close)
            self._store.write(held)
        self._store.flush()

    def __iter__(self) -> Iterator[T]:
        place = 0
        for _ in range(self._length):
            self._store.seek(place)
            item: T = pickle.load(self._store)
            place = self._store.tell()
            yield item
