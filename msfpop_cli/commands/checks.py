"""What `segment` and `path` refuse before they read anything."""

import sys

from msfpop_cli.commands.terminal import stdout_is_terminal
from msfpop_cli.errors import UsageError
from msfpop_cli.writers.destination import check_outputs, is_standard_stream


def check_verbosity(quiet: bool, verbose: bool) -> None:
    if quiet and verbose:
        raise UsageError("-q and -v contradict each other: give one of them")


def check_files(
    source: str | None, output: str | None, format: str, plot: str | None, outliers_file: str | None = None
) -> str:
    """Returns the picture's format, or "" without a plot."""
    if source is None and (sys.stdin is None or sys.stdin.isatty()):
        raise UsageError("no input: name a file, pipe the data in, or give - to type it")
    if format == "parquet" and is_standard_stream(output) and stdout_is_terminal():
        raise UsageError("Parquet is binary and would garble the terminal: give -o FILE")
    picture_format = ""
    if plot is not None:
        from msfpop_cli.plotting import check_plot_path

        picture_format = check_plot_path(plot)
    results = {"-o": output} if output is not None else {"standard output": "-"}
    check_outputs({**results, "--plot": plot, "--outliers-file": outliers_file}, [source])
    return picture_format
