"""From the description of a text to the role of each column, and the dialect that the parsers follow."""

import re
from collections.abc import Sequence

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import Note
from msfpop_cli.readers.columns import Columns, rises
from msfpop_cli.readers.numbers import has_dash, is_number, parse_whole, quote
from msfpop_cli.readers.plan import Plan, holds_floats
from msfpop_cli.readers.streams.encoding import LEGACY_NOTE, repair
from msfpop_cli.readers.streams.records import BLANKS, NO_DELIMITER, Record
from msfpop_cli.readers.text.describing.decimal_mark import DecimalMark, find_decimal_mark
from msfpop_cli.readers.text.describing.description import Description
from msfpop_cli.readers.text.describing.units import NO_UNIT, Unit, is_well_known
from msfpop_cli.readers.text.dialect import Dialect
from msfpop_cli.readers.tracks.track_plan import make_plan

_MOST_COLUMNS_ASKED = 50  # about their numbers, beside those in use
_MEASURE = re.compile(r"[<>($€£]?-?[0-9]+([.,][0-9]+ ?[^0-9.]{0,5}| [^0-9]{1,5}|%)|[$€£][0-9,]+")
_WIDE = 8  # columns of numbers, from which a table with fewer rows may lie on its side


def plan_text(
    found: Description, options: ReadOptions, source: str, format: str | None
) -> tuple[Plan, list[Note]]:
    columns = _columns(found, options, source)
    declared = found.has_track_line or _has_samtools_header(found, columns)
    table_format = format or ("tsv" if found.delimiter in "\t " else "csv")
    plan, notes = make_plan(columns, options, table_format, declared)
    used = [*plan.roles.values(), *plan.groups]
    if found.names and any(found.names[index] != columns.names[index] for index in used):
        notes.append(LEGACY_NOTE)
    notes += _number_notes(found, plan)
    if not plan.is_track:
        notes += _choice_notes(found, columns, plan, options)
    return plan, notes


def _columns(found: Description, options: ReadOptions, source: str) -> Columns:
    rows, width = found.table, len(found.formats)
    names = [repair(name) for name in found.names or (str(index + 1) for index in range(width))]
    numeric = [index for index, form in enumerate(found.formats) if form.kind == "number"]
    numeric = [index for index in numeric if not _may_be_label(found.formats[index].unit, rows, index)]
    few = numeric if len(numeric) <= _MOST_COLUMNS_ASKED else []
    marked = [index for index in few if _is_marked(found, rows, index)]
    axes = [index for index in few if index not in marked and _rises(rows, index)] if marked else []
    if len(numeric) > len(marked) + len(axes):  # beside other measurements, 5mg is a dose
        numeric = [index for index in numeric if not _is_glued(found.formats[index].unit, rows, index)]
    # A column that starts with missing values may hold numbers further down.
    unseen = [
        index
        for index, form in enumerate(found.formats[: found.body.width])
        if form.kind == "empty"
        and (
            any(row[index].strip(".") and row[index] in found.body.missing for row in rows)
            or (not found.is_whole and found.names and found.names[index])
        )
    ]
    return Columns(
        source,
        names,
        has_header=found.names is not None and not found.has_commented_names,
        numeric=sorted(numeric + unseen + _nearly_numeric(found, rows)),
        rows=rows,
        indexes=axes + [0] * bool(options.row_names),
        first_line=found.rows[0].line,
        preamble=found.preamble,
        hint=_hint(found, rows),
    )


def _rises(rows: list[list[str]], index: int) -> bool:
    return rises([row[index] for row in rows])


def _is_marked(found: Description, rows: list[list[str]], index: int) -> bool:
    """Units and typeset minus signs mark a measurement, so a counter beside it is no rival."""
    return found.formats[index].unit != NO_UNIT or any(
        has_dash(row[index]) or row[index].startswith("\u2212") for row in rows
    )


def _is_glued(unit: Unit, rows: list[list[str]], index: int) -> bool:
    """Whole numbers with letters right behind them."""
    return (
        bool(unit.after) and not unit.is_currency and not any(_MEASURE.fullmatch(row[index]) for row in rows)
    )


def _may_be_label(unit: Unit, rows: list[list[str]], index: int) -> bool:
    return _is_glued(unit, rows, index) and not is_well_known(unit.after)


def _nearly_numeric(found: Description, rows: list[list[str]]) -> list[int]:
    """Columns with many a "<LOD": passing them over would segment whatever stands beside them."""
    texts = [index for index, form in enumerate(found.formats) if form.kind == "text" and found.names]
    return [
        index
        for index in texts[:_MOST_COLUMNS_ASKED]
        if 4 * sum(bool(_MEASURE.fullmatch(row[index])) for row in rows) >= len(rows) > 0
    ]


def _lies_on_its_side(found: Description) -> bool:
    numbers = len(found.body.numeric)
    return numbers > len(found.rows) and (numbers >= _WIDE or len(found.rows) == 1 < numbers - 1)


