"""Numbers the groups of an input in order of first appearance."""

from array import array
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from msfpop_cli._core.row_scan import Interner
from msfpop_cli.common.arrays import string_buffers
from msfpop_cli.readers.streams.encoding import repair

Codes = NDArray[np.int32]


class Groups:
    def __init__(self, column_count: int) -> None:
        self.names: list[tuple[str, ...]] = [] if column_count else [()]
        self.repaired = False  # some name was not UTF-8
        self._interners = [Interner() for _ in range(column_count)]
        self._texts: list[list[str]] = [[] for _ in range(column_count)]
        self._codes: list[dict[str, int]] = [{} for _ in range(column_count)]
        self._aliases = [array("i") for _ in range(column_count)]  # one name may be in two encodings
        self._combinations = Interner()

    @property
    def has_blank(self) -> bool:
        return any("" in known for known in self._codes)

    def take_over(self, other: "Groups") -> None:
        """For rows that the other has numbered already."""
        vars(self).update(vars(other))

    def encode(self, columns: Sequence[pa.Array], trim: bool = False) -> Codes:
        """The code of each row, from its text in the group columns."""
        parts = [self._encode_column(index, column, trim) for index, column in enumerate(columns)]
        if len(parts) == 1:
            self.names += [(text,) for text in self._texts[0][len(self.names) :]]
            return parts[0]
        rows = np.stack(parts, axis=1)
        offsets = np.arange(0, rows.nbytes + 1, rows.itemsize * len(parts), dtype=np.int32)
        codes = np.empty(len(rows), np.int32)
        self._combinations.encode(offsets, rows.reshape(-1).view(np.uint8), False, codes)
        fresh = np.frombuffer(b"".join(self._combinations.since(len(self.names))), np.int32)
        texts = [
            [known[code] for code in fresh[index :: len(parts)].tolist()]
            for index, known in enumerate(self._texts)
        ]
        self.names += zip(*texts, strict=True)
        return codes

    def _encode_column(self, index: int, column: pa.Array, trim: bool) -> Codes:
        interner, texts = self._interners[index], self._texts[index]
        codes = np.empty(len(column), np.int32)
        interner.encode(*string_buffers(column), trim, codes)
        known, aliases = self._codes[index], self._aliases[index]
        for name in interner.since(len(aliases)):
            try:
                text = name.decode()
            except UnicodeDecodeError:
                text, self.repaired = repair(name.decode("utf-8", "surrogateescape")), True
            if text not in known:
                known[text] = len(texts)
                texts.append(text)
            aliases.append(known[text])
        return codes if len(aliases) == len(texts) else np.frombuffer(aliases, np.int32)[codes]
