"""One file of a batch, and its row of the summary."""

import os
from dataclasses import dataclass

from msfpop_cli import __version__
from msfpop_cli.common.job import Job
from msfpop_cli.common.row_count import SKIPPING_NOTES
from msfpop_cli.errors import Note


@dataclass(frozen=True, kw_only=True)
class FileTask:
    """Paths are absolute, since workers have working folders of their own."""

    given: str  # the input as the user wrote it
    path: str
    out_dir: str
    name: str  # of the results, without their endings
    job: Job
    picture_format: str | None = None
    threads: int = 1
    version: str = __version__

    @property
    def output(self) -> str:
        return os.path.join(self.out_dir, f"{self.name}.{self.job.format}")

    @property
    def picture(self) -> str | None:
        return (
            os.path.join(self.out_dir, f"{self.name}.{self.picture_format}") if self.picture_format else None
        )

    @property
    def outputs(self) -> list[str]:
        return [self.output, self.picture] if self.picture else [self.output]


@dataclass(frozen=True, kw_only=True)
class FileResult:
    """One row of the summary."""

    input: str
    output: str | None = None  # the result's name within the output folder
    values: int | None = None
    missing: int | None = None
    profiles: int | None = None
    sigma: float | None = None  # the median over the file's profiles
    segments: int | None = None
    error: str | None = None
    notes: tuple[Note, ...] = ()
    reused: bool = False  # kept from an earlier run

    @property
    def status(self) -> str:
        return "ok" if self.error is None else "failed"

    @property
    def warning(self) -> str | None:
        """If a row that held a usable value was, or may have been, skipped."""
        return (
            "; ".join(note.text for note in self.notes if note.warning and note.kind in SKIPPING_NOTES)
            or None
        )
