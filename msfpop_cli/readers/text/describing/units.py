"""Numbers that carry a currency, a unit or a percent sign."""

import re
from typing import NamedTuple

from msfpop_cli.readers.numbers import Missing, as_ascii_signs, is_number, not_a_number, parse_number, quote

# Left to `re` to compile on first use: most files need none of these.
_SIGNS = "$\u00a2-\u00a5\u20a0-\u20c0"
_CODES = "USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|INR|BRL|MXN|ZAR|KRW|SGD|HKD|TRY|RUB"
_CURRENCY = rf"[A-Z]{{0,3}}[{_SIGNS}]|{_CODES}|(?:Rs|[Kk]r|Fr)\.?(?= )"
_UNIT = rf"(?:[^\W\d_]|[%\u2030\u00b0{_SIGNS}])(?:[^\W\d_]|[%\u00b0/\u00b7.$]|(?<=[ms])[23]){{0,11}}"
_NUMBER = r"[.,]?[0-9](?:[0-9.,'\u2019 ]*[0-9])?(?:[eE][-+]?[0-9]+)?"
_MEASURE = rf"([-+]?)(?:({_CURRENCY}) *)?([-+]?)({_NUMBER}) *({_UNIT})?"
_NO_UNITS = r"(?i)st|nd|rd|th|[ap]\.?m\.?|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WELL_KNOWN = (
    rf"{_CURRENCY}|[%\u2030]|\u00b0.*|deg ?[CF]?|pp[mb]|min|sec|dBm?|bpm|rpm|psi|lbs?|kr|z\u0142"
    r"|[kMGhcmun\u00b5\u03bc](?:[smglLVAWJB]|Pa|Hz|Wh|iB|mol|bar)(?:/.+)?|[sm]|m/s|g/.+|Pa|Hz|bar"
)
_MAY_BE_MEASURE = re.compile(r"(?![a-z]+[0-9]|[0-9]+[-/:][0-9]|[-+]?[0-9.]*$)\D{0,9}[0-9]")
_LONGEST = 64


class Unit(NamedTuple):
    before: str = ""
    after: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))

    @property
    def is_currency(self) -> bool:
        return bool(self.before or re.fullmatch(_CURRENCY, self.after))

    def strip(self, cell: str) -> str:
        """The number alone, if the cell carries this unit; else the cell."""
        split = split_unit(cell) if self != NO_UNIT else None
        return split[1] if split and split[0] == self else cell

    def parse(self, cell: str, missing: Missing, decimal: str) -> float | None:
        """NaN for a missing value. Only zero and money may go without the unit: 0.05 is not 5%."""
        value = missing.parse(cell, decimal)
        if self == NO_UNIT:
            return value
        if value is None:
            number = self.strip(cell)
            return None if number is cell else parse_number(number, decimal)
        return value if self.is_currency or not abs(value) > 0 or value in missing.numbers else None

    def complaint(self, cell: str, place: str, decimal: str) -> str:
        """Why `parse` refused the cell."""
        number = self.strip(cell)
        if self != NO_UNIT and number is cell and (is_number(cell) or split_unit(cell)):
            expected = f"expected a number with {quote(str(self))} in {place}, like the others"
            return f"{expected}, found {quote(as_ascii_signs(cell))}; write them all in one unit"
        return not_a_number(number, place, decimal)


NO_UNIT = Unit()


def split_unit(cell: str) -> tuple[Unit, str] | None:
    """The unit and the number, if the cell holds both. Accountants write -$5 as ($5)."""
    if len(cell) > _LONGEST or not _MAY_BE_MEASURE.match(cell):
        return None
    text = as_ascii_signs(cell).strip(" \t")
    owed = text.startswith("(") and text.endswith(")")
    match = re.fullmatch(_MEASURE, "-" + text[1:-1].strip() if owed else text)
    if not match:
        return None
    sign, before, inner_sign, number, after = match.groups("")
    unit, number = Unit(before, after), sign + inner_sign + number
    if unit == NO_UNIT or re.fullmatch(_NO_UNITS, after) or (owed and not unit.is_currency):
        return None
    return (unit, number) if is_number(number) else None


def is_well_known(unit: str) -> bool:
    """Other words after a number may as well be a label."""
    return bool(re.fullmatch(_WELL_KNOWN, as_ascii_signs(unit)))
