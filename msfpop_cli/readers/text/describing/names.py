"""Gives each column its name, where the header and the rows are not equally wide."""

from itertools import pairwise
from typing import NamedTuple

from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.columns import is_key_name
from msfpop_cli.readers.numbers import is_number, parse_number, quote
from msfpop_cli.readers.streams.records import BLANKS, Record, split_plain
from msfpop_cli.readers.text.describing.body import Body
from msfpop_cli.readers.text.describing.header import aligned_names, wanted_names

_ROW_NAMES = (
    "the header is one name short, so the first column was taken for row names, as R writes them; "
    "if it is not, give --no-row-names"
)


class Naming(NamedTuple):
    names: list[str]
    note: Note | None = None
    split_column: int | None = None  # its numbers hold commas, and were written without quotes


def commented_names(comment: Record, delimiter: str, body: Body) -> list[str] | None:
    text = comment.text.strip().lstrip("#")
    for cells in (split_plain(text, delimiter), text.split(), comment.cells * (comment.cells[0] == "#")):
        if len(cells) == body.width and all(map(body.is_text, cells)) and "`" not in text:
            return [_unquoted(cell) for cell in cells]
    return None


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] in "'\"" else name


def merged_names(header: list[Record], options: ReadOptions) -> list[str]:
    """Those of the first row. A later row may name a column that an option asks for, or pandas' index."""
    names, wanted = list(header[0].cells), wanted_names(options) - {"value"}
    for row in header[1:]:
        if names[0].casefold() not in wanted and len(row.cells) > 1 and not any(row.cells[1:]):
            names[0] = row.cells[0]
        for index, cell in enumerate(row.cells[: len(names)]):
            if cell.casefold() in wanted - {name.casefold() for name in header[0].cells}:
                names[index] = cell
    return names


def _names_a_key(name: str) -> bool:
    return is_key_name(name) and name.casefold() != "value"


def join_cells(cells: list[str], index: int, width: int) -> list[str]:
    end = index + 1 + len(cells) - width
    return [*cells[:index], ",".join(cells[index:end]), *cells[end:]] if len(cells) > width else cells


