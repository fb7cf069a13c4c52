"""The description of a delimited text: its preamble, header and columns, and where its data starts."""

import contextlib
import re
from dataclasses import dataclass, field, replace
from itertools import islice

from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.columns import telling
from msfpop_cli.readers.numbers import MISSING_SPELLINGS, Missing, is_date, is_number, quote
from msfpop_cli.readers.streams.encoding import repair
from msfpop_cli.readers.streams.records import (
    BLANKS,
    LINE,
    SAM_HEADER,
    TRACK_SETTING,
    Record,
    is_comment,
    split_plain,
    split_records,
)
from msfpop_cli.readers.text.describing.body import Body, ColumnFormat
from msfpop_cli.readers.text.describing.delimiter import choose_delimiter
from msfpop_cli.readers.text.describing.head import Head
from msfpop_cli.readers.text.describing.header import HeaderFinder, Top, is_known
from msfpop_cli.readers.text.describing.names import Namer, commented_names, join_cells, merged_names
from msfpop_cli.readers.text.describing.units import is_well_known

_SAMPLE_CELLS = 20_000
_LONG_PREAMBLE = 20  # lines; more may well be another table
_SPELLED_MISSING = frozenset(filter(None, MISSING_SPELLINGS))
_EXCEL_HINT = re.compile(r'"?sep=."?', re.IGNORECASE)


@dataclass(frozen=True)
class Description:
    delimiter: str
    preamble: list[str]  # the lines above the header, comments too; of very many, the first and the last
    header: list[Record]  # it may be a comment
    names: list[str] | None  # one for each column
    formats: list[ColumnFormat]
    body: Body  # its width is that of most rows
    rows: list[Record]  # the first of the data
    is_whole: bool  # they are all there are
    offset: int  # of the first byte to parse
    line: int  # of that byte
    titles: list[Record]  # the rows above the header
    has_track_line: bool = False
    split_column: int | None = None
    notes: list[Note] = field(default_factory=list)

    @property
    def has_commented_names(self) -> bool:
        return bool(self.header) and is_comment(self.header[0].text)

    @property
    def table(self) -> list[list[str]]:
        """The cells of the rows that reach the usual width, filled up to all columns."""
        width = len(self.formats)
        rows = [row.cells for row in self.rows if self.body.width <= len(row.cells) <= width]
        return [cells + [""] * (width - len(cells)) for cells in rows]


@dataclass
class Lines:
    """The first lines of a text, sorted."""

    rows: list[Record] = field(default_factory=list)
    comments: list[Record] = field(default_factory=list)
    settings: list[Record] = field(default_factory=list)  # track, browser and SAM header lines
    is_whole: bool = False


def sort_lines(head: Head, delimiter: str, count: int, most_wide: int = 1) -> Lines:
    """Stops after `count` rows, or after `most_wide` if they are too wide for a table."""
    lines, cells, continued = Lines(), 0, False
    for row in head.records(delimiter):
        if continued or TRACK_SETTING.match(row.text) or (not lines.rows and SAM_HEADER.match(row.text)):
            lines.settings.append(row)
            continued = row.text.rstrip().endswith("\\")
        elif is_comment(row.text):
            lines.comments.append(row)
        elif not (row.line == 1 and _EXCEL_HINT.fullmatch(row.text)):
            lines.rows.append(row)
            cells += len(row.cells)
            too_wide = len(row.cells) > limits.MAX_COLUMNS and len(lines.rows) >= most_wide
            if len(lines.rows) >= count or (cells > _SAMPLE_CELLS and len(lines.rows) > 4) or too_wide:
                return lines
    lines.is_whole = head.is_whole
    return lines


def describe(head: Head, options: ReadOptions, source: str) -> Description:
    """From a sample of rows, or from a larger one if the rows further down show that to be a preamble."""
    delimiter = choose_delimiter(head.text, options, source)
    found = _describe(head, delimiter, limits.SAMPLE_ROWS, options, source)
    if found.is_whole or found.formats[0].kind != "text" or _suits_later_rows(found, head):
        return found
    with contextlib.suppress(DataError):  # the parser will name the first row that does not fit
        delimiter = choose_delimiter(_later_text(head), options, source)
        again = _describe(head, delimiter, 10 * limits.SAMPLE_ROWS, options, source)
        if again.header and again.header[0].line > found.rows[-1].line // 3:
            return again
    return found


