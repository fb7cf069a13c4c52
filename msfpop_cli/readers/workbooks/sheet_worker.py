"""A script that reads the workbook on standard input, and prints a report and one sheet's rows as JSON lines.

calamine lays a sheet out as a full rectangle, and aborts when it cannot: two cells in opposite corners ask
for 500 GB. So it runs in a process of its own, with a limit on its memory. This imports nothing of msfpop,
whose libraries would count against that limit.
"""

import contextlib
import datetime
import json
import re
import resource
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

_NUMBER = re.compile(r"\W{0,3}[0-9][0-9.,' ]*([eE][-+]?[0-9]+)?\s?\S{0,3}")  # stored as text
_ROWS_A_LINE = 1024


def main(request: dict[str, Any]) -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    for limit, size in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, request["memory"])):
        with contextlib.suppress(ValueError, OSError):  # it is lower already, or the system has no such limit
            resource.setrlimit(limit, (size, resource.getrlimit(limit)[1]))
    book = CalamineWorkbook.from_filelike(sys.stdin.buffer)
    names = book.sheet_names
    grids = [
        index for index, sheet in enumerate(book.sheets_metadata) if sheet.typ == SheetTypeEnum.WorkSheet
    ]
    filled, with_numbers, kept = [], [], None
    for index in grids if request["sheet"] is None else _named(names, request["sheet"]):
        _say({"loading": names[index]})
        sheet = book.get_sheet_by_index(index)
        if sheet.end is None:
            continue
        if sheet.height * sheet.width > request["most_cells"] or sheet.end[0] > request["most_cells"]:
            raise MemoryError
        filled.append(index)
        if has_numbers := any(_is_number(cell) for row in _filled(sheet) for cell in row):
            with_numbers.append(index)
        if kept is None or (has_numbers and len(with_numbers) == 1):
            kept = sheet
        if len(with_numbers) > 1:
            break
    candidates = with_numbers or filled
    known = request["sheet"] is None or bool(_named(names, request["sheet"]))
    _say({"names": names, "candidates": candidates, "filled": filled, "known": known})
    if len(candidates) == 1:
        rows = _rows(kept, request["errors"].get(str(candidates[0]), []))
        while some := list(islice(rows, max(1, _ROWS_A_LINE // (1 + kept.width // 16)))):  # type: ignore[union-attr]
            _say({"rows": some})


def _named(names: list[str], wanted: str) -> list[int]:
    """By exact name, then in any letter case, then by number."""
    for fold in (str, lambda name: name.strip().casefold()):
        if found := [index for index, name in enumerate(names) if fold(name) == fold(wanted)]:
            return found[:1]
    return [index for index in range(len(names)) if str(index + 1) == wanted]


def _filled(sheet: Any) -> Iterator[list[Any]]:
    return (row for row in sheet.iter_rows() if row.count("") < len(row))


def _is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) if isinstance(cell, str) else type(cell) in (int, float)


def _rows(sheet: Any, errors: list[list[Any]]) -> Iterator[list[Any]]:
    """From the sheet's first row, and from its first column that holds anything."""
    (top, left), width = sheet.start, sheet.width
    wrong = {(row - top, column - left): text for row, column, text in errors}
    merged: dict[int, list[tuple[int, int]]] = {}
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        if last > first and 0 <= column - left < width:
            merged.setdefault(first - top, []).append((column - left, last - top))
    timed = {
        column for row in _filled(sheet) for column, cell in enumerate(row) if type(cell) is datetime.datetime
    }
    spread: dict[int, tuple[int, Any]] = {}  # a label that is merged downwards holds for each of its rows
    in_series = False
    yield from [[]] * top
    for number, row in enumerate(islice(sheet.iter_rows(), top, None)):
        if width > 1 and row.count("") == width and not (wrong or spread):
            yield row[:2]  # as good as the whole, and a sparse sheet has many
            continue
        cells = [
            _plain(cell, column in timed) if cell != "" else wrong.get((number, column), "")
            for column, cell in enumerate(row)
        ]
        for column, (last, label) in spread.items():
            if number <= last:
                cells[column] = label
        for column, last in merged.get(number, ()):
            spread[column] = (last, cells[column])
        in_series = in_series or (width == 1 and _is_number(cells[0]))
        yield ["NA"] if in_series and cells == [""] else cells  # an empty line would not count as a row


def _plain(cell: Any, is_timed: bool) -> Any:
    if type(cell) in (float, str, int):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        sign, fraction = "-" * (cell.days < 0), f"{seconds:06.3f}".removesuffix(".000")
        return f"{sign}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{fraction}"
    return f"{cell} 00:00:00" if is_timed and type(cell) is datetime.date else str(cell)


def _say(message: dict[str, Any]) -> None:
    print(json.dumps(message), flush=True)


if __name__ == "__main__":
    try:
        with open(int(sys.argv[1])) as stream:
            main(json.load(stream))
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # a panic in Rust is no Exception
        _say({"fault": str(error)})
    else:
        _say({"done": True})
