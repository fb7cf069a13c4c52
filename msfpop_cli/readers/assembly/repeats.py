"""Notices a track that holds several samples or strands, whose values would be averaged."""

from collections.abc import Iterable, Iterator

import numpy as np

from msfpop_cli.errors import Note
from msfpop_cli.readers.batch import Batch

_ROWS_ASKED, _FEWEST_REPEATS = 4096, 10
_SHARE = 1 / 3  # two samples give a half; an array's replicated probes give far less
_NOTE = Note(
    "repeats",
    "many intervals occur more than once, and their values were taken for one profile; if they belong to "
    "several samples, tracks or strands, split the file, or read it as a table with --group and --position",
    warning=True,
)


def noting_repeats(batches: Iterable[Batch], notes: list[Note]) -> Iterator[Batch]:
    """Passes sorted batches on. The first rows of each speak for it."""
    for batch in batches:
        keys = [batch.columns[role][:_ROWS_ASKED] for role in ("code", "start", "end")]
        repeats = np.count_nonzero(np.logical_and.reduce([key[1:] == key[:-1] for key in keys]))
        if repeats >= max(_SHARE * len(keys[0]), _FEWEST_REPEATS) and _NOTE not in notes:
            notes.append(_NOTE)
        yield batch
