"""`segment_many` against `segment`, one profile at a time."""

import dataclasses

import numpy as np
import pyarrow as pa
import pytest
from exhaustive import SHAPES, random_values

from msfpop_cli import DataError, UsageError, many, segment, segment_many


def ragged(seed):
    random = np.random.default_rng(seed)
    profiles = [np.abs(random_values(random, int(random.integers(1, 200)), SHAPES[k % 9])) for k in range(70)]
    for values in profiles[::5]:
        values[1:][random.random(len(values) - 1) < 0.2] = np.nan
    return profiles, [random.uniform(0.5, 2, len(values)) for values in profiles]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sigma": 2},
        {"sigma": "hall", "min_length": 4},
        {"transform": "anscombe"},
        {"auto": True, "confidence": 0.9},
    ],
)
def test_each_result_is_that_of_segment(options, weighted, monkeypatch, vector_set):
    monkeypatch.setattr(many, "LOT_VALUES", 900)
    profiles, weights = ragged(0)
    found = segment_many(profiles, weights=weights if weighted else None, threads=2, **options)
    table, rows = found.table.to_pydict(), 0
    assert len(found) == len(profiles)
    for place, result in enumerate(found):
        alone = segment(profiles[place], weights=weights[place] if weighted else None, **options)
        np.testing.assert_equal(dataclasses.asdict(result), dataclasses.asdict(alone))
        np.testing.assert_equal([found.sigmas[place], found.costs[place]], [alone.sigma, alone.cost])
        own = {name: cells[rows : rows + len(alone.starts)] for name, cells in table.items()}
        assert (own.pop("profile"), own.pop("score")) == (
            [place] * len(alone.starts),
            [None, *alone.scores[1:]],
        )
        names = {"start": "starts", "end": "ends", "n": "counts", "mean": "means"}
        assert own == {name: getattr(alone, names.get(name, name)).tolist() for name in own}
        rows += len(alone.starts)
    assert rows == len(found.table)


def test_every_layout_gives_the_same():
    matrix = np.random.default_rng(0).normal(size=(30, 40)) + np.arange(40) // 20 * 9
    expected = segment_many(list(matrix)).table
    assert expected["start"].to_pylist().count(20) == 30
    lists = pa.array([[1.0], *matrix.tolist()])[1:]
    for layout in (
        matrix,
        np.asfortranarray(matrix),
        matrix.tolist(),
        iter(matrix),
        lists,
        pa.chunked_array([lists[:7], lists[7:]]),
    ):
        assert segment_many(layout).table == expected
    assert segment_many(matrix.ravel(), offsets=range(0, 1201, 40)).table == expected


def test_a_shared_sigma_is_one_for_all():
    matrix = np.random.default_rng(0).normal(0, 3, (400, 12))
    assert np.unique(segment_many(matrix, shared_sigma=True).sigmas) == pytest.approx([3], rel=0.05)


def test_no_profiles_give_no_rows():
    assert (len(segment_many([])), len(segment_many([]).table)) == (0, 0)


@pytest.mark.parametrize(
    ("profiles", "options", "fault", "words"),
    [
        ([[1, 2], [3, np.inf]], {}, DataError, r"profiles\[1\]\[1\] is infinite"),
        ([[1, 2], [np.nan]], {}, DataError, r"profiles\[1\]: there are no values"),
        ([[1, 2], [np.nan, 3, 0]], {"transform": "log2"}, DataError, r"profiles\[1\]\[2\]"),
        ([[1, 2]], {"weights": [[1, -1]]}, DataError, r"weights\[0\]\[1\] is negative"),
        ([[1, 2]], {"weights": [[1], [1]]}, DataError, "shape"),
        ([1, 2, 3], {}, DataError, "single profile"),
        ({"a": [1, 2]}, {}, DataError, "pass a list"),
        ([1, 2, 3], {"offsets": [0, 2]}, UsageError, "offsets"),
    ],
)
def test_faults_are_placed(profiles, options, fault, words):
    with pytest.raises(fault, match=words):
        segment_many(profiles, **options)
