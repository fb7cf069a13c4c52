"""Tells a track from a table by its columns, and which of them hold what."""

import re
from dataclasses import replace

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError, Note, UsageError
from msfpop_cli.readers.columns import Columns, plan_table, telling
from msfpop_cli.readers.numbers import quote
from msfpop_cli.readers.plan import TRACK_FORMATS, Plan
from msfpop_cli.readers.samples.choosing import candidates, settle
from msfpop_cli.readers.tracks import first_rows, producers
from msfpop_cli.readers.tracks.producer_plan import (
    apply_producer,
    several_samples_notes,
    spelling,
    with_defaults,
)
from msfpop_cli.readers.tracks.producers import Producer

_CHROMOSOME = ("chrom", "chromosome", "chr", "seqnames", "seqname", "contig")
_OTHER_CHROMOSOME = ("chrs", "chrname", "chr_name", "chromosome_name")  # ASCAT, Agilent and BioMart
_START = ("start", "chromstart")
_END = ("end", "chromend", "stop")
_POSITION = ("pos", "position")
_PLACE = re.compile(r"chr\w+[:_-][0-9]+([-_:][0-9]+)?|\w[\w.]*:(?!0[0-9])[0-9,]+-[0-9,]{3,}", re.IGNORECASE)
_FEW_SAMPLES = 30
_SPARSE_DEPTHS = Note("format", "read as samtools depth; if column 3 holds ends, give --input-format bed")


def make_plan(
    columns: Columns, options: ReadOptions, table_format: str, declared: bool = False
) -> tuple[Plan, list[Note]]:
    """`declared` says that the file calls itself a track, by a track line or samtools' header."""
    if options.baf is not None:
        return _plan_with_fractions(columns, options, table_format, declared)
    if not options.columns:
        return _plan_one(columns, options, table_format, declared)
    found = candidates(columns, options)

    def plan_for(index: int) -> tuple[Plan, list[Note]]:
        return _plan_one(columns, replace(options, column=spelling(columns, index)), table_format, declared)

    last, notes = plan_for(found[-1])  # without a header, the first may be coordinates
    taken = {*last.groups, *(index for role, index in last.roles.items() if role not in ("value", "depth"))}
    found, more_notes = settle(columns, options, found, taken)
    # A few may be measures of different kinds, such as a .cnr's log2 and depth. Many are alike.
    plans = [plan_for(index)[0] if len(found) <= _FEW_SAMPLES else last for index in found]
    samples = tuple(
        replace(plan, roles=last.roles | {"value": index}, sample=None)
        for plan, index in zip(plans, found, strict=True)
    )
    plan = replace(samples[0], samples=samples)
    notes = [note for note in notes if note.kind != "producer"] + several_samples_notes(plan)
    return replace(
        plan, roles=plan.roles | dict(zip(plan.value_roles, found, strict=True))
    ), notes + more_notes


def _plan_with_fractions(
    columns: Columns, options: ReadOptions, table_format: str, declared: bool
) -> tuple[Plan, list[Note]]:
    """The fractions are read as further samples, beside the value that would be chosen without them."""
    with telling(columns):
        found = [columns.find(option, name) for option, name in options.fractions]
    others = replace(columns, numeric=[index for index in columns.numeric if index not in found])
    plan, notes = _plan_one(others, options, table_format, declared)
    if len({*found, *plan.roles.values(), *plan.groups}) < len(found) + len(
        {*plan.roles.values(), *plan.groups}
    ):
        raise UsageError(
            f"{columns.source}: --baf and --normal-baf each need a column of their own; {columns.listing()}"
        )
    bare = replace(plan, missing_codes=(), codes_empty_bins=False, marks_empty_bins=False)
    whole = replace(
        plan, samples=(plan, *(replace(bare, roles=plan.roles | {"value": index}) for index in found))
    )
    return replace(whole, roles=plan.roles | dict(zip(whole.value_roles[1:], found, strict=True))), notes


def _plan_one(
    columns: Columns, options: ReadOptions, table_format: str, declared: bool
) -> tuple[Plan, list[Note]]:
    producer = producers.recognise(columns)
    kind = options.input_format
    if kind not in (*TRACK_FORMATS, "csv", "tsv"):
        kind = _detect(columns, options, table_format, declared, producer)
    given, is_track = options, kind in TRACK_FORMATS
    if producer:
        options = with_defaults(producer, columns, options, is_track)
    if kind in TRACK_FORMATS:
        is_guess = kind == "depth" and not (options.input_format or declared or columns.has_header)
        notes = [_SPARSE_DEPTHS] if is_guess and first_rows.are_sparse_depths(columns) else []
        if notes:
            columns = replace(columns, hint=f"; it was {_SPARSE_DEPTHS.text}")
        plan = _plan_track(columns, options, kind, producer)
        notes += _coordinate_notes(columns, options, plan, producer) + _sum_notes(columns, options, plan)
    else:
        plan = plan_table(columns, options, table_format)
        notes = _ungrouped_chromosomes(columns, plan) or _joined_places(columns, plan)
        notes += columns.stand_in_notes(plan) if options.column is None else []
    if producer:
        plan, first_notes = apply_producer(producer, columns, plan, defaults=options.group != given.group)
        notes = first_notes + notes
    return plan, notes


