"""`msfpop simulate`: profiles whose true changes are known."""

from contextlib import ExitStack
from typing import Any

import click

from msfpop_cli.commands.options.study import COUNT, noise_options
from msfpop_cli.commands.progress import progress_bar
from msfpop_cli.common.formats import formats_named_by, split_compression
from msfpop_cli.errors import UsageError
from msfpop_cli.simulation.scenarios import DEFAULT_CHANGES, DEFAULT_N, SCENARIOS, Design, check_whole
from msfpop_cli.writers.destination import check_outputs, open_output

FORMATS = ("csv", "tsv", "parquet", "bedgraph")
DEFAULT_BIN_SIZE = 1000


@click.command("simulate", short_help="Make a noisy profile whose true changes are known.")
@click.argument(
    "scenario", type=click.Choice(SCENARIOS, case_sensitive=False), default="steps", metavar="[SCENARIO]"
)
@click.option("-n", "--n", type=COUNT, metavar="N", help=f"Values in a profile.  [default: {DEFAULT_N}]")
@click.option(
    "--changes", type=COUNT, metavar="K", help=f"For steps and random.  [default: {DEFAULT_CHANGES}]"
)
@click.option("--at", type=COUNT, metavar="ROW", help="The rise of hat or step.  [default: N/3 or N/2]")
@click.option(
    "--jump", type=float, metavar="SIZE", help="The size of the changes, if not the scenario's own."
)
@click.option("--stretched", is_flag=True, help="For Dt1 to Dt7: make the shortest segment 300 values long.")
@click.option(
    "--sigma", type=float, metavar="SD", help="The noise's standard deviation.  [default: 1, or as published]"
)
@noise_options
@click.option("--profiles", type=COUNT, metavar="P", help="Make P profiles, named in the column `profile`.")
@click.option("-o", "--output", type=click.Path(), metavar="FILE", help="Write here, not to standard output.")
@click.option(
    "--format", "format_", type=click.Choice(FORMATS), help="By default it follows FILE, or is csv."
)
@click.option("--truth", type=click.Path(), metavar="FILE", help="Write the true changes here, one a line.")
@click.option("--signal", is_flag=True, help="Add the column `signal`: the true mean of each value.")
@click.option("--decimals", type=int, metavar="D", help="Round the values, for a smaller file.")
@click.option(
    "--bin-size",
    type=COUNT,
    metavar="BP",
    help=f"For bedgraph: bases a value.  [default: {DEFAULT_BIN_SIZE}]",
)
@click.option("-q", "--quiet", is_flag=True, help="Show no progress bar.")
def simulate_command(
    *,
    seed: int,
    profiles: int | None,
    output: str | None,
    format_: str | None,
    truth: str | None,
    signal: bool,
    decimals: int | None,
    bin_size: int | None,
    quiet: bool,
    **fields: Any,
) -> None:
    """Make a noisy profile whose true changes are known: try `msfpop simulate | msfpop segment`.

    \b
    SCENARIO is one of:
      steps   evenly spaced changes between 0 and 1 (the default)
      null    no change
      random  gains and losses of size 1 to 2 at random places
      hat     a rise of sqrt(100/N), and a fall at 2N/3
      step    one rise of sqrt(70/N)
      Dt1 Dt2 Dt3 Dt4 Dt5a Dt5b Dt6a Dt6a2 Dt6b Dt6c Dt6d Dt7
              the twelve test signals of the Ms.FPOP paper
    """
    design, output = Design(**fields), "-" if output is None else output
    format_ = format_ or _format_named_by(output)
    _check_layout(format_, output, bin_size, signal)
    check_whole("seed", seed, 0)
    for option, value, least, most in (
        ("profiles", profiles, 1, 10**9),
        ("decimals", decimals, 0, 15),
        ("bin-size", bin_size, 1, 10**9),
    ):
        if value is not None:
            check_whole(option, value, least, most)
    check_outputs({"--output": output, "--truth": truth})

    from msfpop_cli.simulation.files import SimulatedFile

    simulated = SimulatedFile(
        design=design,
        seed=seed,
        format=format_,
        profiles=profiles,
        bin_size=bin_size or (DEFAULT_BIN_SIZE if format_ == "bedgraph" else 1),
        decimals=decimals,
        signal=signal,
    )
    # Both files stay open to the end, so that a failure replaces neither.
    with ExitStack() as stack:
        if truth is not None:
            changes_stream = stack.enter_context(open_output(truth))
            simulated.write_changes(changes_stream)
            changes_stream.flush()
        with open_output(output) as stream:
            on_screen = stream.isatty()
            if on_screen and format_ == "parquet":
                raise UsageError("Parquet is not text: give -o FILE, or send it down a pipe")
            with progress_bar("Simulating", quiet=quiet or on_screen or output == "-") as bar:
                simulated.write_values(stream, bar.update)


def _format_named_by(output: str) -> str:
    named = next(formats_named_by(output), "txt")
    if named not in (*FORMATS, "txt"):
        raise UsageError(f"the ending of {output} names no format: give --format {'|'.join(FORMATS)}")
    return "csv" if named == "txt" else named


def _check_layout(format_: str, output: str, bin_size: int | None, signal: bool) -> None:
    if bin_size is not None and format_ != "bedgraph":
        raise UsageError(f"--bin-size belongs to --format bedgraph, not {format_}: leave one out")
    if signal and format_ == "bedgraph":
        raise UsageError("a bedGraph has no column for --signal: use --truth FILE, or another --format")
    if format_ == "parquet" and split_compression(output)[1]:
        raise UsageError(f"Parquet is compressed already: end the name {output} in .parquet")
