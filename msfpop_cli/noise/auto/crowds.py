"""What tells a crowd of true steps from a wave or a curve that was cut into steps."""

import math

import numpy as np

from msfpop_cli._core.merging import Segments
from msfpop_cli.common.arrays import Floats

ONWARD = 0.4  # of the changes keep their direction: a third between random levels, and half in a random walk
WHITE = 1.25  # the most by which white noise's variance seems to grow over its three shortest scales


def is_staircase(segments: Segments) -> bool:
    """Are most values of the inner segments on the way from one neighbour's level to the other's?"""
    if len(segments) < 3:
        return False
    rises, lengths = np.diff(segments.means) > 0, np.diff(segments.bounds)[1:-1]
    return bool(2 * lengths[rises[1:] == rises[:-1]].sum() > lengths.sum())


def is_cut_curve(segments: Segments, spectrum: Floats) -> bool:
    """Do the changes keep their direction, while the values between them are correlated too?"""
    rises, variances = np.diff(segments.means) > 0, spectrum[0, :3] / np.maximum(spectrum[1, :3], 1)
    return bool(np.mean(rises[1:] == rises[:-1]) > ONWARD and variances.max() > WHITE * variances[0])


def deviances(spectrum: Floats, n: int) -> tuple[float, float, float]:
    """-2 log likelihood of n values with this spectrum and as white noise, and that noise's variance."""
    known = spectrum[1] > 0
    variances = spectrum[0, known] / spectrum[1, known]
    if not len(variances):
        return math.inf, math.inf, 0.0
    shares = 0.5 ** np.arange(1, len(variances) + 1)  # of the Haar coefficients
    shares[-1] *= 2  # the widest scale speaks for those beyond it
    mean = float(shares @ variances)
    return n * float(shares @ np.log(variances)), n * math.log(mean), mean


def cost_of_steps(segments: Segments, sigma: float) -> float:
    """Twice the nats that state each change's place, and each mean to within its error."""
    places = 2 * (len(segments) - 1) * (1 + math.log(segments.bounds[-1] / len(segments)))
    spread = np.var((segments.means - segments.means[0]) / sigma)
    return places + float(np.log1p(spread * segments.weights).sum())
