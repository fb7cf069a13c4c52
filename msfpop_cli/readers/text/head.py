"""The start of a text, from which its form is told."""

import io
from collections.abc import Callable
from typing import NamedTuple


class TextInput(NamedTuple):
    name: str
    open: Callable[[], io.RawIOBase]  # UTF-8, from the start
    tick: Callable[[], None]
