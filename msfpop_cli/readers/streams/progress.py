"""Passes progress on to the caller, who may stop the reading by raising."""

from collections.abc import Callable

OnBytes = Callable[[int, int | None], None]


class Meter:
    def __init__(self, on_bytes: OnBytes | None) -> None:
        self._on_bytes = on_bytes
        self._done = 0
        self._total: int | None = None

    def report(self, done: int, total: int | None) -> None:
        self._done, self._total = done, total
        self.tick()

    def tick(self) -> None:
        """For work that reads nothing new."""
        if self._on_bytes:
            self._on_bytes(self._done, self._total)
