"""The programs whose files are known by their columns, and what follows from knowing one."""

import re
from dataclasses import dataclass

from msfpop_cli.readers.columns import Columns
from msfpop_cli.readers.numbers import parse_whole


@dataclass(frozen=True)
class Producer:
    """Names and patterns are matched in any letter case."""

    name: str
    columns: tuple[str, ...]  # the header has them all
    value: str | None  # a pattern that some column fits; None if each other column is a sample
    format: str | None = "bed"  # None for a table, of the columns `group` and `position`
    base: int = 1
    missing: tuple[float, ...] = ()
    codes_empty_bins: bool = False  # as in Plan
    marks_empty_bins: str | None = None  # the column, if any, as in Plan
    sample_line: str | None = None  # a pattern of the preamble; else a group in `value` names the sample
    line: str | None = None  # a pattern that the preamble must hold
    place: str | None = None  # a column that must repeat the row's place, as in 1:1-15000
    group: str | None = None
    position: str | None = None
    sample_columns: tuple[str, ...] = ()  # one of them tells apart samples whose rows follow each other
    unsorted: bool = False


_READ_GROUP = r'^\W?@RG\b.*(?:\tSM:([^\t]+)|\WSM:([^\t",;|]+))'  # a spreadsheet may have changed the tabs
_QDNASEQ_NO_READS = (-1022.0,)  # log2 of the least float, which it adds to every count

PRODUCERS = (
    Producer("CNVkit", ("chromosome", "start", "end"), "log2", "cnr", base=0, marks_empty_bins="log2"),
    Producer(
        "GATK",
        ("contig", "start", "end"),
        "LOG2_COPY_RATIO|LINEAR_COPY_RATIO",
        marks_empty_bins="log2_copy_ratio",
        sample_line=_READ_GROUP,
    ),
    Producer("GATK", ("contig", "start", "end"), None, line=r"^\W?@(HD|SQ|RG)\b", sample_line=_READ_GROUP),
    Producer("Picard", ("chrom", "start", "end", "length", "name", "%gc"), "normalized_coverage"),
    Producer("Picard", ("chrom", "pos", "target"), "coverage", "depth"),
    Producer(
        "QDNAseq",
        ("feature", "chromosome", "start", "end"),
        None,
        missing=_QDNASEQ_NO_READS,
        codes_empty_bins=True,
        place="feature",
    ),
    Producer(
        "QDNAseq",
        ("1", "2", "3", "4", "6"),
        "5",
        base=0,
        missing=_QDNASEQ_NO_READS,
        codes_empty_bins=True,
        line=r'^track name=".*" description="(copynumber|read counts|segments)"',
        sample_line=r'^track name="(.+)" description=',
    ),
    Producer(
        "Control-FREEC",
        ("chromosome", "start", "medianratio", "copynumber"),
        "Ratio",
        None,
        missing=(-1.0,),
        group="chromosome",
        position="start",
    ),
    Producer("deepTools", ("chr", "start", "end"), None, base=0, line=r"^#'chr'\s'start'"),
    Producer("ichorCNA", ("chr", "start", "end"), r"log2_TNratio_corrected|(.+)\.logR"),
    Producer("WisecondorX", ("chr", "start", "end", "id", "zscore"), "ratio", place="id"),
    Producer(
        "Illumina GenomeStudio",
        ("chr", "position"),
        r"(?:(.+)\.)?Log R Ratio",
        None,
        group="chr",
        position="position",
        sample_columns=("sample id", "sample name", "sample index"),
        unsorted=True,
    ),
)


def recognise(columns: Columns) -> Producer | None:
    names = {name.casefold().lstrip("#") for name in columns.names}
    fitting = (producer for producer in PRODUCERS if names.issuperset(producer.columns))
    return next((producer for producer in fitting if _wrote(producer, columns)), None)


def _wrote(producer: Producer, columns: Columns) -> bool:
    if producer.line and not in_preamble(producer.line, columns):
        return False
    if producer.format == "cnr" and columns.named("gene", "weight") is None:
        return False
    return bool(value_columns(producer, columns)) and _repeats_place(producer, columns)


def _repeats_place(producer: Producer, columns: Columns) -> bool:
    if producer.place is None or not columns.rows:
        return True
    place, start = (columns.rows[0][columns.find("", name)] for name in (producer.place, "start"))
    return (
        not place or f":{parse_whole(start)}-" in place
    )  # of a Parquet file only the coordinates are looked at


def in_preamble(pattern: str, columns: Columns) -> re.Match[str] | None:
    search = re.compile(pattern, re.IGNORECASE).search
    return next(filter(None, map(search, columns.preamble)), None)


def value_columns(producer: Producer, columns: Columns) -> list[int]:
    """One for each sample."""
    if producer.value is None:
        known = {columns.named(name) for name in producer.columns}
        return [index for index in range(len(columns.names)) if index not in known]
    fits = re.compile(producer.value, re.IGNORECASE).fullmatch
    return [index for index, name in enumerate(columns.names) if fits(name)]


def has_several_samples(producer: Producer, columns: Columns) -> bool:
    """In its rows. The first rows of a report cannot show that there is only one."""
    return columns.named(*producer.sample_columns) is not None and stated_samples(columns) != 1


def stated_samples(columns: Columns) -> int | None:
    match = in_preamble(r"^\W?Num Samples\W+([0-9]{1,9})", columns)
    return int(match[1]) if match else None


def sample_name(producer: Producer, columns: Columns, value: int) -> str | None:
    """Of the values in this column."""
    if producer.sample_line:
        match = in_preamble(producer.sample_line, columns)
        return match[match.lastindex or 0].strip() if match else None
    if (index := columns.named(*producer.sample_columns)) is not None:
        is_known = columns.rows and not has_several_samples(producer, columns)
        return columns.rows[0][index] or None if is_known else None
    if producer.value is None:
        return columns.names[value] or None
    match = re.fullmatch(producer.value, columns.names[value], re.IGNORECASE)
    return match[1] if match and match.lastindex else None
