"""The options that several commands share. Their values are checked by Model and the readers."""

from collections.abc import Callable

import click

from msfpop_cli.commands.options.criterion import (
    CHANGES,
    CONFIDENCE,
    JOINT,
    PENALTY,
    PENALTY_FACTOR,
    REFINE,
    noise_options,
    shape_options,
    solver_options,
)
from msfpop_cli.commands.options.reading import input_options, track_options
from msfpop_cli.commands.options.sections import (
    FILE,
    Declaration,
    Function,
    SectionedCommand,
    choice,
    option,
    section,
)

__all__ = [
    "CHANGES",
    "CONFIDENCE",
    "FILE",
    "OUTPUT",
    "PENALTY_FACTOR",
    "PLOT",
    "REFINE",
    "SAMPLE",
    "Y_RANGE",
    "SectionedCommand",
    "choice",
    "format_option",
    "option",
    "reading_and_model",
    "running_options",
    "section",
]

_MOST_THREADS = 4096

running_options = section(
    "Running",
    option(
        "--threads",
        "N",
        "Cores to use. [default: all that are allowed]",
        type=click.IntRange(1, _MOST_THREADS),
    ),
    option("-q --quiet", None, "Show errors only: no notes, warnings or progress.", is_flag=True),
    option("-v --verbose", None, "Also say what was read and found.", is_flag=True),
)

OUTPUT = option(
    "-o --output", "FILE", "Write here, whole or not at all. [default: standard output]", type=FILE
)
PLOT = option("--plot", "FILE", "Also draw the result, as .png, .svg or .pdf.", type=FILE)
Y_RANGE = option("--y-range", "LOW,HIGH", "The plot's vertical range. [default: from the bulk of the values]")
SAMPLE = option("--sample", "NAME", "The sample's name in a .seg file. [default: from the input's name]")


def format_option(formats: tuple[str, ...], default: str) -> Declaration:
    return option("--format", "NAME", f"{', '.join(formats)}. [default: {default}]", type=choice(formats))


def reading_and_model(*more_penalty: Declaration, refines: bool = True) -> Callable[[Function], Function]:
    """The sections that decide the result."""
    penalty_options = section("Penalty", *PENALTY, *more_penalty)
    joint_options = section("Shared changes", *JOINT, *[REFINE] * refines)
    return lambda function: input_options(
        track_options(joint_options(shape_options(noise_options(penalty_options(solver_options(function))))))
    )
