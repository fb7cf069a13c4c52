"""Segments in every output format."""

from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from msfpop_cli.common.formats import GENOME_FORMATS
from msfpop_cli.common.profile import Layout
from msfpop_cli.common.report import ProfileSegments, SegmentBlock, SegmentReport
from msfpop_cli.segmentation import LINE_COLUMNS
from msfpop_cli.writers.documents import json_record, noise_fields, write_json, write_table
from msfpop_cli.writers.table import Kind, Row, Table, with_groups, write_tsv
from msfpop_cli.writers.tracks import write_track

_COLUMNS: dict[str, Kind] = {"start": "int", "end": "int", "n": "int", "mean": "float", "score": "float"}
_OPTIONAL: dict[str, Kind] = {
    "start_low": "int",
    "start_high": "int",
    "mean_low": "float",
    "mean_high": "float",
    "baf": "float",
    "n_baf": "int",
    **dict.fromkeys(LINE_COLUMNS.values(), "float"),
}
_POSITIONS = ("first_position", "last_position")


def write_segments(report: SegmentReport, format: str, sample: str, stream: BinaryIO) -> None:
    if format in GENOME_FORMATS:
        write_track(report, format, sample, stream)
    elif format == "changepoints":
        columns = with_groups(report.layout.group_columns, {"changepoint": "int"})
        blocks = (
            [np.delete(column, block.first_rows[:-1]) for column in _cells(block, ["start"])]
            for block in report.blocks
        )
        write_tsv(Table(columns, blocks=blocks), stream, header=False)
    elif format == "json":
        write_json((_json_profile(profile, report.layout) for profile in report), report.count, stream)
    else:
        write_table(segment_table(report), format, stream)


def segment_table(report: SegmentReport) -> Table:
    columns = dict(_COLUMNS)
    if report.layout.has_positions:
        cells = (cell for block in report.blocks for name in _POSITIONS for cell in block.columns[name])
        kind: Kind = "text" if any(isinstance(cell, str) for cell in cells) else "int"
        columns |= dict.fromkeys(_POSITIONS, kind)
    columns |= _optional(next(iter(report.blocks)))
    blocks = (_cells(block, columns) for block in report.blocks)
    return Table(with_groups(report.layout.group_columns, columns), blocks=blocks)


def outlier_table(report: SegmentReport) -> Table:
    rows = [row for block in report.blocks for row in block.outliers]
    columns: dict[str, Kind] = {"start": "int", "end": "int"}
    if report.layout.has_positions:
        columns["position"] = "text" if any(isinstance(row[-4], str) for row in rows) else "int"
    columns |= {"value": "float", "mean": "float", "sigmas": "float"}
    return Table(with_groups(report.layout.group_columns, columns), rows)


def _cells(block: SegmentBlock, names: Iterable[str]) -> list[NDArray[Any]]:
    return [*map(block.names, range(len(block.groups[0]))), *(block.columns[name] for name in names)]


def _optional(found: ProfileSegments | SegmentBlock) -> dict[str, Kind]:
    return {name: kind for name, kind in _OPTIONAL.items() if name in found.columns}


def _rows(profile: ProfileSegments, names: list[str]) -> Iterator[Row]:
    return zip(*(profile.columns[name] for name in names), strict=True)


def _json_profile(profile: ProfileSegments, layout: Layout) -> dict[str, Any]:
    names = [*_COLUMNS, *(_POSITIONS if layout.has_positions else ()), *_optional(profile)]
    return json_record(
        group=dict(zip(layout.group_columns, profile.group, strict=True)),
        n=profile.n,
        missing=profile.missing,
        sigma=profile.sigma,
        alpha=profile.alpha,
        beta=profile.beta,
        solver=profile.solver,
        cost=profile.cost,
        changepoints=profile.changepoints,
        segments=[json_record(**dict(zip(names, row, strict=True))) for row in _rows(profile, names)],
        **noise_fields(profile.noise, profile.cycles),
    )
