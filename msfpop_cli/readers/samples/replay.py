"""Reads many samples in one pass, and then hands each on as if it were the input's only value column."""

import contextlib
import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.row_count import RowCount
from msfpop_cli.common.spool import naming_temporary_folder
from msfpop_cli.errors import Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Batch, Origin, Reader, SelectiveReader, StartOver, joined
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.plan import Plan


@dataclass(slots=True)
class _Chunk:
    """Consecutive rows of one file. Once spilled, its arrays are at `place` in the temporary file."""

    name: str
    unit: str
    rows: int
    shared: dict[str, Any] | None  # the columns that are no sample, and "numbers": each row's line
    matrix: Floats | None  # a row a sample
    place: int = 0


class SampleStore:
    """Past MAX_SAMPLE_BYTES, many samples wait in a temporary file, and a few are each read afresh."""

    def __init__(self, reader: Reader, cleanup: contextlib.ExitStack) -> None:
        self.reader, self._cleanup = reader, cleanup
        self._all_roles = self._roles = reader.plan.value_roles  # and those that are held
        self._a_pass = reader.samples_a_pass if isinstance(reader, SelectiveReader) else len(self._roles)
        self._rows = min(max(limits.CHUNK_BYTES // (8 * self._a_pass), 1), 4 * limits.BATCH_ROWS)
        self._first = 0  # of the samples that are held
        self._chunks: list[_Chunk] = []
        self._shared: dict[int, dict[str, Any]] = {}  # joined columns, by the batch's number
        self._notes: list[Note] = []
        self._groups: Groups | None = None  # once the whole input has been read
        self._file: IO[bytes] | None = None
        self._rereads, self._held = self._a_pass == 1, 0

    def readers(self) -> list[Reader]:
        return [_SampleReader(self, place) for place in range(len(self._all_roles))]

    def batches(self, place: int, groups: Groups) -> Iterator[Batch]:
        if self._rereads:
            for batch in self._read(groups, self._all_roles[place : place + 1]):
                shared = {
                    role: column for role, column in batch.columns.items() if not role.startswith("value")
                }
                yield Batch(
                    shared | {"value": batch.columns[self._all_roles[place]]}, batch.origin, batch.notes
                )
            return
        if self._groups is None or not 0 <= place - self._first < self._a_pass:
            self._fill(groups, place - place % self._a_pass)
        assert self._groups is not None
        groups.take_over(self._groups)
        for number, chunks in enumerate(_in_batches(self._chunks)):
            columns = self._columns(number, chunks, place - self._first)
            origin = Origin(chunks[0].name, chunks[0].unit, columns.pop("numbers").item)
            yield Batch(columns, origin, [] if number else self._notes)

    def _read(self, groups: Groups, roles: list[str]) -> Iterator[Batch]:
        reader = self.reader
        return (
            reader.batches(groups, roles) if isinstance(reader, SelectiveReader) else reader.batches(groups)
        )

    def _columns(self, number: int, chunks: list[_Chunk], place: int) -> dict[str, Any]:
        """Of one batch. Those that the samples share are joined once, if they are in memory."""
        parts = [self._load(chunk, place) for chunk in chunks]
        values = joined([part.pop("value") for part in parts])
        if number in self._shared:
            return self._shared[number] | {"value": values}
        shared = {role: joined([part[role] for part in parts]) for role in parts[0]}
        if chunks[-1].matrix is not None:
            self._shared[number] = shared
            for chunk in chunks:
                chunk.shared = {}  # or it would be held twice
        return shared | {"value": values}

    def _fill(self, groups: Groups, first: int) -> None:
        self._chunks, self._shared, self._notes, self._groups, self._held = [], {}, [], None, 0
        self._first, self._roles = first, self._all_roles[first : first + self._a_pass]
        pending: list[Batch] = []
        rows = 0
        for batch in self._read(groups, self._roles):
            self._notes += batch.notes
            if pending and (rows >= self._rows or batch.origin.name != pending[0].origin.name):
                self._keep(pending, rows)
                pending, rows = [], 0
            if len(batch):
                # The origin would keep the batch's text alive.
                columns = batch.columns | {"numbers": _line_numbers(batch)}
                pending.append(Batch(columns, replace(batch.origin, number_of=int)))
                rows += len(batch)
        if pending:
            self._keep(pending, rows)
        self._groups = groups

    def _keep(self, batches: list[Batch], rows: int) -> None:
        matrix = np.empty((len(self._roles), rows))
        for role, row in zip(self._roles, matrix, strict=True):
            np.concatenate([batch.columns.pop(role) for batch in batches], out=row)
        shared = {role: joined([batch.columns[role] for batch in batches]) for role in batches[0].columns}
        chunk = _Chunk(batches[0].origin.name, batches[0].origin.unit, rows, shared, matrix)
        self._chunks.append(chunk)
        self._held += matrix.nbytes + sum(column.nbytes for column in shared.values())
        if self._held <= limits.MAX_SAMPLE_BYTES:
            return
        if len(self._roles) <= limits.MOST_REREAD_SAMPLES:
            self._chunks = []
            raise StartOver(lambda: setattr(self, "_rereads", True))
        with naming_temporary_folder():
            self._spill(chunk, matrix)

    def _spill(self, chunk: _Chunk, matrix: Floats) -> None:
        self._file = self._file or self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        chunk.place = self._file.seek(0, 2)
        self._file.write(matrix.data)
        pickle.dump(chunk.shared, self._file, pickle.HIGHEST_PROTOCOL)
        self._file.flush()
        chunk.shared = chunk.matrix = None

    def _load(self, chunk: _Chunk, place: int) -> dict[str, Any]:
        if chunk.shared is not None and chunk.matrix is not None:
            return chunk.shared | {"value": chunk.matrix[place]}
        assert self._file is not None
        self._file.seek(chunk.place + 8 * chunk.rows * place)
        values = np.frombuffer(self._file.read(8 * chunk.rows))
        self._file.seek(chunk.place + 8 * chunk.rows * len(self._roles))
        return dict(pickle.load(self._file), value=values)


class _SampleReader:
    def __init__(self, store: SampleStore, place: int) -> None:
        self._store, self._place = store, place
        self.plan: Plan = store.reader.plan.samples[place]
        self.notes: list[Note] = []

    @property
    def count(self) -> RowCount | None:
        return self._store.reader.count

    def batches(self, groups: Groups) -> Iterator[Batch]:
        return self._store.batches(self._place, groups)


def _in_batches(chunks: list[_Chunk]) -> Iterator[list[_Chunk]]:
    """Long batches, since what Python spends on each is spent again for every sample."""
    first = rows = 0
    for stop, chunk in enumerate(chunks, 1):
        rows += chunk.rows
        if stop == len(chunks) or chunks[stop].name != chunk.name or rows >= 4 * limits.BATCH_ROWS:
            yield chunks[first:stop]
            first, rows = stop, 0


def _line_numbers(batch: Batch) -> Any:
    number_of, rows = batch.origin.number_of, len(batch)
    first = number_of(0)
    if number_of(rows - 1) == first + rows - 1:
        return np.arange(first, first + rows)
    return np.array(list(map(number_of, range(rows))))
