"""The passes of coverage.pyx against plain numpy."""

from itertools import groupby

import numpy as np
import pytest
from awkward import depth

from msfpop_cli._core import coverage


@pytest.mark.parametrize(("longest", "cell"), [(1000, 1), (20, 4), (7, 16), (1000, 10**6)])
def test_cells_are_means_over_bases(longest, cell):
    rng = np.random.default_rng(cell)
    values, lengths = rng.normal(size=300), rng.integers(1, 40, 300)
    rows = np.repeat(np.arange(300), np.minimum(lengths, longest))
    rows = rows[: len(rows) // cell * cell].reshape(-1, cell)
    means, firsts = coverage.average_cells(values, lengths.astype(float), longest, cell)
    assert means == pytest.approx(values[rows].mean(1))
    assert firsts.tolist() == rows[:, 0].tolist()


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("bases", [3000, 20_000])
def test_bumps_are_the_same_in_bases_and_in_runs(bases, side):
    rng = np.random.default_rng(bases)
    values = sum(height * depth(rng, np.full(bases, 0.02), 50) for height in (1, 0.25))
    levels, lengths = np.array([(level, len(list(run))) for level, run in groupby(values)]).T.copy()
    steps = side * np.diff(levels)
    heights = np.minimum(steps[:-1], -steps[1:])
    heights, widths = np.sort(heights[heights > 0]), np.sort(lengths[1:-1][heights > 0])
    capped = np.minimum(heights, heights[-max(len(heights) // 10, 4)])
    wanted = pytest.approx((np.sqrt(np.mean(capped**2)), widths[3 * len(widths) // 4]))
    assert coverage.typical_bump(values, None, side) == wanted
    assert coverage.typical_bump(levels, lengths, side) == wanted


def test_a_few_bumps_say_nothing_and_very_many_are_sampled_evenly():
    assert coverage.typical_bump(np.arange(15) % 2.0, None, 1) == (0, 0)
    values = np.arange(100_000) % 2 * np.repeat([1.0, 7.0], 50_000)
    assert coverage.typical_bump(values, None, 1) == pytest.approx((5, 1), rel=0.01)
