"""The options that `simulate` and `calibrate` share."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

import click

from msfpop_cli.simulation.scenarios import DEFAULT_CORRELATION, DEFAULT_DF, NOISES

Command = TypeVar("Command", bound=Callable[..., Any])


class _Count(click.ParamType):  # type: ignore[type-arg,unused-ignore]  # generic only from click 8.4
    """A whole number, which may be written as 1e6."""

    name = "count"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = Decimal(value)
            if abs(number) < 10**18 and number == int(number):
                return int(number)
        except ArithmeticError:
            pass
        self.fail(f"{value!r} is not a whole number such as 5000 or 1e6", param, ctx)


COUNT = _Count()


def noise_options(command: Command) -> Command:
    options = [
        click.option(
            "--noise",
            type=click.Choice(NOISES),
            default="independent",
            help="The noise: independent Gaussian (the default), correlated, or heavy-tailed.",
        ),
        click.option(
            "--correlation",
            type=float,
            metavar="R",
            help=f"For --noise ar1: the correlation of neighbours.  [default: {DEFAULT_CORRELATION:g}]",
        ),
        click.option(
            "--df",
            type=float,
            metavar="DF",
            help=f"For --noise t: the degrees of freedom, above 2.  [default: {DEFAULT_DF:g}]",
        ),
        click.option(
            "--seed",
            type=int,
            default=0,
            show_default=True,
            metavar="S",
            help="The same seed, the same draws.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command
