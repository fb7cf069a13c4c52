"""The errors that a user can mend, and the notes that do not stop a run."""

from typing import NamedTuple


class MsfpopError(ValueError):
    """A fault in the input or the options, with a message that says how to mend it."""


class UsageError(MsfpopError):
    """Options that are out of range or do not go together. The command exits with 2."""


class DataError(MsfpopError):
    """Input that cannot be read or segmented. The command exits with 1."""

    def __init__(self, problem: str, source: str | None = None, line: int | None = None) -> None:
        super().__init__(problem, source, line)
        self.problem, self.source, self.line = problem, source, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.source, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.problem}" if place else self.problem


class Note(NamedTuple):
    """One line for standard error. Notes of one kind from many profiles are shown as one."""

    kind: str
    text: str
    warning: bool = False


class RefusedValue(DataError):
    """One value that cannot be used. A caller that knows where it came from can say so."""

    def __init__(self, problem: str, index: int) -> None:
        super().__init__(problem)
        self.args, self.index = (problem, index), index
