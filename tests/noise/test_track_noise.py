"""What sigma means for a track, and which estimate a track gets by default."""

import json

import numpy as np
import pytest


def bins(chromosome, values, size, last=None):
    rows = [[chromosome, size * place, size * (place + 1), value] for place, value in enumerate(values)]
    rows[-1][2] -= size - (last or size)
    return rows


def profiles(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)["profiles"]


@pytest.mark.parametrize("options", ["", "--sigma 0.1", "--shared-sigma", "--bin-size 1000 --sigma 0.1"])
def test_a_short_last_bin_does_not_change_what_sigma_means(msfpop, track, steps, options):
    values = steps(0, 1, length=200)
    name = track(bins("chr1", values, 1000) + bins("chr2", values, 1000, last=900))
    even, cut_short = profiles(msfpop("segment --format json", name, options))
    assert even["changepoints"] == cut_short["changepoints"] == [200_000]
    assert even["sigma"] == pytest.approx(0.1, rel=0.15)
    assert cut_short["sigma"] == pytest.approx(even["sigma"], rel=0.01)


def test_a_path_measures_its_residuals_by_the_typical_bin_too(msfpop, track, steps):
    values = steps(0, 1, length=200)
    name = track(bins("chr1", values, 1000) + bins("chr2", values, 1000, last=900))
    even, cut_short = msfpop("path --factor-min 1 --sigma 0.1", name).rows
    assert float(cut_short["rss"]) == pytest.approx(float(even["rss"]), rel=0.01)


@pytest.mark.parametrize(
    ("size", "window", "gets_block"), [(25, 12, True), (25, 1, False), (1000, 12, False)]
)
def test_narrow_bins_get_block_only_if_their_noise_is_correlated(msfpop, track, size, window, gets_block):
    values = np.convolve(np.random.default_rng(0).standard_normal(5000), np.hanning(window + 2), "valid")
    outcome = msfpop("segment", track(bins("chr1", values, size)))
    assert ("--sigma block was used" in outcome.err) == gets_block
    assert (len(outcome.rows) == 1) == (gets_block or window == 1)


def test_many_spikes_bring_a_hint_to_clip_them(msfpop, table, steps):
    values = np.array(steps(0, 1, length=500))
    values[[100, 300, 700, 900]] += 3
    name = table(value=values)
    assert "try --outliers clip" in msfpop("segment", name).err
    clipped = msfpop("segment --outliers clip", name)
    assert (len(clipped.rows), "try" in clipped.err) == (2, False)


@pytest.mark.parametrize("options", ["", "--shared-sigma"])
def test_a_value_that_a_transform_cannot_take_is_placed(msfpop, table, track, options):
    name = table(value=[1, "NA", 2, 0, 4])
    assert msfpop("segment --transform log2", name, options).refused(1, "in.csv, data row 4", "--na 0")
    name = track(bins("chr7", [1, 2, -1, 4], 100))
    assert msfpop("segment --transform anscombe", name, options).refused(1, "chr7, base 201")
