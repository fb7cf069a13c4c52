"""An input's columns: finds those that the options name, and the one that holds the values."""

import contextlib
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, MsfpopError, Note, UsageError
from msfpop_cli.readers.numbers import Missing, is_date, is_number, number_or_zero, quote
from msfpop_cli.readers.plan import Plan

_INDEX_NAME = re.compile(r"|Unnamed: \d+|__index_level_\d+__|\.\.\.1|row\.?names", re.IGNORECASE)
_COUNTER_NAME = re.compile(r"[Ii]ndex|INDEX|level_0|X|V1")
_TIME_NAMES = r"date|(date)?time(stamp)?|year|month|week|day|hour|step|run|index"
_KEY_NAME = re.compile(
    rf"(sample|gene|probe)?[ _]?(id|name)|sample|gene|{_TIME_NAMES}|group|chr|chrom(osome)?|pos(ition)?|value"
    r"|country|region|city|station|site",
    re.IGNORECASE,
)
YEAR = re.compile(r"(1[89]|20)[0-9]{2}")
_IDENTIFIER = re.compile(r"[^\W\d][\w -]*")
_MOST_LISTED = 30
_LEAST_COUNTED = 5


def is_key_name(name: str) -> bool:
    """Whether it is one of the names that tables usually have."""
    return bool(_KEY_NAME.fullmatch(name))


def _steps(cells: Sequence[str]) -> list[float]:
    """From each number to the next; none if most cells are no numbers."""
    numbers = [number_or_zero(cell) for cell in cells if is_number(cell)]
    return [b - a for a, b in pairwise(numbers)] if 2 * len(numbers) > len(cells) else []


def rises(cells: Sequence[str], share: float = 0.8) -> bool:
    steps = _steps(cells)
    return len(steps) > 1 and sum(step > 0 for step in steps) >= share * len(steps)


def counts_evenly(cells: Sequence[str]) -> bool:
    steps = _steps(cells)
    sizes = Counter(f"{step:.6g}" for step in steps if step)
    return len(steps) >= _LEAST_COUNTED - 1 and max(sizes.values(), default=0) >= 0.8 * len(steps)


@contextlib.contextmanager
def telling(found: object) -> Iterator[None]:
    """Lets a refusal carry what was found before it, for `inspect` to show."""
    try:
        yield
    except MsfpopError as error:
        vars(error).setdefault("found", []).append(found)
        raise


