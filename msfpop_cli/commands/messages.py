"""Lines for standard error."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from msfpop_cli.errors import Note
from msfpop_cli.note_tally import counted
from msfpop_cli.writers.escaping import printable

if TYPE_CHECKING:
    from msfpop_cli.profile import Layout


def say(text: str) -> None:
    """One line, whatever the text holds. A closed standard error must not cost the user the result."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"msfpop: {printable(text)}", file=sys.stderr, flush=True)


def show_notes(notes: Iterable[Note], *, quiet: bool = False) -> None:
    if not quiet:
        for note in notes:
            say(f"{'warning' if note.warning else 'note'}: {note.text}")


def describe_input(layout: "Layout", profiles: int) -> str:
    found = f"values from {layout.value_column}, {counted(profiles, 'profile')}"
    return f"{layout.name}: read as {layout.format}, {found}"
