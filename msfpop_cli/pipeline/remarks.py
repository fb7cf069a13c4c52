"""Gathers what is to be said about an input's profiles into a few lines."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.note_tally import NoteTally
from msfpop_cli.common.profile import Layout
from msfpop_cli.errors import Note
from msfpop_cli.noise import MISFIT, Findings
from msfpop_cli.pipeline.set_aside import name_place
from msfpop_cli.segmentation import Cycle, NoiseModel

LEAST_MISFIT_SHARE = 0.05  # of the values. Among thousands of clean profiles, a few look odd by chance.


class Remarks:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._tally, self._findings = layout, NoteTally(), Findings()
        self._input_notes: dict[Note, None] = {}
        self._values = self._misfit_values = 0

    def add_input_notes(self, notes: Iterable[Note]) -> None:
        self._input_notes |= dict.fromkeys(notes)

    def add_noise(
        self, bundle: Bundle, member: int, noise: NoiseModel, sigma: float, cycles: Sequence[Cycle] = ()
    ) -> None:
        self._findings.add(noise, sigma, partial(name_place, bundle, member, self._layout), cycles)

    def add(self, bundle: Bundle, notes: Mapping[int, Sequence[Note]]) -> None:
        """A bundle, with the notes of those members that have any."""
        self._values += len(bundle.values)
        lengths = np.diff(bundle.offsets).tolist() if notes else []
        for place in sorted(notes):
            self._tally.add(notes[place], self._layout.describe_group(bundle.groups[place]))
            self._misfit_values += lengths[place] * any(note.kind == MISFIT for note in notes[place])

    def absorb(self, later: "Remarks") -> None:
        self._input_notes |= later._input_notes
        self._tally.absorb(later._tally)
        self._findings.absorb(later._findings)
        self._values += later._values
        self._misfit_values += later._misfit_values

    def notes(self) -> list[Note]:
        is_chance = self._misfit_values < LEAST_MISFIT_SHARE * self._values
        notes = [note for note in self._tally.notes("profile") if not (is_chance and note.kind == MISFIT)]
        return [*self._input_notes, *notes, *self._findings.notes()]
