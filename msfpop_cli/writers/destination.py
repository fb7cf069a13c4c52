"""Where results go. A regular file is replaced whole or not at all."""

import errno
import io
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from importlib import import_module
from typing import BinaryIO, cast

from msfpop_cli.common.formats import split_compression
from msfpop_cli.errors import UsageError

UNFINISHED_PREFIX, UNFINISHED_SUFFIX = ".msfpop-", ".part"
_MOST_LINKS = 40


def is_standard_stream(path: str | None) -> bool:
    return path is None or path == "-"


@contextmanager
def open_output(path: str | None) -> Iterator[BinaryIO]:
    """Opens a file, or standard output for None or "-". Names that end in .gz and the like are compressed."""
    name = "standard output" if path is None or path == "-" else path
    try:
        with _open_plain(path) as plain, _compressing(plain, split_compression(name)[1]) as stream:
            yield stream
    except OSError as error:
        # A failed write carries no name, and the temporary file's would mean nothing to the user.
        if error.errno and (error.filename is None or UNFINISHED_PREFIX in str(error.filename)):
            raise OSError(error.errno, os.strerror(error.errno), name) from error
        raise


def check_outputs(outputs: Mapping[str, str | None], inputs: Iterable[str | None] = ()) -> None:
    """Refuses, before any slow work, outputs that cannot be written or would destroy something.

    `outputs` maps each option to the path given for it, or to None if it was not given.
    """
    given = {option: path for option, path in outputs.items() if path is not None}
    taken: dict[object, str] = {}
    for option, path in given.items():
        if not path:
            raise UsageError(f"{option} needs a file name, not an empty one")
        other = taken.setdefault(_identity(path), option)
        if other != option and not _is_device(path):
            raise UsageError(f"{other} and {option} both name {path}: give each a file of its own")
    files, folders = _identify_inputs(inputs)
    for option, path in given.items():
        named = option if path == "-" else f"{option} {path}"
        if _identity(path) in files:
            raise UsageError(f"{named} would overwrite the input: choose another name")
        if path != "-" and (folder := _enclosing(path, folders)):
            raise UsageError(f"{named} lies inside the input folder {folder}: choose a place outside it")
        _check_writable(path)


def _status(path: str | None, descriptor: int) -> os.stat_result | None:
    try:
        return os.fstat(descriptor) if path is None or path == "-" else os.stat(path)
    except OSError:
        return None


def _identity(path: str) -> object:
    status = _status(path, 1)
    return (status.st_dev, status.st_ino) if status else os.path.realpath(path)


def _is_device(path: str) -> bool:
    status = _status(path, 1)
    return status is not None and stat.S_ISCHR(status.st_mode)


def _identify_inputs(inputs: Iterable[str | None]) -> tuple[set[object], dict[str, str]]:
    """The regular files by device and inode, and the folders by real path."""
    files: set[object] = set()
    folders = {}
    for source in inputs:
        status = _status(source, 0)
        if status and stat.S_ISREG(status.st_mode):
            files.add((status.st_dev, status.st_ino))
        elif status and source and stat.S_ISDIR(status.st_mode):
            folders[os.path.realpath(source)] = source
    return files, folders


def _enclosing(path: str, folders: Mapping[str, str]) -> str | None:
    place = os.path.realpath(path)
    while place not in folders and place != os.path.dirname(place):
        place = os.path.dirname(place)
    return folders.get(place)


def _check_writable(path: str) -> None:
    if path == "-" or _descriptor_named(path) is not None:
        return
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path) or path.endswith(os.sep):
        raise OSError(errno.EISDIR, "this names a folder: give the name of a file", path)
    if not os.path.isdir(folder):
        raise OSError(errno.ENOENT, "its folder does not exist: create that first", path)
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "this file is write-protected: choose another name", path)
    if _is_replaced(path) and not os.access(folder, os.W_OK | os.X_OK):
        raise OSError(errno.EACCES, "no permission to write in its folder: choose another place", path)


def _is_replaced(path: str) -> bool:
    """Pipes and devices are written in place; everything else gets a new file."""
    try:
        return stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return True


def _descriptor_named(path: str) -> int | None:
    """The number behind /dev/stdout or /dev/fd/N. Renaming over the file that it leads to would undo `>>`."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        folder = os.path.realpath(folder)
        if name.isdecimal() and re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", folder):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def _open_plain(path: str | None) -> AbstractContextManager[BinaryIO]:
    if path is None or path == "-":
        return _standard_output()
    descriptor = _descriptor_named(path)
    if descriptor is not None:
        return open(descriptor, "wb", closefd=False)
    _check_writable(path)
    return _replacing(os.path.realpath(path)) if _is_replaced(path) else open(path, "wb")


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    if sys.stdout is None:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF))
    if isinstance(sys.stdout.buffer, io.RawIOBase):  # PYTHONUNBUFFERED: a short write would pass unnoticed
        with open(sys.stdout.fileno(), "wb", closefd=False) as stream:
            yield stream
    else:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


@contextmanager
def _replacing(target: str) -> Iterator[BinaryIO]:
    name = f"{UNFINISHED_PREFIX}{os.urandom(8).hex()}{UNFINISHED_SUFFIX}"
    temporary = os.path.join(os.path.dirname(target), name)
    try:
        with open(temporary, "xb") as stream:
            _copy_permissions(target, stream.fileno())
            yield stream
            stream.flush()
            os.fsync(stream.fileno())  # some file systems report a full disk only here
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _copy_permissions(target: str, descriptor: int) -> None:
    old = _status(target, 1)
    if old is None:
        return
    # Only root may give a file away, and some file systems have no owners or modes at all.
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    with suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _compressing(stream: BinaryIO, ending: str) -> AbstractContextManager[BinaryIO]:
    if not ending:
        return nullcontext(stream)
    if ending == ".gz":  # with no name and no time, so that reruns match
        return cast(BinaryIO, import_module("gzip").GzipFile("", "wb", 6, stream, mtime=0))
    if ending == ".zst":
        return _zstd(stream)
    return cast(BinaryIO, import_module("bz2" if ending == ".bz2" else "lzma").open(stream, "wb"))


@contextmanager
def _zstd(stream: BinaryIO) -> Iterator[BinaryIO]:
    import pyarrow as pa

    # pyarrow closes what it wraps, so it gets a file object of its own.
    with (
        open(stream.fileno(), "wb", closefd=False) as borrowed,
        pa.CompressedOutputStream(borrowed, "zstd") as compressed,
    ):
        yield compressed
