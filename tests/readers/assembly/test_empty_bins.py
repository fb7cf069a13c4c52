import random
from itertools import groupby

import numpy as np
import pytest

from msfpop_cli.errors import DataError

HEADER = "chromosome\tstart\tend\tgene\tlog2\tdepth\tweight\n"


def cnr(rows):
    return HEADER + "".join("\t".join(map(str, row)) + "\n" for row in rows)


def bins(*log2s, depth=9):
    return cnr(("chr1", 10 * i, 10 * i + 10, "G", log2, depth, 1) for i, log2 in enumerate(log2s))


def runs_of(group):
    return [] if group.profile.empty_runs is None else group.profile.empty_runs.tolist()


def plainly(rows):
    """The slow twin: the rows that are kept, each run at its mean, and the runs."""
    kept, runs = [], []
    for is_empty, stretch in groupby(rows, lambda row: row[4] < -15):
        members = list(stretch)
        if not is_empty:
            kept += members
        elif len(members) > 1:
            mean = sum(row[4] * row[6] for row in members) / sum(row[6] for row in members)
            runs.append([len(kept), len(kept) + len(members)])
            kept += [(*row[:4], mean, *row[5:]) for row in members]
    return kept, runs


@pytest.mark.parametrize("seed", range(30))
def test_runs_are_found_wherever_batches_end_and_in_any_order_of_rows(read, buffers, seed):
    rng = random.Random(seed)
    buffers(rng.choice([40, 100, 700, 1 << 20]))
    rows = [
        (
            name,
            100 * i,
            100 * i + 50,
            f"G{i}",
            rng.random() - rng.choice([0, 22]),
            i + 1,
            rng.choice([0.5, 1]),
        )
        for name in ("chr1", "chr2", "chrY")
        for i in range(rng.randrange(1, 25))
    ]
    text = cnr(rng.sample(rows, len(rows)) if seed % 3 == 0 else rows)
    for name, group in read(text, annotations=True, max_gap=100).groups.items():
        own = [row for row in rows if row[0] == name]
        kept, runs = plainly(own)
        assert (group.starts, runs_of(group)) == ([row[1] for row in kept], runs)
        assert group.values == pytest.approx([row[4] for row in kept])
        assert all(len(set(group.values[first:stop])) == 1 for first, stop in runs)
        assert group.missing == len(own) - len(kept)
        assert group.breaks == (np.flatnonzero(np.diff(group.starts) > 150) + 1).tolist()
        assert group.profile.genes.to_pylist() == [row[3] for row in kept]
        assert group.profile.depths.tolist() == [row[5] for row in kept]


def test_notes_count_runs_and_lone_bins(read):
    notes = read(bins(-20, -21, 0, -22, 0, -20, -20, -20)).notes
    assert notes["zero-depth runs"].startswith("kept 5 zero-depth bins in 2 runs")
    assert notes["zero-depth"] == "skipped 1 lone zero-depth bin as missing"


def test_all_of_them_may_be_dropped(read):
    track = read(bins(1, -20, -21, 2, -22), drop_low_coverage=True)
    assert (track.values, track.missing, runs_of(track)) == ([1, 2], 3, [])
    with pytest.raises(DataError, match="no bin has reads"):
        read(bins(-20, -21), drop_low_coverage=True)


def test_a_depth_of_zero_counts_unless_the_ratio_is_ordinary(read):
    text = bins(0.5, -12, 0.25, -9, -11, depth=0)
    assert (read(text).values, read(text).profile.depths) == ([0.5, 0.25, -10, -10], None)
    with pytest.raises(DataError, match="no bin has reads"):
        read(text, drop_low_coverage=True)


def test_a_missing_value_does_not_part_a_run(read):
    assert runs_of(read(bins(0, -20, "NA", -20, 0))) == [[1, 3]]


def test_no_bin_mixes_a_run_with_its_neighbours(read):
    track = read(bins(1, -20, 3, -20, -22, -24, 5, 7, -20, -20), bin_size=40)
    assert (track.starts, track.values) == ([0, 30, 40, 60, 80], [2, -22, -22, 6, -20])
    assert (runs_of(track), track.missing) == ([[1, 3], [4, 5]], 1)


def test_gatk_marks_them_too(read):
    rows = [(1, 10, 0.5), (21, 30, -29.9), (41, 50, 0.25), (61, 70, -30), (81, 110, -28)]
    text = "CONTIG\tSTART\tEND\tLOG2_COPY_RATIO\n" + "".join(f"1\t{s}\t{e}\t{v}\n" for s, e, v in rows)
    track = read(text)
    assert (track.values, track.weights) == ([0.5, 0.25, -28.5, -28.5], [10, 10, 10, 30])
    assert runs_of(track) == [[2, 4]]
