"""Tells the user of the rows that were skipped as a footer, or were kept though they stand out."""

import re
from collections.abc import Iterator

from msfpop_cli.errors import Note
from msfpop_cli.readers.numbers import quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.records import Record
from msfpop_cli.readers.text.describing.description import Description
from msfpop_cli.readers.text.describing.footer import SUMMARY, FooterFinder

_names_a_total = re.compile(rf"(?i)\b(?:{SUMMARY}|zwischensumme|ergebnis)\b").search


class OddRows:
    def __init__(self, description: Description, plan: Plan, finder: FooterFinder) -> None:
        self._body, self._first_rows = description.body, description.rows
        self._groups, self._finder = plan.groups, finder

    def among(self, kept: list[Record], largest: list[Record], footer: list[Record]) -> list[Record]:
        """A subtotal anywhere in a long file is likely to hold its `largest` value."""
        skipped = {row.line for row in footer}
        early = [row for row in self._first_rows if row.line not in skipped]
        odd = [row for row in early + kept if _names_a_total(row.label[1]) and self._finder.is_stray(row)]
        odd += [row for row in early[:1] + kept + largest if self._body.likeness(row).strays]
        odd += filter(self._may_be_subtotal, largest)
        return [] if 0 in self._groups else list(filter(self._finder.holds_value, odd))

    def _may_be_subtotal(self, row: Record) -> bool:
        body = self._body
        if not row.cells[0]:  # a few other rows, subtotals too, may also lack their label
            return 5 * sum(not other.cells[0] for other in self._first_rows) <= len(self._first_rows)
        # A table of statistics may have "Total" in a column of categories.
        return bool(body.likeness(row._replace(cells=row.cells[:1])).words) or any(
            4 * sum(bool(_names_a_total(other)) for other in body.cells(index)) <= len(body.cells(index))
            for index, cell in enumerate(row.cells[: body.width])
            if index not in self._groups and _names_a_total(cell)
        )

    def notes(self, footer: list[Record], odd: list[Record]) -> Iterator[Note]:
        if odd:
            text = f"line {odd[0].line}, {quote(odd[0].text)}, is unlike the other rows, but was read as data"
            yield Note("odd row", f"{text}; if it is not, delete it and any like it", warning=True)
        has_values = any(map(self._finder.holds_value, footer))
        remedy = "; --keep-footer reads on to the end" * has_values
        if len(footer) == 1 and re.match(r"\W*(grand )?(total|sum)", footer[0].text, re.IGNORECASE):
            yield Note("total", f"skipped the row of totals on line {footer[0].line}{remedy}", has_values)
        elif footer:
            what = f"{len(footer):,} lines below the table, from" if footer[1:] else "a summary or remark on"
            text = f"skipped {what} line {footer[0].line}: {quote(footer[0].text)}{remedy}"
            yield Note("footer", text, has_values)
