"""Segments as BED, bedGraph, .seg and .cns. Their coordinates were settled in genome.py."""

import re
from collections.abc import Iterator
from typing import BinaryIO

from msfpop_cli.common.report import SegmentReport
from msfpop_cli.writers.escaping import printable
from msfpop_cli.writers.table import Kind, Row, Table, write_tsv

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
        write_tsv(Table(_SEG, _seg_rows(report, sample)), stream, escape=_field)
    elif format == "cns":
        write_tsv(_cns_table(report), stream, escape=_field)
    elif format == "bed":
        spans = enumerate(_rows(report, "mean"), 1)
        rows = ((chrom, start, end, f"segment_{number}", mean) for number, (chrom, start, end, mean) in spans)
        write_tsv(Table({**_SPAN, "name": "ours", "mean": "float"}, rows), stream, header=False, escape=_word)
    else:
        write_tsv(
            Table({**_SPAN, "mean": "float"}, _rows(report, "mean")), stream, header=False, escape=_word
        )


def _field(text: str) -> str:
    return _MISLEADING_START.sub(lambda match: f"\\x{ord(match[0]):02x}", printable(text)) or "."


def _word(text: str) -> str:
    """BED and bedGraph may be split at spaces."""
    return _field(text).replace(" ", "\\x20")


def _rows(report: SegmentReport, *names: str) -> Iterator[Row]:
    for profile in report:
        for row in zip(*(profile.columns[name] for name in ("start", "end", *names)), strict=True):
            yield profile.group + row


def _seg_rows(report: SegmentReport, sample: str) -> Iterator[Row]:
    column = report.layout.chromosome_column
    for *group, start, end, count, mean in _rows(report, "n", "log2"):
        chromosome = group.pop(column)
        yield "_".join(group) if group else sample, chromosome, start + 1, end, count, mean


def _cns_table(report: SegmentReport) -> Table:
    depth: dict[str, Kind] = (
        {"depth": "float"} if all("depth" in profile.columns for profile in report) else {}
    )
    columns: dict[str, Kind] = {**_SPAN, "gene": "text", "log2": "float", **depth}
    columns |= {"probes": "int", "weight": "float"}
    return Table(columns, _rows(report, "gene", "log2", *depth, "n", "weight"))
