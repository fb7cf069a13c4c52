import pytest

from msfpop_cli.errors import DataError

CORIELL = {"column": "Coriell.05296", "group": ("Chromosome",), "position": "Position"}
NEUROBLASTOMA = {"group": ("profile_id", "chromosome"), "position": "position"}


# The counts are those published with the files.
@pytest.mark.parametrize(
    ("name", "options", "kind", "profiles", "rows", "missing", "per_base"),
    [
        ("cgh/coriell.csv", CORIELL, "csv", 23, 2271, 159, False),
        ("labelled_cn/neuroblastoma7.csv", NEUROBLASTOMA, "csv", 7, 1314, 0, False),
        ("labelled_cn/profile614chr2.csv.gz", {"position": "position"}, "csv", 1, 153_663, 0, False),
        ("tcpd/uk_coal_employ.csv", {}, "csv", 1, 105, 2, False),
        ("tcpd/well_log_full.txt", {}, "csv", 1, 4050, 0, False),
        ("cnvkit/p2-9_2.cnr", {"drop_low_coverage": True}, "cnr", 24, 18_759, 23, False),
        ("long/gc_hg19_10kb.wig", {"na": ("-1",)}, "wig", 24, 309_579, 24_000, False),
        ("tracks/full-wgs.regions.bed.gz", {}, "bed", 24, 5916, 0, False),
        ("tracks/na12878-chrM-Y-trunc.bed.gz", {}, "bedgraph", 93, 13_855, 0, True),
        ("tracks/na12878_chrM.samtools.depth", {}, "depth", 1, 16_571, 0, True),
        ("tracks/sequana_subsample.bed", {}, "depth", 1, 30_001, 0, True),
        ("tracks/samtools_large_pos.depth", {}, "depth", 1, 225, 0, True),
        ("tracks/macs_treat_pileup.bdg.gz", {}, "bedgraph", 1, 91_982, 0, True),
        ("tracks/trackLine.wig", {}, "wig", 1, 867, 0, True),
        ("tracks/NA12878.SLX.sample.wig", {}, "wig", 1, 4631, 0, False),
        ("tracks/valid.bigWig", {}, "bigwig", 1, 100_000, 0, True),
        ("parquet/float16_nonzeros_and_nans.parquet", {}, "parquet", 1, 8, 2, False),
        ("parquet/fixed_length_decimal.parquet", {}, "parquet", 1, 24, 0, False),
        ("parquet/int32_with_null_pages.parquet", {}, "parquet", 1, 1000, 275, False),
    ],
)
def test_counts(read, real_file, name, options, kind, profiles, rows, missing, per_base):
    if kind == "bigwig":
        pytest.importorskip("pybigtools")
    result = read(real_file(name), **options)
    groups = result.groups.values()
    assert (result.layout.format, len(groups), result.per_base) == (kind, profiles, per_base)
    assert sum(group.missing for group in groups) == missing
    assert sum(len(group.values) for group in groups) == rows - missing


def test_time_that_goes_backwards(read, real_file):
    path = real_file("long/machine_temperature_system_failure.csv")
    times = [line.split(",")[0] for line in path.read_text().splitlines()[1:]]
    fall = next(row for row in range(1, len(times)) if times[row] < times[row - 1])
    table = read(path, position="timestamp")
    assert table.positions == times
    assert f"line {fall + 2};" in table.notes["order"]


def test_quantized_coverage_is_refused(read, real_file):
    with pytest.raises(DataError, match="text labels"):
        read(real_file("tracks/tiny.quantized.bed.gz"))
