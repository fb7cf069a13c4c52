"""Turns the same note from many profiles or files into one line."""

from collections.abc import Iterable

from msfpop_cli.errors import Note


class NoteTally:
    """Keeps the first note of each kind, where it came from, and how often the kind was seen."""

    def __init__(self) -> None:
        self._kinds: dict[str, tuple[Note, str, int]] = {}

    def add(self, notes: Iterable[Note], origin: str = "") -> None:
        for note in notes:
            self._count(note, origin, 1)

    def absorb(self, later: "NoteTally") -> None:
        for entry in later._kinds.values():
            self._count(*entry)

    def _count(self, note: Note, origin: str, times: int) -> None:
        first, first_origin, count = self._kinds.get(note.kind, (note, origin, 0))
        self._kinds[note.kind] = (first, first_origin, count + times)

    def notes(self, noun: str) -> list[Note]:
        """`noun` is what the origins are, in the singular."""
        merged = []
        for note, origin, count in self._kinds.values():
            others = f" (likewise {counted(count - 1, f'other {noun}')})" if count > 1 else ""
            merged.append(note._replace(text=f"{origin}: {note.text}{others}") if origin else note)
        return merged


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
