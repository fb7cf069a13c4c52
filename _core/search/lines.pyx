"""Single passes that fit lines to segments. An array of fits has a row for each, with the fields of a Line."""

from kernels cimport Line
from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t
from line cimport join_lines, point
from samples cimport optional

import numpy as np

FIELDS = ("squares", "weight", "x", "y", "dx", "dy", "spread", "slope")


cdef check(const double[::1] values, const double[::1] places, const int64_t[::1] bounds):
    cdef Py_ssize_t k
    if values.shape[0] != places.shape[0] or bounds.shape[0] < 2:
        raise ValueError("each value needs a place, and a segment")
    for k in range(bounds.shape[0] - 1):
        if not 0 <= bounds[k] < bounds[k + 1] <= values.shape[0]:
            raise ValueError("segment bounds must rise and stay inside the profile")


def fit(const double[::1] values, const double[::1] weights, const double[::1] places, const int64_t[::1] bounds):
    check(values, places, bounds)
    cdef const double* w = optional(weights, values.shape[0])
    result = np.zeros((bounds.shape[0] - 1, len(FIELDS)))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t k, i, first, stop
    cdef Line part
    cdef double own, u, v, products
    with nogil:
        for k in range(out.shape[0]):
            first = bounds[k]
            while first < bounds[k + 1]:  # in stretches that stay in the cache
                stop, part, products = min(first + 1024, bounds[k + 1]), point(places[first], values[first], 0), 0
                for i in range(first, stop):
                    own = w[i] if w else 1
                    part.weight += own
                    part.dx, part.dy = part.dx + own * (places[i] - part.x), part.dy + own * (values[i] - part.y)
                part.dx, part.dy = part.dx / part.weight, part.dy / part.weight
                for i in range(first, stop):
                    u, v, own = (places[i] - part.x) - part.dx, (values[i] - part.y) - part.dy, w[i] if w else 1
                    part.spread, products = part.spread + own * u * u, products + own * u * v
                part.slope = products / part.spread if part.spread else 0
                for i in range(first, stop):
                    v = ((values[i] - part.y) - part.dy) - part.slope * ((places[i] - part.x) - part.dx)
                    part.cost += (w[i] if w else 1) * v * v
                join_lines(<Line*>&out[k, 0], &part)
                first = stop
    return result


def split_gains(const double[:, ::1] fits, const double[::1] variances):
    """By how much the squares would rise without each change, where each segment's noise has this variance."""
    if fits.shape[1] != len(FIELDS) or variances.shape[0] != fits.shape[0]:
        raise ValueError("each fit needs a variance")
    result = np.empty(fits.shape[0] - 1)
    cdef double[::1] out = result
    cdef Line[2] pair
    cdef Py_ssize_t k, side
    for k in range(out.shape[0]):
        for side in range(2):
            pair[side] = (<const Line*>&fits[k + side, 0])[0]
            pair[side].cost = 0
            pair[side].weight /= variances[k + side]
            pair[side].spread /= variances[k + side]
        join_lines(&pair[0], &pair[1])
        out[k] = pair[0].cost
    return result


def joined(const double[:, ::1] fits, const unsigned char[::1] begins):
    """A new fit begins at each that `begins` marks, which must include the first."""
    if fits.shape[1] != len(FIELDS) or begins.shape[0] != fits.shape[0] or not begins[0]:
        raise ValueError("each fit needs a mark, and the first must be set")
    result = np.zeros((np.count_nonzero(begins), len(FIELDS)))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t k, place = -1
    for k in range(fits.shape[0]):
        place += begins[k] != 0
        join_lines(<Line*>&out[place, 0], <const Line*>&fits[k, 0])
    return result


def split_squares(const double[::1] values, const double[::1] weights, const double[::1] places):
    """For each place of one change, the squares about the two lines."""
    cdef Py_ssize_t i, n = values.shape[0]
    check(values, places, np.array([0, n], np.int64))
    cdef const double* w = optional(weights, n)
    result = np.zeros(n - 1)
    cdef double[::1] out = result
    cdef Line left = point(0, 0, 0), right = left, own
    with nogil:
        for i in range(n - 1):
            own = point(places[i], values[i], w[i] if w else 1)
            join_lines(&left, &own)
            own = point(places[n - 1 - i], values[n - 1 - i], w[n - 1 - i] if w else 1)
            join_lines(&right, &own)
            out[i] += left.cost
            out[n - 2 - i] += right.cost
    return result


def bends(const double[::1] values, const double[::1] weights, const double[::1] places):
    """How far each three neighbours are from any line, scaled to the noise of one value of weight 1."""
    cdef Py_ssize_t i, n = values.shape[0]
    check(values, places, np.array([0, n], np.int64))
    cdef const double* w = optional(weights, n)
    result = np.empty(max(n - 2, 0))
    cdef double[::1] out = result
    cdef double before, after, variance
    with nogil:
        for i in range(n - 2):
            before, after = places[i + 1] - places[i], places[i + 2] - places[i + 1]
            if not fabs(before) + fabs(after):
                before = after = 1
            variance = after * after + before * before + (before + after) ** 2
            if w:
                variance = after * after / w[i] + before * before / w[i + 2] + (before + after) ** 2 / w[i + 1]
            out[i] = (before * (values[i + 2] - values[i + 1]) - after * (values[i + 1] - values[i])) / sqrt(variance)
    return result
