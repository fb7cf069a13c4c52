"""The noise that columns share, and the matrix that makes it independent."""

import math
from typing import NamedTuple

import numpy as np

from msfpop_cli.common.arrays import Floats

FEWEST_DETAILS = 6
FARTHEST = 4.0  # deviations, at which a detail is clipped; and normal scores, past which its row is left out
SHRINKAGES = np.append(np.geomspace(1e-3, 0.7, 16), 1)
TAIL = 4.0  # the normal score at which the statistic's tail is matched to that of chi-square
GIBBS_ROUNDS = 8


class Whitening(NamedTuple):
    """Of columns that were divided by their deviations."""

    matrix: Floats | None  # symmetric, so each column keeps its identity; None if they are independent
    correlation: Floats | None
    mean: float  # of the squared length of a whitened vector that the estimate has not seen
    variance: float


def haar_details(rows: Floats, weights: Floats | None) -> Floats:
    """Of each four rows, two differences and that of their means: independent, with one row's noise."""
    count = len(rows) // 4
    fours = rows[: 4 * count].reshape(count, 4, -1)
    errors = np.ones((count, 4, 1)) if weights is None else 1 / weights[: 4 * count].reshape(count, 4, -1)
    fine = (fours[:, 1::2] - fours[:, ::2]) / np.sqrt(errors[:, 1::2] + errors[:, ::2])
    coarse = (fours[:, 2] + fours[:, 3] - fours[:, 0] - fours[:, 1]) / np.sqrt(errors.sum(1))
    return np.concatenate([fine[:, 0], fine[:, 1], coarse])


def quantile(mean: float, variance: float, score: float) -> float:
    """Of a multiple of chi-square with these moments, by Wilson and Hilferty."""
    spread = variance / (9 * mean**2)
    return mean * max(1 - spread + score * math.sqrt(spread), 0.1) ** 3


def excess_variance(whitening: Whitening, regular: int, columns: int, rows: float) -> float:
    """By which the whitened noise must be divided for its gains to have the tail that the price assumes.

    The other columns count as independent. Each deviation was itself estimated, from so many rows.
    """
    mean, variance = whitening.mean + columns - regular, whitening.variance + 2 * (columns - regular)
    error = 1 + 3.5 / rows
    return quantile(mean * error, variance * error**5, TAIL) / quantile(columns, 2 * columns, TAIL)


def whitening_of(details: Floats) -> Whitening:
    """`details` are in deviations, with NaN where one is missing."""
    columns = details.shape[1]
    details = details[~np.isnan(details).all(1)].clip(-FARTHEST, FARTHEST)
    if columns < 2 or len(details) < FEWEST_DETAILS:
        return Whitening(None, None, columns, 2 * columns)
    details = _completed(details)
    found, lengths = _fit(details)
    is_usual = lengths < quantile(found.mean, found.variance, FARTHEST) * np.median(lengths) / quantile(
        found.mean, found.variance, 0
    )
    return found if is_usual.all() or is_usual.sum() < FEWEST_DETAILS else _fit(details[is_usual])[0]


def _fit(details: Floats) -> tuple[Whitening, Floats]:
    """Shrinks the covariance towards the identity as far as best predicts each row from the others.

    Also returns each row's squared length, whitened without it (Sherman and Morrison).
    """
    count, columns = details.shape
    spectrum, axes = np.linalg.eigh(details.T @ details / count)
    turned = details @ axes
    shrinkages = SHRINKAGES[:: 1 if count < 100 * columns else 8]  # with many rows there is little to choose
    variances = (1 - shrinkages[:, None]) * spectrum.clip(0) + shrinkages[:, None]
    lengths = (1 / variances) @ (turned**2).T
    unseen = np.maximum(1 - (1 - shrinkages[:, None]) * lengths / count, 1e-9)
    # The scale is free, as `excess_variance` sets it.
    misfits = (
        columns * np.log((lengths / unseen).mean(1) + 1e-200)
        + np.log(variances).sum(1)
        + np.log(unseen).mean(1)
    )
    best = int(misfits.argmin())
    if count * (misfits[-1] - misfits[best]) < 10:  # twice the nats that chance may give
        best = len(misfits) - 1
    turned /= np.sqrt(variances[best]) * unseen[best][:, None]
    own = lengths[best] / unseen[best]
    products = ((turned.T @ turned) ** 2).sum() - ((own / unseen[best]) ** 2).sum()
    mean = max(float(own.mean()), 1e-3)
    variance = 2 * max(float(products) / (count * (count - 1)), mean**2 / columns)
    if shrinkages[best] == 1:
        return Whitening(None, None, mean, variance), own
    matrix, correlation = ((axes * variances[best] ** power) @ axes.T for power in (-0.5, 1))
    return Whitening(matrix, correlation, mean, variance), own


def _completed(details: Floats) -> Floats:
    """The whole rows if they are enough. Otherwise the gaps are drawn given the rest, by a fixed seed."""
    is_missing = np.isnan(details)
    is_whole = ~is_missing.any(1)
    if is_whole.sum() >= min(0.8 * len(details), 100 * details.shape[1]):
        return details[is_whole]
    rng = np.random.default_rng(0)
    details = np.where(is_missing, rng.standard_normal(details.shape), details)
    for _ in range(GIBBS_ROUNDS):
        found = _fit(details)[0]
        if found.matrix is None:
            break
        precision = found.matrix @ found.matrix * (details.shape[1] / found.mean)
        for column in np.flatnonzero(is_missing.any(0)).tolist():
            rows, own = np.flatnonzero(is_missing[:, column]), precision[column, column]
            shocks = rng.standard_normal(len(rows)) * math.sqrt(own)
            details[rows, column] += (shocks - details[rows] @ precision[column]) / own
    return details
