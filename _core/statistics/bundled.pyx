"""The passes of statistics.pyx over many short profiles at once, to the same bits and without the GIL.

Profile k is values[offsets[k]:offsets[k + 1]], and is never empty.
"""

from diagnosis cimport misfit_of
from fits cimport Prices, Totals, describe_segments
from kernels cimport Extremes, Kernels, chosen_kernels
from libc.math cimport NAN, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy
from samples cimport deviation_from_median, difference, hall_sum, optional, select

import numpy as np


cdef Py_ssize_t longest_of(const int64_t[::1] offsets, Py_ssize_t n) except -1:
    cdef Py_ssize_t k, longest = 1
    for k in range(offsets.shape[0] - 1):
        if not 0 <= offsets[k] < offsets[k + 1] <= n:
            raise ValueError("offsets must rise within the values")
        longest = max(longest, offsets[k + 1] - offsets[k])
    return longest


def extremes(const double[::1] values, const int64_t[::1] offsets):
    """Each profile's least value, and its greatest."""
    cdef const Kernels* kernels = chosen_kernels()
    longest_of(offsets, values.shape[0])
    result = np.empty((2, offsets.shape[0] - 1))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t k
    cdef Extremes found
    with nogil:
        for k in range(out.shape[1]):
            found = kernels.finite_extremes(&values[offsets[k]], offsets[k + 1] - offsets[k])
            out[0, k], out[1, k] = found.low, found.high
    return result


def upper_medians(const double[::1] values, const int64_t[::1] offsets):
    cdef double[::1] terms = np.empty(longest_of(offsets, values.shape[0]))
    result = np.empty(offsets.shape[0] - 1)
    cdef double[::1] out = result
    cdef Py_ssize_t k, n
    with nogil:
        for k in range(out.shape[0]):
            n = offsets[k + 1] - offsets[k]
            memcpy(&terms[0], &values[offsets[k]], n * sizeof(double))
            out[k] = select(&terms[0], n, n // 2)
    return result


def deviations(
    const double[::1] values, const double[::1] weights, const int64_t[::1] offsets, const double[::1] spreads,
    bint by_hall,
):
    """Hall's estimate, or the median deviation of the scaled differences. NaN where a spread is not above 0."""
    cdef const double* all_weights = optional(weights, values.shape[0])
    cdef double[::1] terms = np.empty(longest_of(offsets, values.shape[0]))
    result = np.full(offsets.shape[0] - 1, NAN)
    cdef double[::1] out = result
    cdef const double* w
    cdef Py_ssize_t k, n
    with nogil:
        for k in range(min(out.shape[0], spreads.shape[0])):
            n, w = offsets[k + 1] - offsets[k], all_weights + offsets[k] if all_weights else NULL
            if not spreads[k] > 0 or n < 3 + by_hall:
                continue
            if by_hall:
                out[k] = spreads[k] * sqrt(hall_sum(&values[offsets[k]], w, n, 1 / spreads[k]) / (n - 3))
            else:
                difference(&values[offsets[k]], w, n - 1, &terms[0])
                out[k] = deviation_from_median(&terms[0], n - 1)
    return result


def describe(
    const double[::1] values, const double[::1] weights, const int64_t[::1] offsets, const int64_t[::1] starts,
    const double[::1] scales, const double[::1] alphas, double beta, double power, bint diagnose,
):
    """Each segment's mean and score; each profile's cost, and its misfit if asked for, as appraisal.misfit gives it.

    `starts` are those of all segments. A profile whose scale is NaN is passed over.
    """
    cdef const double* all_weights = optional(weights, values.shape[0])
    cdef const Kernels* kernels = chosen_kernels()
    cdef int64_t[::1] bounds = np.zeros(longest_of(offsets, values.shape[0]) + 1, np.int64)
    cdef Py_ssize_t k, count, row = 0, profiles = offsets.shape[0] - 1
    if not scales.shape[0] == alphas.shape[0] == profiles:
        raise ValueError("each profile needs one scale and one alpha")
    found = np.take(starts, np.searchsorted(starts, offsets[:profiles]), mode="clip")
    if starts[0] != offsets[0] or np.any(np.diff(starts) <= 0) or np.any(found != offsets[:profiles]):
        raise ValueError("starts must rise, and include every profile's first value")
    arrays = np.empty(len(starts)), np.empty(len(starts)), np.full(profiles, NAN), np.zeros(profiles, np.int64)
    cdef double[::1] means = arrays[0], scores = arrays[1], costs = arrays[2]
    cdef int64_t[::1] misfits = arrays[3]
    cdef const double* w
    cdef Totals totals
    with nogil:
        for k in range(profiles):
            count, w = 0, all_weights + offsets[k] if all_weights else NULL
            while row + count < starts.shape[0] and starts[row + count] < offsets[k + 1]:
                bounds[count] = starts[row + count] - offsets[k]
                count += 1
            bounds[count] = offsets[k + 1] - offsets[k]
            if scales[k] == scales[k]:
                totals = describe_segments(
                    kernels, &values[offsets[k]], w, &bounds[0], count, scales[k], Prices(alphas[k], beta, power),
                    &means[row], &scores[row],
                )
                costs[k] = totals.squares + totals.prices
                if diagnose:
                    misfits[k] = misfit_of(&values[offsets[k]], w, &bounds[0], &means[row], count, scales[k])
            row += count
    return arrays