class Namer:
    def __init__(
        self,
        source: str,
        header: Record,
        rows: list[Record],
        body: Body,
        delimiter: str,
        options: ReadOptions,
    ) -> None:
        self._source, self._header, self._rows, self._body = source, header, rows, body
        self._delimiter, self._options = delimiter, options
        usual = [row for row in rows if len(row.cells) == body.width]
        self._usual = [row for row in usual if body.is_like(0, row.cells[0])] if 0 in body.numeric else usual
        self._usual = self._usual or usual

    def name(self, names: list[str]) -> Naming:
        width = self._body.width
        if self._delimiter == BLANKS and len(names) > width:
            names = aligned_names(self._header, width) or names
        wider = [row for row in self._rows if any(row.cells[len(names) :])] if self._usual else []
        if len(wider) >= max(2, len(self._rows) // 10) or (wider and len(names) < width):
            if naming := self._with_split_numbers(names, wider):
                return naming
            if len(names) < width:
                return self._with_unnamed_columns(names, wider[0])
        if len(names) == width - 1 and not wider and (naming := self._with_empty_last_column(names)):
            return naming
        while len(names) > width and not names[-1]:
            names = names[:-1]
        return Naming(names + [""] * (width - len(names)))

    def _refusal(self, row: Record, names: list[str], reading: str) -> DataError:
        problem = f"the row has {len(row.cells)} cells, but the header has {counted(len(names), 'name')}"
        return DataError(f"{problem}: {reading}", self._source, row.line)

    def _with_split_numbers(self, names: list[str], wider: list[Record]) -> Naming | None:
        """A number such as 1,515 or 10,1, in a comma-separated file without quotes."""
        if self._delimiter != "," or self._options.row_names is not None or self._is_written_by_r(names):
            return None
        marks = self._options.decimal or ".,"
        found = {
            mark: at for mark in marks if (at := self._split_column(len(names), wider, mark)) is not None
        }
        if not found:
            return None
        row = wider[0]
        numbers = {mark: join_cells(row.cells, at, len(names))[at] for mark, at in found.items()}
        if self._options.decimal:
            text = f"read cells such as {quote(numbers[marks])} on line {row.line} as one number"
            return Naming(names, Note("width", text), found[marks])
        readings = [
            f"give --decimal {mark} if {quote(cell)} is the number {parse_number(cell, mark):.12g}"
            for mark, cell in numbers.items()
        ]
        if len(names) < self._body.width:
            readings.append(self._remedies(names))
        raise self._refusal(row, names, "; ".join(readings))

    def _split_column(self, width: int, wider: list[Record], mark: str) -> int | None:
        columns = [
            index
            for index in range(min(width, self._body.width))
            if all(
                parse_number(join_cells(row.cells, index, width)[index], mark) is not None for row in wider
            )
        ]
        columns = [index for index in columns if not self._counts(index)]
        return columns[0] if len(columns) == 1 else None

    def _with_unnamed_columns(self, names: list[str], row: Record) -> Naming:
        """R leaves out the name of the first column; other programs add a last column without one."""
        extra, given = self._body.width - len(names), self._options.row_names
        if given is False:
            return Naming(names + [""] * extra)
        if extra == 1 and given:
            return Naming(["", *names])
        is_plain = self._is_written_by_r(names) or (self._counts(0) and self._is_key(1))
        if extra == 1 and (self._has_row_names(names) or self._names_decide_nothing()):
            return Naming(["", *names], Note("width", _ROW_NAMES, not is_plain))
        raise self._refusal(row, names, self._remedies(names))

    def _with_empty_last_column(self, names: list[str]) -> Naming | None:
        """Each row ends in a separator, or R wrote row names and a last column of empty text."""
        if self._options.row_names is not None or not self._usual:
            return Naming(["", *names]) if self._options.row_names else None
        if len(names) > 1 and self._usual[0].text.startswith('"1"') and self._is_written_by_r(names):
            return Naming(["", *names], Note("width", _ROW_NAMES))
        if len(names) > 1 and self._counts(0) and self._column(0)[0] == "1" and not _names_a_key(names[0]):
            text = "the header is one name short, so the empty last column was left unnamed"
            remedy = "if the first column holds row names, as R writes them, give --row-names"
            is_asked_for = self._options.column == names[0]
            return Naming([*names, ""], Note("width", f"{text}; {remedy}", warning=is_asked_for))
        return None

    def _remedies(self, names: list[str]) -> str:
        last = "give --no-row-names if the names start at the first column"
        if self._body.width - len(names) > 1:
            return last
        return f"give --row-names if the first column holds row names, as R writes them; {last}"

    def _is_written_by_r(self, names: list[str]) -> bool:
        """It quotes row names, even 1, 2, 3, but no numbers."""
        if len(names) != self._body.width - 1 or not self._is_unique(0):
            return False
        row = self._usual[0]
        all_quoted = row.text.count('"') >= 2 * len(row.cells)
        quoted = row.text.lstrip().startswith('"') and not all_quoted and not _names_a_key(names[0])
        return len(names) == 1 or quoted or (row.text.startswith('"1"') and not all_quoted)

    def _has_row_names(self, names: list[str]) -> bool:
        """Without R's quotes, the first name has to suit the second column better than the first."""
        body, last = self._body, self._body.width - 1
        if self._is_written_by_r(names):
            return True
        is_flag = last in body.numeric and len(set(self._column(last))) == 1 < len(self._usual)
        asked = names.index(self._options.column) if self._options.column in names else None
        misses = asked in body.numeric and asked is not None and asked + 1 not in body.numeric
        if is_flag or misses or not self._is_unique(0):
            return False
        if _names_a_key(names[0]):
            return self._is_key(1) and (self._counts(0) or body.formats[0].kind == "text")
        return self._delimiter in "\t " or (self._is_key(1) and self._counts(0))

    def _is_key(self, index: int) -> bool:
        return self._body.formats[index].kind in ("text", "date") or self._rises(index, strictly=False)

    def _names_decide_nothing(self) -> bool:
        options = self._options
        asked = [name for name in (options.column, options.weights, options.position, *options.group) if name]
        return options.column is not None and all(
            name.isdecimal() and name not in self._header.cells for name in asked
        )

    def _column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self._usual]

    def _is_unique(self, index: int) -> bool:
        return len(set(self._column(index))) == len(self._usual)

    def _rises(self, index: int, strictly: bool) -> bool:
        numbers = [parse_number(cell) or 0 for cell in self._column(index) if is_number(cell)]
        return len(numbers) > 1 and all(b > a if strictly else b >= a for a, b in pairwise(numbers))

    def _counts(self, index: int) -> bool:
        return all(cell.isdecimal() for cell in self._column(index)) and self._rises(index, strictly=True)
