"""A batch replaces only files that a batch wrote, as it wrote them. Any other is kept under another name."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import BinaryIO

from msfpop_cli.errors import Note
from msfpop_cli.writers.destination import open_output

KEPT = "kept-file"  # the kind of the warning


def digest(path: str) -> str | None:
    """None for a pipe or a device, which holds nothing."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def set_aside(path: str) -> str:
    """Renames to NAME.bak, or NAME.bak2 and so on. No result has such a name."""
    names = (f"{path}.bak{number if number > 1 else ''}" for number in count(1))
    spare = next(name for name in names if not os.path.lexists(name))
    os.rename(path, spare)
    return spare


def kept_note(path: str, spare: str) -> Note:
    text = f"{path} was not written by a batch, or was edited since; it is kept as {os.path.basename(spare)}"
    return Note(KEPT, text, warning=True)


@contextmanager
def open_result(
    path: str, is_ours: Callable[[str], bool], tell: Callable[[Note], None]
) -> Iterator[BinaryIO]:
    spare = set_aside(path) if os.path.isfile(path) and not is_ours(path) else None
    try:
        with open_output(path) as stream:
            yield stream
    except BaseException:
        if spare:
            os.rename(spare, path)
        raise
    if spare and os.access(spare, os.R_OK) and digest(spare) == digest(path):
        os.replace(spare, path)  # the same bytes, as after a kill between a result and its record
    elif spare:
        tell(kept_note(path, spare))
