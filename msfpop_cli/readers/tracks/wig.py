"""Reads wig."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from msfpop_cli._core.wig_scan import WigScanner
from msfpop_cli.common.arrays import Integers
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note
from msfpop_cli.readers.arrow import from_texts
from msfpop_cli.readers.batch import Batch, Origin
from msfpop_cli.readers.groups import Groups
from msfpop_cli.readers.numbers import Missing, parse_number, quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.streams.blocks import Block, map_ahead, read_blocks
from msfpop_cli.readers.streams.encoding import open_text
from msfpop_cli.readers.streams.raw import RawInput
from msfpop_cli.readers.streams.records import BLANKS

_DECLARATION = re.compile(r"(?:\A|[\r\n])[ \t]*(?:fixed|variable)Step[ \t]+\w+=")


def is_wig(text: str, options: ReadOptions) -> bool:
    """bigWigToWig writes "#bedGraph section" above rows that declarations may follow."""
    has_sections = "#bedGraph section" in text and options.column is None
    return has_sections or ("Step" in text and bool(_DECLARATION.search(text)))


class WigReader:
    plan = Plan("wig", ("chrom", "start", "end", "value"), {"start": 1, "end": 2, "value": 3}, (0,))
    count = None

    def __init__(self, raw: RawInput, options: ReadOptions) -> None:
        self._raw, self._encoding, self._missing = raw, options.encoding, Missing(options.na)
        self.notes: list[Note] = []

    def batches(self, groups: Groups) -> Iterator[Batch]:
        scanner = WigScanner(self._read_odd_value)
        stream = open_text(self._raw, self._encoding)
        blocks = read_blocks(stream, self._raw.name, BLANKS, quoted=False)
        # One worker, since a section runs on from block to block.
        for batch, names, sizes in map_ahead(partial(self._scan, scanner), blocks, most_workers=1):
            batch.columns["code"] = np.repeat(groups.encode([from_texts(names)]), sizes)
            yield batch

    def _scan(self, scanner: WigScanner, block: Block) -> tuple[Batch, list[str], Integers]:
        """The rows, and the chromosome and length of each run of them."""
        starts, ends, lines = (np.empty(block.lines + 1, np.int64) for _ in range(3))
        values = np.empty(block.lines + 1)
        try:
            count, changes = scanner.scan(block.data, starts, ends, values, lines)
        except ValueError as error:
            raise DataError(str(error), self._raw.name, scanner.line) from None
        sizes = np.diff([*(row for row, _ in changes), count]).astype(np.int64)
        names = [
            name.decode("utf-8", "surrogateescape")
            for (_, name), size in zip(changes, sizes, strict=True)
            if size
        ]
        columns = {"start": starts[:count], "end": ends[:count], "value": values[:count]}
        return (
            Batch(columns, Origin(self._raw.name, "line", lambda row: int(lines[row]))),
            names,
            sizes[sizes > 0],
        )

    def _read_odd_value(self, word: str) -> float:
        number = self._missing.parse(word) if "," not in word or word in self._missing else None
        if number is None:
            comma = parse_number(word, ",") is not None
            remedy = "wig numbers have a decimal point" if comma else "name it with --na if it means missing"
            raise ValueError(f"expected a number, found {quote(word)}; {remedy}")
        return number
