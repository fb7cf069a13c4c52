"""Gathers what is to be said about an input's profiles into a few lines."""

from collections.abc import Sequence

from msfpop_cli.common.note_tally import NoteTally
from msfpop_cli.common.profile import Layout
from msfpop_cli.errors import Note
from msfpop_cli.noise import MISFIT, Findings
from msfpop_cli.solving.signal import Signal

LEAST_MISFIT_SHARE = 0.05  # of the values. Among thousands of clean profiles, a few look odd by chance.


class Remarks:
    def __init__(self) -> None:
        self._tally, self._findings = NoteTally(), Findings()
        self._values = self._misfit_values = 0

    def add_noise(self, signal: Signal) -> None:
        self._tally.add(signal.input_notes)
        if signal.noise is not None:
            self._findings.add(signal.noise, signal.unit_sigma)

    def add(self, notes: Sequence[Note], values: int, layout: Layout, group: tuple[str, ...]) -> None:
        """The notes of one profile, which has so many values."""
        self._values += values
        if notes:
            self._tally.add(notes, layout.describe_group(group))
            self._misfit_values += values * any(note.kind == MISFIT for note in notes)

    def absorb(self, later: "Remarks") -> None:
        self._tally.absorb(later._tally)
        self._findings.absorb(later._findings)
        self._values += later._values
        self._misfit_values += later._misfit_values

    def notes(self) -> list[Note]:
        is_chance = self._misfit_values < LEAST_MISFIT_SHARE * self._values
        notes = [note for note in self._tally.notes("profile") if not (is_chance and note.kind == MISFIT)]
        return [*notes, *self._findings.notes()]
