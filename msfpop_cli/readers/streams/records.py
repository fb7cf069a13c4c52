"""Splits text into rows of trimmed cells, in plain Python."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

BLANKS = " "  # as a delimiter: any run of spaces and tabs
NO_DELIMITER = "\x1f"  # for a bare column

LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
TRACK_SETTING = re.compile(r"\s*(track\s+\w+=|browser\s+(position|hide|dense|pack|squish|full)\b)")
SAM_HEADER = re.compile(r"@(?:[A-Z]{2}\t[A-Za-z][A-Za-z0-9]:|CO\t)")  # GATK and Picard start tables with one
_CELLS_WITH_HASH = r"N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|#+[ \t]*([,;\t]|$)|[,;|] ?\"?\w"
_COMMENT = re.compile(rf"[ \t]*(```|#(?!{_CELLS_WITH_HASH}))")
_RULE = re.compile(r"#+\s*$")
_WORD = re.compile(r"[^ \t]+")


class Record(NamedTuple):
    line: int
    offset: int  # in the text
    text: str  # of its first line
    cells: list[str]
    unclosed: bool = False  # a quote opens and does not close
    end: int = 0  # the offset after its line end
    more_lines: int = 0  # that quoted cells run on over

    @property
    def last_line(self) -> int:
        return self.line + self.more_lines

    @property
    def label(self) -> tuple[int, str]:
        """The first cell that holds anything, with its index."""
        return next(((index, cell) for index, cell in enumerate(self.cells) if cell), (0, ""))

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def is_comment(text: str) -> bool:
    """A spreadsheet's #DIV/0! is a cell, and so is a first column's name in "#,value"."""
    return bool(_COMMENT.match(text) or _RULE.match(text))


def split_records(text: str, delimiter: str, line: int = 1) -> Iterator[Record]:
    """Leaves out lines that hold nothing but blanks and delimiters."""
    at, nothing = 0, " \t\x1a" + delimiter
    while at < len(text):
        match = LINE.match(text, at)
        assert match
        first, end, lines = match[1], match.end(), 1
        if '"' in first and not (is_comment(first) and first.count('"') % 2):
            cells, end, unclosed = _split_quoted(text, at, delimiter)
            if end > match.end():
                lines = len(LINE.findall(text, at, end)) - 1
            if len(cells) == 1 or any(cells):  # a lone "" is how pandas writes a missing value
                yield Record(line, at, first, cells, unclosed, end, lines - 1)
        elif first.strip(nothing):
            yield Record(line, at, first, split_plain(first, delimiter), False, end)
        elif run := _empty_lines(nothing).match(text, at):
            end = run.end()
            lines = text.count("\n", at, end) + text.count("\r", at, end) - text.count("\r\n", at, end)
        at, line = end, line + lines


@cache
def _empty_lines(nothing: str) -> re.Pattern[str]:
    return re.compile(rf"[{re.escape(nothing)}\r\n]*[\r\n]")


def split_plain(text: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return _WORD.findall(text)
    cells = text.split(delimiter)
    return [cell.strip(" ") for cell in cells] if " " in text else cells


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    stop = r" \t" if delimiter == BLANKS else re.escape(delimiter)
    quoted = r'"((?:[^"]++|"")*+)"'
    if delimiter == BLANKS:
        return re.compile(rf"[ \t]*+(?:{quoted}(?![^ \t\r\n])|([^ \t\r\n]*))([ \t]++(?=[^\r\n]))?")
    return re.compile(rf" *+(?:{quoted} *(?![^{stop}\r\n])|([^{stop}\r\n]*))({stop})?")


def _split_quoted(text: str, at: int, delimiter: str) -> tuple[list[str], int, bool]:
    cells, unclosed, pattern = [], False, _cell_pattern(delimiter)
    while match := pattern.match(text, at):
        quoted, bare, more = match.groups()
        cells.append((bare if quoted is None else quoted.replace('""', '"')).strip(" "))
        unclosed |= quoted is None and bare.startswith('"') and bare.count('"') % 2 == 1
        at = match.end()
        if not more:
            break
    rest = LINE.match(text, at)
    assert rest
    return cells, rest.end(), unclosed