def _detect(
    columns: Columns, options: ReadOptions, table_format: str, declared: bool, producer: Producer | None
) -> str | None:
    has_intervals = None not in (columns.named(*_CHROMOSOME), columns.named(*_START), columns.named(*_END))
    if has_intervals and None not in (columns.named("log2"), columns.named("gene", "weight")):
        return "cnr"
    if (options.group or options.position is not None) and not declared:
        return None
    if has_intervals:
        return "bed"
    if None not in (columns.named(*_CHROMOSOME), columns.named(*_POSITION)):
        wants_track = {options.bin_size, options.gap_bases, options.region, options.coordinates} != {None}
        is_depth = len(columns.names) == 3 and columns.named("depth", "coverage", "cov") == 2
        is_depth |= producer is not None and producer.format == "depth" and options.column is None
        return "depth" if declared or wants_track or is_depth else None
    if columns.has_header and not declared:
        return None
    may_hold_zero = options.coordinates == 0 or options.column is None
    return first_rows.format_by_content(columns, table_format == "tsv", declared, may_hold_zero)


def _plan_track(columns: Columns, options: ReadOptions, kind: str, producer: Producer | None) -> Plan:
    if options.group or options.position is not None:
        raise UsageError(
            f"{columns.source} is a {kind} track, which has its own chromosomes and positions: leave out "
            "--group and --position, or read it as a table with --input-format tsv"
        )
    planner = {"cnr": _plan_cnr, "depth": _plan_depth}.get(kind, _plan_bed)
    plan = replace(planner(columns, options), format=kind)
    if options.weights is not None:
        plan.roles["weight"] = columns.find("--weights", options.weights)
    if options.coordinates is not None:
        return replace(plan, one_based=options.coordinates == 1)
    # In a table of markers, position 0 means "unplaced".
    tells_base = kind != "depth" or not columns.has_header
    if tells_base and 0 in (first_rows.wholes(columns, plan.roles["start"]) or ()):
        return replace(plan, one_based=False)
    if producer and producer.format == kind:
        return replace(plan, one_based=producer.base == 1)
    return replace(plan, one_based=True) if producers.in_preamble(r"^#?track .*coords=1", columns) else plan


def _coordinate_notes(
    columns: Columns, options: ReadOptions, plan: Plan, producer: Producer | None
) -> list[Note]:
    if plan.format == "depth" and not plan.one_based and not columns.has_header:
        text = "positions count from 0, as in bedtools genomecov -dz, which leaves out depth 0"
        return [Note("coordinates", f"{text}: a deletion would be a gap; -d and -bga keep it", warning=True)]
    if producer or options.coordinates is not None or plan.format not in ("bed", "bedgraph"):
        return []
    if plan.format == "bed" and columns.named(*_START) is not None:
        base = "1-based, end included" if plan.one_based else "0-based, half-open"
        text = f"read as a track with {base} coordinates; --coordinates {1 - plan.one_based} changes that"
        return [Note("coordinates", f"{text}, and --group and --position read it as a table")]
    if not plan.one_based and first_rows.ends_are_included(columns, plan.roles["start"], plan.roles["end"]):
        text = "coordinates were read as 0-based, but look 1-based; if they are, give --coordinates 1"
        return [Note("coordinates", text, warning=True)]
    return []


def _sum_notes(columns: Columns, options: ReadOptions, plan: Plan) -> list[Note]:
    if options.summed or plan.format not in ("bed", "bedgraph"):
        return []
    if not first_rows.grow_with_length(columns, *(plan.roles[role] for role in ("start", "end", "value"))):
        return []
    text = "values grow with the length of their rows; if they are sums or counts, give --summed"
    return [Note("sums", text, warning=True)]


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
    if (
        options.column is None
        and options.weights is None
        and first_rows.is_mosdepth_with_numbered_regions(columns)
    ):
        value = 4
    else:
        value = _value_column(columns, options, coordinates)
    one_based = columns.named("start") is not None and first_rows.ends_are_included(columns, start, end)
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


def _plan_cnr(columns: Columns, options: ReadOptions) -> Plan:
    chromosome, start, end = (columns.named(*names) for names in (_CHROMOSOME, _START, _END))
    value = columns.named("log2") if options.column is None else columns.find("--column", options.column)
    if chromosome is None or start is None or end is None or value is None:
        raise DataError(f"a .cnr needs chromosome, start, end and log2; {columns.listing()}", columns.source)
    roles = {"start": start, "end": end, "value": value}
    is_log2 = value == columns.named("log2")
    has_depths = options.annotations or (is_log2 and columns.named("depth") in columns.numeric)
    for role in (
        *["weight"] * (not options.equal_weights),
        *["gene"] * options.annotations,
        *["depth"] * has_depths,
    ):
        if (index := columns.named(role)) is not None:
            roles[role] = index
    return Plan("cnr", columns.names, roles, (chromosome,), marks_empty_bins=is_log2)


def _ungrouped_chromosomes(columns: Columns, plan: Plan) -> list[Note]:
    index = columns.named(*_CHROMOSOME, *_OTHER_CHROMOSOME)
    if index is None or plan.groups or index in plan.roles.values():
        return []
    text = f"all rows are one profile; to segment each chromosome, give --group {quote(columns.names[index])}"
    return [Note("group", text)]


def _joined_places(columns: Columns, plan: Plan) -> list[Note]:
    """Keys such as chr1:10001-10200."""
    for index, cell in enumerate(columns.rows[0] if columns.rows and not plan.groups else ()):
        if _PLACE.fullmatch(cell) and all(_PLACE.fullmatch(row[index]) for row in columns.rows[:5]):
            text = f"column {quote(columns.names[index])} holds places such as {quote(cell)}"
            remedy = "to segment each chromosome, split it into the columns chrom, start and end"
            return [Note("group", f"{text}, but all rows are one profile; {remedy}", warning=True)]
    return []
