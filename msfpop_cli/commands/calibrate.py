"""`msfpop calibrate`: the gamma that holds a false-alarm rate."""

import json
import math
import os
from typing import TYPE_CHECKING, Any

import click

from msfpop_cli.commands.messages import say
from msfpop_cli.commands.options.study import COUNT, noise_options
from msfpop_cli.commands.progress import progress_bar
from msfpop_cli.common.formats import formats_named_by
from msfpop_cli.common.model import DEFAULT_BETA, DEFAULT_GAMMA
from msfpop_cli.writers.destination import check_outputs, open_output

if TYPE_CHECKING:
    from msfpop_cli.calibration import Calibration


@click.command("calibrate", short_help="Find the gamma that holds a false-alarm rate.")
@click.option("-n", "--n", type=COUNT, required=True, metavar="N", help="Values in a profile.")
@click.option(
    "--level",
    type=float,
    default=0.05,
    show_default=True,
    metavar="P",
    help="The share of profiles of pure noise that may show a change.",
)
@click.option(
    "--beta", type=float, default=DEFAULT_BETA, show_default=True, metavar="B", help="As in segment."
)
@click.option("--g", default="log", show_default=True, metavar="log|power:P", help="As in segment.")
@click.option("--min-length", type=COUNT, default=1, show_default=True, metavar="M", help="As in segment.")
@click.option(
    "--sigma",
    default="mad",
    show_default=True,
    metavar="mad|hall|block|slope|known",
    help="How segment will get the noise level; known stands for --sigma NUMBER.",
)
@noise_options
@click.option(
    "--replicates", type=COUNT, metavar="R", help="Profiles to draw.  [default: 100/P, 2000 or more]"
)
@click.option(
    "--threads", type=int, metavar="N", help="Changes only the speed.  [default: the cores allowed]"
)
@click.option("-o", "--output", type=click.Path(), metavar="FILE", help="Write here, not to standard output.")
@click.option(
    "--format",
    "format_",
    type=click.Choice(["tsv", "csv", "json", "gamma"]),
    help="By default it follows FILE, or is tsv; gamma is the bare number.",
)
@click.option("-q", "--quiet", is_flag=True, help="Show no progress bar and no notes.")
def calibrate_command(*, output: str | None, format_: str | None, quiet: bool, **options: Any) -> None:
    """Find the gamma at which pure noise shows a change in only a chosen share of profiles.

    It segments simulated noise, and gives the gamma with its 95% confidence interval. Pass the gamma to
    `msfpop segment --gamma`, with the same --beta, --g, --min-length and --sigma.
    """
    check_outputs({"--output": output})
    from msfpop_cli.calibration import calibrate

    with progress_bar("Calibrating", quiet=quiet) as bar:
        result = calibrate(**options, progress=bar.update)
    with open_output(output) as stream:
        stream.write(_formatted(_row(result, options), format_ or _format_named_by(output)).encode())
    if not quiet:
        say(_advice(result))


def _format_named_by(output: str | None) -> str:
    named = formats_named_by(f"_{os.path.basename(output or '')}")  # here the name .json has an ending too
    return next((name for name in named if name in ("tsv", "csv", "json")), "tsv")


def _rounded_up(gamma: float) -> float:
    """Up, because a gamma rounded down would no longer hold the level."""
    return math.ceil(gamma * 100) / 100


def _row(result: "Calibration", options: dict[str, Any]) -> dict[str, Any]:
    return {
        "gamma": _rounded_up(result.gamma),
        "gamma_low": math.floor(result.gamma_low * 100) / 100,
        "gamma_high": _rounded_up(result.gamma_high),
        "level": result.level,
        **{name: options[name] for name in ("n", "beta", "g", "min_length", "sigma", "noise")},
        "replicates": result.replicates,
        "seed": options["seed"],
        "default_gamma_rate": round(result.default_gamma_rate, 6),
    }


def _formatted(row: dict[str, Any], format_: str) -> str:
    if format_ == "gamma":
        return f"{row['gamma']}\n"
    if format_ == "json":
        return json.dumps({"schema": 1, **row}, indent=2) + "\n"
    delimiter = "," if format_ == "csv" else "\t"
    return f"{delimiter.join(row)}\n{delimiter.join(str(cell).strip() for cell in row.values())}\n"


def _advice(result: "Calibration") -> str:
    held = f"holds false alarms to {100 * result.level:g}%"
    found = f"--gamma {_rounded_up(result.gamma):g} {held}" if result.gamma else f"even --gamma 0 {held}"
    return f"note: {found}; the default, {DEFAULT_GAMMA:g}, gave {100 * result.default_gamma_rate:.3g}%"
