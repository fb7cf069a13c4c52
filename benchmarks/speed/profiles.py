"""The profiles that are timed, all scaled for a sigma of 1."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.noise.estimators import estimate_sigma
from msfpop_cli.readers import open_input


def noise(n: int) -> Floats:
    return np.random.default_rng(0).standard_normal(n)


def steps(n: int, changes: int, jump: float = 1) -> Floats:
    """The paper's: evenly spaced changes, and means that alternate."""
    return np.arange(n) * (changes + 1) // n % 2 * jump + noise(n)


# A jump in sigmas, and the values between two.
FREQUENT_CHANGES = [(8, 5), (4, 20), (2, 50), (1, 100), (1, 1000)]

SHAPES: dict[str, Callable[[int], Floats]] = {
    "zeros": np.zeros,
    "zero runs between noise": lambda n: noise(n) * (np.arange(n) * 20 // n % 2),
    "noise a tenth of sigma": lambda n: noise(n) / 10,
    "sparse counts (Poisson 0.05)": lambda n: np.random.default_rng(0).poisson(0.05, n) / 0.05**0.5,
    "heavy tails (t, 2 df)": lambda n: np.random.default_rng(0).standard_t(2, n),
    "jump of 4 every 20 values": lambda n: steps(n, n // 20, 4),
    "trend of 5 in noise": lambda n: np.linspace(0, 5, n) + noise(n),
    "noiseless ramp": lambda n: np.linspace(0, 1, n),
}


def from_file(argument: str) -> tuple[str, Floats]:
    """PATH or PATH:COLUMN. All its profiles are put end to end, without weights."""
    path, _, column = argument.partition(":")
    with open_input(path, ReadOptions(column=column or None)) as source:
        values = source.scan(lambda profiles: np.concatenate([profile.values for profile in profiles]))
    return Path(path).name, values / estimate_sigma(values, None, "mad")[0]
