"""Parses a long array, or one JSON value after another, a block at a time."""

import codecs
import contextlib
import io
import json
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from msfpop_cli.errors import DataError
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Origin
from msfpop_cli.readers.streams.raw import read_up_to

MAX_OBJECT_BYTES = 128 << 20  # one object is parsed whole, which takes several times its size in memory

_DECODER = json.JSONDecoder()
_COMMENT = r"(?:#|//|```)[^\r\n]*+"
# A byte-order mark also begins each of several joined files.
_BLANK = re.compile(rf"(?:[ \t\r\n\x1a\ufeff]++|{_COMMENT}(?=[\r\n]))*+")
_LAST_COMMENT = re.compile(rf"{_COMMENT}\Z")
_LONGEST_TOKEN = 16  # a fault nearer to the end of a block may be only the cut


class Records(NamedTuple):
    values: Any  # a list, or what a shortcut made of the lines
    origin: Origin


Shortcut = Callable[[str], Any]  # parses whole lines, a row from each; or declines with None


class Parser:
    def __init__(self, stream: io.RawIOBase, name: str) -> None:
        self._stream, self._name = stream, name
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._text, self._line, self._ended = "", 1, False
        self._size = min(limits.HEAD_BYTES, limits.BLOCK_BYTES)

    def values(self, shortcut: Shortcut | None = None) -> Iterator[Records]:
        """One after another, be they on a line each or spread over several."""
        while self._more():
            end = self._text.rfind("\n") + 1
            if shortcut and end and (table := shortcut(self._text[:end])) is not None:
                yield Records(table, Origin(self._name, "line", self._line.__add__))
                self._drop(end)
                if not self._ended:
                    continue
            values, starts, at = [], [], self._skip(0)
            while at < len(self._text) and (found := self._value_at(at)):
                values.append(found[0])
                starts.append(at)
                at = self._skip(found[1])
            if values:
                yield Records(values, self._by_line(starts))
            self._drop(at)

    def items(self) -> Iterator[Records]:
        """Those of the array that is the whole input."""
        count, is_open, is_closed = 0, False, False
        while self._more():
            at = self._skip(0)
            values: list[Any] = []
            if not is_open and not self._text.startswith("[", at):
                continue
            if not is_open:
                at, is_open = at + 1, True
            if not is_closed:
                values, at = self._most_items(at)
            while not is_closed and (at := self._skip(at)) < len(self._text):
                if self._text[at] == "]" and not (count or values):
                    at, is_closed = at + 1, True
                elif not (found := self._value_at(at)):
                    break
                elif (mark := self._text[(after := self._skip(found[1])) : after + 1]) in (",", "]"):
                    values.append(found[0])
                    at, is_closed = after + 1, mark == "]"
                elif self._may_be_cut(after):
                    break
                else:
                    raise self._fault("Expecting ',' or ']'", after)
            if is_closed and (at := self._skip(at)) < len(self._text) and not self._may_be_cut(at):
                raise self._fault(
                    "More follows the array; if it is JSON Lines, give --input-format jsonl", at
                )
            if values:
                yield Records(values, Origin(self._name, "record", (count + 1).__add__))
            count += len(values)
            self._drop(at)
        if not is_closed:
            raise self._fault("The array is not closed", 0)

    def document(self) -> tuple[Any, bool]:
        """The first value, and whether it is the only one."""
        data = read_up_to(self._stream, MAX_OBJECT_BYTES + 1)
        if len(data) > MAX_OBJECT_BYTES:
            problem = f"one JSON object may take at most {MAX_OBJECT_BYTES:,} bytes"
            raise DataError(f"{problem}; write JSON Lines or an array of records instead", self._name)
        self._text, self._ended = self._decoder.decode(data, True), True
        found = self._value_at(self._skip(0))
        assert found
        return found[0], self._skip(found[1]) == len(self._text)

    def _most_items(self, at: int) -> tuple[list[Any], int]:
        """In one call, up to the last comma between items. Cut at any other comma, the text cannot parse."""
        at = self._skip(at)
        closer = {"{": "}", "[": "]"}.get(self._text[at : at + 1], "")
        if (end := self._text.rfind(closer + ",") + len(closer)) > at:
            with contextlib.suppress(ValueError, RecursionError):
                return json.loads(f"[{self._text[at:end]}]"), end + 1
        return [], at

    def _value_at(self, at: int) -> tuple[Any, int] | None:
        """None if it goes on in the next block."""
        try:
            value, end = _DECODER.raw_decode(self._text, at)
        except json.JSONDecodeError as error:
            if self._may_be_cut(len(self._text) if error.msg.startswith("Unterminated") else error.pos):
                return None
            raise self._fault(error.msg, error.pos) from None
        except (ValueError, RecursionError):
            raise self._fault("It is nested too deeply, or a number is too long", at) from None
        return None if isinstance(value, int | float) and self._may_be_cut(end) else (value, end)

    def _may_be_cut(self, at: int) -> bool:
        is_last = len(self._text) - at < _LONGEST_TOKEN or bool(_LAST_COMMENT.match(self._text, at))
        return is_last and not self._ended

    def _more(self) -> bool:
        if self._ended:
            return False
        if len(self._text) > limits.MAX_LINE_BYTES:
            problem = f"a record is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes"
            raise DataError(f"{problem}; write one row a record", self._name, self._line)
        size = max(self._size, min(len(self._text), limits.MAX_LINE_BYTES + 1 - len(self._text)))
        data = read_up_to(self._stream, size)
        self._ended, self._size = len(data) < size, limits.BLOCK_BYTES
        self._text += self._decoder.decode(data, self._ended)
        return True

    def _skip(self, at: int) -> int:
        blank = _BLANK.match(self._text, at)
        assert blank
        return (
            len(self._text) if self._ended and _LAST_COMMENT.match(self._text, blank.end()) else blank.end()
        )

    def _drop(self, end: int) -> None:
        self._line += self._text.count("\n", 0, end)
        self._text = self._text[end:]

    def _by_line(self, starts: list[int]) -> Origin:
        text, line = self._text, self._line
        return Origin(self._name, "line", lambda row: line + text.count("\n", 0, starts[row]))

    def _fault(self, detail: str, at: int) -> DataError:
        detail = detail.removesuffix(" at").removesuffix(" starting")
        found = repr(self._text[at : at + 20]) if at < len(self._text) else "the end"
        problem = f"the JSON is truncated or malformed at {found} ({detail[0].lower()}{detail[1:]})"
        return DataError(
            f"{problem}; mend it or write it again", self._name, self._line + self._text.count("\n", 0, at)
        )
