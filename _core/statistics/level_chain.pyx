"""The likelihood of a level that stays or is drawn afresh, summed over all segmentations. See docs/auto.md."""

from libc.math cimport log
from libc.stdint cimport int64_t

import numpy as np


cdef enum:
    LEVELS = 32
    LANES = 8  # of partial sums, so that the compiler may use vectors without reordering

LEVEL_COUNT = LEVELS


cdef inline double total_of(const double* terms) noexcept nogil:
    cdef double[LANES] sums
    cdef Py_ssize_t k
    for k in range(LANES):
        sums[k] = (terms[k] + terms[k + LANES]) + (terms[k + 2 * LANES] + terms[k + 3 * LANES])
    return ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))


def expectations(const int64_t[::1] cells, const double[:, ::1] densities, const double[::1] shares, double rate):
    """The forward and backward passes. Value t lies in `cells[t]`, which level k gives `densities[cell, k]`.

    Before each value, with chance `rate`, a level is drawn by `shares`. Returns the log likelihood, how often each
    level is expected to be drawn, and how many of each cell's values are expected to be at each level.
    """
    cdef Py_ssize_t t, k, n = cells.shape[0]
    if densities.shape[1] != LEVELS or shares.shape[0] != LEVELS:
        raise ValueError(f"there must be {LEVELS} levels")
    for t in range(n):
        if not 0 <= cells[t] < densities.shape[0]:
            raise ValueError("each cell must have its densities")
    drawn_array, held_array = np.zeros(LEVELS), np.zeros((densities.shape[0], LEVELS))
    cdef double[:, ::1] held = held_array, forward = np.empty((n, LEVELS))
    cdef double[::1] drawn = drawn_array, scales = np.empty(n)
    cdef double[LEVELS] state, fresh, ahead, draws
    cdef const double* density
    cdef double* row
    cdef double* counts
    cdef double likelihood = 0, product = 1, total, stay = 1 - rate, scale
    with nogil:
        for k in range(LEVELS):
            state[k], fresh[k], draws[k] = shares[k], rate * shares[k], 0
        for t in range(n):
            density, row = &densities[cells[t], 0], &forward[t, 0]
            for k in range(LEVELS):
                state[k] = (stay * state[k] + fresh[k]) * density[k]
            total = total_of(state)
            scale = scales[t] = 1 / total
            for k in range(LEVELS):
                state[k] *= scale
                row[k] = state[k]
            product *= total
            if not 1e-100 < product < 1e100:
                likelihood, product = likelihood + log(product), 1
        for k in range(LEVELS):
            state[k] = 1
        for t in range(n - 1, -1, -1):
            density, row, counts, scale = &densities[cells[t], 0], &forward[t, 0], &held[cells[t], 0], scales[t]
            for k in range(LEVELS):
                counts[k] += row[k] * state[k]
            for k in range(LEVELS):
                state[k] *= density[k] * scale
                ahead[k] = fresh[k] * state[k]
                draws[k] += ahead[k]
            total = total_of(ahead)
            for k in range(LEVELS):
                state[k] = stay * state[k] + total
        for k in range(LEVELS):
            drawn[k] = draws[k]
    return likelihood + log(product), drawn_array, held_array
