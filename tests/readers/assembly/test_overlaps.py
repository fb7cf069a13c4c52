import numpy as np
import pytest

from msfpop_cli.readers.assembly import binning


def bedgraph(starts, ends, values):
    rows = zip(starts, ends, values, strict=True)
    return "track name=x\n" + "".join(f"chr1\t{start}\t{end}\t{value}\n" for start, end, value in rows)


@pytest.mark.parametrize("seed", range(40))
def test_flattened_rows_give_the_bins_of_rows_cut_one_by_one(read, buffers, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    buffers(rng.choice([30, 200, 1 << 20]))
    starts = np.cumsum(rng.choice([0, 1, 7, 30, 900], 40))
    text = bedgraph(starts, starts + rng.choice([1, 20, 500, 2000], 40), rng.normal(size=40))
    options = {"bin_size": int(rng.choice([3, 10])), "max_gap": int(rng.choice([0, 100]))}
    fast = read(text, **options)
    monkeypatch.setattr(binning, "_FEW_BINS", 10**9)
    slow = read(text, **options)
    assert (fast.starts, fast.ends, fast.breaks) == (slow.starts, slow.ends, slow.breaks)
    assert (fast.values, fast.weights) == (pytest.approx(slow.values), slow.weights)


def test_the_work_follows_the_bins_and_not_rows_times_bins(read, monkeypatch):
    merge, merged = binning._merge, []
    monkeypatch.setattr(binning, "_merge", lambda pieces: merged.append(len(pieces.keys)) or merge(pieces))
    starts = 7 * np.arange(1000)
    track = read(bedgraph(starts, starts + 100_000, [0.1] * 1000), bin_size=10)
    assert track.values == [0.1] * 10_700
    assert sum(merged) < 5 * 10_700


def test_a_huge_value_leaves_no_trace_after_its_row(read):
    track = read(bedgraph([0, 10, 20], [500, 1000, 1000], [1e30, 1, 2]), bin_size=10)
    assert track.values[50:] == [1.5] * 50
