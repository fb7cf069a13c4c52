"""A progress bar on standard error. Off a terminal it does nothing, so callers never branch."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from msfpop_cli.writers.escaping import printable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_DELAY_SECONDS = 0.4  # a quick run shows no bar, and never pays for importing rich


class ProgressBar:
    """The bar that shows nothing."""

    def update(self, done: float, total: float | None = 1.0, label: str | None = None) -> None:
        """Any thread may call this. A total of None is unknown. Each label gets a line of its own."""

    def close(self) -> None:
        """Takes the bar off the screen."""


class _TerminalBar(ProgressBar):
    def __init__(self, label: str) -> None:
        self._label = label
        self._due = time.monotonic() + _DELAY_SECONDS
        self._lock = threading.Lock()
        self._display: Progress | None = None
        self._lines: dict[str, TaskID] = {}
        self._closed = False

    def update(self, done: float, total: float | None = 1.0, label: str | None = None) -> None:
        with self._lock:
            if self._closed or time.monotonic() < self._due:
                return
            if self._display is None:
                self._display = _new_display()
                self._display.start()
            label = label or self._label
            if label not in self._lines:
                self._lines[label] = self._display.add_task(
                    printable(label), total=total, completed=int(done)
                )
            self._display.update(self._lines[label], completed=done, total=total)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._display is not None:
                self._display.stop()


def _new_display() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )


@contextmanager
def progress_bar(label: str, *, quiet: bool = False) -> Iterator[ProgressBar]:
    """`with progress_bar("Simulating", quiet=quiet) as bar:` and then `bar.update(done, total)`."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    bar = _TerminalBar(label) if on_terminal and not quiet else ProgressBar()
    try:
        yield bar
    finally:
        bar.close()
