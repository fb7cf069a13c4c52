"""Each producer's file holds the bins 1001-1200, 5001-5200 and 9001-9200 of chromosome 7."""

import re
import shlex

import pytest

from msfpop_cli.errors import DataError, UsageError
from msfpop_cli.readers.tracks.producers import PRODUCERS

BINS = [(1000, 1200, 0.25), (5000, 5200, 1.5), (9000, 9200, 0.75)]
SAM = "@HD|VN:1.6\n@SQ|SN:7|LN:9999\n@RG|ID:GATKCopyNumber|SM:my sample\n"
REPORT = "[Header]\nGSGT Version|2.0.4\nNum Samples|{}\n[Data]\n"
MARKERS = "SNP Name|Sample ID|Chr|Position|Log R Ratio|B Allele Freq"
PICARD = "chrom|start|end|length|name|%gc|mean_coverage|normalized_coverage|min_normalized_coverage"

# The producer, the header, a row (of start s from 0 or p from 1, end e and value v) and the sample.
TRACKS = [
    ("CNVkit", "chromosome|start|end|gene|depth|log2|weight", "7|{s}|{e}|G|30|{v}|1", None),
    ("GATK", SAM + "CONTIG|START|END|LOG2_COPY_RATIO", "7|{p}|{e}|{v}", "my sample"),
    ("GATK", "CONTIG|START|END|LOG2_COPY_RATIO", "7|{p}|{e}|{v}", None),
    ("GATK", SAM + "CONTIG|START|END|COUNT", "7|{p}|{e}|{v}", "my sample"),
    ("GATK", '"@RG"|"ID:x"|"SM:T1"\nCONTIG|START|END|GC_CONTENT', "7|{p}|{e}|{v}", "T1"),
    ("Picard", PICARD, "7|{p}|{e}|200|t{s}|0.4|80|{v}|0.1", None),
    ("QDNAseq", "feature|chromosome|start|end|T 1", "7:{p}-{e}|7|{p}|{e}|{v}", "T 1"),
    ("QDNAseq", "#track coords=1\nchromosome|start|end|feature|T1", "7|{p}|{e}|7:{p}-{e}|{v}", "T1"),
    ("QDNAseq", 'track name="T1" description="copynumber"', "7|{s}|{e}|7:{p}-{e}|{v}|+", "T1"),
    ("deepTools", "#'chr'|'start'|'end'|'a.bam'", "7|{s}|{e}|{v}", "a.bam"),
    ("ichorCNA", "chr|start|end|log2_TNratio_corrected", "7|{p}|{e}|{v}", None),
    ("ichorCNA", "chr|start|end|a.b.copy.number|a.b.logR|a.b.logR_Copy_Number", "7|{p}|{e}|2|{v}|2.1", "a.b"),
    ("WisecondorX", "chr|start|end|id|ratio|zscore", "7|{p}|{e}|7:{p}-{e}|{v}|3.5", None),
]
TABLES = [
    ("Control-FREEC", "Chromosome|Start|Ratio|MedianRatio|CopyNumber|Gene", "7|{p}|{v}|1|2|7:{s}-{e}", None),
    ("Illumina GenomeStudio", REPORT.format(1) + MARKERS, "rs{s}|T1|7|{p}|{v}|0.5", "T1"),
    ("Illumina GenomeStudio", "Name|Chr|Position|T.1.GType|T.1.Log R Ratio", "rs{s}|7|{p}|AB|{v}", "T.1"),
]
PER_BASE = ("Picard", "chrom|pos|target|coverage", "7|{p}|t1|{v}", None)


def written(header, row, bins=BINS):
    rows = [row.format(s=start, p=start + 1, e=end, v=value) for start, end, value in bins]
    return "\n".join([header, *rows, ""]).replace("|", "\t")


def test_every_row_of_the_table_is_tried():
    assert {producer.name for producer in PRODUCERS} == {case[0] for case in TRACKS + TABLES}