def _hint(found: Description, rows: list[list[str]]) -> str:
    are_pairs = found.delimiter == "," and len(found.formats) == 2
    if are_pairs and rows and all(is_number(",".join(row)) for row in rows):
        return "; if each line is one number, give --decimal"
    if _lies_on_its_side(found):
        return "; if each row is a profile, give --in-rows"
    if found.names is None and found.titles:
        return "; if the line above the rows is their header, give --header"
    return ""


def _has_samtools_header(found: Description, columns: Columns) -> bool:
    names = [name.casefold() for name in columns.names]
    return "pos" in names and ("#chrom" in names or (found.has_commented_names and names[0] == "chrom"))


def _float_columns(plan: Plan) -> dict[str, int]:
    return {role: index for role, index in plan.roles.items() if holds_floats(role)}


def _number_notes(found: Description, plan: Plan) -> list[Note]:
    notes, rows = [], found.table
    for role, index in _float_columns(plan).items():
        if (unit := found.formats[index].unit) != NO_UNIT:
            text = f"read {plan.label(role)} without its {quote(str(unit))}"
            notes.append(Note(f"{role} unit", text, warning=not (unit.before or is_well_known(unit.after))))
        if dashed := next((row[index] for row in rows if has_dash(row[index])), None):
            notes.append(
                Note("dash", f"read the dash in {quote(repair(dashed))} and the like as a minus sign")
            )
    return notes


def _choice_notes(found: Description, columns: Columns, plan: Plan, options: ReadOptions) -> list[Note]:
    value, label = plan.roles["value"], plan.label("value")
    if found.is_whole and len(found.body.numeric) >= 10 * len(found.rows) and _lies_on_its_side(found):
        text = f"{label} was segmented down its few rows; if each row is a profile, give --in-rows"
        return [Note("sideways", text, warning=True)]
    if options.column is not None or options.columns or columns.names[value].strip().casefold() == "value":
        return []
    others = [
        index for index in range(len(columns.names)) if index not in (*plan.roles.values(), *plan.groups)
    ]
    if passed := [index for index in others if index in columns.indexes and columns.names[index]]:
        text = f"segmented {label} and not {quote(columns.names[passed[0]])}, which only counts up"
        return [Note("column", f"{text}; --column chooses another")]
    return []


def make_dialect(
    found: Description, plan: Plan, options: ReadOptions, source: str, rows: Sequence[Record]
) -> tuple[Dialect, Note | None]:
    """`rows` are the first rows, without any that may be a footer."""
    width, missing = found.body.width, found.body.missing
    rows = [row for row in rows if len(row.cells) >= width]
    decimal, note, is_open = _decimal(found, plan, options, source, rows)
    position = plan.roles.get("position", width)
    positions = [
        row.cells[position] for row in rows if position < width and row.cells[position] not in missing
    ]
    first_is_text = found.names is not None and found.formats[0].kind in ("text", "empty")
    return Dialect(
        name=source,
        plan=plan,
        delimiter=found.delimiter,
        decimal=decimal,
        decimal_is_open=is_open and not plan.is_track,
        width=width,
        least_width=_least_width(found, plan),
        missing=missing,
        whole_positions=all(_is_plainly_whole(cell, decimal) for cell in positions),
        hash_rows=not plan.is_track and (first_is_text or 0 in plan.groups),
        units={role: found.formats[index].unit for role, index in _float_columns(plan).items()},
        split_column=found.split_column,
        keep_empty_lines=options.keep_empty_lines,
        header=found.header[0].cells if found.header and _is_worded(found.header[0]) else None,
    ), note


def _is_worded(header: Record) -> bool:
    return not all(is_number(cell) or not cell for cell in header.cells)


def _least_width(found: Description, plan: Plan) -> int:
    """A row may leave out remarks at its end, but no number and nothing in use, unless most rows do."""
    width = found.body.width
    if found.delimiter == BLANKS:
        return width  # any cell could be the one left out
    optional = ("empty",) if plan.is_track else ("empty", "text")
    needed = [index for index, form in enumerate(found.formats) if form.kind not in optional]
    return min(width, 1 + max(*needed, *plan.roles.values(), *plan.groups, 0))


def _decimal(
    found: Description, plan: Plan, options: ReadOptions, source: str, rows: Sequence[Record]
) -> DecimalMark:
    if options.decimal is not None:
        return DecimalMark(options.decimal)

    def cells(indexes: Sequence[int]) -> list[tuple[int, str]]:
        return [
            (row.line, found.formats[index].unit.strip(row.cells[index]))
            for row in rows
            for index in indexes
            if index < len(row.cells) and row.cells[index] not in found.body.missing
        ]

    quoted = found.delimiter == NO_DELIMITER and {'"' in row.text for row in rows if "," in row.text} == {
        True
    }
    return find_decimal_mark(
        cells([*_float_columns(plan).values()]),
        (cell for index in found.body.numeric[:_MOST_COLUMNS_ASKED] for cell in cells([index])),
        "," if quoted else found.delimiter,
        source,
    )


def _is_plainly_whole(cell: str, decimal: str | None) -> bool:
    """A position such as 0930 is a label, and is kept as it is written."""
    number = parse_whole(cell, decimal or ".")
    return number is not None and not re.match(r"0[0-9xX]", cell)
