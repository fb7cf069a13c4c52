"""Tells a track from a table by its columns, and which of them hold what."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note, UsageError
from msfpop_cli.readers.columns import Columns, plan_table
from msfpop_cli.readers.numbers import is_number, parse_whole, quote
from msfpop_cli.readers.plan import TRACK_FORMATS, Plan

_CHROMOSOME = ("chrom", "chromosome", "chr", "seqnames", "seqname", "contig")
_START = ("start", "chromstart")
_END = ("end", "chromend", "stop")
_POSITION = ("pos", "position")
_CHROMOSOME_NAME = re.compile(r"chr|contig|scaffold|N[CTWZ]_|(X|Y|MT?)$", re.IGNORECASE)
_DATE_OR_TIME = re.compile(r"[0-9]+[-/.:][0-9]+([-/.:T ]|$)|[0-9]+[- ][A-Za-z]{3}")


def make_plan(
    columns: Columns, options: ReadOptions, table_format: str, declared: bool = False
) -> tuple[Plan, list[Note]]:
    """`declared` says that the file calls itself a track, by a track line or samtools' header."""
    kind = options.input_format
    if kind is None or kind == "parquet":
        kind = _detect(columns, options, table_format, declared)
    if kind not in TRACK_FORMATS:
        plan = plan_table(columns, options, table_format)
        return plan, _ungrouped_chromosomes(columns, plan)
    if options.group or options.position is not None:
        raise UsageError(
            f"{columns.source} is a {kind} track, which has its own chromosomes and positions: leave out "
            "--group and --position, or read it as a table with --input-format tsv"
        )
    planner = {"cnr": _plan_cnr, "depth": _plan_depth}.get(kind, _plan_bed)
    plan = replace(planner(columns, options), format=kind)
    if options.weights is not None:
        plan.roles["weight"] = columns.find("--weights", options.weights)
    if kind == "bed" and columns.named(*_START) is not None:
        base = "1-based, end included" if plan.one_based else "0-based, half-open"
        text = f"read as a track with {base} coordinates; --group and --position read it as a table"
        return plan, [Note("coordinates", text)]
    return plan, []


def _detect(columns: Columns, options: ReadOptions, table_format: str, declared: bool) -> str | None:
    has_intervals = None not in (columns.named(*_CHROMOSOME), columns.named(*_START), columns.named(*_END))
    if has_intervals and None not in (columns.named("log2"), columns.named("gene", "weight")):
        return "cnr"
    if (options.group or options.position is not None) and not declared:
        return None
    if has_intervals:
        return "bed"
    if None not in (columns.named(*_CHROMOSOME), columns.named(*_POSITION)):
        wants_track = (options.bin_size, options.max_gap, options.region) != (None, None, None)
        is_depth = len(columns.names) == 3 and columns.named("depth", "coverage", "cov") == 2
        return "depth" if declared or wants_track or is_depth else None
    if columns.has_header and not declared:
        return None
    return _detect_by_content(columns, table_format == "tsv", declared)


def _wholes(columns: Columns, index: int) -> list[int] | None:
    """A column's cells, if all but a stray few are whole numbers."""
    numbers = [parse_whole(row[index]) for row in columns.rows]
    if not numbers or numbers.count(None) > len(numbers) // 3:
        return None
    return [-1 if number is None else number for number in numbers]


def _share(truths: Sequence[bool]) -> float:
    return sum(truths) / len(truths) if truths else 0.0


def _detect_by_content(columns: Columns, has_tabs: bool, declared: bool) -> str | None:
    width = len(columns.names)
    bed = "bedgraph" if width == 4 else "bed"
    second = _wholes(columns, 1) if width >= 3 else None
    if second is None:
        return bed if declared else None
    names = [row[0] for row in columns.rows]
    genomic = declared or any(_CHROMOSOME_NAME.match(name) for name in names)
    worded = not all(map(is_number, names))
    repeated = _share([a == b for a, b in pairwise(names)]) >= 0.5
    if not genomic and not (has_tabs and (repeated or (worded and width > 3))):
        return None
    if not genomic and any(_DATE_OR_TIME.match(name) for name in names):
        return None
    third = _wholes(columns, 2)
    consecutive = _share([b == a + 1 for a, b in pairwise(second)]) >= 0.8
    if third is not None:
        lengths = [end - start for start, end in zip(second, third, strict=True)]
        ends_follow = not consecutive or _share([a == b > 0 for a, b in pairwise(lengths)]) >= 0.8
        if _share([length >= 0 for length in lengths]) >= 0.66 and ends_follow:
            return bed
    rising = _share([b > a for a, b in pairwise(second)]) >= 0.5
    counts = third is not None and (consecutive or (worded and rising))
    if 0 not in second and 2 in columns.numeric and (counts or (genomic and width == 3)):
        return "depth"
    return bed if declared else None


