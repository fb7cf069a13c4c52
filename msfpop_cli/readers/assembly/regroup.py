"""Holds a whole input, and hands its rows on group by group."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from typing import Any

import numpy as np
import pyarrow as pa

from msfpop_cli._core.row_scan import place_rows
from msfpop_cli.common.arrays import Integers
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import from_numbers
from msfpop_cli.readers.assembly.axes import Pile
from msfpop_cli.readers.assembly.ordering import Order
from msfpop_cli.readers.batch import Batch, Origin
from msfpop_cli.readers.groups import Codes


def regroup(
    batches: Iterable[Batch], name: str, sort_by: Order | None, tick: Callable[[], None]
) -> Iterator[Batch]:
    """Rows keep their order within a group, or among equal positions if they are sorted."""
    columns = _gather(batches)
    codes = columns["code"] if "code" in columns else np.zeros(len(columns["value"]), np.int32)
    order, bounds = _order_by_group(codes, tick)
    if sort_by:
        keys = sort_by.take_keys(columns)
        for low, high in zip(bounds[:-1].tolist(), bounds[1:].tolist(), strict=True):
            if high - low > 1:
                tick()
                _sort_by(keys, order[low:high], tick)
    origin = Origin(name, "row", int)
    for done in range(0, len(order), limits.BATCH_ROWS):
        tick()
        rows = order[done : done + limits.BATCH_ROWS]
        yield Batch({role: _take(column, rows) for role, column in columns.items()}, origin)


def _sort_by(keys: Any, rows: Integers, tick: Callable[[], None]) -> None:
    """A long sort runs on a thread that can be abandoned, since numpy does not look for Ctrl-C."""
    outcome: Future[Integers] = Future()

    def sort() -> None:
        try:
            outcome.set_result(rows[np.argsort(keys[rows], kind="stable")])
        except MemoryError as error:
            outcome.set_exception(error)

    if len(rows) <= limits.BATCH_ROWS:
        sort()
    else:
        threading.Thread(target=sort, daemon=True).start()
        while not wait([outcome], timeout=0.1).done:
            tick()
    rows[:] = outcome.result()


def _take(column: Any, rows: Integers) -> Any:
    if isinstance(column, pa.Array):
        return column.take(from_numbers(rows)).cast(pa.string())
    return column.take(rows)


def _gather(batches: Iterable[Batch]) -> dict[str, Any]:
    piles: dict[str, Pile] = {}
    texts: dict[str, list[pa.Array]] = {}
    for batch in batches:
        for role, column in {"usable": np.ones(len(batch), np.bool_), **batch.columns}.items():
            if isinstance(column, pa.Array):
                texts.setdefault(role, []).append(column.cast(pa.large_string()))
            else:
                piles.setdefault(role, Pile(column.dtype)).add(column)
    columns = {role: pile.array() for role, pile in piles.items()}
    if columns["usable"].all():
        del columns["usable"]
    return columns | {role: pa.concat_arrays(chunks) for role, chunks in texts.items()}


def _order_by_group(codes: Codes, tick: Callable[[], None]) -> tuple[Integers, Integers]:
    """A counting sort, in stretches short enough for Ctrl-C."""
    stretch = 32 * limits.BATCH_ROWS
    counts = np.zeros(int(codes.max()) + 1, np.int64)
    for done in range(0, len(codes), stretch):
        tick()
        counts += np.bincount(codes[done : done + stretch], minlength=len(counts))
    bounds = np.concatenate([[0], np.cumsum(counts)])
    order, next_place = np.empty(len(codes), np.int64), bounds[:-1].copy()
    for done in range(0, len(codes), stretch):
        tick()
        place_rows(codes[done : done + stretch], done, next_place, order)
    return order, bounds
