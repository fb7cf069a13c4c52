"""Accounts for every row of an input."""

from collections import Counter
from dataclasses import dataclass, field

from msfpop_cli.common.note_tally import counted

# The kinds of note that are warnings if a row that held a usable value was skipped.
SKIPPING_NOTES = ("title", "header", "commented rows", "footer", "total")


@dataclass
class RowCount:
    """A header, a comment and an empty line are no rows. With --columns a row counts once for each sample."""

    read: int = 0
    used: int = 0
    missing: int = 0
    skipped: dict[str, int] = field(default_factory=dict)  # by reason

    def skip(self, reason: str, rows: int) -> None:
        if rows:
            self.skipped[reason] = self.skipped.get(reason, 0) + rows

    def __add__(self, other: "RowCount") -> "RowCount":
        skipped = dict(Counter(self.skipped) + Counter(other.skipped))
        return RowCount(self.read + other.read, self.used + other.used, self.missing + other.missing, skipped)

    def check(self, source: str) -> None:
        if self.read != self.used + self.missing + sum(self.skipped.values()):
            raise RuntimeError(f"{source}: the rows do not add up, which is a fault in msfpop: {self}")

    def __str__(self) -> str:
        reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in self.skipped.items())
        skipped = f"{sum(self.skipped.values()):,} skipped" + f" ({reasons})" * bool(reasons)
        return f"{counted(self.read, 'row')} read = {self.used:,} used + {self.missing:,} missing + {skipped}"
