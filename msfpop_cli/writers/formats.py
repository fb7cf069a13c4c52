"""The output formats, and which one a file name asks for. Loads no numpy."""

import os

from msfpop_cli.errors import UsageError
from msfpop_cli.writers.destination import split_compression

TABLE_FORMATS = ("tsv", "csv", "json", "parquet")
GENOME_FORMATS = ("bed", "bedgraph", "seg", "cns")
SEGMENT_FORMATS = (*TABLE_FORMATS, *GENOME_FORMATS, "changepoints")
PICTURE_FORMATS = ("png", "svg", "pdf")

_OTHER_SPELLINGS = {"pq": "parquet", "bg": "bedgraph", "bdg": "bedgraph"}
# TSV under one of these names would be a file that its own tools cannot open.
_FOREIGN_ENDINGS = (
    *("xls", "xlsx", "ods", "jsonl", "ndjson", "feather", "arrow", "npy", "npz", "h5", "rds", "zip", "bgz"),
    *("bw", "bigwig", "wig", "bb", "bigbed", "vcf", "gff", "gtf", "cnr", "png", "svg", "pdf", "html"),
)


def choose_format(given: str | None, path: str | None, offered: tuple[str, ...] = SEGMENT_FORMATS) -> str:
    """--format if it was given, else the format of the file's ending, else TSV."""
    if given is not None:
        if given not in offered:
            raise UsageError(f"--format must be one of {', '.join(offered)}, not {given!r}")
        return given
    ending = os.path.splitext(split_compression(path or "")[0])[1][1:].lower()
    named = _OTHER_SPELLINGS.get(ending, ending)
    if named in offered:
        return named
    if named in SEGMENT_FORMATS or named in _FOREIGN_ENDINGS:
        raise UsageError(
            f"-o {path}: this command cannot write .{ending} files: "
            f"use one of the endings {', '.join(offered)}, or name one with --format"
        )
    return "tsv"


def sample_name(path: str | None) -> str:
    """A file's name without its folder and endings: tumour for runs/tumour.regions.bed.gz."""
    if path is None or path == "-":
        return "sample"
    name = split_compression(os.path.basename(os.path.abspath(path)))[0].removesuffix(".bgz")
    stem = os.path.splitext(name)[0]
    return stem.removesuffix(".regions").removesuffix(".per-base") or "sample"
