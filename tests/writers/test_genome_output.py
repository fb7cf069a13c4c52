import csv
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from msfpop_cli.common.profile import Profile
from msfpop_cli.pipeline import placement as genome


@pytest.fixture
def cnr(track, steps):
    rows = [("chromosome", "start", "end", "gene", "log2", "depth", "weight")]
    for chrom in ("chr1", "chr2"):
        for i, log2 in enumerate(steps(0, 1, length=20, noise=0.05)):
            gene = ["A", "A,B", "Antitarget", "C"][i // 10]
            rows.append((chrom, i * 100, i * 100 + 80, gene, log2, 10 if i % 2 else 40, 1 if i % 2 else 0.5))
    return track(rows, "tumour.cnr")


def tool(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"{name} is not on PATH")
    done = subprocess.run([name, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def read_rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines(), delimiter="\t"))


def random_bounds(rng, n):
    cuts = np.flatnonzero(rng.random(n - 1) < 0.4) + 1
    return np.r_[0, cuts], np.r_[cuts, n]


def plain_spans(starts, ends):
    """The slow twin of the placement: one segment after the other."""
    placed = []
    for start in starts:
        placed.append(max(start, placed[-1] + 1) if placed else start)
    limits = [*placed[1:], np.inf]
    return [
        (start, min(max(end, start + 1), limit))
        for start, end, limit in zip(placed, ends, limits, strict=True)
    ]


def spans_of(placement):
    spans = list(zip(placement.starts.tolist(), placement.ends.tolist(), strict=True))
    assert all(0 <= start < end for start, end in spans)
    assert all(left[1] <= right[0] for left, right in pairwise(spans))
    return spans


@pytest.mark.parametrize("stretch", [1, 3, 100])
def test_bins_that_overlap_nest_or_repeat(monkeypatch, stretch):
    monkeypatch.setattr(genome, "BINS_AT_ONCE", stretch)
    rng = np.random.default_rng(0)
    for n in rng.integers(1, 15, 300):
        starts = np.sort(rng.integers(0, 30, n))
        ends = starts + rng.integers(1, 20, n)
        firsts, stops = random_bounds(rng, n)
        placement = genome.place_on_track(
            Profile(("c",), np.zeros(n), None, 0, starts, ends), firsts, stops, np.array([0, n])
        )
        reaches = [max(ends[first:stop]) for first, stop in zip(firsts, stops, strict=True)]
        assert spans_of(placement) == plain_spans(starts[firsts], reaches)


def test_positions_in_any_order_give_every_segment_a_span():
    rng = np.random.default_rng(1)
    for n in rng.integers(1, 15, 300):
        firsts, stops = random_bounds(rng, n)
        placement = genome.place_on_positions(rng.integers(0, 12, n), firsts, stops, np.array([0, n]))
        assert len(spans_of(placement)) == len(firsts)
        assert placement.order is None or sorted(placement.order) == list(range(len(firsts)))


def test_a_stray_position_stretches_no_segment():
    bases = np.array([10, 20, 9000, 30, 40, 50, 60, 0, 70, 80])
    assert spans_of(
        genome.place_on_positions(bases, np.array([0, 5]), np.array([5, 10]), np.array([0, 10]))
    ) == [
        (9, 40),
        (49, 80),
    ]


def test_a_table_in_falling_order_comes_out_in_genome_order(msfpop, table):
    name = table(chr=["1"] * 6, at=[60, 50, 40, 30, 20, 10], value=[5, 5, 5, 5, 0, 0])
    result = msfpop("segment --group chr --position at --sigma 0.1 --format seg", name)
    assert result.cells[1:] == [["in", "1", "10", "20", "2", "0.0"], ["in", "1", "30", "60", "4", "5.0"]]


def test_each_format_has_its_own_coordinates(msfpop, track):
    far = 2**33
    name = track([("chr1", far + 10 * i, far + 10 * i + 10, 0.5 if i < 3 else 4.5) for i in range(5)])
    run = f"segment {name} --sigma 0.1 --format"
    assert msfpop(run, "bedgraph").out == f"chr1\t{far}\t{far + 30}\t0.5\nchr1\t{far + 30}\t{far + 50}\t4.5\n"
    assert msfpop(run, "bed").cells[1] == ["chr1", str(far + 30), str(far + 50), "segment_2", "4.5"]
    assert msfpop(run, "changepoints").out == f"chr1\t{far + 30}\n"
    assert msfpop(run, "tsv").cells[1] == ["chr1", str(far), str(far + 30), "3", "0.5", ""]
    assert msfpop(run, "seg --sample T1").cells[:2] == [
        ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"],
        ["T1", "chr1", str(far + 1), str(far + 30), "3", "0.5"],
    ]


def test_repeated_bins_are_moved_apart_in_tsv_too(msfpop, track):
    result = msfpop("segment --sigma 0.1", track([("c", 0, 10, value) for value in (0.5, 9.5, 20.5)]))
    assert [(row["start"], row["end"]) for row in result.rows] == [("0", "1"), ("1", "2"), ("2", "10")]
    assert "same position" in result.err


def test_cns_carries_genes_depths_and_weights(msfpop, cnr):
    result = msfpop("segment --format cns", cnr)
    assert result.cells[0] == ["chromosome", "start", "end", "gene", "log2", "depth", "probes", "weight"]
    assert [row[:4] + row[5:] for row in result.cells[1:3]] == [
        ["chr1", "0", "1980", "A,B", "20.0", "20", "15.0"],
        ["chr1", "2000", "3980", "C", "20.0", "20", "15.0"],
    ]


def test_cns_holds_log2_when_the_input_holds_ratios(msfpop, track):
    name = track([("c", i, i + 1, 0.25) for i in range(5)])
    assert msfpop("segment --format cns --transform log2", name).rows[0]["log2"] == "-2.0"
    assert "log2 ratios" in msfpop("segment --format cns", name).err


def test_other_group_columns_name_the_samples_of_a_seg(msfpop, table):
    name = table(chromosome=["2", "2"], patient=["p1", "p2"], at=["1.5e+03", "0"], value=[1, 2])
    run = f"segment {name} -c value --group chromosome --group patient --position at --format"
    assert [row[:4] for row in msfpop(run, "seg").cells[1:]] == [
        ["p1", "2", "1500", "1500"],
        ["p2", "2", "1", "1"],
    ]
    assert msfpop(run, "bed").refused(2, "one sample")
    assert msfpop(run, "seg --sample s").refused(2, "--sample")


@pytest.mark.parametrize("position", ["2020-01-01", "1.5", "-4"])
def test_genome_formats_refuse_what_has_no_coordinates(msfpop, table, position):
    name = table(chr=["1"], at=[position], value=[1])
    assert msfpop("segment -c value --format bed --group chr --position at", name).refused(2, position)
    assert msfpop("segment -c value --format bed --group chr", name).refused(2, "--position")


def test_bedtools_accepts_bed_and_bedgraph(msfpop, cnr):
    msfpop("segment -o out.bed", cnr)
    msfpop("segment -o out.bedgraph", cnr)
    pairs = tool("bedtools", "intersect", "-sorted", "-a", "out.bed", "-b", "out.bedgraph", "-wa", "-wb")
    rows = [line.split("\t") for line in pairs.splitlines()]
    assert len(rows) == 4
    assert all(row[:3] + row[4:5] == row[5:] for row in rows)


def test_cnvkit_calls_and_exports_a_cns(msfpop, cnr):
    msfpop("segment -o tumour.cns", cnr)
    tool("cnvkit.py", "call", "tumour.cns", "-m", "clonal", "-o", "called.cns")
    assert [row["cn"] for row in read_rows("called.cns")] == ["2", "4", "2", "4"]
    exported = [line.split("\t") for line in tool("cnvkit.py", "export", "seg", "tumour.cns").splitlines()]
    assert [row[:5] for row in exported] == [row[:5] for row in msfpop("segment --format seg", cnr).cells]


def test_cnvkit_imports_a_seg(msfpop, cnr):
    msfpop("segment -o out.seg", cnr)
    tool("cnvkit.py", "import-seg", "out.seg", "-d", "imported")
    names = ("chromosome", "start", "end", "probes")
    ours = [[row[name] for name in names] for row in msfpop("segment --format cns", cnr).rows]
    assert [[row[name] for name in names] for row in read_rows("imported/tumour.cns")] == ours
