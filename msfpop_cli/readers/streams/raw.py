"""The bytes of a file or a pipe, readable any number of times."""

import contextlib
import io
import os
import select
import stat
import sys
import tempfile
from typing import IO, Any

from msfpop_cli.errors import DataError
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.steadiness import unchanged, watch_file

_STEP = 1 << 20
_KEPT_IN_MEMORY = 4 << 20  # the start is read several times, so it must not depend on a disk


class RawInput:
    """A pipe is copied to a temporary file as it is read, so that it can be read again.

    Leaving the `with` block fails if a file has changed since it was opened.
    """

    def __init__(self, path: str | None, meter: Meter) -> None:
        self.name = "standard input" if path is None else path
        self.path, self.meter = path, meter
        self._cleanup = contextlib.ExitStack()
        self._file = self._open(path)
        self._origin = 0
        self._spool: IO[bytes] | None = None
        self._spool_fault: OSError | None = None
        self._start = bytearray()
        self._taken = 0
        self._ended = False
        self.size: int | None = None
        with contextlib.suppress(OSError):
            status = os.fstat(self._file.fileno())
            if stat.S_ISREG(status.st_mode) and status.st_size:
                self._origin = self._file.tell()
                self.size = status.st_size - self._origin
                self._cleanup.enter_context(unchanged(self.name, watch_file(path, self._file.fileno())))

    def _open(self, path: str | None) -> Any:
        if path is None:
            if sys.stdin is None:
                raise DataError("it is closed; name a file instead", self.name)
            # Unbuffered, since a thread blocked inside a buffered reader would hang the exit.
            return getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        try:
            return self._cleanup.enter_context(io.FileIO(path))
        except OSError as error:
            raise DataError(f"cannot be opened: {error.strerror}", self.name) from error

    def __enter__(self) -> "RawInput":
        return self

    def __exit__(self, *fault: Any) -> None:
        self._cleanup.__exit__(*fault)

    def read_at(self, offset: int, view: memoryview) -> int:
        """Reads some bytes at an offset that does not lie beyond what was read before. 0 means the end."""
        if self.size is not None:
            self._file.seek(self._origin + offset)
            count: int = self._file.readinto(view)
        elif offset < self._taken:
            count = self._read_spool(offset, view)
        else:
            count = self._read_pipe(view)
        self.meter.report(offset + count, self.size)
        return count

    def _read_pipe(self, view: memoryview) -> int:
        count = 0 if self._ended else self._file.readinto(view)
        while count is None:  # the pipe was left non-blocking
            select.select([self._file], [], [])
            count = self._file.readinto(view)
        self._ended = count == 0
        if self._taken < _KEPT_IN_MEMORY:
            self._start += view[:count]
        elif count and self._spool_fault is None:
            self._keep(view[:count])
        self._taken += count
        return int(count)

    def _keep(self, view: memoryview) -> None:
        """A full disk matters only if the pipe has to be read again."""
        try:
            if self._spool is None:
                self._spool = self.temporary_file()
            self._spool.seek(self._taken - len(self._start))
            while view:
                view = view[self._spool.write(view) :]
        except OSError as error:
            self._spool_fault = error

    def _read_spool(self, offset: int, view: memoryview) -> int:
        data: bytes | bytearray = self._start[offset : offset + len(view)]
        if not data and self._spool:
            data = os.pread(self._spool.fileno(), len(view), offset - len(self._start))
        if not data:
            raise DataError(
                f"has to be read twice, but no temporary copy could be kept ({self._spool_fault}); "
                "name a file instead, or point TMPDIR at a disk with room",
                self.name,
            )
        view[: len(data)] = data
        return len(data)

    def stop_keeping(self) -> None:
        """What a pipe brings from now on will be read only once."""
        self._spool_fault = self._spool_fault or OSError("no copy was asked for")

    def reopen(self, path: str) -> IO[bytes]:
        """With a position of its own."""
        return self._cleanup.enter_context(open(path, "rb"))

    def temporary_file(self) -> IO[bytes]:
        """A file that lasts as long as this input is open."""
        return self._cleanup.enter_context(tempfile.TemporaryFile(buffering=0))


class Cursor(io.RawIOBase):
    """One pass over a RawInput."""

    def __init__(self, raw: RawInput) -> None:
        self._raw = raw
        self.offset = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        count = self._raw.read_at(self.offset, view[:_STEP]) if view else 0
        self.offset += count
        return count


def read_up_to(stream: io.RawIOBase, size: int) -> bytes:
    """Reads `size` bytes, or fewer only at the end."""
    parts = []
    while size and (part := stream.read(size)):
        parts.append(part)
        size -= len(part)
    return b"".join(parts)
