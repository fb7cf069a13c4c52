"""Prints the changepoints of each solver on seeded profiles, many with ties, to compare two machines."""

from itertools import product
from pathlib import Path

import numpy as np

from msfpop_cli import segment, segment_joint
from msfpop_cli.commands.main import main

MODELS = [
    {},
    {"sigma": 0.5},
    {"auto": True},
    {"trend": True},
    {"min_length": 4},
    {"changes": 3},
    {"solver": "fpop"},
    {"solver": "mspelt"},
    {"g": "power:0.4", "beta": 1},
]

for seed, scale, offset in product(range(20), (1, 0.001), (0, 1e9)):
    random = np.random.default_rng(seed)  # whole numbers, which every machine draws alike
    n, length = int(random.integers(50, 5000)), int(random.choice([5, 20, 100, 1000]))
    levels = random.integers(4, size=(n // length + 1, 3)).repeat(length, 0)[:n]
    values = levels + random.integers(round(2 / scale), size=(3, n, 3)).sum(0) * scale + offset
    weights = random.integers(1, 5, n) / 3 if seed % 2 else None
    for model in MODELS:
        print(
            seed, scale, offset, model, segment(values[:, 0], weights=weights, **model).changepoints.tolist()
        )
    print(seed, scale, offset, "joint", segment_joint(values).changepoints.tolist(), flush=True)

for name in ("data.parquet", "steps.csv", "genome.bedgraph"):
    path = Path(__file__).parents[1] / "sample_data" / name
    assert main(["segment", str(path), "--auto", "--format", "changepoints", "-q"]) == 0
