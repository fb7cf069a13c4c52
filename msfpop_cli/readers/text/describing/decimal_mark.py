"""Tells a decimal comma from a thousands separator."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.numbers import parse_number, quote

Cell = tuple[int, str]  # a line and a text


class DecimalMark(NamedTuple):
    mark: str | None  # None while only whole numbers were seen
    note: Note | None = None
    is_open: bool = False  # later rows may yet show that a point separates thousands


def _vote(cells: Iterable[Cell]) -> tuple[str | None, Cell | None]:
    """The mark that most cells can only be read with, and the first cell that reads two ways."""
    lead, decided, doubtful = 0, False, None
    for line, cell in cells:
        if "." in cell or "," in cell:
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                lead, decided = lead + (1 if comma is None else -1), True
            elif point != comma:
                doubtful = doubtful or (line, cell)
    return (("." if lead >= 0 else ",") if decided else None), doubtful


def find_decimal_mark(used: Sequence[Cell], others: Iterable[Cell], delimiter: str, name: str) -> DecimalMark:
    """The columns in use decide; where they read both ways, the other numeric columns do."""
    mark, doubtful = _vote(used)
    if mark or (delimiter == "," and (not doubtful or "." in doubtful[1])):
        return DecimalMark(mark or (doubtful and "."))
    mark = _vote(others)[0]
    if mark == "." and delimiter == ";" and doubtful and "," in doubtful[1]:  # the signs disagree
        return _guess(mark, *doubtful)
    if mark or not doubtful:
        return DecimalMark(doubtful and mark, is_open=not doubtful and mark != ".")
    line, cell = doubtful
    # Beside 963, a cell such as 1.120 is more likely a thousand than a one.
    has_hundreds = any(len(text.lstrip("-")) == 3 and text.lstrip("-").isdigit() for _, text in used)
    if "." in cell and delimiter != ";" and not has_hundreds:
        return DecimalMark(".", is_open=True)
    if delimiter == ",":
        return _guess(".", line, cell)
    if delimiter == ";" and not has_hundreds:
        return _guess("." if "." in cell else ",", line, cell)
    raise DataError(
        f"{quote(cell)} may be {parse_number(cell, '.'):g} or {parse_number(cell, ','):g}; "
        "give --decimal . for the first, or --decimal , for the second",
        name,
        line,
    )


def _guess(mark: str, line: int, cell: str) -> DecimalMark:
    other = "," if mark == "." else "."
    reading = f"{quote(cell)} on line {line} was read as {parse_number(cell, mark):g}"
    text = f"{reading}; if that is wrong, give --decimal {other}"
    return DecimalMark(mark, Note("decimal", text, warning=True))
