"""What the command gives, with no tuning, on public data."""

from itertools import pairwise

import pytest


def test_the_nile_changes_once(msfpop, real_file):
    assert msfpop("segment -c value --format changepoints", real_file("tcpd/nile.csv")).out == "28\n"


def test_a_long_copy_number_profile(msfpop, real_file):
    assert len(msfpop("segment -c logratio", real_file("labelled_cn/profile614chr2.csv.gz")).rows) == 41


def test_per_base_depth_gives_tens_of_segments(msfpop, real_file):
    result = msfpop("segment", real_file("tracks/na12878_chrM.samtools.depth"))
    assert 10 <= len(result.rows) < 100
    assert "--sigma block" in result.err


def test_shallow_depth_keeps_the_edges_of_its_empty_stretches_and_little_else(msfpop, real_file):
    result = msfpop("segment", real_file("tracks/sequana_subsample.bed"))
    starts = [int(row["start"]) for row in result.rows]
    for edge in (1_960_890, 1_961_991, 1_963_024, 1_980_545, 1_988_816):
        assert pytest.approx(edge, abs=50) in starts
    assert len(starts) < 15
    assert "--sigma block" in result.err


def test_labels_in_place_of_values_are_refused(msfpop, real_file):
    assert msfpop("segment", real_file("tracks/tiny.quantized.bed.gz")).refused(1, "tiny.quantized.bed.gz")


def test_positions_above_32_bits(msfpop, real_file):
    rows = msfpop("segment", real_file("tracks/samtools_large_pos.depth")).rows
    assert int(rows[-1]["end"]) > 10**10


@pytest.mark.parametrize(
    ("name", "flags", "values"),
    [
        ("cgh/coriell.csv", "-c Coriell.05296 --group Chromosome --position Position", 2271 - 159),
        ("cgh/lai2005_gbm31_chr13.csv", "-c GBM31 --group CH --position POS.start", 797),
        ("cnvkit/p2-9_2.cnr", "", 18759 - 5),  # of 23 bins without reads, 5 stand alone
        ("cnvkit/p2-9_2.cnr", "--drop-low-coverage", 18759 - 23),
        ("tracks/full-wgs.regions.bed.gz", "", 5916),
    ],
)
@pytest.mark.parametrize("penalty", ["", "--alpha 0.01 --beta 0"])
def test_segments_tile_the_genome_and_count_every_value(msfpop, real_file, name, flags, values, penalty):
    rows = msfpop("segment --format seg", real_file(name), flags, penalty).rows
    assert sum(int(row["num.mark"]) for row in rows) == values
    assert all(1 <= int(row["loc.start"]) <= int(row["loc.end"]) for row in rows)
    for left, right in pairwise(rows):
        assert left["chrom"] != right["chrom"] or int(left["loc.end"]) < int(right["loc.start"])
