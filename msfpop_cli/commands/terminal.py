"""Results as a table for a person to read."""

import math
import sys
from collections.abc import Sequence
from typing import Any

from msfpop_cli.writers.escaping import printable
from msfpop_cli.writers.table import Kind, Table

MOST_ROWS = 2_000  # nobody reads more, and rich takes seconds to lay them out
_ANY_WIDTH = 1 << 20  # a narrow terminal wraps long rows; rich would cut digits off
_DIGITS, _MOST_DIGITS = 6, 17


def stdout_is_terminal() -> bool:
    return sys.stdout is not None and sys.stdout.isatty()


def wants_table(output: str | None, format: str | None, rows: int) -> bool:
    return output is None and format is None and rows <= MOST_ROWS and stdout_is_terminal()


def show_table(table: Table) -> None:
    from rich import box
    from rich import table as tables
    from rich.console import Console
    from rich.text import Text

    shown = tables.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    columns = []
    for (name, kind), cells in zip(table.columns.items(), next(table.batches(MOST_ROWS)), strict=True):
        # Text objects, because rich reads markup and emoji codes in plain strings.
        shown.add_column(Text(printable(name)), justify="right" if kind in ("int", "float") else "left")
        columns.append([Text(cell) for cell in _spelled(cells, kind)])
    for row in zip(*columns, strict=True):
        shown.add_row(*row)
    Console(width=_ANY_WIDTH).print(shown)


def _spelled(cells: Sequence[Any], kind: Kind) -> list[str]:
    if kind != "float":
        return ["" if cell is None else printable(str(cell)) for cell in cells]
    style = _number_style([cell for cell in cells if cell is not None and math.isfinite(cell)])
    return ["" if cell is None or math.isnan(cell) else format(cell, style) for cell in cells]


def _number_style(numbers: list[float]) -> str:
    """One style for a column, so that its points line up. Numbers that share leading digits get more."""
    sizes = sorted(abs(number) for number in numbers if number)
    if not sizes:
        return "g"
    spread = max(numbers) / sizes[-1] - min(numbers) / sizes[-1]
    shared = math.ceil(-math.log10(spread)) if spread else 0
    digits = min(max(_DIGITS, shared + 4), _MOST_DIGITS)
    whole, typical = (math.floor(math.log10(size)) + 1 for size in (sizes[-1], sizes[(len(sizes) - 1) // 2]))
    decimals = max(digits - whole, 3 - typical, 1)
    return f".{decimals}f" if whole > -3 and whole + decimals <= _MOST_DIGITS else f".{digits - 1}e"
