"""Reads bigWig, through pybigtools."""

import contextlib
import os
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers import limits
from msfpop_cli.readers.arrow import from_texts
from msfpop_cli.readers.batch import Batch, Origin
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.tracks.region import Region

MAGICS = (b"\x26\xfc\x8f\x88", b"\x88\x8f\xfc\x26")


class BigWigReader:
    plan = Plan("bigwig", ("chrom", "start", "end", "value"), {"start": 1, "end": 2, "value": 3}, (0,))
    count = None

    def __init__(self, file: IO[bytes], name: str, region: Region | None) -> None:
        self._name, self._region = name, region
        self.notes: list[Note] = []
        try:
            import pybigtools
        except ImportError:
            raise DataError("reading bigWig needs pybigtools: pip install 'msfpop[bigwig]'", name) from None
        file.seek(0)
        head = file.read(6)
        file.seek(-4, os.SEEK_END)
        if head[4:] in (b"\x04\x00", b"\x00\x04") and file.read(4) not in MAGICS:  # version 4 ends with it
            raise self._damage("its end marker is missing")
        file.seek(0)
        with self._explained():
            self._file = pybigtools.open(file)
            self._lengths: dict[str, int] = self._file.chroms()

    def _damage(self, detail: str) -> DataError:
        return DataError(f"the bigWig is truncated or damaged ({detail}); copy it again", self._name)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (KeyboardInterrupt, MemoryError):
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            raise self._damage(str(error)) from error

    def batches(self, groups: Groups) -> Iterator[Batch]:
        region = self._region and self._region.among(self._lengths)
        for chromosome, length in self._lengths.items():
            start, end = 0, length
            if region:
                start, end = region.start, min(region.end, length) if region.chromosome == chromosome else 0
                groups.encode([from_texts([chromosome])])  # for the message if the region names none
            if start < end:
                yield from self._read(chromosome, start, end, groups)

    def _read(self, chromosome: str, start: int, end: int, groups: Groups) -> Iterator[Batch]:
        with self._explained():
            records = self._file.records(chromosome, start, end)
        while len(rows := self._next_rows(records)):
            code = groups.encode([from_texts([chromosome])])
            starts, ends = rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64)
            columns = {
                "start": starts,
                "end": ends,
                "value": rows[:, 2].copy(),
                "code": code.repeat(len(rows)),
            }
            yield Batch(columns, Origin(self._name, f"{chromosome!r} at", starts.item))

    def _next_rows(self, records: Iterator[Any]) -> Any:
        with self._explained():
            cells = np.fromiter(chain.from_iterable(islice(records, limits.BATCH_ROWS)), np.float64)
        return cells.reshape(-1, 3)