def _later_text(head: Head) -> str:
    match = LINE.match(head.text, 3 * len(head.text) // 4)
    return head.text[match.end() :] if match else ""


def _suits_later_rows(found: Description, head: Head) -> bool:
    rows = list(islice(split_records(_later_text(head)[:4096], found.delimiter), 10))[:-1]
    wrong = sum(len(row.cells) != found.body.width or bool(found.body.likeness(row).words) for row in rows)
    return bool(found.body.numeric) and 2 * wrong <= len(rows)


def _describe(head: Head, delimiter: str, count: int, options: ReadOptions, source: str) -> Description:
    lines, missing = sort_lines(head, delimiter, count), Missing(options.na)
    _refuse_too_wide(lines.rows, source)
    rows, ignored = _with_hash_rows(_without_spacer(lines.rows, missing), lines.comments, delimiter, options)
    if not rows:
        raise no_rows(source)
    body = Body(rows, missing)
    finder = HeaderFinder(rows, body, delimiter, options)
    top = finder.find()
    if top.data == len(rows):
        raise no_rows(source)
    commented = (
        _commented_header(rows, top, lines.comments, body, delimiter, options)
        if options.header is None
        else None
    )
    if commented:
        top = Top(top.data, top.data, top.doubt if top.header == top.data else None)
    header, data = [commented[0]] if commented else rows[top.header : top.data], rows[top.data :]
    above = header[-1].line if header else rows[top.data - 1].line if top.data else 0
    first = min([data[0], *(row for row in ignored if row.line > above)])
    offset, line = _start(head, first, header, delimiter, options)
    end = first.line if commented or not header else header[0].line
    preamble = sorted(
        row for row in (*rows[: top.header], *lines.comments, *lines.settings) if row.line < end
    )
    found = Description(
        delimiter=delimiter,
        preamble=[repair(row.text) for row in preamble],
        header=header,
        names=commented[1] if commented else None,
        formats=body.formats,
        body=body,
        rows=data,
        is_whole=lines.is_whole,
        offset=offset,
        line=line,
        titles=rows[: top.header],
        has_track_line=any(TRACK_SETTING.match(row.text) for row in lines.settings),
        notes=[*filter(None, [top.doubt]), *_further_row_notes(header[1:])],
    )
    with telling(found):
        return found if commented or not header else _named(found, options, source)


def no_rows(source: str) -> DataError:
    return DataError("there are no values: it holds no rows of data", source)


def _refuse_too_wide(rows: list[Record], source: str) -> None:
    for row in rows:
        if len(row.cells) > limits.MAX_COLUMNS:
            problem = f"{len(row.cells):,} columns are more than the limit of {limits.MAX_COLUMNS:,}"
            raise DataError(f"{problem}; if each row is a profile, give --in-rows", source, row.line)


def _without_spacer(rows: list[Record], missing: Missing) -> list[Record]:
    """In a bare column, "" between a title and the header is an empty row, and no missing value."""
    if len(rows) > 3 and rows[1].cells == [""] and " " in rows[0].text.strip():
        words = (rows[0].cells[0], rows[2].cells[0])
        if not any(is_number(word) or word in missing for word in words):
            return [rows[0], *rows[2:]]
    return rows


def is_hash_row(row: Record, width: int, delimiter: str) -> bool:
    """A line such as "#1,0.5", which is a row with such a name or one that was commented out."""
    has_name = row.text[1:2].isalnum() or (delimiter != BLANKS and row.text[1:2] == " ")
    return (
        len(row.cells) == width
        and has_name
        and any(is_number(cell) or cell in _SPELLED_MISSING for cell in row.cells[1:])
    )


def is_hash_name(cell: str) -> bool:
    return cell[1:2].isalnum() or cell[2:3].isdecimal()


def _with_hash_rows(
    rows: list[Record], comments: list[Record], delimiter: str, options: ReadOptions
) -> tuple[list[Record], list[Record]]:
    """Below a header such lines are rows, unless they stand among numbers or dates that are no groups.

    Returns the rows, and the lines that were passed over.
    """
    names = next((row for row in rows if len(row.cells) > 1 and not any(map(is_number, row.cells))), None)
    if not (rows and comments):
        return rows, []
    width, top = len((names or rows[-1]).cells), names.line if names else 0
    alike = [row for row in comments if row.line > top and is_hash_row(row, width, delimiter)]
    if names is None:
        return rows, [row for row in alike if row.text[1] != " "]  # the others may be settings
    grouped = {"1", names.cells[0].casefold()} & {name.strip().casefold() for name in options.group}
    keys = [row.cells[0] for row in rows if row.line > top]
    if not grouped and 2 * sum(is_number(key) or is_date(key) for key in keys) > len(keys):
        return rows, alike
    return sorted(rows + [row for row in alike if is_hash_name(row.cells[0])][: limits.SAMPLE_ROWS]), alike


def _commented_header(
    rows: list[Record], top: Top, comments: list[Record], body: Body, delimiter: str, options: ReadOptions
) -> tuple[Record, list[str]] | None:
    """The last comment above the data, unless a row above it is a better header."""
    above = [row for row in comments if row.line < rows[top.data].line and row not in rows]
    names = commented_names(above[-1], delimiter, body) if above else None
    if names is None:
        return None
    if top.header < top.data and not _outranks(above[-1], names, rows[top.header], delimiter, options):
        return None
    return above[-1], names


def _outranks(comment: Record, names: list[str], row: Record, delimiter: str, options: ReadOptions) -> bool:
    """Whether the names in a comment are a better header than a row."""
    if len(split_plain(comment.text, delimiter)) != len(names):
        return False
    known, row_is_known = is_known(names, options), is_known(row.cells, options)
    if comment.line < row.line:  # then the row may hold its units
        return known and all(cell in ("", "-") or is_well_known(cell) for cell in row.cells)
    if len(row.cells) == len(names) and all(row.cells[1:]) and comment.line <= row.last_line + 1:
        return False
    return known or (not row_is_known and len(names) > 1)  # above a bare column, any remark would pass


def _start(
    head: Head, first: Record, header: list[Record], delimiter: str, options: ReadOptions
) -> tuple[int, int]:
    """Empty lines below the header belong to the data, since they may stand for missing values."""
    if header and not is_comment(header[-1].text):
        after, line = header[-1].end, header[-1].last_line + 1
    else:
        after, line = 0, 1
    rest = head.text[after : first.offset]
    if rest.strip(" \t\r\n" + delimiter) and not (options.keep_empty_lines and after):
        after, line = first.offset, first.line
    return head.input_offset(after), line


def title_notes(titles: list[Record], hold_values: bool = False) -> list[Note]:
    if not titles:
        return []
    lines = f"{len(titles):,} lines above the table, from" if len(titles) > 1 else "a title on"
    text = f"skipped {lines} line {titles[0].line}: {quote(titles[0].text)}"
    return [Note("title", text, warning=hold_values or len(titles) > _LONG_PREAMBLE)]


def _further_row_notes(rows: list[Record]) -> list[Note]:
    if not rows:
        return []
    text = (
        f"skipped {counted(len(rows), 'line')} of units or names below the header, from line {rows[0].line}"
    )
    return [Note("subheader", f"{text}: {quote(rows[0].text)}")]


def _named(found: Description, options: ReadOptions, source: str) -> Description:
    body, rows = found.body, found.rows
    namer = Namer(source, found.header[0], rows, body, found.delimiter, options)
    names, note, split_column = namer.name(merged_names(found.header, options))
    if split_column is not None:
        rows = [row._replace(cells=join_cells(row.cells, split_column, len(names))) for row in rows]
        body = Body(rows, body.missing, len(names))
    formats = body.formats + [body.format_of(index) for index in range(body.width, len(names))]
    notes = [*found.notes, *filter(None, [note])]
    return replace(
        found, names=names, formats=formats, body=body, rows=rows, split_column=split_column, notes=notes
    )
