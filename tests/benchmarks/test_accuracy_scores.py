"""The scores and noises of benchmarks/accuracy, against cases worked out by hand."""

import json
from pathlib import Path

import numpy as np
import pytest
from awkward import NOISES

from benchmarks.accuracy import labelled, methods


def test_a_label_holds_its_start_but_not_its_end():
    labels = np.array([[0, 0, 10], [1, 10, 20], [1, 20, 30], [1, 30, 40]])
    assert labelled.label_errors(np.array([10, 30, 35]), labels) == (1, 1)


def test_cover_and_f1():
    assert labelled.cover(np.array([40]), [[50], []], 100) == pytest.approx(((0.8 + 5 / 6) / 2 + 0.6) / 2)
    assert labelled.f1(np.array([45, 80]), [[50], [20]]) == pytest.approx(2 / (3 / 2 + 4 / 3))


@pytest.mark.parametrize("kind", ["independent", "rounded", "ar 0.3", "ar 0.9", "depth", "waves", "counts"])
def test_the_long_run_deviation_is_one(kind):
    sums = NOISES[kind](np.random.default_rng(0), 500_000).reshape(-1, 500).sum(1)
    assert np.sqrt(np.mean(sums**2) / 500) == pytest.approx(1, abs=0.07)


def test_a_folder_of_labelled_data_gives_a_table(table, steps):
    table("tcpd.csv", series=["a"] * 100, value=steps(0, 1))
    Path("annotations.json").write_text(json.dumps({"a": {"1": [50]}}))
    printed = labelled.table(labelled.read_sets(Path()), {"auto": methods.ours(auto=True)})
    assert printed.endswith("| auto | 1.000 | 1.000 |")
