"""Watches the numbers of a table whose first rows left it open whether 1.337 is a one or a thousand."""

import re
from collections.abc import Callable

import numpy as np

from msfpop_cli.readers.batch import Batch
from msfpop_cli.readers.streams.blocks import Block
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.describing.decimal_mark import find_decimal_mark
from msfpop_cli.readers.text.dialect import Dialect, Revision

_ROWS_ASKED = 100


class LateDecimals:
    """Fractions and hundreds decide as they would in the first rows, once both have been seen."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._cells: dict[str, list[tuple[int, str]]] = {}
        self.is_open = dialect.decimal_is_open

    def watch(self, block: Block, batch: Batch, rows_at: Callable[[list[int]], list[Record]]) -> None:
        dialect, cells = self._dialect, self._cells
        has_points = re.search(rb"\.", block.data)
        for role, unit in dialect.units.items():
            found, values = {}, batch.columns[role]
            if "fractions" not in cells and has_points:
                found["fractions"] = values > np.floor(values)
            if "hundreds" not in cells:
                sizes = np.abs(values)
                found["hundreds"] = (sizes >= 100) & (sizes < 1000) & (sizes == np.floor(sizes))
            for kind, mask in found.items():
                if rows := rows_at(np.flatnonzero(mask)[:_ROWS_ASKED].tolist()):
                    cells[kind] = [(row.line, unit.strip(row.cell(dialect.plan.roles[role]))) for row in rows]
        if "fractions" in cells:
            seen = [cell for some in cells.values() for cell in some]
            mark, note, self.is_open = find_decimal_mark(seen, (), dialect.delimiter, dialect.name)
            self.is_open &= "hundreds" not in cells
            if note:
                raise Revision(note, decimal=mark, decimal_is_open=False)
