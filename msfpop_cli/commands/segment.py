"""`msfpop segment`: the segments of one input."""

from typing import TYPE_CHECKING, Any

import click

from msfpop_cli.commands import options, terminal
from msfpop_cli.commands.checks import check_files, check_verbosity
from msfpop_cli.commands.messages import show_details, show_notes
from msfpop_cli.commands.progress import progress_bar
from msfpop_cli.common.formats import SEGMENT_FORMATS, choose_format, sample_name
from msfpop_cli.common.job import make_job, thread_count
from msfpop_cli.common.note_tally import counted
from msfpop_cli.errors import UsageError
from msfpop_cli.writers.destination import open_output

if TYPE_CHECKING:
    from msfpop_cli.common.report import ProfileSegments


@click.command(
    "segment",
    cls=options.SectionedCommand,
    short_help="Find the segments of a table or a track.",
    common=("auto", "column", "penalty_factor", "output", "plot"),
)
@click.argument("source", metavar="[INPUT]", required=False, type=options.FILE)
@options.reading_and_model(options.PENALTY_FACTOR, options.CHANGES)
@options.section(
    "Output",
    options.OUTPUT,
    options.format_option(SEGMENT_FORMATS, "by FILE's ending, or tsv"),
    options.CONFIDENCE,
    options.SAMPLE,
    options.option("--outliers-file", "FILE", "Also list the values that were set aside.", type=options.FILE),
    options.PLOT,
    options.Y_RANGE,
)
@options.running_options
def segment_command(
    source: str | None,
    output: str | None,
    format: str | None,
    outliers_file: str | None,
    plot: str | None,
    threads: int | None,
    quiet: bool,
    verbose: bool,
    **settings: Any,
) -> None:
    """Find where the mean changes in each profile of INPUT, and print a row for each segment.

    INPUT is a table (text, Parquet, Arrow, JSON, .npy, a workbook), a genomic track (bedGraph, BED, wig,
    bigWig, samtools depth, CNVkit .cnr), or standard input. It may be compressed.

    \b
    msfpop segment profile.csv --auto -c logratio --plot profile.png
    msfpop segment tumour.cnr --auto -o tumour.cns
    samtools depth -aa reads.bam | msfpop segment --auto --format bed
    """
    check_verbosity(quiet, verbose)
    job = make_job(choose_format(format, output), **settings)
    job.check_plot(plot)
    if outliers_file is not None and not (job.model.auto or job.model.outliers == "clip"):
        raise UsageError("--outliers-file lists what --auto or --outliers clip sets aside: give one of them")
    picture_format = check_files(source, output, job.format, plot, outliers_file)
    outliers_format = choose_format(None, outliers_file, ("tsv", "csv", "parquet"), "--outliers-file")

    from msfpop_cli.pipeline.segment_task import segment_input
    from msfpop_cli.writers.documents import write_table
    from msfpop_cli.writers.segments import outlier_table, segment_table, write_segments

    if plot is not None:
        from msfpop_cli import plotting

    with progress_bar("Reading", quiet=quiet) as bar:
        report = segment_input(
            source,
            job,
            summarise=plotting.summarise if plot is not None else None,
            lists_outliers=outliers_file is not None,
            threads=thread_count(threads),
            watcher=bar.update,
        )
    show_notes(report.notes, quiet=quiet)
    if verbose:
        show_details(report, _details)
    if plot is not None:  # first, so that `| head` does not cost the picture
        with open_output(plot) as stream:
            plotting.draw_segments(report.sketches, report.layout, stream, picture_format, job.y_range)
    if outliers_file is not None:
        with open_output(outliers_file) as stream:
            write_table(outlier_table(report), outliers_format, stream)
    if terminal.wants_table(output, format, report.rows):
        terminal.show_table(segment_table(report))
    else:
        with open_output(output) as stream:
            write_segments(
                report, job.format, job.sample or report.layout.sample or sample_name(source), stream
            )


def _details(profile: "ProfileSegments") -> str:
    return (
        f"sigma {profile.sigma:.6g}, alpha {profile.alpha:.6g}, beta {profile.beta:.6g}, "
        f"{counted(len(profile.changepoints) + 1, 'segment')} by {profile.solver}"
    )
