"""The profiles of a table, whose axis is the row number."""

import numpy as np
import pyarrow as pa

from msfpop_cli.common.profile import Axis, Profile
from msfpop_cli.readers.arrow import from_integers
from msfpop_cli.readers.assembly.axes import AxisBuilder, Ends, Grid, Pile
from msfpop_cli.readers.assembly.runs import Group, Runs

_ROWS, _NEXT_ROWS = Grid(0, 1), Grid(1, 1)


def cut_table(runs: Runs, run: int, group: Group) -> Profile:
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
    )


class TableBuilder:
    def __init__(self) -> None:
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
        chunks = [from_integers(arrays["position"])] if "position" in arrays else self._texts
        positions = pa.chunked_array(chunks) if chunks else None
        starts, missing = self._starts.finish(), self._rows - len(self)
        return Profile(
            group, arrays["value"], arrays.get("weight"), missing, starts, Ends(starts, 1), positions
        )
