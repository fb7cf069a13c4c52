"""The files of a batch, and a name for each result that no other input shares."""

import hashlib
import os
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from msfpop_cli.common.formats import sample_name

SUMMARY_NAME = "summary"
_LONGEST_NAME = 200  # bytes: file systems allow 255, and endings follow


class Input(NamedTuple):
    given: str
    path: str  # absolute
    sample: str | None = None


def named_input(path: str | os.PathLike[str]) -> Input:
    return Input(os.fspath(path), absolute(os.fspath(path)))


def absolute(path: str) -> str:
    # abspath drops "link/.." as text, which would lead to another file.
    return os.path.realpath(path) if os.pardir in path.split(os.sep) else os.path.abspath(path)


def result_names(inputs: Sequence[Input], owners: Mapping[str, str]) -> list[str]:
    """The sample's name where that is free, and otherwise with a mark made from the input's path.

    `owners` holds the names of earlier runs in the folder. An input keeps its own and takes no other's.
    """
    plain = [_file_name(item.sample or sample_name(item.path)) for item in inputs]
    uses = Counter(map(_folded, [*plain, SUMMARY_NAME]))
    taken = set(map(_folded, owners))
    names: list[str] = []
    chosen: set[str] = set()
    for item, name in zip(inputs, plain, strict=True):
        marked = f"{name}-{_mark(item)}"
        keeps_it = owners.get(name) == item.path and _folded(name) not in chosen
        if not keeps_it and (
            owners.get(marked) == item.path or uses[_folded(name)] > 1 or _folded(name) in taken
        ):
            name = marked
            while (
                _folded(name) in uses or _folded(name) in chosen or owners.get(name, item.path) != item.path
            ):
                name += "_"
        names.append(name)
        chosen.add(_folded(name))
    return names


def _file_name(sample: str) -> str:
    """Stays inside the folder, is not hidden, and does not look like an option."""
    name = "".join(letter if letter.isprintable() and letter not in "/\\" else "_" for letter in sample)
    name = name.encode()[:_LONGEST_NAME].decode(errors="ignore")
    return "_" + name[1:] if name.startswith((".", "-")) else name


def _folded(name: str) -> str:
    """Some file systems see no difference between Tumour and tumour."""
    return unicodedata.normalize("NFC", name).casefold()


def _mark(item: Input) -> str:
    return hashlib.sha256(ascii((item.path, item.sample)).encode()).hexdigest()[:8]
