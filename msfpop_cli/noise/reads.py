"""The noise that reads must have, for per-base depth whose blocks are too short to show it."""

import math

import numpy as np

from msfpop_cli._core import statistics
from msfpop_cli.common.arrays import Floats
from msfpop_cli.noise.estimators import MAD_TO_SIGMA, block_size, root_mean_square
from msfpop_cli.noise.medians import deviation_of

SHORTEST_READ = 20  # bases. Values that suggest shorter ones are no pile of reads.
READS_A_BLOCK = 8  # three fragments or so: longer blocks are nearly independent, and need no help
FEWEST_BLOCKS = 12
FAR_STEP = 6  # typical steps. A larger one is the edge of an event.
TRUSTED_EXCESS = 2.5  # over what long blocks show: about the error of a dozen of them
STRETCHES, STRETCH = 32, 1 << 13


def sigma_of_reads(values: Floats, lengths: Floats | None) -> float:
    """For one base. It is 0 where the block estimate can be trusted, or the values do not look like depth.

    A read of height h and length r adds h r to the area and 2 h^2 to the squared steps, which gives r.
    At the depth d, pairs of such reads have the long-run variance 2 d h r.
    """
    n = len(values)
    firsts = range(0, n, max(n // STRETCHES, STRETCH))
    depths = np.concatenate([values[first : first + STRETCH] for first in firsts])
    bases = (
        np.ones(len(depths))
        if lengths is None
        else np.concatenate([lengths[first : first + STRETCH] for first in firsts])
    )
    steps, is_covered = np.abs(np.diff(depths)), depths > 0
    steps = steps[steps > 1e-9 * depths.max()]
    if len(steps) < FEWEST_BLOCKS or depths.min() < 0:
        return 0.0
    height = float(steps.min())
    squares = len(steps) * (root_mean_square(np.minimum(steps, FAR_STEP * np.median(steps))) / height) ** 2
    read = 2 * float((depths / height * bases).sum()) / squares
    rows = READS_A_BLOCK * read / np.mean(bases[is_covered])
    if read < SHORTEST_READ or rows <= block_size(n):
        return 0.0
    by_reads = height * math.sqrt(2 * read * np.median(depths[is_covered]) / height)
    contrasts = statistics.block_differences(values, lengths, max(min(int(rows), n // FEWEST_BLOCKS), 1))
    shown = MAD_TO_SIGMA * deviation_of(contrasts[contrasts != 0]) if contrasts.any() else 0.0
    return min(by_reads, TRUSTED_EXCESS * shown)
