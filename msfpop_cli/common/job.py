"""Everything that decides the result for one input, checked before any reading. Loads no numpy."""

import csv
import math
import os
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

from msfpop_cli.common.formats import TABLE_FORMATS
from msfpop_cli.common.model import Model, refuse_beside_auto
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import UsageError

_MODEL_FIELDS = {field.name for field in fields(Model) if field.init}
_READ_FIELDS = {field.name for field in fields(ReadOptions)} - {"annotations"}


@dataclass(frozen=True, kw_only=True)
class Job:
    model: Model
    reading: ReadOptions
    sigma_given: bool = False  # otherwise per-base coverage gets `block`
    shared_sigma: bool = False
    format: str = "tsv"
    sample: str | None = None
    y_range: tuple[float, float] | None = None  # of its picture
    joint: bool = False
    refine: bool = False

    def __post_init__(self) -> None:
        self._check_joint()
        if self.shared_sigma:
            self.model.check_shared_sigma()
        if self.sample is not None and self.format != "seg":
            raise UsageError(
                f"--sample names the sample in a .seg file, and {self.format} has no place for it"
            )
        if self.sample is not None and not self.sample.strip():
            raise UsageError("--sample needs a name, not an empty one")
        if self.reading.columns and self.format in ("bed", "bedgraph", "cns"):
            raise UsageError(
                f"a {self.format} file holds one sample, and --columns gives several: use --format seg"
            )
        if self.reading.columns and self.sample is not None:
            raise UsageError(
                "--columns names each sample after its column: leave out --sample, or a manifest's names"
            )
        if self.model.confidence is not None and self.format not in TABLE_FORMATS:
            raise UsageError(
                f"{self.format} has no place for the intervals of --confidence: "
                f"use {', '.join(TABLE_FORMATS)}, or leave it out"
            )
        if self.reading.equal_weights and self.reading.weights is not None:
            raise UsageError("--equal-weights and --weights contradict each other: give one of them")
        if self.reading.max_gap is not None and self.model.changes is not None:
            raise UsageError("--max-gap forces changes of its own, so it cannot go with --changes")

    def _check_joint(self) -> None:
        reading = self.reading
        for is_wrong, problem in (
            (
                self.joint and not reading.columns,
                "--joint needs --columns, the samples that share their changes",
            ),
            (self.refine and not self.joint, "--refine chooses among shared changes: give --joint too"),
            (
                reading.normal_baf is not None and reading.baf is None,
                "--normal-baf needs --baf, the tumour's",
            ),
            (
                reading.baf is not None and reading.columns,
                "--baf goes with one value column: give --column, not --columns",
            ),
            (
                reading.baf is not None and reading.bin_size,
                "--bin-size would average allele fractions away: leave it out",
            ),
            (
                reading.baf is not None and reading.summed,
                "--summed would divide allele fractions too: leave it out",
            ),
            (
                reading.baf is not None and self.sigma_given and self.model.sigma != "mad",
                "one --sigma cannot serve values and allele fractions: leave it out",
            ),
        ):
            if is_wrong:
                raise UsageError(problem)
        if self.joint or reading.baf is not None:
            self.model.check_joint()

    def check_plot(self, plot: str | None) -> None:
        if self.y_range and plot is None:
            raise UsageError("--y-range sets the range of a picture: give --plot too, or leave it out")


def make_job(
    format: str,
    *,
    shared_sigma: bool = False,
    sample: str | None = None,
    y_range: Any = None,
    joint: bool = False,
    refine: bool = False,
    **options: Any,
) -> Job:
    """Sorts options, named as on the command line, into the model's and the reader's. None is "not given"."""
    unknown = options.keys() - _MODEL_FIELDS - _READ_FIELDS
    if unknown:
        raise UsageError(f"there is no option named {min(unknown)!r}")
    given = {name: value for name, value in options.items() if value is not None}
    if given.get("auto"):
        refuse_beside_auto("sigma" in given)
    reading = ReadOptions(**{name: _as_typed(name, given[name]) for name in given.keys() & _READ_FIELDS})
    return Job(
        model=Model(**{name: given[name] for name in given.keys() & _MODEL_FIELDS}),
        reading=replace(reading, annotations=format == "cns"),
        sigma_given="sigma" in given,
        shared_sigma=shared_sigma,
        format=format,
        sample=sample,
        y_range=vertical_range(y_range),
        joint=bool(joint),
        refine=bool(refine),
    )


def vertical_range(given: Any) -> tuple[float, float] | None:
    """From "LOW,HIGH", or a pair."""
    if given is None:
        return None
    with suppress(TypeError, ValueError):
        low, high = map(float, given.split(",") if isinstance(given, str) else given)
        if 0 < high - low < math.inf:
            return low, high
    raise UsageError(f"--y-range takes two numbers, the lower first, as in -2,2, and not {given!r}")


def _as_typed(name: str, value: Any) -> Any:
    """Python callers may write group="chrom", na=[-1] or column=2."""
    if name == "columns" and isinstance(value, str):  # as a row of CSV, so that a name may hold a comma
        names = tuple(cell.strip() for cell in next(csv.reader(value.splitlines()[:1]), []))
        if not names or not all(names):
            raise UsageError(
                f"--columns takes names or numbers with commas between, or all, and not {value!r}"
            )
        return names
    if name in ("group", "na", "columns"):
        return tuple(map(str, value if isinstance(value, list | tuple) else [value]))
    return str(value) if name in ("column", "weights", "position", "baf", "normal_baf") else value


def thread_count(requested: int | None) -> int:
    """The number asked for, or else the cores that this process is allowed."""
    if requested is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if requested < 1:
        raise UsageError(f"--threads must be a whole number of 1 or more, not {requested}")
    return requested
