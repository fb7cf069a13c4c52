"""`msfpop batch`: a result for each file of a cohort, and a summary."""

import os
from typing import TYPE_CHECKING, Any

import click

from msfpop_cli.commands import options
from msfpop_cli.commands.checks import check_verbosity
from msfpop_cli.commands.messages import say, show_notes
from msfpop_cli.commands.progress import progress_bar
from msfpop_cli.common.formats import PICTURE_FORMATS, SEGMENT_FORMATS
from msfpop_cli.common.note_tally import NoteTally, counted
from msfpop_cli.errors import DataError

if TYPE_CHECKING:
    from msfpop_cli.batch import FileResult


@click.command(
    "batch",
    cls=options.SectionedCommand,
    short_help="Segment many files, here or on a cluster.",
    common=("out_dir", "auto", "column", "format", "resume"),
)
@click.argument("files", nargs=-1, type=options.FILE)
@options.section(
    "Batch",
    options.option(
        "--out-dir", "DIR", "The folder for the results and summary.tsv.", type=options.FILE, required=True
    ),
    options.option(
        "--manifest",
        "FILE",
        "A list of inputs: a path a line, or a table of paths and sample names.",
        type=options.FILE,
    ),
    options.option(
        "--resume", None, "Redo only what is missing, or whose input or options changed.", is_flag=True
    ),
    options.option("--scheduler", "ADDRESS", "Run on the dask.distributed cluster with this scheduler."),
)
@options.reading_and_model(options.PENALTY_FACTOR, options.CHANGES)
@options.section(
    "Output",
    options.format_option(SEGMENT_FORMATS, "tsv"),
    options.CONFIDENCE,
    options.SAMPLE,
    options.option(
        "--plot", "FORMAT", "Also draw each result, as png, svg or pdf.", type=options.choice(PICTURE_FORMATS)
    ),
    options.Y_RANGE,
)
@options.running_options
def batch_command(files: tuple[str, ...], out_dir: str, quiet: bool, verbose: bool, **settings: Any) -> None:
    """Segment each of FILES as `msfpop segment` would, and write the results and a summary to a folder.

    A bad file does not stop the rest, but makes the exit status 1.

    \b
    msfpop batch cohort/*.cnr --out-dir segments --format seg
    msfpop batch --manifest samples.txt --out-dir segments --resume
    """
    check_verbosity(quiet, verbose)

    from msfpop_cli.batch import segment_files
    from msfpop_cli.batch.overwriting import KEPT
    from msfpop_cli.batch.summary import SUMMARY_FILE

    def on_result(result: "FileResult") -> None:
        show_notes([note for note in result.notes if note.kind == KEPT], quiet=quiet)  # each, and at once
        _announce(result, verbose)

    with progress_bar("Segmenting files", quiet=quiet) as bar:
        results = segment_files(
            files,
            out_dir,
            progress=bar.update,
            on_result=on_result,
            on_note=lambda note: show_notes([note], quiet=quiet),
            **settings,
        )
    tally = NoteTally()
    for result in results:
        tally.add([note for note in result.notes if note.kind != KEPT], result.input)
    show_notes(tally.notes("file"), quiet=quiet)
    summary = os.path.join(out_dir, SUMMARY_FILE)
    if failed := sum(result.error is not None for result in results):
        raise DataError(f"{failed:,} of {counted(len(results), 'file')} failed: see {summary}")
    if not quiet:
        reused = sum(result.reused for result in results)
        kept = f", {reused:,} of them earlier" if reused else ""
        warned = sum(result.warning is not None for result in results)
        kept += f", {warned:,} with a warning about skipped rows" if warned else ""
        say(f"{counted(len(results), 'file')} segmented{kept}: see {summary}")


def _announce(result: "FileResult", verbose: bool) -> None:
    if result.error is not None:
        say(
            f"error: {result.error}"
            if result.input in result.error
            else f"error: {result.input}: {result.error}"
        )
    elif verbose:
        earlier = ", kept from an earlier run" if result.reused else ""
        say(f"{result.input}: {counted(result.segments or 0, 'segment')} in {result.output}{earlier}")
