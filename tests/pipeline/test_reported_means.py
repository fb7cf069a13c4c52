"""Means beside outliers, and in the formats that hold log ratios."""

import numpy as np
import pytest
from awkward import CASES

from msfpop_cli import segment


@pytest.mark.parametrize("transform", [None, "log2", "anscombe"])
def test_a_clipped_outlier_does_not_drag_its_mean(steps, transform):
    values = steps(10, 20, noise=0.3)
    values[20] = 1e6
    assert segment(values, outliers="clip", transform=transform).means == pytest.approx([10, 20], abs=0.1)


@pytest.mark.parametrize(("format", "column"), [("seg", "seg.mean"), ("cns", "log2")])
def test_ratios_are_written_as_their_logs(msfpop, format, column):
    outcome = msfpop("segment --transform log2 --format", format, CASES / "ratio.bedgraph")
    assert [float(row[column]) for row in outcome.rows] == pytest.approx(
        np.log2([1, 0.5, 1, 1.5, 1]), abs=0.02
    )
    assert "log2 ratios" not in outcome.err


def test_other_formats_keep_the_scale_of_the_input(msfpop):
    rows = msfpop("segment --transform log2", CASES / "ratio.bedgraph").rows
    assert [float(row["mean"]) for row in rows] == pytest.approx([1, 0.5, 1, 1.5, 1], abs=0.02)


@pytest.mark.parametrize("format", ["seg", "cns"])
@pytest.mark.parametrize(
    ("levels", "options", "words"),
    [
        ((1, 0.5), "", "add --transform log2"),
        ((30, 15), "", "divide the values"),
        ((30, 15), "--transform log2", "divide the values"),
        ((0, -1), "", None),
        ((0, 0, 5), "", None),
    ],
)
def test_values_that_are_no_log_ratios_get_a_warning(msfpop, track, steps, format, levels, options, words):
    name = track(("chr1", 1000 * i, 1000 * (i + 1), value) for i, value in enumerate(steps(*levels)))
    outcome = msfpop("segment --format", format, options, name)
    assert len(outcome.rows) == len(set(levels))
    assert words in outcome.err if words else "log2 ratios" not in outcome.err