def _located(columns: Columns, *choices: tuple[str, ...]) -> list[int]:
    """The columns of these names or, short of one of them, the first few."""
    found = [columns.named(*names) for names in choices]
    if len(columns.names) <= len(choices):
        raise DataError(
            f"no value follows the {len(choices)} columns of coordinates ({columns.listing()}); "
            "if the third column is the value, give --input-format depth",
            columns.source,
        )
    return [index for index in found if index is not None] if None not in found else [*range(len(choices))]


def _value_column(columns: Columns, options: ReadOptions, taken: list[int]) -> int:
    if options.weights is not None:
        taken = [*taken, columns.find("--weights", options.weights)]
    value = columns.value_column(options.column, taken)
    if value in taken[: len(taken) - (options.weights is not None)]:
        raise UsageError(
            f"{columns.source}: --column {options.column} holds coordinates in this track; choose another, "
            "or read it as a table with --input-format tsv"
        )
    return value


def _plan_depth(columns: Columns, options: ReadOptions) -> Plan:
    chromosome, position = _located(columns, _CHROMOSOME, _POSITION)
    value = _value_column(columns, options, [chromosome, position])
    return Plan("depth", columns.names, {"start": position, "value": value}, (chromosome,), one_based=True)


def _plan_bed(columns: Columns, options: ReadOptions) -> Plan:
    chromosome, start, end = coordinates = _located(columns, _CHROMOSOME, _START, _END)
    if options.column is None:
        _refuse_labels(columns, coordinates)
    if options.column is None and options.weights is None and _is_mosdepth_with_numbered_regions(columns):
        value = 4
    else:
        value = _value_column(columns, options, coordinates)
    one_based = columns.named("start") is not None and _ends_are_included(columns, start, end)
    return Plan("bed", columns.names, {"start": start, "end": end, "value": value}, (chromosome,), one_based)


def _refuse_labels(columns: Columns, coordinates: list[int]) -> None:
    if columns.rows and set(columns.numeric) <= set(coordinates):
        index = next(index for index in range(len(columns.names)) if index not in coordinates)
        raise DataError(
            f"column {index + 1} holds text labels such as {quote(columns.rows[0][index])}, not values; "
            "from mosdepth, use the regions or per-base file and not the quantized one",
            columns.source,
            columns.first_line,
        )


def _is_mosdepth_with_numbered_regions(columns: Columns) -> bool:
    if columns.has_header or len(columns.names) != 5 or 4 not in columns.numeric:
        return False
    return all(row[3].isdecimal() and re.fullmatch(r"[0-9]+\.[0-9]{2}", row[4]) for row in columns.rows)


def _ends_are_included(columns: Columns, start: int, end: int) -> bool:
    """Tables from R count from 1: a bin starts one after the last ended, or where it ends itself."""
    starts, ends = _wholes(columns, start), _wholes(columns, end)
    if starts is None or ends is None or 0 in starts:
        return False
    points = _share([a == b for a, b in zip(starts, ends, strict=True)])
    return max(points, _share([a == b + 1 for a, b in zip(starts[1:], ends, strict=False)])) > 0.5


def _plan_cnr(columns: Columns, options: ReadOptions) -> Plan:
    chromosome, start, end = (columns.named(*names) for names in (_CHROMOSOME, _START, _END))
    value = columns.named("log2") if options.column is None else columns.find("--column", options.column)
    if chromosome is None or start is None or end is None or value is None:
        raise DataError(f"a .cnr needs chromosome, start, end and log2; {columns.listing()}", columns.source)
    roles = {"start": start, "end": end, "value": value}
    for role in ("weight", "gene", "depth") if options.annotations else ("weight",):
        if (index := columns.named(role)) is not None:
            roles[role] = index
    return Plan("cnr", columns.names, roles, (chromosome,))


def _ungrouped_chromosomes(columns: Columns, plan: Plan) -> list[Note]:
    index = columns.named(*_CHROMOSOME)
    if index is None or plan.groups or index in plan.roles.values():
        return []
    text = f"all rows are one profile; to segment each chromosome, give --group {quote(columns.names[index])}"
    return [Note("group", text)]
