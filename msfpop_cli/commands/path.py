"""`msfpop path`: every segmentation that some penalty in a range makes optimal."""

from typing import TYPE_CHECKING, Any

import click

from msfpop_cli.commands import options, terminal
from msfpop_cli.commands.checks import check_files, check_verbosity
from msfpop_cli.commands.messages import show_details, show_notes
from msfpop_cli.commands.progress import progress_bar
from msfpop_cli.common.formats import TABLE_FORMATS, choose_format
from msfpop_cli.common.job import make_job, thread_count
from msfpop_cli.common.model import DEFAULT_FACTOR_RANGE, PathRange
from msfpop_cli.common.note_tally import counted
from msfpop_cli.writers.destination import open_output

if TYPE_CHECKING:
    from msfpop_cli.common.report import ProfilePath

_LEAST, _MOST = DEFAULT_FACTOR_RANGE


@click.command(
    "path",
    cls=options.SectionedCommand,
    short_help="List the segmentations over a range of penalties.",
    common=("auto", "column", "max_rows", "output", "plot"),
)
@click.argument("source", metavar="[INPUT]", required=False, type=options.FILE)
@options.section(
    "Range",
    options.option(
        "--factor-min", "F", f"The smallest factor. [default: {_LEAST:g}]", type=float, default=_LEAST
    ),
    options.option(
        "--factor-max", "F", f"The largest factor. [default: {_MOST:g}]", type=float, default=_MOST
    ),
    options.option(
        "--max-rows", "N", "List at most N segmentations a profile, spread over the range.", type=int
    ),
)
@options.reading_and_model(refines=False)
@options.section(
    "Output", options.OUTPUT, options.format_option(TABLE_FORMATS, "by FILE's ending, or tsv"), options.PLOT
)
@options.running_options
def path_command(
    source: str | None,
    factor_min: float,
    factor_max: float,
    max_rows: int | None,
    output: str | None,
    format: str | None,
    plot: str | None,
    threads: int | None,
    quiet: bool,
    verbose: bool,
    **settings: Any,
) -> None:
    """List every segmentation of INPUT that is optimal as the penalty's factor runs over a range.

    A segmentation that lasts over a wide range of factors is one to believe. To get a row's segments,
    run `msfpop segment` with the same options and the one in that row.
    """
    check_verbosity(quiet, verbose)
    span = PathRange(factor_min, factor_max, max_rows)
    job = make_job(choose_format(format, output, TABLE_FORMATS), **settings)
    picture_format = check_files(source, output, job.format, plot)

    from msfpop_cli.pipeline.path_task import trace_input
    from msfpop_cli.writers.paths import path_table, write_paths

    with progress_bar("Reading", quiet=quiet) as bar:
        report = trace_input(
            source,
            job,
            span,
            threads=thread_count(threads),
            watcher=bar.update,
            on_note=lambda note: show_notes([note], quiet=quiet),
        )
    show_notes(report.notes, quiet=quiet)
    if verbose:
        show_details(report, _details)
    if plot is not None:
        from msfpop_cli.plotting import draw_paths

        with open_output(plot) as stream:
            draw_paths(
                [(profile.group, profile.steps) for profile in report], report.layout, stream, picture_format
            )
    if terminal.wants_table(output, format, report.rows):
        terminal.show_table(path_table(report, max_rows is not None))
    else:
        with open_output(output) as stream:
            write_paths(report, job.format, stream, max_rows is not None)


def _details(profile: "ProfilePath") -> str:
    return f"sigma {profile.steps[0].sigma:.6g}, {counted(len(profile.steps), 'segmentation')}"
