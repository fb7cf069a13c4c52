"""The output formats, and which one a file name asks for. Loads no numpy."""

import os
from collections.abc import Iterator

from msfpop_cli.errors import UsageError

TABLE_FORMATS = ("tsv", "csv", "json", "parquet")
GENOME_FORMATS = ("bed", "bedgraph", "seg", "cns")
LOG_RATIO_FORMATS = ("seg", "cns")
SEGMENT_FORMATS = (*TABLE_FORMATS, *GENOME_FORMATS, "changepoints")
PICTURE_FORMATS = ("png", "svg", "pdf")
COMPRESSED_ENDINGS = (".gz", ".bz2", ".xz", ".zst")

_OTHER_SPELLINGS = {"pq": "parquet", "bg": "bedgraph", "bdg": "bedgraph"}
# TSV under one of these names would be a file that its own tools cannot open.
_FOREIGN_ENDINGS = (
    *("xls", "xlsx", "ods", "jsonl", "ndjson", "feather", "arrow", "npy", "npz", "h5", "rds", "zip", "bgz"),
    *("bw", "bigwig", "wig", "bb", "bigbed", "vcf", "gff", "gtf", "cnr", "png", "svg", "pdf", "html"),
)


def split_compression(path: str) -> tuple[str, str]:
    """The path without an ending such as .gz, and that ending in lower case."""
    rest, ending = os.path.splitext(path)
    return (rest, ending.lower()) if ending.lower() in COMPRESSED_ENDINGS else (path, "")


def formats_named_by(path: str | None) -> Iterator[str]:
    """What each ending of a file's name stands for, from the last: bedgraph and then v2 for a.v2.bg.gz."""
    rest, ending = os.path.splitext(split_compression(path or "")[0].lower())
    while ending:
        yield _OTHER_SPELLINGS.get(ending[1:], ending[1:])
        rest, ending = os.path.splitext(rest)


def choose_format(
    given: str | None, path: str | None, offered: tuple[str, ...] = SEGMENT_FORMATS, option: str = "-o"
) -> str:
    """--format if it was given, else the format of the file's ending, else TSV."""
    if given is not None:
        if given not in offered:
            raise UsageError(f"--format must be one of {', '.join(offered)}, not {given!r}")
        return given
    named = next(formats_named_by(path), "")
    if named in offered:
        return named
    if named in SEGMENT_FORMATS or named in _FOREIGN_ENDINGS:
        raise UsageError(
            f"{option} {path}: this command cannot write .{named} files: "
            f"use one of the endings {', '.join(offered)}" + ", or name one with --format" * (option == "-o")
        )
    return "tsv"


def sample_name(path: str | None) -> str:
    """A file's name without its folder and endings: tumour for runs/tumour.regions.bed.gz."""
    if path is None or path == "-":
        return "sample"
    name = split_compression(os.path.basename(os.path.abspath(path)))[0].removesuffix(".bgz")
    stem = os.path.splitext(name)[0]
    return stem.removesuffix(".regions").removesuffix(".per-base") or "sample"
