"""How far a fit can be trusted: whether its noise is as the criterion assumes, and how far a change could move."""

from diagnosis cimport misfit_of, weight_power
from libc.math cimport log, pow
from libc.stdint cimport int64_t
from samples cimport optional

import numpy as np


cdef int check_segments(const int64_t[::1] bounds, const double[::1] means, Py_ssize_t n) except -1:
    if bounds.shape[0] != means.shape[0] + 1 or bounds[0] != 0 or bounds[means.shape[0]] != n:
        raise ValueError("the segments must cover the values, with a mean each")
    return 0


def misfit(
    const double[::1] values, const double[::1] weights, const int64_t[::1] bounds, const double[::1] means,
    double scale,
):
    """0 if the noise fits, and otherwise the code of a `Misfit`."""
    cdef const double* w = optional(weights, values.shape[0])
    check_segments(bounds, means, values.shape[0])
    return <int>misfit_of(&values[0], w, &bounds[0], &means[0], means.shape[0], scale)


def power_of_weights(const double[::1] values, const double[::1] weights):
    """The power of the weight by which the noise's variance falls."""
    cdef const double* w = optional(weights, values.shape[0])
    return weight_power(&values[0], w, values.shape[0]) if w else 1.0


# One of the two segments beside a change.
cdef struct Side:
    double weight, mean
    Py_ssize_t length


cdef struct Move:
    const double* values
    const double* weights
    double scale, beta, power, most_rise
    Py_ssize_t min_length


cdef inline double bonus(const Move* move, double left, double right) noexcept nogil:
    return move.beta * (pow(left, move.power) + pow(right, move.power) if move.power else log(left * right))


cdef Py_ssize_t furthest_move(
    const Move* move, Py_ssize_t first, Py_ssize_t direction, Side losing, Side gaining
) noexcept nogil:
    """How many values, from `first` on, can change sides before the criterion has risen too far for the last time."""
    cdef Py_ssize_t moved, i, furthest = 0, length = losing.length + gaining.length
    cdef double whole = losing.weight + gaining.weight, weight = gaining.weight, w
    # With values measured from the pair's mean, a split's gain is total^2 whole / (weight (whole - weight)).
    cdef double centre = gaining.mean + (losing.mean - gaining.mean) * (losing.weight / whole)
    cdef double total = (gaining.mean - losing.mean) * move.scale * (losing.weight / whole) * weight
    cdef double bar = total * total * whole / (weight * losing.weight) - move.most_rise
    cdef double gain, best_bonus = bonus(move, length / 2.0, length / 2.0)
    bar += bonus(move, losing.length, gaining.length)
    for moved in range(1, losing.length - move.min_length + 1):
        i = first + direction * (moved - 1)
        w = move.weights[i] if move.weights else 1
        weight, total = weight + w, total + w * (move.values[i] - centre) * move.scale
        gain = total * total * whole / (weight * (whole - weight))
        if gain + best_bonus >= bar and gain + bonus(move, losing.length - moved, gaining.length + moved) >= bar:
            furthest = moved
    return furthest


def change_intervals(
    const double[::1] values, const double[::1] weights, const int64_t[::1] bounds, const double[::1] totals,
    const double[::1] means, double scale, penalty, Py_ssize_t min_length, double most_rise,
):
    """For each segment, the least and greatest start at which the criterion rises by at most `most_rise`.

    The other changes are held where they are. `totals` are the segments' weights.
    """
    cdef const double* w = optional(weights, values.shape[0])
    cdef Move move = Move(&values[0], w, scale, penalty[1], penalty[2], most_rise, min_length)
    check_segments(bounds, means, values.shape[0])
    check_segments(bounds, totals, values.shape[0])
    result = np.zeros((2, means.shape[0]), np.int64)
    cdef int64_t[:, ::1] out = result
    cdef Py_ssize_t k
    cdef Side left, right
    with nogil:
        for k in range(1, means.shape[0]):
            left = Side(totals[k - 1], means[k - 1], bounds[k] - bounds[k - 1])
            right = Side(totals[k], means[k], bounds[k + 1] - bounds[k])
            out[0, k] = bounds[k] - furthest_move(&move, bounds[k] - 1, -1, left, right)
            out[1, k] = bounds[k] + furthest_move(&move, bounds[k], 1, right, left)
    return result
