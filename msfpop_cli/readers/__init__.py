"""Reads tables and genomic tracks into profiles."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from msfpop_cli.common.read_options import (
    ALL_COLUMNS,
    COLUMN_RANGE,
    INPUT_FORMATS,
    ReadOptions,
    refuse_options,
)
from msfpop_cli.errors import UsageError
from msfpop_cli.readers import limits
from msfpop_cli.readers.batch import Reader
from msfpop_cli.readers.columns import telling
from msfpop_cli.readers.detection import open_reader
from msfpop_cli.readers.source import Source
from msfpop_cli.readers.streams.progress import Meter, OnBytes
from msfpop_cli.readers.tracks.region import Region, parse_region

__all__ = ["Source", "open_input"]

_TRACK_OPTIONS = ("bin_size", "region", "coordinates", "drop_low_coverage", "summed")


@contextlib.contextmanager
def open_input(
    path: str | None, options: ReadOptions, *, on_bytes: OnBytes | None = None
) -> Iterator[Source]:
    """Opens a file, a Parquet folder, or standard input (None or "-").

    `on_bytes(done, total)` is told of progress, and stops the reading by raising.
    """
    meter = Meter(on_bytes)
    with (
        opened_reader(path, options, meter) as (name, reader, region),
        contextlib.closing(Source(name, reader, options, region, meter.tick)) as source,
    ):
        yield source


@contextlib.contextmanager
def opened_reader(
    path: str | None, options: ReadOptions, meter: Meter
) -> Iterator[tuple[str, Reader, Region | None]]:
    _check(options)
    if options.columns not in ((), ALL_COLUMNS) and not COLUMN_RANGE.fullmatch(options.columns[0]):
        options = replace(options, column=options.columns[0])  # a name helps to find the header
    region = None if options.region is None else parse_region(options.region)
    with contextlib.ExitStack() as cleanup:
        name, reader = open_reader(None if path == "-" else path, options, region, meter, cleanup)
        if not reader.plan.is_track:
            needs_places = () if "position" in reader.plan.roles else ("max_gap",)
            with telling(reader):
                refuse_options(name, "a table and not a track", options, _TRACK_OPTIONS + needs_places)
        elif options.gap_seconds is not None:
            raise UsageError(f"{name} is a track, whose gaps are no durations: give --max-gap in bases")
        yield name, reader, region


def _check(options: ReadOptions) -> None:
    if options.input_format not in (None, *INPUT_FORMATS):
        raise UsageError(f"--input-format must be one of {', '.join(INPUT_FORMATS)}")
    if options.columns and options.column is not None:
        raise UsageError("--column and --columns both choose the values: give one of them")
    if options.coordinates not in (None, 0, 1):
        raise UsageError(f"--coordinates must be 0 or 1, not {options.coordinates!r}")
    for option, number, least in (("--bin-size", options.bin_size, 1), ("--max-gap", options.gap_bases, 0)):
        if number is not None and not least <= number < limits.MAX_COORDINATE:
            raise UsageError(f"{option} must be a number of bases, {least} or more and below 2^53")
