"""The penalty path in the table formats."""

from typing import Any, BinaryIO

from msfpop_cli.common.profile import Layout
from msfpop_cli.common.report import PathReport, ProfilePath
from msfpop_cli.segmentation import PathStep
from msfpop_cli.writers.documents import json_record, noise_fields, write_json, write_table
from msfpop_cli.writers.table import Kind, Row, Table, with_groups

_COLUMNS: dict[str, Kind] = {
    "factor_min": "float",
    "factor_max": "float",
    "changes": "int",
    "rss": "float",
    "option": "ours",
}


def write_paths(report: PathReport, format: str, stream: BinaryIO, may_select: bool) -> None:
    """With `may_select`, each profile says whether its rows are a selection."""
    if format == "json":
        write_json(
            (_json_profile(profile, report.layout, may_select) for profile in report), report.count, stream
        )
    else:
        write_table(path_table(report, may_select), format, stream)


def path_table(report: PathReport, may_select: bool) -> Table:
    columns: dict[str, Kind] = {**_COLUMNS, "selection": "ours"} if may_select else _COLUMNS
    rows = (
        profile.group + _row(step) + ("yes" if step.is_selection else "no",) * may_select
        for profile in report
        for step in profile.steps
    )
    return Table(with_groups(report.layout.group_columns, columns), rows)


def _row(step: PathStep) -> Row:
    option = f"--penalty-factor {repr(float(step.factor)).removesuffix('.0')}"
    return float(step.factor_min), float(step.factor_max), step.changes, float(step.rss), option


def _json_profile(profile: ProfilePath, layout: Layout, may_select: bool) -> dict[str, Any]:
    steps = [
        json_record(
            **dict(zip(_COLUMNS, _row(step), strict=True)), factor=step.factor, changepoints=changes.tolist()
        )
        for step, changes in zip(profile.steps, profile.changepoints, strict=True)
    ]
    return json_record(
        group=dict(zip(layout.group_columns, profile.group, strict=True)),
        n=profile.n,
        missing=profile.missing,
        sigma=profile.steps[0].sigma,
        path=steps,
        **({"selection": profile.steps[0].is_selection} if may_select else {}),
        **noise_fields(profile.noise, profile.steps[0].cycles),
    )
