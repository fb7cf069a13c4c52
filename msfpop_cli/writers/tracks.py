"""Segments as BED, bedGraph, .seg and .cns. Their coordinates were settled in pipeline/placement.py."""

import re
from collections.abc import Iterator
from itertools import count
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.report import SegmentReport
from msfpop_cli.writers.escaping import printable
from msfpop_cli.writers.table import Kind, Table, write_tsv

Block = list[NDArray[Any]]

_SPAN: dict[str, Kind] = {"chromosome": "text", "start": "int", "end": "int"}
_SEG: dict[str, Kind] = {
    "ID": "text",
    "chrom": "text",
    "loc.start": "int",
    "loc.end": "int",
    "num.mark": "int",
    "seg.mean": "float",
}
# Tools skip a row that starts like a comment or a track line, and read on past the row after a quote.
_MISLEADING_START = re.compile(r'^(["#]|[tT](?=(?i:rack))|[bB](?=(?i:rowser)))')


def write_track(report: SegmentReport, format: str, sample: str, stream: BinaryIO) -> None:
    if format == "seg":
        write_tsv(Table(_SEG, blocks=_seg_blocks(report, sample)), stream, escape=_field)
    elif format == "cns":
        write_tsv(_cns_table(report), stream, escape=_field)
    elif format == "bed":
        table = Table({**_SPAN, "name": "ours", "mean": "float"}, blocks=_bed_blocks(report))
        write_tsv(table, stream, header=False, escape=_word)
    else:
        table = Table({**_SPAN, "mean": "float"}, blocks=_blocks(report, "mean"))
        write_tsv(table, stream, header=False, escape=_word)


def _field(text: str) -> str:
    return _MISLEADING_START.sub(lambda match: f"\\x{ord(match[0]):02x}", printable(text)) or "."


def _word(text: str) -> str:
    """BED and bedGraph may be split at spaces."""
    return _field(text).replace(" ", "\\x20")


def _blocks(report: SegmentReport, *names: str) -> Iterator[Block]:
    for block in report.blocks:
        yield [block.names(0), *(block.columns[name] for name in ("start", "end", *names))]


def _bed_blocks(report: SegmentReport) -> Iterator[Block]:
    numbers = count(1)
    for *span, means in _blocks(report, "mean"):
        yield [*span, np.array([f"segment_{next(numbers)}" for _ in range(len(means))], object), means]


def _seg_blocks(report: SegmentReport, sample: str) -> Iterator[Block]:
    at = report.layout.chromosome_column
    for block in report.blocks:
        samples = [
            "_".join(group[:at] + group[at + 1 :]) if len(group) > 1 else sample for group in block.groups
        ]
        cells = block.columns
        yield [
            block.for_segments(samples),
            block.names(at),
            cells["start"] + 1,
            cells["end"],
            cells["n"],
            cells["log2"],
        ]


def _cns_table(report: SegmentReport) -> Table:
    depth: dict[str, Kind] = (
        {"depth": "float"} if all("depth" in block.columns for block in report.blocks) else {}
    )
    columns: dict[str, Kind] = {**_SPAN, "gene": "text", "log2": "float", **depth}
    columns |= {"probes": "int", "weight": "float"}
    fractions: dict[str, Kind] = {} if report.layout.fractions_column is None else {"baf": "float"}
    return Table(
        columns | fractions, blocks=_blocks(report, "gene", "log2", *depth, "n", "weight", *fractions)
    )
