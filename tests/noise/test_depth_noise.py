"""Depth base by base: shared reads make no change, and real events do."""

import numpy as np
import pytest
from awkward import CASES, depth

from msfpop_cli.noise.reads import sigma_of_reads

every_way = pytest.mark.parametrize("options", ["", "--shared-sigma", "--auto", "--auto --shared-sigma"])


def bases(chromosome, values):
    return [(chromosome, place + 1, value) for place, value in enumerate(values)]


def runs(chromosome, values):
    starts = np.flatnonzero(np.diff(values, prepend=-1))
    return [(chromosome, a, b, values[a]) for a, b in zip(starts, [*starts[1:], len(values)], strict=True)]


@every_way
def test_flat_depth_has_no_change(msfpop, options):
    assert len(msfpop("segment", options, CASES / "flat.depth.gz").rows) == 1


@every_way
@pytest.mark.parametrize(("rows", "format"), [(bases, "depth"), (runs, "bedgraph")])
@pytest.mark.parametrize("mean", [30, 300])
def test_only_the_deletion_is_found(msfpop, track, options, rows, format, mean):
    rng, rate = np.random.default_rng(mean), mean / 150
    flat, halved = (depth(rng, np.repeat([rate, rate * share, rate], 5000)) for share in (1, 0.5))
    name = track(rows("flat", flat) + rows("halved", halved), "in.txt")
    found = msfpop("segment --input-format", format, options, name).rows
    assert [row["chrom"] for row in found] == ["flat", "halved", "halved", "halved"]
    assert [int(row["start"]) for row in found[2:]] == pytest.approx([5075, 10_075], abs=200)


def test_the_floor_is_that_of_paired_reads_in_any_unit():
    values = depth(np.random.default_rng(0), np.full(20_000, 0.2)).astype(float)
    assert sigma_of_reads(values, None) == pytest.approx(np.sqrt(2 * 30 * 150), rel=0.1)
    assert sigma_of_reads(values * 0.32, None) == pytest.approx(0.32 * sigma_of_reads(values, None))


def test_values_that_are_no_pile_of_reads_have_no_floor():
    rng = np.random.default_rng(0)
    for values in (rng.normal(size=5000), rng.poisson(30, 5000).astype(float), np.zeros(5000)):
        assert sigma_of_reads(values, None) == 0
