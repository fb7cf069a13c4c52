"""Weighs whether a row of numbers names the columns, as years do, or pandas' 0, 1, 2."""

import re
from itertools import pairwise

from msfpop_cli.readers.columns import YEAR, rises
from msfpop_cli.readers.numbers import is_number, number_or_zero
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.describing.body import Body

CONVINCING = 2  # signs; fewer leave a doubt
_NEARLY_A_NUMBER = re.compile(r"\W{0,2}[0-9][0-9.,]*.{0,4}")
_WHOLE = re.compile(r"[0-9]{1,9}")
_NEAR_A_YEAR = (900, 4200)
_FAR = 10  # times


def _size(cell: str) -> float:
    return abs(number_or_zero(cell))


def _towers(row: Record, body: Body) -> bool:
    """Whether each of its numbers is far above those of its column."""
    cells = [(at, row.cells[at]) for at in body.numeric if at < len(row.cells)]
    return all(_size(cell) > _FAR * max(map(_size, body.cells(at)), default=0) for at, cell in cells)


def differences(row: Record, body: Body) -> list[int]:
    """For each number of the row, in how many ways it differs from its column: in form, and in size."""
    ways = []
    for index in body.numeric:
        cell = row.cells[index] if index < len(row.cells) else ""
        if is_number(cell):
            below = body.cells(index) if _WHOLE.fullmatch(cell) else []
            in_form = not any(other.lstrip("-").isdecimal() for other in below)
            sizes = map(_size, below)
            in_size = YEAR.fullmatch(cell) and not any(
                _NEAR_A_YEAR[0] < size < _NEAR_A_YEAR[1] for size in sizes
            )
            ways.append(in_form + bool(in_size) if below else 0)
    return ways


def signs_of_names(row: Record, below: list[Record], body: Body, has_usual_name: bool) -> int:
    cells = row.cells
    _, _, keys, strays = body.likeness(row)
    numbers = [cell for cell in cells if is_number(cell)]
    are_whole = all(map(_WHOLE.fullmatch, numbers))
    if keys:
        return 0
    if has_usual_name and (are_whole or rises(numbers, share=1)):
        return CONVINCING
    if not (below and are_whole and len(numbers) >= max(1, len(body.numeric) - (not cells[0]))):
        return int(has_usual_name and _towers(row, body))
    if not cells[0] and len(numbers) == len(cells) - 1 and all(other.cells[0] for other in below):
        return CONVINCING  # the corner above an index
    names, ways = [int(cell) for cell in numbers], min(differences(row, body), default=0)
    steps = {b - a for a, b in pairwise(names)}
    years = all(map(YEAR.fullmatch, numbers)) and min(steps, default=1) > 0
    counts = names == list(range(len(names)))
    evenly = len(names) > 2 and len(steps) == 1 and min(steps) > 0
    has_label = body.is_text(cells[0])
    odd_label = bool(strays or (body.formats[0].pattern and has_label))
    if not ways:
        if years and odd_label:
            return CONVINCING
        return int(years and has_label and not _are_years(body.cells(body.numeric[0])))
    if not (years or counts or evenly or has_label):
        return 0
    return ways + odd_label + (years and has_label) + (len(names) > 1 and (years or counts))


def _are_years(cells: list[str]) -> bool:
    return 2 * sum(bool(YEAR.fullmatch(cell)) for cell in cells) > len(cells)


def is_nearly_data(header: Record, body: Body) -> bool:
    cells = [header.cells[index] for index in body.numeric if index < len(header.cells)]
    cells = [cell for cell in cells if cell]
    return bool(cells) and all(map(_NEARLY_A_NUMBER.fullmatch, cells))


def has_values_of_data(row: Record, body: Body) -> bool:
    """Whether the row has one word among numbers, and these are in the form of their columns and no scale."""
    numbers = [row.cell(index) for index in body.numeric if is_number(row.cell(index))]
    is_scale = len(numbers) > 2 and rises(numbers, share=1) and not _is_interval(row.cells)
    is_row = len(row.cells) == body.width and body.likeness(row).words == 1
    return is_row and not is_scale and min(differences(row, body), default=len(body.numeric) < 2) == 0


def has_label_of_data(row: Record, below: list[Record], body: Body) -> bool:
    """Whether that word is like chromosome X among 1, 2 and 3, or like 2024* among years."""
    index = next(index for index in body.numeric if body.is_text(row.cells[index]))
    cells, word = body.cells(index), row.cells[index]
    are_labels = all(map(_WHOLE.fullmatch, cells)) and 2 * len(set(cells)) <= len(cells)
    has_words = any(body.is_text(other.cell(index)) and body.likeness(other).numbers for other in below[:-2])
    is_place = all(_is_interval(other.cells) for other in [row, *below[:9]])
    return are_labels or has_words or is_place or bool(YEAR.match(word))


def _is_interval(cells: list[str]) -> bool:
    return len(cells) > 3 and all(map(str.isdecimal, cells[1:3])) and _size(cells[1]) + 1 < _size(cells[2])