@dataclass(frozen=True)
class Columns:
    """What is known of an input's columns before they are read."""

    source: str
    names: Sequence[str]  # as in the header; the 1-based numbers without one
    has_header: bool
    numeric: Sequence[int]  # those that hold numbers, or may
    rows: Sequence[Sequence[str]] = ()  # the first few
    indexes: Collection[int] = field(default_factory=tuple)  # those that the file marks as an index
    first_line: int | None = None  # of the rows
    preamble: Sequence[str] = ()  # the lines above the header that may tell who wrote the file
    types: Mapping[int, str] = field(default_factory=dict)  # of those whose cells are not shown in `rows`
    hint: str = ""  # ends the message when the value column is not clear

    def named(self, *names: str) -> int | None:
        """The first column with one of these names, in any letter case."""
        folded = [name.casefold().lstrip("#") for name in self.names]
        return next((folded.index(name) for name in names if name in folded), None)

    def listing(self) -> str:
        if not self.has_header and all(map(str.isdecimal, self.names)):
            first = ", ".join(map(quote, self.rows[0][:_MOST_LISTED])) if self.rows else ""
            return f"there is no header, and the {len(self.names)} columns start with {first}"
        listed = [f"{index + 1} {quote(name)}" for index, name in enumerate(self.names[:_MOST_LISTED])]
        more = f" and {len(self.names) - _MOST_LISTED:,} more" if len(self.names) > _MOST_LISTED else ""
        return f"the columns are {', '.join(listed)}{more}"

    def find(self, option: str, wanted: str) -> int:
        """By exact name, then by name in any letter case and spacing, then by 1-based number."""
        for fold in (str, _fold, _fold_words):
            matches = [index for index, name in enumerate(self.names) if fold(name) == fold(wanted)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                numbers = " and ".join(str(index + 1) for index in matches[:_MOST_LISTED])
                raise UsageError(f"{self.source}: {option} {quote(wanted)} fits columns {numbers}; give one")
        if re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        with telling(self):
            raise UsageError(f"{self.source}: {option} {quote(wanted)} is no column; {self.listing()}")

    def is_index(self, index: int) -> bool:
        """pandas and R write their row numbers without a name, or under one that they made up."""
        return index in self.indexes or bool(_INDEX_NAME.fullmatch(self.names[index]) and len(self.names) > 1)

    def _is_counter(self, index: int) -> bool:
        """Row numbers that were read back and saved again."""
        cells = [row[index] for row in self.rows]
        counts = any(cells == [str(first + step) for step in range(len(cells))] for first in (0, 1))
        return counts and bool(cells and _COUNTER_NAME.fullmatch(self.names[index]))

    def _is_axis(self, index: int) -> bool:
        """Plainly a counter or a date."""
        cells = [row[index] for row in self.rows]
        is_time = re.fullmatch(_TIME_NAMES, self.names[index].strip(), re.IGNORECASE)
        are_years = (
            len(cells) >= _LEAST_COUNTED and all(map(YEAR.fullmatch, cells)) and cells == sorted(cells)
        )
        return counts_evenly(cells) or are_years or bool(is_time and rises(cells))

    def _always_rises(self, index: int) -> bool:
        return len(self.rows) >= _LEAST_COUNTED and rises([row[index] for row in self.rows], share=1)

    def _unread(self, free: Sequence[int]) -> list[int]:
        """The columns that hold something, but no numbers."""
        others = [index for index in free if index not in self.numeric][:_MOST_LISTED]
        missing = Missing(())
        return [
            index
            for index in others
            if index in self.types or any(row[index] not in missing for row in self.rows)
        ]

    def _may_be_values(self, index: int) -> bool:
        odd = [row[index] for row in self.rows if _has_figures(row[index])]
        return 4 * len(odd) >= len(self.rows) > 0 or any(map(is_number, odd))

    def _example(self, index: int) -> str:
        if index in self.types:
            return f"the type {quote(self.types[index])}"
        cells = [row[index] for row in self.rows]
        return quote(next((cell for cell in cells if cell and not is_number(cell)), cells[0]))

    def _refuse_stand_in(self, chosen: int, free: Sequence[int]) -> None:
        """A counter or a date may be the only column of numbers just because the values did not parse."""
        others = self._unread(free)
        if not (others and self._is_axis(chosen)):
            return
        if (other := next(filter(self._may_be_values, others), None)) is not None:
            raise UsageError(
                f"{self.source}: column {quote(self.names[chosen])} only counts, and column "
                f"{quote(self.names[other])} holds text such as {self._example(other)}; mend that, "
                "name it with --na, or choose with --column"
            )

    def stand_in_notes(self, plan: Plan) -> list[Note]:
        """For a value column that was chosen unasked, where the doubt is too small to refuse it."""
        chosen, taken = plan.roles["value"], {*plan.roles.values(), *plan.groups}
        others = self._unread([index for index in range(len(self.names)) if index not in taken])
        if len(self.names) == 1 or _fold(self.names[chosen]) == "value":
            return []
        if self._is_axis(chosen):
            doubt = "only counts"
        elif not others:
            return []
        elif is_key_name(self.names[chosen].strip()):
            doubt = "is named like a label"
        elif self._always_rises(chosen) and any(map(self._may_be_values, others)):
            doubt = "only rises"
        else:
            return []
        text = f"{plan.label('value')} {doubt}, but was segmented since no other column holds numbers"
        if others:
            other = next(filter(self._may_be_values, reversed(others)), others[-1])
            text += f" ({quote(self.names[other])} holds {self._example(other)})"
        return [Note("column", text, warning=True)]

    def value_column(self, wanted: str | None, taken: Collection[int]) -> int:
        with telling(self):
            return self._unasked_value_column(taken) if wanted is None else self.find("--column", wanted)

    def _unasked_value_column(self, taken: Collection[int]) -> int:
        free = [index for index in range(len(self.names)) if index not in taken]
        if any(_fold(self.names[index]) == "value" for index in free):
            return self.find("--column", "value")
        numeric = [index for index in self.numeric if index not in taken and not self.is_index(index)]
        numeric = [index for index in numeric if not self._is_counter(index)] or numeric
        if len(numeric) == 1:
            self._refuse_stand_in(numeric[0], free)
            return numeric[0]
        if numeric:
            problem = "several columns hold numbers, so choose one with --column, or several with --columns"
            raise UsageError(f"{self.source}: {problem}; {self.listing()}{self.hint}")
        if len(free) == 1 and self.rows:
            return free[0]  # reading it names the first line that is no number
        raise DataError(f"no column holds numbers to segment; {self.listing()}{self.hint}", self.source)


def _has_figures(cell: str) -> bool:
    return any(map(str.isdecimal, cell)) and not is_date(cell) and not _IDENTIFIER.fullmatch(cell)


def _fold(name: str) -> str:
    return name.strip().casefold()


def _fold_words(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def plan_table(columns: Columns, options: ReadOptions, format_name: str) -> Plan:
    groups = tuple(columns.find("--group", name) for name in options.group)
    if len(set(groups)) < len(groups):
        raise UsageError("--group names the same column twice; leave one out")
    roles = {
        role: columns.find(option, wanted)
        for role, option, wanted in (
            ("weight", "--weights", options.weights),
            ("position", "--position", options.position),
        )
        if wanted is not None
    }
    roles["value"] = columns.value_column(options.column, {*groups, *roles.values()})
    return Plan(format_name, columns.names, roles, groups)
