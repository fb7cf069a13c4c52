"""The options that several commands share. Their values are checked by Model and the readers."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from msfpop_cli import model
from msfpop_cli.read_options import INPUT_FORMATS

Function = TypeVar("Function", bound=Callable[..., Any])
Declaration = tuple[tuple[str, ...], dict[str, Any]]  # the arguments of click.option
FILE = click.Path(readable=False)  # completes file names; faults get our own messages and exit status
_MOST_THREADS = 4096
_MOST_BASES = 2**62


class SectionedCommand(click.Command):
    """Shows its options under headings, since there are dozens."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if record and isinstance(parameter, click.Option):
                sections.setdefault(getattr(parameter, "section", "Running"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=26)


class _Option(click.Option):
    def __init__(self, *args: Any, section: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.section = section


def section(title: str, *options: Declaration) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        for names, settings in reversed(options):
            function = click.option(*names, cls=_Option, section=title, **settings)(function)
        return function

    return decorate


def option(names: str, metavar: str | None, help: str, **settings: Any) -> Declaration:
    return tuple(names.split()), {"metavar": metavar, "help": help, **settings}


def choice(choices: tuple[str, ...]) -> click.Choice[str]:
    return click.Choice(choices, case_sensitive=False)


def _suggesting(*words: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    return lambda context, parameter, typed: [word for word in words if word.startswith(typed)]


class _Bases(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A length as genome browsers write it: 5000, 5,000, 5e3, 5k or 5kb."""

    name = "length"

    def __init__(self, least: int) -> None:
        self._least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        text = str(value).lower().replace(",", "").removesuffix("bp").removesuffix("b")
        exponent = {"k": "e3", "m": "e6", "g": "e9"}.get(text[-1:])
        try:
            bases = float(text[:-1] + exponent if exponent else text)
        except ValueError:
            bases = -1.0
        if not (self._least <= bases < _MOST_BASES and bases.is_integer()):
            self.fail(
                f"give a whole number of bases, {self._least} or more, such as 5000 or 5kb, not {value!r}"
            )
        return int(bases)


_input_options = section(
    "Input",
    option("-c --column", "COL", "The value column, by name or 1-based number."),
    option("--weights", "COL", "A column of weights: each value's variance is sigma^2 / weight."),
    option("--position", "COL", "A column of positions or dates, reported with each segment."),
    option("--group", "COL", "Segment each group of rows by itself. May repeat.", multiple=True),
    option("--na", "VALUE", "One more spelling of a missing value. May repeat.", multiple=True),
    option(
        "--input-format",
        "NAME",
        f"{', '.join(INPUT_FORMATS)}. [default: detected]",
        type=choice(INPUT_FORMATS),
    ),
    option("--delimiter", "CHAR", "What separates the columns. [default: detected]"),
    option("--decimal", "CHAR", "The decimal mark. [default: detected]"),
    option("--encoding", "NAME", "The text encoding. [default: detected]"),
    option(
        "--header/--no-header",
        None,
        "Whether the first row names the columns. [default: detected]",
        default=None,
    ),
)

_track_options = section(
    "Genomic tracks",
    option("--bin-size", "BP", "Average the track into bins of this many bases.", type=_Bases(1)),
    option("--max-gap", "BP", "Let no segment bridge a longer gap.", type=_Bases(0)),
    option(
        "--region", "CHROM[:A-B]", "Read only this chromosome, or these bases of it (1-based, inclusive)."
    ),
)

_noise_options = section(
    "Noise",
    option(
        "--sigma",
        "HOW",
        f"The noise's standard deviation: a number, or estimated by {', '.join(model.ESTIMATORS)}. "
        "[default: mad; block for per-base coverage]",
        shell_complete=_suggesting(*model.ESTIMATORS),
    ),
    option("--shared-sigma", None, "Use one estimate for all profiles of the input.", is_flag=True),
    option("--transform", "NAME", "log2 for ratios, anscombe for counts.", type=choice(model.TRANSFORMS)),
    option(
        "--outliers",
        "RULE",
        "keep, or clip to pull lone extreme values in. [default: keep]",
        type=choice(model.OUTLIER_RULES),
    ),
)

_PENALTY = (
    option(
        "--beta",
        "NUMBER",
        f"How much more a short segment costs than a long one. [default: {model.DEFAULT_BETA:g}]",
    ),
    option(
        "--gamma",
        "NUMBER",
        f"The least cost of a segment; more gives fewer changes. [default: {model.DEFAULT_GAMMA:g}]",
    ),
    option("--alpha", "NUMBER", "The cost of a segment, in place of gamma + beta g(n)."),
    option(
        "--g",
        "log|power:P",
        "The function of segment length. [default: log]",
        shell_complete=_suggesting("log", "power:0.5"),
    ),
    option("--min-length", "M", "The shortest segment, in values. [default: 1]"),
)
PENALTY_FACTOR = option(
    "--penalty-factor", "F", "Multiply the whole penalty; see `msfpop path`. [default: 1]"
)
CHANGES = option("--changes", "K", "Find exactly K changes in each profile.")

_solver_options = section(
    "Solver",
    option(
        "--solver",
        "NAME",
        "msfpop, mspelt or op; or fpop or pelt, with the constant penalty 2 log n. [default: msfpop]",
        type=choice(model.SOLVERS),
    ),
    option(
        "--sampling",
        "auto|all|K",
        "auto is fastest; all and K are the paper's strategies. The answer is the same. [default: auto]",
        shell_complete=_suggesting("auto", "all"),
    ),
    option("--seed", "N", "Seeds the draws of --sampling K."),
)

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
SAMPLE = option("--sample", "NAME", "The sample's name in a .seg file. [default: from the input's name]")


def format_option(formats: tuple[str, ...], default: str) -> Declaration:
    return option("--format", "NAME", f"{', '.join(formats)}. [default: {default}]", type=choice(formats))


def reading_and_model(*more_penalty: Declaration) -> Callable[[Function], Function]:
    """The sections that decide the result."""
    penalty_options = section("Penalty", *_PENALTY, *more_penalty)
    return lambda function: _input_options(
        _track_options(_noise_options(penalty_options(_solver_options(function))))
    )
