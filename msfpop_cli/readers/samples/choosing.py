"""Which columns --columns names."""

import re
from collections import Counter
from collections.abc import Collection

from msfpop_cli.common.note_tally import counted
from msfpop_cli.common.read_options import ALL_COLUMNS, COLUMN_RANGE, ReadOptions
from msfpop_cli.errors import Note, UsageError
from msfpop_cli.readers.columns import Columns, counts_evenly, is_key_name, rises, telling
from msfpop_cli.readers.numbers import quote

_PLACE_NAME = re.compile(
    r"#?(chr(s|om|omosome)?|seqnames?|contig|(chrom|loc\.)?(start|end)|stop|width|length|maploc|bin)",
    re.IGNORECASE,
)
_MOST_LISTED = 5


def candidates(columns: Columns, options: ReadOptions) -> list[int]:
    """The columns that were named; for `all`, those that may be samples."""
    with telling(columns):
        if options.columns != ALL_COLUMNS:
            return [index for wanted in options.columns for index in _found(columns, wanted)]
        named = [("--group", name) for name in options.group]
        named += [("--weights", options.weights or ""), ("--position", options.position or "")]
        taken = {columns.find(option, name) for option, name in named if name}
        found = [index for index in columns.numeric if index not in taken and not _is_axis(columns, index)]
        if not found:
            raise UsageError(
                f"{columns.source}: --columns all finds no samples, so name them; {columns.listing()}"
            )
        return found


def _found(columns: Columns, wanted: str) -> range:
    span = COLUMN_RANGE.fullmatch(wanted)
    if not span or wanted in columns.names:
        index = columns.find("--columns", wanted)
        return range(index, index + 1)
    if not 1 <= int(span[1]) <= int(span[2]) <= len(columns.names):
        raise UsageError(f"{columns.source}: --columns {wanted} is no range of columns; {columns.listing()}")
    return range(int(span[1]) - 1, int(span[2]))


def _is_axis(columns: Columns, index: int) -> bool:
    name = columns.names[index].strip()
    if (
        columns.is_index(index)
        or _PLACE_NAME.fullmatch(name)
        or (is_key_name(name) and name.casefold() != "value")
    ):
        return True
    cells = [row[index] for row in columns.rows] if index < _MOST_LISTED else []
    return counts_evenly(cells) and rises(cells, 1.0)


def settle(
    columns: Columns, options: ReadOptions, found: list[int], taken: Collection[int]
) -> tuple[list[int], list[Note]]:
    """Without those that turned out to have another role."""
    if options.columns == ALL_COLUMNS:
        found = [index for index in found if index not in taken]
    elif clash := next((quote(columns.names[index]) for index in found if index in taken), None):
        raise UsageError(
            f"{columns.source}: column {clash} has another role, and is no sample; leave it out of --columns"
        )
    name, count = Counter(columns.names[index] for index in found).most_common(1)[0]
    if count > 1:
        raise UsageError(
            f"{columns.source}: --columns gives the sample {quote(name)} twice; name each once, or rename one"
        )
    if options.columns != ALL_COLUMNS:
        return found, []
    text = f"--columns all took {counted(len(found), 'column')} ({_listed(columns, found)})"
    left = sorted(set(range(len(columns.names))) - {*found, *taken})
    return found, [Note("columns", text + (f", and left out {_listed(columns, left)}" if left else ""))]


def _listed(columns: Columns, indexes: list[int]) -> str:
    names = [quote(columns.names[index]) for index in indexes]
    if len(names) > _MOST_LISTED:
        names[_MOST_LISTED - 1 : -1] = ["..."]
    return ", ".join(names)
