"""Applies what is known of a file's producer to the plan for reading it, and says so."""

import shlex
from dataclasses import replace

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import Note
from msfpop_cli.readers.columns import Columns
from msfpop_cli.readers.numbers import quote
from msfpop_cli.readers.plan import Plan
from msfpop_cli.readers.tracks.producers import (
    Producer,
    has_several_samples,
    sample_name,
    stated_samples,
    value_columns,
)


def with_defaults(producer: Producer, columns: Columns, options: ReadOptions, is_track: bool) -> ReadOptions:
    """Fills in the value column; and a table's groups and positions, if no column at all was chosen."""
    values = value_columns(producer, columns)
    if options.column is not None or len(values) > 1:
        return options
    options = replace(options, column=spelling(columns, values[0]))
    if is_track or options.group or options.position is not None or not producer.group:
        return options
    found = [columns.named(*producer.sample_columns)] * has_several_samples(producer, columns)
    found += [columns.named(name) for name in (producer.group, producer.position) if name]
    *group, position = (spelling(columns, index) for index in found if index is not None)
    return replace(options, group=tuple(group), position=position)


def spelling(columns: Columns, index: int) -> str:
    name = columns.names[index]
    return name if columns.names.count(name) == 1 else str(index + 1)


def apply_producer(
    producer: Producer, columns: Columns, plan: Plan, *, defaults: bool
) -> tuple[Plan, list[Note]]:
    """`defaults` says that the producer chose the table's groups and positions."""
    value = plan.roles["value"]
    is_usual_value = value in value_columns(producer, columns)
    is_log2 = producer.marks_empty_bins is not None and value == columns.named(producer.marks_empty_bins)
    plan = replace(
        plan,
        producer=producer.name,
        sample=sample_name(producer, columns, value),
        missing_codes=producer.missing if is_usual_value or not producer.format else (),
        codes_empty_bins=producer.codes_empty_bins and is_usual_value,
        marks_empty_bins=plan.format == producer.format and is_log2,
        sort=defaults and producer.unsorted,
    )
    facts = [f"values from {plan.label('value')}"]
    if plan.is_track:
        facts.append(f"{plan.coordinate_base}-based coordinates")
    if defaults:
        facts += [f"--group {shlex.quote(plan.names[index])}" for index in plan.groups]
        facts[-1] += f" --position {shlex.quote(plan.names[plan.roles['position']])}" + " --sort" * plan.sort
    facts += [f"{code:g} as missing" for code in plan.missing_codes]
    if plan.sample:
        facts.append(f"the sample {quote(plan.sample)}")
    notes = [Note("producer", f"read as {producer.name} writes it, with {', '.join(facts)}")]
    return plan, notes + _mixed_samples(producer, columns, plan)


def several_samples_notes(plan: Plan) -> list[Note]:
    if not plan.producer:
        return []
    facts = [f"{plan.coordinate_base}-based coordinates"] * plan.is_track
    facts += [
        f"{code:g} as missing"
        for code in sorted({code for one in plan.samples for code in one.missing_codes})
    ]
    return [
        Note(
            "producer", ", with ".join(filter(None, [f"read as {plan.producer} writes it", ", ".join(facts)]))
        )
    ]


def _mixed_samples(producer: Producer, columns: Columns, plan: Plan) -> list[Note]:
    index = columns.named(*producer.sample_columns)
    if index is None or index in plan.groups:
        return []
    if max(stated_samples(columns) or 0, len({row[index] for row in columns.rows})) < 2:
        return []
    names = [index, *plan.groups]
    remedy = " ".join(f"--group {shlex.quote(plan.names[index])}" for index in names)
    remedy += f" --position {shlex.quote(plan.names[plan.roles['start']])}" if plan.is_track else ""
    return [Note("samples", f"several samples are mixed; to part them, give {remedy}", warning=True)]
