"""The options that say how an input is read."""

from typing import Any

import click

from msfpop_cli.commands.options.sections import choice, keep_last, option, section
from msfpop_cli.common.read_options import DURATION, DURATION_UNITS, INPUT_FORMATS

_MOST_BASES = 2**62


class _Bases(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A length as genome browsers write it: 5000, 5,000, 5e3, 5k or 5kb."""

    name = "length"

    def __init__(self, least: int, or_duration: bool = False) -> None:
        self._least, self._or_duration = least, or_duration

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int | str:
        if self._or_duration and DURATION.fullmatch(str(value)):
            return str(value)
        text = str(value).lower().replace(",", "").removesuffix("bp").removesuffix("b")
        exponent = {"k": "e3", "m": "e6", "g": "e9"}.get(text[-1:])
        try:
            bases = float(text[:-1] + exponent if exponent else text)
        except ValueError:
            bases = -1.0
        if not (self._least <= bases < _MOST_BASES and bases.is_integer()):
            wanted = f"a whole number of bases, {self._least} or more, such as 5000 or 5kb"
            durations = f", or for dates a duration in {DURATION_UNITS}" * self._or_duration
            self.fail(f"give {wanted}{durations}, not {value!r}")
        return int(bases)


input_options = section(
    "Input",
    option(
        "-c --column",
        "COL",
        "The value column, by name or 1-based number.",
        multiple=True,
        callback=keep_last,
    ),
    option("--columns", "A,B,...|all", "Segment each of these columns, as a sample. 4-9 is a range."),
    option("--weights", "COL", "A column of weights: each value's variance is sigma^2 / weight."),
    option(
        "--equal-weights", None, "Every row counts the same, whatever its length or weight.", is_flag=True
    ),
    option("--position", "COL", "A column of positions or dates, reported with each segment."),
    option("--group", "COL", "Segment each group of rows by itself. May repeat.", multiple=True),
    option("--sort", None, "Order each group of a table by --position.", is_flag=True),
    option("--na", "VALUE", "One more spelling of a missing value. May repeat.", multiple=True),
    option(
        "--input-format",
        "NAME",
        f"{', '.join(INPUT_FORMATS)}. [default: detected]",
        type=choice(INPUT_FORMATS),
    ),
    option("--sheet", "NAME", "The sheet of an Excel workbook, by name or 1-based number."),
    option("--delimiter", "CHAR", "What separates the columns. [default: detected]"),
    option("--decimal", "CHAR", "The decimal mark. [default: detected]"),
    option("--encoding", "NAME", "The text encoding. [default: detected]"),
    option(
        "--header/--no-header",
        None,
        "Whether the first row names the columns. [default: detected]",
        default=None,
    ),
    option(
        "--row-names/--no-row-names",
        None,
        "Whether the first column names the rows. [default: detected]",
        default=None,
    ),
    option("--in-rows", None, "Each row is a profile, rather than each column.", is_flag=True),
    option("--keep-empty-lines", None, "Count empty lines as missing values.", is_flag=True),
    option("--keep-footer", None, "Read the last rows as data, even if they look like totals.", is_flag=True),
)

track_options = section(
    "Genomic tracks",
    option("--bin-size", "BP", "Average the track into bins of this many bases.", type=_Bases(1)),
    option(
        "--max-gap",
        "GAP",
        "Let no segment bridge a longer gap, also in --position: 5kb, 10, or for dates 3d.",
        type=_Bases(0, or_duration=True),
    ),
    option(
        "--region", "CHROM[:A-B]", "Read only this chromosome, or these bases of it (1-based, inclusive)."
    ),
    option(
        "--coordinates",
        "0|1",
        "What the track's starts count from. [default: by its format]",
        type=click.IntRange(0, 1),
    ),
    option("--drop-low-coverage", None, "Skip every .cnr bin without reads, as CNVkit can.", is_flag=True),
    option("--summed", None, "Each value is a sum over its row's bases (samtools bedcov).", is_flag=True),
)
