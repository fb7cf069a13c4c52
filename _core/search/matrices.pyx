"""Single passes over rows by columns, which numpy is slow at when the columns are few."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

import numpy as np


def standardised(const double[:, ::1] values, const double[::1] centres, const double[::1] scales):
    """(values - centres) scales; the largest size among those; and whether any is NaN."""
    cdef Py_ssize_t i, k, d = values.shape[1]
    if centres.shape[0] != d or scales.shape[0] != d:
        raise ValueError("each column needs a centre and a scale")
    result, sizes = np.empty((values.shape[0], d)), np.zeros((2, d))
    cdef double[:, ::1] out = result, largest = sizes
    cdef double z
    with nogil:
        for i in range(values.shape[0]):
            for k in range(d):
                z = out[i, k] = (values[i, k] - centres[k]) * scales[k]
                largest[0, k] = fabs(z) if fabs(z) > largest[0, k] else largest[0, k]
                largest[1, k] = 1 if z != z else largest[1, k]
    return result, float(sizes[0].max(initial=0)), bool(sizes[1].any())


def describe(const double[:, ::1] values, weights, const int64_t[::1] bounds):
    """Each segment's weight, mean and count of cells in each column, and the sum of all squared residuals.

    `weights` is None, one a row or one a cell. NaN is a missing cell, and a mean of no cells is 0.
    """
    cdef Py_ssize_t s, i, k, n = values.shape[0], d = values.shape[1], count = bounds.shape[0] - 1
    cdef const double[:, ::1] masses = np.ones((1, 1)) if weights is None or not d else weights.reshape(n, -1)
    cdef Py_ssize_t by_row = masses.shape[0] == n, by_cell = masses.shape[1] > 1
    if by_cell and masses.shape[1] != d:
        raise ValueError("there must be a weight for each row, or for each cell")
    for s in range(count):
        if not 0 <= bounds[s] < bounds[s + 1] <= n:
            raise ValueError("segment bounds must rise and stay inside the profile")
    arrays = np.zeros((3, count, d))
    cdef double[:, ::1] totals = arrays[0], means = arrays[1], counts = arrays[2]
    cdef double squares = 0, own, w, z, level, weight, total, cells, share
    cdef Py_ssize_t first, stop, size = max(4096 // max(d, 1), 16)  # rows that stay in the cache
    with nogil:
        for s in range(count):
            first = bounds[s]
            while first < bounds[s + 1]:
                stop = min(first + size, bounds[s + 1])
                for k in range(d):
                    level, weight, total, own, cells = means[s, k], 0, 0, 0, 0
                    for i in range(first, stop):
                        w = masses[i * by_row, k * by_cell]
                        if w > 0 and values[i, k] == values[i, k]:
                            if not cells:
                                level = values[i, k]
                            z = values[i, k] - level
                            weight, total, own, cells = weight + w, total + w * z, own + w * z * z, cells + 1
                    if cells:
                        z, share = (level - means[s, k]) + total / weight, weight / (totals[s, k] + weight)
                        squares += own - total * (total / weight) + totals[s, k] * share * z * z
                        means[s, k] += share * z
                        totals[s, k] += weight
                        counts[s, k] += cells
                first = stop
    return arrays[0], arrays[1], arrays[2].astype(np.int64), squares
