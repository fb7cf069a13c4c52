"""The profiles of a table, whose axis is the row number."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from msfpop_cli.common.arrays import Integers
from msfpop_cli.common.bundle import Bundle, RowsWithin, profiles_with
from msfpop_cli.common.profile import Axis, Profile
from msfpop_cli.readers.arrow import from_numbers
from msfpop_cli.readers.assembly.axes import AxisBuilder, Ends, Grid, Pile
from msfpop_cli.readers.assembly.ordering import NUMBER_KEY
from msfpop_cli.readers.assembly.runs import Group, Runs, bundle_of

_ROWS, _NEXT_ROWS = Grid(0, 1), Grid(1, 1)


def _breaks(positions: Any, max_gap: float | None) -> Integers | None:
    """The values that lie farther than `max_gap` from the one before, in either direction."""
    if max_gap is None or positions is None or len(positions) < 2:
        return None
    # 2.1 - 1.1 is a little more than 1.
    rounding = 2 * np.spacing(np.abs(positions[1:])) if positions.dtype.kind == "f" else 0
    with np.errstate(invalid="ignore", over="ignore"):
        breaks = np.flatnonzero(np.abs(np.diff(positions)) > max_gap + rounding) + 1
    return breaks if len(breaks) else None


class TableCutter(NamedTuple):
    max_gap: float | None

    def profile(self, runs: Runs, run: int, group: Group) -> Profile:
        low, high = runs.bounds[run], runs.bounds[run + 1]
        missing = runs.sizes[run] - (high - low)
        starts: Axis = runs.rows[low:high] if missing else _ROWS
        return Profile(
            group,
            runs.columns["value"][low:high],
            runs.part("weight", low, high),
            missing,
            starts,
            Ends(starts, 1) if missing else _NEXT_ROWS,
            runs.part("position", low, high),
            _breaks(runs.part(NUMBER_KEY, low, high), self.max_gap),
        )

    def bundle(self, runs: Runs, span: range, groups: list[Group]) -> Bundle:
        low, high, offsets = runs.bounds[span.start], runs.bounds[span.stop], runs.offsets(span)
        has_missing = sum(runs.sizes[span.start : span.stop]) > high - low
        starts: Axis = runs.rows[low:high] if has_missing else RowsWithin(offsets)
        values, weights, positions = (runs.part(role, low, high) for role in ("value", "weight", "position"))
        bundle = bundle_of(
            self, runs, span, groups, Profile((), values, weights, 0, starts, Ends(starts, 1), positions)
        )
        if (breaks := _breaks(runs.part(NUMBER_KEY, low, high), self.max_gap)) is not None:
            bundle.may_have_breaks = profiles_with(breaks, offsets)
        return bundle


class TableBuilder:
    def __init__(self, max_gap: float | None) -> None:
        self._max_gap = max_gap
        self._piles = {"value": Pile(np.float64)}
        self._texts: list[pa.Array] = []
        self._starts = AxisBuilder(1)
        self._rows = 0

    def __len__(self) -> int:
        return len(self._piles["value"])

    def add(self, runs: Runs, run: int) -> None:
        low, high = runs.bounds[run], runs.bounds[run + 1]
        for role, column in runs.columns.items():
            if isinstance(column, pa.Array):
                self._texts.append(pa.concat_arrays([column[low:high]]))  # a copy, of just the size needed
            else:
                self._piles.setdefault(role, Pile(column.dtype)).add(column[low:high])
        if high - low == runs.sizes[run]:
            self._starts.add_run(self._rows, high - low)
        elif high > low:
            self._starts.add(runs.rows[low:high] + self._rows)
        self._rows += runs.sizes[run]

    def finish(self, group: Group) -> Profile:
        arrays = {role: pile.array() for role, pile in self._piles.items()}
        chunks = [from_numbers(arrays["position"])] if "position" in arrays else self._texts
        positions = pa.chunked_array(chunks) if chunks else None
        starts, missing = self._starts.finish(), self._rows - len(self)
        breaks = _breaks(arrays.get(NUMBER_KEY), self._max_gap)
        return Profile(
            group, arrays["value"], arrays.get("weight"), missing, starts, Ends(starts, 1), positions, breaks
        )