@pytest.mark.parametrize(("producer", "header", "row", "sample"), TRACKS)
def test_tracks(read, producer, header, row, sample):
    track = read(written(header, row))
    assert list(zip(track.starts, track.ends, track.values, strict=True)) == BINS
    assert (list(track.groups), track.layout.sample) == (["7"], sample)
    assert f"as {producer} writes it" in track.notes["producer"]
    first = int(written("", row).split("\n")[1].replace(":", "\t").count("\t1000\t") == 0)
    assert f"{first}-based" in track.notes["producer"]
    assert read(written(header, row), coordinates=1 - first).starts[0] == (1001 if first else 999)


@pytest.mark.parametrize(("producer", "header", "row", "sample"), TABLES)
def test_tables(read, producer, header, row, sample):
    table = read(written(header, row))
    assert (table.positions, table.values) == ([1001, 5001, 9001], [0.25, 1.5, 0.75])
    assert (list(table.groups), table.layout.sample) == (["7"], sample)
    assert f"as {producer} writes it" in table.notes["producer"]
    assert read(written(header, row), max_gap=3998).breaks == [1, 2]


def test_picard_base_by_base(read):
    track = read(written(*PER_BASE[1:3]))
    assert (track.starts, track.ends) == ([1000, 5000, 9000], [1001, 5001, 9001])


@pytest.mark.parametrize(("case", "code"), [(TRACKS[6], -1022), (TRACKS[8], -1022), (TABLES[0], -1)])
def test_missing_codes(read, case, code):
    result = read(written(*case[1:3], [*BINS, (9500, 9700, code)]))
    assert (result.values, result.missing) == ([0.25, 1.5, 0.75], 1)


@pytest.mark.parametrize("size", [30, 1 << 20])
def test_a_run_of_qdnaseq_bins_without_reads_is_told(read, buffers, size):
    buffers(size)
    bins = [(10 * i, 10 * i + 10, value) for i, value in enumerate([0.5, -1022, 0.5, -1022, -1022, 0.5])]
    assert "deletion" not in read(written(*TRACKS[6][1:3], bins[:4])).notes
    assert re.search("line 6; .* --max-gap 0", read(written(*TRACKS[6][1:3], bins)).notes["deletion"])
    assert read(written(*TRACKS[6][1:3], bins), max_gap=0).breaks == [1, 2]


def test_a_code_of_one_producer_is_a_value_elsewhere(read):
    assert read(written(*TRACKS[-1][1:3], [*BINS, (9500, 9700, -1)])).values[-1] == -1


def test_a_chosen_column_is_honoured(read):
    assert read(written(*TRACKS[5][1:3]), column="mean_coverage").values == [80] * 3
    table = read(written(*TABLES[0][1:3]), column="Ratio")
    assert (table.layout.group_columns, table.positions) == ((), None)


@pytest.mark.parametrize(
    ("header", "row"),
    [("feature|chromosome|start|end|x", "exon|7|{s}|{e}|{v}"), ("contig|start|end|count", "7|{s}|{e}|{v}")],
)
def test_common_names_alone_make_no_producer(read, header, row):
    track = read(written(header, row))
    assert (track.starts[0], "producer" in track.notes) == (1000, False)


def test_a_start_of_zero_outweighs_the_producer(read):
    track = read(written("chr|start|end|log2_TNratio_corrected", "7|{s}|{e}|{v}", [(0, 1000, 1), *BINS]))
    assert track.starts[:2] == [0, 1000]
    assert "0-based" in track.notes["producer"]


def test_the_samples_of_a_report_are_kept_apart(read):
    rows = written("", "rs{s}|T2|7|{p}|{v}|0.5", BINS[::-1])
    text = written(REPORT.format(2) + MARKERS, "rs{s}|T1|7|{p}|{v}|0.5") + rows[1:]
    report = read(text)
    assert {name: group.values for name, group in report.groups.items()} == {
        "T1/7": [0.25, 1.5, 0.75],
        "T2/7": [0.25, 1.5, 0.75],
    }
    assert report.layout.sample is None
    warning = read(text, group=("Chr",), position="Position").notes["samples"]
    assert list(read(text, group=tuple(shlex.split(warning.split("give")[1])[1::2])).groups) == [
        "T1/7",
        "T2/7",
    ]


