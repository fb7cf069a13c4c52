"""Coverage base by base: lays its runs on a grid, and measures the bumps that single reads make."""

from libc.math cimport sqrt
from libc.stdint cimport int64_t
from samples cimport optional, select

import numpy as np


cdef enum:
    FEWEST_BUMPS = 8  # fewer may all be real events
    MOST_BUMPS = 4096


def average_cells(const double[::1] values, const double[::1] lengths, double longest, double cell):
    """Lays runs end to end, none longer than `longest`, and gives each whole cell's mean and its first run."""
    cdef Py_ssize_t i, k = 0
    cdef double left, taken, filled = 0, total = 0
    optional(lengths, values.shape[0])
    for i in range(values.shape[0]):
        total += min(lengths[i], longest)
    mean_array = np.empty(<Py_ssize_t>(total / cell) + 2)
    first_array = np.empty(len(mean_array), np.int64)
    cdef double[::1] means = mean_array
    cdef int64_t[::1] firsts = first_array
    with nogil:
        for i in range(values.shape[0]):
            left = min(lengths[i], longest)
            while left > 0:
                if filled == 0:
                    firsts[k], total = i, 0
                taken = min(left, cell - filled)
                # From the cell's first value, so that a cell inside one run has exactly its value.
                total += taken * (values[i] - values[firsts[k]])
                left, filled = left - taken, filled + taken
                if filled >= cell:
                    means[k], filled = values[firsts[k]] + total / cell, 0
                    k += 1
    return mean_array[:k], first_array[:k]


def typical_bump(const double[::1] values, const double[::1] lengths, double side):
    """Of the runs above both neighbours (below, if `side` is -1): a height and the upper quartile of length.

    The height is a root mean square, since where reads count by fractions the tall ones make the noise.
    Both are 0 if there are few such runs.
    """
    cdef const double* w = optional(lengths, values.shape[0])
    cdef double[MOST_BUMPS] heights, widths
    cdef Py_ssize_t i, k, seen = 0, count = 0, stride = 1
    cdef double step, rise = 0, width = 0
    with nogil:
        for i in range(values.shape[0] - 1):
            step, width = side * (values[i + 1] - values[i]), width + (w[i] if w else 1)
            if step < 0 < rise:
                if count == MOST_BUMPS:  # every other one goes, so that the sample stays evenly spread
                    count, stride = count // 2, 2 * stride
                    for k in range(count):
                        heights[k], widths[k] = heights[2 * k], widths[2 * k]
                if seen % stride == 0:
                    heights[count], widths[count] = min(rise, -step), width
                    count += 1
                seen += 1
            if step:
                rise, width = step, 0
    if count < FEWEST_BUMPS:
        return 0.0, 0.0
    cdef double squares = 0, tallest = select(heights, count, count - max(count // 10, FEWEST_BUMPS // 2))
    for k in range(count):
        squares += min(heights[k] / tallest, 1) ** 2  # a taller one may be an event
    return tallest * sqrt(squares / count), select(widths, count, 3 * count // 4)
