"""Numbers as people write them, one cell at a time."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from msfpop_cli.readers import limits
from msfpop_cli.readers.streams.encoding import repair

MISSING_SPELLINGS = (
    *("", ".", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "\\N"),
    *("NaN", "nan", "NULL", "null", "None"),
)
_MISSING = frozenset(spelling.lower() for spelling in MISSING_SPELLINGS)
_WORDS = re.compile(r"[+-]?(inf|infinity|nan)", re.IGNORECASE)
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]*)?")  # most numbers, which need no grammar
LIST = re.compile(r"[][({ ]*+(?:[-+0-9.eE]++[,;| ]++){2,}+[-+0-9.eE]*+[])} ]*")
_NEVER = re.compile(r"[:/]|[0-9]-|^$")
_HEXADECIMAL = re.compile(r"0[xX][0-9a-fA-F]{1,15}")  # pyarrow reads these, so both parsers do
_EXPONENT = r"(?:[eE][+-]?[0-9]+|[dD][+-][0-9]+)?"  # Fortran writes D
_DASHES = "\u2010\u2011\u2012\u2013\u2014"
_SIGNS = str.maketrans({**dict.fromkeys(_DASHES + "\u2212", "-"), **dict.fromkeys("\u00a0\u2009\u202f", " ")})
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*\b"
_DATE = (
    rf"(?i)[0-9]{{1,4}}([-/.])[0-9]{{1,2}}\1[0-9]{{1,4}}(?![0-9.])|[0-9]{{1,2}}:[0-9]{{2}}(?![0-9-])|[0-9]{{8}}T[0-9]"
    rf"|[0-9]{{4}}(?:[-/]|[- ]?[QWM])[0-9]{{1,2}}$|(?:[0-9]{{1,2}}[-/]|Q[1-4][- ])[0-9]{{4}}$"
    rf"|(?:[a-z]{{3,9}},? )?(?:[0-9]{{1,4}}\.?[-/ ]{_MONTH}|{_MONTH}\.?[-/ ]+[0-9])"
)


@cache
def _grammar(decimal: str) -> re.Pattern[str]:
    other = "," if decimal == "." else "."
    grouped = rf"[1-9][0-9]{{0,2}}([{other} '\u2019])(?:[0-9]{{3}}\1){{0,4}}[0-9]{{3}}"  # more is a list
    indian = rf"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"
    whole = rf"(?:[0-9]+|{grouped}|{indian})" if decimal == "." else rf"(?:[0-9]+|{grouped})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}")


_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '\u2019"),
    ",": str.maketrans(",dD", ".ee", ". '\u2019"),
}


def as_ascii_signs(cell: str) -> str:
    """Typeset dashes and spaces as their plain kin, also in a legacy code page."""
    return cell if cell.isascii() else repair(cell).translate(_SIGNS)


def has_dash(cell: str) -> bool:
    """Whether a dash stands where a minus sign would."""
    return len(cell) > 1 and not cell.isascii() and repair(cell[0]) in _DASHES


def is_date(cell: str) -> bool:
    """Or a time of day."""
    return bool(re.match(_DATE, cell))


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """The number in a trimmed cell, or None. Thousands may be grouped by the other mark, spaces or '."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    if not cell.isascii():
        if any(unicodedata.category(letter) == "No" for letter in repair(cell)):
            return None  # NFKC would read 10² as 102
        cell = unicodedata.normalize("NFKC", as_ascii_signs(cell)).translate(_SIGNS).strip()
    if _grammar(decimal).fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return float(cell) if _WORDS.fullmatch(cell) else None


def number_or_zero(cell: str) -> float:
    """For rough comparisons, before the decimal mark is known."""
    return parse_number(cell) or parse_number(cell, ",") or 0.0


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):
        return True
    if cell.isascii() and (cell[:1].isalpha() or _NEVER.search(cell)):  # most cells that are none
        return bool(_WORDS.fullmatch(cell))
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def parse_whole(cell: str, decimal: str = ".") -> int | None:
    """A whole number, also one written as 1.66e+08, 12.0 or 1,000,000."""
    cell = cell.strip(" \t")
    if _HEXADECIMAL.fullmatch(cell):
        return int(cell, 16)
    if cell.isascii() and cell.isdigit() and len(cell) <= 19:
        return int(cell) if int(cell) < 1 << 63 else None
    number = parse_number(cell, decimal)
    if number is None:
        number = parse_number(cell, "," if decimal == "." else ".")
    if number is None or not abs(number) < limits.MAX_COORDINATE or not number.is_integer():
        return None
    return int(number)


class Missing:
    """The spellings of "missing": the usual ones and those given with --na."""

    def __init__(self, given: Iterable[str]) -> None:
        self.given = tuple(spelling.strip() for spelling in given)
        numbers = [parse_number(spelling) for spelling in self.given]
        self.numbers = tuple(number for number in numbers if number is not None)

    def __contains__(self, cell: str) -> bool:
        return cell.lower() in _MISSING or cell in self.given or cell.isspace()

    def parse(self, cell: str, decimal: str = ".") -> float | None:
        """NaN for a missing value, None for text."""
        return math.nan if cell in self else parse_number(cell.strip(" \t"), decimal)


def quote(cell: str) -> str:
    """A cell for a message: cut to length, with control characters spelled out."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "...")


def not_a_number(cell: str, column: str, decimal: str = ".") -> str:
    if is_number(cell):
        other = "," if decimal == "." else "."
        remedy = f"if the decimal mark is {other!r} throughout, give --decimal {other}"
    elif is_number(cell.removesuffix("-")) or (cell[:1] + cell[-1:] == "()" and is_number(cell[1:-1])):
        remedy = "if it is negative, write it with a minus sign in front"
    elif LIST.fullmatch(cell):
        remedy = "that is a list of numbers: write a row for each, or a line for each list and give --in-rows"
    else:
        remedy = "mend it, or name it with --na if it means missing"
    return f"expected a number in {column}, found {quote(cell)}; {remedy}"