def test_a_report_with_a_column_for_each_sample_needs_a_choice(read):
    text = written("Name|Chr|Position|A.Log R Ratio|B.Log R Ratio", "rs{s}|7|{p}|0.5|{v}")
    with pytest.raises(UsageError, match="--column"):
        read(text)
    assert read(text, column="B.Log R Ratio").layout.sample == "B"


def test_bins_that_look_one_based_are_told_and_the_remedy_works(read):
    text = "".join(f"chr1\t{start + 1}\t{start + 100}\t0.5\n" for start in range(0, 500, 100))
    assert read(text).starts[0] == 1
    assert "--coordinates 1" in read(text).notes["coordinates"]
    assert (read(text, coordinates=1).starts[0], read(text, coordinates=1).notes) == (0, {})
    points = "chr1\t5\t5\t0.5\nchr1\t9\t9\t0.7\n"
    with pytest.raises(DataError, match="--coordinates 1"):
        read(points)
    assert read(points, coordinates=1).starts == [4, 8]


def test_depth_that_counts_from_zero(read):
    text = "".join(f"chr1\t{position}\t{30 + position % 3}\n" for position in range(20))
    for options in ({}, {"coordinates": 0, "column": "3"}):
        depth = read(text, **options)
        assert (depth.starts, depth.ends) == ([*range(20)], [*range(1, 21)])
        assert "genomecov -dz" in depth.notes["coordinates"]
    with pytest.raises(DataError, match=r"line 1: .*--coordinates 0"):
        read(text, coordinates=1)


def test_sums_are_divided_by_the_whole_row_and_after_missing_codes_are_found(read):
    text = "chr1\t0\t100\t3000\nchr1\t200\t210\t-1\nchr1\t300\t700\t8000\nchr1\t800\t800\t0\n"
    track = read(text, summed=True, na=("-1",), region="chr1:51-400")
    assert (track.values, track.weights) == ([30, 20], [50, 100])


def test_means_over_targets_of_unequal_length_are_not_taken_for_sums(read):
    rows = (f"chr1\t{1000 * i}\t{1000 * i + 100 + 37 * (i % 9)}\t{30 + i % 4}\n" for i in range(50))
    assert read("".join(rows)).notes == {}


def test_overlapping_intervals_are_not_taken_for_depths(read):
    for value in (lambda i: i % 7, lambda i: 3000.5 + i):
        text = "".join(f"chr1\t{500 + 20 * i}\t{3000 + 370 * (i % 5)}\t{value(i)}\n" for i in range(30))
        assert read(text).layout.format == "bedgraph"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("fixedStep chrom=1 start=1 step=1\n1\n", {"coordinates": 0}),
        ("x\n1\n", {"coordinates": 1}),
        ("chr1\t0\t5\t1\n", {"coordinates": 2}),
        ("x\n1\n", {"summed": True}),
        ("#CHROM\tPOS\ta\nchr1\t5\t1\n", {"summed": True}),
        (written(*TRACKS[0][1:3]), {"summed": True}),
        (written(*TRACKS[0][1:3]), {"drop_low_coverage": True, "column": "depth"}),
        ("chr1\t0\t5\t1\n", {"drop_low_coverage": True}),
        ("x\n1\n", {"sort": True}),
        ("x\n1\n", {"max_gap": 1}),
    ],
)
def test_options_that_cannot_be_honoured(read, text, options):
    with pytest.raises(UsageError, match="--" + re.sub("_", "-", next(iter(options)))):
        read(text, **options)


@pytest.mark.parametrize("column", ["Sample Name", "Sample Index"])
def test_samples_of_a_report_without_ids_stay_apart(read, column):
    row = "rs{s}|NAME|7|{p}|{v}|0.5"
    text = written(REPORT.format(2) + MARKERS.replace("Sample ID", column), row.replace("NAME", "1"))
    assert list(read(text + written("", row.replace("NAME", "2"))[1:]).groups) == ["1/7", "2/7"]
