"""Single passes over a profile that make no full-length temporaries: noise estimates, means and scores."""

from kernels cimport WIDEST_VECTOR, Band, Extremes, Kernels, chosen_kernels
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from memory cimport reserve
from fits cimport CHUNK, Prices, Totals, describe_segments
from samples cimport deviation_from_median, difference, hall_sum, median_of_five, optional

import numpy as np


cdef enum:
    LONG = 10_000  # for fewer values, letting go of the GIL costs more than the work
    FEW_TO_SORT = 1000  # the same for a median


def extremes(const double[::1] values):
    """The least and greatest value; both NaN if any value is NaN or infinite."""
    cdef const Kernels* kernels = chosen_kernels()
    cdef Extremes found = Extremes(INFINITY, -INFINITY)
    if values.shape[0] > LONG:
        with nogil:
            found = kernels.finite_extremes(&values[0], values.shape[0])
    elif values.shape[0]:
        found = kernels.finite_extremes(&values[0], values.shape[0])
    return found.low, found.high


def describe(
    const double[::1] values, const double[::1] weights, const int64_t[::1] bounds, double scale, penalty
):
    """Each segment's mean and score, then the sums over all of the scaled squared residuals and of the prices."""
    cdef const double* w = optional(weights, values.shape[0])
    cdef const Kernels* kernels = chosen_kernels()
    cdef Py_ssize_t k, count = bounds.shape[0] - 1
    for k in range(count):
        if not 0 <= bounds[k] < bounds[k + 1] <= values.shape[0]:
            raise ValueError("segment bounds must rise and stay inside the profile")
    mean_array, score_array = np.empty(count), np.empty(count)
    cdef double[::1] means = mean_array, scores = score_array
    cdef Prices prices = Prices(penalty[0], penalty[1], penalty[2])
    cdef Totals totals
    with nogil:
        totals = describe_segments(kernels, &values[0], w, &bounds[0], count, scale, prices, &means[0], &scores[0])
    return mean_array, score_array, totals.squares, totals.prices


def block_differences(const double[::1] values, const double[::1] weights, Py_ssize_t size):
    """Differences between the means of consecutive whole blocks, each scaled to the variance of one value."""
    cdef const double* w = optional(weights, values.shape[0])
    cdef Py_ssize_t k, i, blocks = values.shape[0] // size
    result = np.empty(max(blocks - 1, 0))
    cdef double[::1] out = result
    cdef double level, weight, mean, level_before = 0, weight_before = 0, mean_before = 0
    with nogil:
        for k in range(blocks):
            level, weight, mean = values[k * size], 0 if w else size, 0
            for i in range(k * size, (k + 1) * size):
                if w:
                    weight += w[i]
                mean += (values[i] - level) * (w[i] if w else 1)
            mean /= weight
            if k:
                out[k - 1] = ((level - level_before) + (mean - mean_before)) / sqrt(1 / weight + 1 / weight_before)
            level_before, weight_before, mean_before = level, weight, mean
    return result


def hall_squares(const double[::1] values, const double[::1] weights, double scale):
    cdef const double* w = optional(weights, values.shape[0])
    cdef double squares
    with nogil:
        squares = hall_sum(&values[0], w, values.shape[0], scale)
    return squares


def differences(const double[::1] values, const double[::1] weights):
    """First differences, each scaled to the variance of one value."""
    cdef const double* w = optional(weights, values.shape[0])
    result = np.empty(max(values.shape[0] - 1, 0))
    cdef double[::1] out = result
    if out.shape[0] > LONG:
        with nogil:
            difference(&values[0], w, out.shape[0], &out[0])
    elif out.shape[0]:
        difference(&values[0], w, out.shape[0], &out[0])
    return result


def tally(const double[::1] values, const double[::1] weights, bint differenced, centre, double low, double high):
    """Sorts terms against a band: how many are below it, up to `low`, and up to `high`, and those strictly inside.

    The terms are the values or their scaled differences; given a centre, their distances from it.
    """
    cdef const double* w = optional(weights, values.shape[0])
    cdef const Kernels* kernels = chosen_kernels()
    cdef Band band = Band(centre or 0, low, high, centre is not None)
    cdef double[CHUNK] terms
    cdef double[CHUNK + WIDEST_VECTOR] banded
    cdef double* inside = NULL
    cdef Py_ssize_t i, size, found, done = 0, n = values.shape[0] - differenced, count = 0, capacity = 0
    cdef int64_t below = 0, at_low = 0, within = 0
    try:
        with nogil:
            while done < n:
                size = min(n - done, CHUNK)
                if size == CHUNK and not w:
                    found = kernels.band(&values[done], differenced, CHUNK, &band, banded, &below)
                else:
                    if differenced:
                        difference(&values[done], w + done if w else NULL, size, terms)
                    for i in range(size if differenced else 0, CHUNK):
                        terms[i] = values[done + i] if i < size else INFINITY
                    found = kernels.band(terms, False, CHUNK, &band, banded, &below)
                    found -= CHUNK - size if high == INFINITY else 0  # the padding, which comes last
                reserve(<void**>&inside, &capacity, count + found + 1, sizeof(double))
                for i in range(found):
                    inside[count] = banded[i]
                    at_low += banded[i] == low
                    count += (banded[i] > low) & (banded[i] < high)
                within += found
                done += size
        return below, below + at_low, below + within, np.frombuffer((<char*>inside)[:count * sizeof(double)])
    finally:
        free(inside)


def median_deviation(double[::1] terms):
    """median |terms - median terms| of a few terms, which it overwrites."""
    if terms.shape[0] == 0:
        raise ValueError("a median needs terms")
    if terms.shape[0] <= FEW_TO_SORT:
        return deviation_from_median(&terms[0], terms.shape[0])
    cdef double deviation
    with nogil:
        deviation = deviation_from_median(&terms[0], terms.shape[0])
    return deviation


def clip_outliers(const double[::1] values, const double[::1] weights, double far, double near):
    """A copy in which each value further than `far` from the median of the five around it is `near` to it.

    Distances shrink with the root of the weight. Also returns how many values moved.
    """
    cdef const double* w = optional(weights, values.shape[0])
    cdef Py_ssize_t i, moved = 0, n = values.shape[0]
    result = np.array(values)
    cdef double[::1] out = result
    cdef double middle, spread
    with nogil:
        for i in range(n if n >= 5 else 0):
            middle = median_of_five(&values[min(max(i - 2, 0), n - 5)])
            spread = 1 / sqrt(w[i]) if w else 1
            if fabs(values[i] - middle) > far * spread:
                out[i] = middle + (near if values[i] > middle else -near) * spread
                moved += 1
    return result, moved
