"""Many profiles in one compiled call get the starts that each gets alone."""

import math

import numpy as np
import pytest
from exhaustive import SHAPES, random_values

from msfpop_cli._core.engine import sweep_many
from msfpop_cli.common.model import Model
from msfpop_cli.solving.signal import Signal
from msfpop_cli.solving.sweeps import best_bounds

MODELS = [
    Model(),
    Model(solver="fpop"),
    Model(min_length=4),
    Model(min_length=70, gamma=1),
    Model(g="power:0.3", beta=0.5),
    Model(beta=0, gamma=0),
    Model(alpha=12, min_length=2),  # one alpha for all lengths, so the table of prices only grows
]


def starts_alone(values, weights, sigma, model):
    signal = Signal(
        values, weights, values.min(), values.max(), 1 if weights is None else weights.max(), sigma
    )
    return best_bounds(signal, model.penalty(len(values)), model)[:-1]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(len(MODELS)))
def test_each_profile_gets_its_own_starts(seed, weighted, vector_set):
    random, model = np.random.default_rng(seed), MODELS[seed]
    sizes = random.choice([1, 2, 3, 5, 7, 8, 16, 17, 100, 100, 100, 139, 140, 300, 1000, 5000], 150)
    profiles = [random_values(random, n, random.choice(SHAPES)) for n in sizes]
    weights = [10 ** random.uniform(-1, 1, n) * random.choice([1, 50]) if weighted else None for n in sizes]
    sigmas = random.choice([1, 1, 1, 0.3, 2.5, 0, math.nan], len(sizes))
    offsets = np.r_[0, np.cumsum(sizes)]
    expected = [
        offset + starts_alone(*problem, model)
        for offset, *problem in zip(offsets[:-1], profiles, weights, sigmas, strict=True)
    ]
    found = sweep_many(
        np.concatenate(profiles),
        np.concatenate(weights) if weighted else None,
        offsets,
        sigmas,
        np.array([model.penalty(n).alpha for n in sizes]),
        model.penalty(1).beta,
        model.power,
        model.min_length,
    )
    assert found.dtype == np.int64
    assert len(found) > len(sizes)
    assert found.tolist() == np.concatenate(expected).tolist()


def test_no_profiles_give_no_starts():
    assert (
        sweep_many(np.empty(0), None, np.zeros(1, np.int64), np.empty(0), np.empty(0), 1, 0, 1).tolist() == []
    )


@pytest.mark.parametrize(
    "fault",
    [
        {"offsets": np.array([0, 5, 11])},
        {"offsets": np.array([-1, 5, 10])},
        {"offsets": np.array([0, 7, 5])},
        {"offsets": np.array([0, 0, 10])},
        {"offsets": np.empty(0, np.int64)},
        {"sigmas": np.ones(1)},
        {"alphas": np.ones(3)},
        {"weights": np.ones(9)},
        {"min_length": 0},
    ],
)
def test_arrays_that_do_not_fit_are_refused(fault):
    arguments = {"values": np.zeros(10), "weights": None, "offsets": np.array([0, 5, 10])}
    arguments |= {"sigmas": np.ones(2), "alphas": np.ones(2), "beta": 0, "power": 0, "min_length": 1}
    assert sweep_many(**arguments).tolist() == [0, 5]
    with pytest.raises(ValueError, match=r"needs|must"):
        sweep_many(**arguments | fault)
