"""Made-up files in the shapes that genomic programs write, through the whole command."""

import re
from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
ILLUMINA = ("-c", "Log R Ratio", "--group", "Chr", "--position", "Position")


@pytest.fixture
def segment(msfpop):
    return lambda name, *options: msfpop("segment", CASES / f"{name}.gz", *options)


def column(result, name, kind=int):
    return [kind(row[name]) for row in result.rows]


def remedy(result):
    return re.findall(r"--[a-z-]+(?:=\S+)?", result.err.splitlines()[-1])


def test_a_homozygous_deletion_is_a_segment(segment):
    result = segment("homozygous_deletion.cnr")
    assert column(result, "start") == [0, 280_000, 304_000]
    assert column(result, "mean", float) == pytest.approx([0, -26, 0], abs=0.1)
    assert column(segment("homozygous_deletion.cnr", remedy(result)[0]), "n") == [288]


def test_gatk_with_the_header_of_a_whole_genome(segment):
    result = segment("gatk_hg38_header.tsv", "--format seg")
    assert (result.rows[0]["ID"], result.rows[0]["loc.start"]) == ("s1", "1")
    assert column(result, "loc.end") == [100_000, 200_000]


def test_gatk_targets_count_from_one(segment):
    assert [row[:5] for row in segment("gatk_exome.denoisedCR.tsv", "--format seg").cells[1:]] == [
        ["s1", "chr1", "1001", "496600", "100"],
        ["s1", "chr1", "501001", "996600", "100"],
    ]
    assert segment("gatk_exome.denoisedCR.tsv", "--format seg --sample T").rows[0]["ID"] == "T"


@pytest.mark.parametrize("options", ["", "--outliers clip"])
def test_qdnaseq_bins_without_reads_are_missing(segment, options):
    result = segment("qdnaseq_zero_bins.igv", options)
    assert column(result, "start") == [0, 200 * 15_000, 300 * 15_000]
    assert column(result, "mean", float) == pytest.approx([0, 0.5, 0], abs=0.03)
    assert "-1022 as missing" in result.err


@pytest.mark.parametrize("options", ["", "-c Ratio --group Chromosome --position Start"])
def test_freec_windows_without_data_are_missing(segment, options):
    result = segment("freec_ratio.txt", options)
    assert column(result, "end") == [300, 500]
    assert "-1 as missing" in result.err


def test_an_illumina_report_in_name_order(segment):
    unsorted = segment("illumina_final_report.txt", ILLUMINA)
    assert remedy(unsorted) == ["--sort"]
    for result in (segment("illumina_final_report.txt", *given) for given in [(ILLUMINA, "--sort"), ()]):
        losses = [row for row in result.rows if float(row["mean"]) < -0.3]
        assert [(row["Chr"], row["first_position"], row["last_position"]) for row in losses] == [
            ("1", "2000000", "2990000")
        ]
        assert "warning" not in result.err


def test_a_sample_named_with_digits_is_no_reason_to_doubt_the_header(segment):
    assert "warning" not in segment("digit_sample_header.txt", "-c 4").err
    assert column(segment("digit_sample_header.txt", "--format seg"), "ID", str) == ["06-017"] * 4


def test_deeptools_counts(segment):
    result = segment("deeptools_raw_counts.tab", "-c a.bw")
    assert column(result, "start") == [0, 1_000_000]
    assert "deepTools" in result.err


def test_infinities_of_both_signs_need_one_remedy(segment):
    refusal = segment("log2_inf.bedgraph")
    assert refusal.refused(1, "line 61")
    assert column(segment("log2_inf.bedgraph", *remedy(refusal)), "start") == [0, 200_000, 300_000]


def test_two_depths_at_a_few_sites(segment):
    assert segment("sites_two.depth").refused(2, "--column", "samtools depth")
    result = segment("sites_two.depth", "-c 3 --changes 0")
    assert result.cells[1][:4] == ["chrM", "499", "2500", "101"]
    assert "--input-format bed" in result.err


def test_bedcov_sums(segment):
    result = segment("bedcov_targets.txt", *remedy(segment("bedcov_targets.txt")))
    assert (column(result, "mean", float), result.err) == (pytest.approx([30.3], abs=0.05), "")


@pytest.mark.parametrize(("name", "step"), [("qdnaseq_two_samples.tsv", 15_000), ("indexcov.bed", 16_384)])
def test_several_samples_need_a_column(segment, name, step):
    assert segment(name).refused(2, "--column", "'s1'", "'s2'")
    result = segment(name, "-c s2")
    assert (column(result, "start"), column(result, "end")[0] % step) == ([0], 0)
