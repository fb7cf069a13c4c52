"""Lays samples end to end as the groups of one input, so that short ones share their batches."""

from collections.abc import Iterable, Iterator

import numpy as np

from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Batch, joined
from msfpop_cli.readers.groups import Groups


def stacked(samples: Iterable[tuple[str, Groups, Iterable[Batch]]], stack: Groups) -> Iterator[Batch]:
    """Each sample comes with its name, its groups and its screened batches. `stack` names them all."""
    waiting: list[Batch] = []
    rows = 0
    for name, groups, batches in samples:
        first = len(stack.names)
        for batch in batches:
            stack.names += [(name, *group) for group in groups.names[len(stack.names) - first :]]
            codes = batch.columns.get("code")
            batch.columns["code"] = np.full(len(batch), first, np.int32) if codes is None else codes + first
            if waiting and (rows + len(batch) > limits.BATCH_ROWS or _roles(batch) != _roles(waiting[0])):
                yield _one_batch(waiting)
                waiting, rows = [], 0
            waiting.append(batch)
            rows += len(batch)
    if waiting:
        yield _one_batch(waiting)


def _roles(batch: Batch) -> set[str]:
    return {*batch.columns, "usable"}


def _one_batch(batches: list[Batch]) -> Batch:
    if len(batches) > 1 and any("usable" in batch.columns for batch in batches):
        for batch in batches:
            batch.columns.setdefault("usable", np.ones(len(batch), np.bool_))
    columns = {role: joined([batch.columns[role] for batch in batches]) for role in batches[0].columns}
    return Batch(columns, batches[0].origin)
