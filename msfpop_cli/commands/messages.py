"""Lines for standard error."""

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from msfpop_cli.common.note_tally import counted
from msfpop_cli.errors import Note
from msfpop_cli.writers.escaping import printable

if TYPE_CHECKING:
    from msfpop_cli.common.report import ProfilePath, ProfileSegments, Report

Profile = TypeVar("Profile", "ProfileSegments", "ProfilePath")


def say(text: str) -> None:
    """One line, whatever the text holds. A closed standard error must not cost the user the result."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"msfpop: {printable(text)}", file=sys.stderr, flush=True)


def show_notes(notes: Iterable[Note], *, quiet: bool = False) -> None:
    if not quiet:
        for note in notes:
            say(f"{'warning' if note.warning else 'note'}: {note.text}")


def show_details(report: "Report[Profile]", details: Callable[[Profile], str]) -> None:
    """For -v: what was read, and a line for each profile."""
    layout = report.layout
    found = f"values from {layout.value_column}, {counted(report.profiles, 'profile')}"
    say(f"{layout.name}: read as {layout.format}, {found}")
    say(f"{layout.name}: {report.count}")
    for profile in report:
        size = f"{counted(profile.n, 'value')}, {profile.missing:,} missing"
        say(f"{layout.describe_group(profile.group) or 'profile'}: {size}, {details(profile)}")
