"""The noise between neighbours: its size, its local level and its outliers. docs/auto.md has the method."""

from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.stdint cimport int64_t
from samples cimport Stretches, median_of_five, optional, sample_of, select, step_at

import numpy as np


cdef enum:
    SAMPLE = 1 << 15  # terms, which fix a deviation to half a percent
    STRETCH = 256
    MOST_TIES = 32  # in a row. A longer run of one value is a stretch without noise, and must not dilute the rest.
    FEW_STEPS = 8  # so few may all be changes or outliers, and only the least is taken for the noise's
    BLOCK = 8  # steps: the fewest that still give a level when the two largest are left out
    DISTANCE_BINS = 32  # of half a deviation each

BLOCK_SIZE = BLOCK


cdef double robust_deviation(double* sizes, Py_ssize_t count, Py_ssize_t zeros, double least) noexcept nogil:
    """The root mean square of positive sizes and zeros, none counting for over 3 deviations by the median.

    That is nearly as steady as a plain mean square, and 99.5% of it on Gaussian noise.
    """
    cdef Py_ssize_t i, middle = (count + zeros) // 2 - zeros
    cdef double squares = 0, cap = 3 * max(1.4826 * select(sizes, count, middle) if middle >= 0 else 0, least)
    if cap == 0:
        return 0
    for i in range(count):
        squares += min(sizes[i] / cap, 1) ** 2
    return cap * sqrt(squares / (0.995 * (count + zeros)))


cdef Py_ssize_t gather_steps(
    const double* y, const double* w, Stretches sample, double* sizes, Py_ssize_t* zeros
) noexcept nogil:
    cdef Py_ssize_t k, i, count = 0, ties = 0
    zeros[0] = 0
    for k in range(sample.count):
        for i in range(k * sample.stride, k * sample.stride + sample.length):
            if y[i] == y[i + 1]:
                ties += 1
                zeros[0] += ties <= MOST_TIES
            elif count < SAMPLE:
                sizes[count], ties = fabs(step_at(y, w, i)), 0
                count += 1
            else:
                return count
    return count


cdef struct Steps:
    double deviation, moving, least, typical


cdef Steps measure(const double* y, const double* w, Py_ssize_t n, double* sizes) noexcept nogil:
    """Of n steps. `sizes` is room to work in."""
    cdef Py_ssize_t i, zeros, count = gather_steps(y, w, sample_of(n, SAMPLE, STRETCH), sizes, &zeros)
    if count < STRETCH and n > SAMPLE:  # rare events may all lie outside the sample
        count = gather_steps(y, w, Stretches(1, n, n), sizes, &zeros)
    if count == 0:
        return Steps(0, 0, 0, 0)
    cdef double rounding = 1e-9 * select(sizes, count, 3 * count // 4)  # what sums of equal numbers differ by
    cdef Steps steps = Steps(0, 0, INFINITY, 0)
    for i in range(count - 1, -1, -1):
        if count > FEW_STEPS and sizes[i] < rounding:
            count, zeros = count - 1, zeros + 1
            sizes[i] = sizes[count]
        else:
            steps.least = min(steps.least, sizes[i])
    steps.moving = <double>count / (count + zeros)
    if 9 * zeros > count:
        steps.typical = select(sizes, count, max(count - FEW_STEPS, 0) // 2)
    steps.deviation = robust_deviation(sizes, count, zeros, steps.typical)
    return steps


def step_sizes(const double[::1] values, const double[::1] weights):
    """Of the scaled steps: a robust deviation, the share that are not zero, and the least and a typical one of those.

    The typical one is given only where over a tenth are zero, as with whole numbers, and is otherwise 0.
    """
    cdef const double* w = optional(weights, values.shape[0])
    if values.shape[0] < 2:
        return 0.0, 0.0, 0.0, 0.0
    cdef double[::1] sizes = np.empty(min(values.shape[0], SAMPLE))
    cdef Steps steps = measure(&values[0], w, values.shape[0] - 1, &sizes[0])
    return steps.deviation, steps.moving, steps.least, steps.typical


def stretch_steps(const double[::1] values, const double[::1] weights, const int64_t[::1] bounds):
    """What `step_sizes` gives, with a column for each stretch."""
    cdef const double* w = optional(weights, values.shape[0])
    result = np.empty((4, bounds.shape[0] - 1))
    cdef double[:, ::1] out = result
    cdef double[::1] sizes = np.empty(min(values.shape[0], SAMPLE))
    cdef Py_ssize_t k, first
    cdef Steps steps
    with nogil:
        for k in range(out.shape[1]):
            first = bounds[k]
            steps = measure(&values[first], w + first if w else NULL, bounds[k + 1] - first - 1, &sizes[0])
            out[0, k], out[1, k], out[2, k], out[3, k] = steps.deviation, steps.moving, steps.least, steps.typical
    return result


def persistence(const double[::1] values):
    """In a sample, how many steps go on in the direction of the one before, and how many turn back."""
    cdef Stretches sample = sample_of(values.shape[0] - 2, SAMPLE, STRETCH)
    cdef Py_ssize_t k, i, onward = 0, back = 0
    cdef int turn
    for k in range(sample.count):
        for i in range(k * sample.stride + 1, k * sample.stride + sample.length + 1):
            turn = direction(values[i - 1], values[i]) * direction(values[i], values[i + 1])
            onward, back = onward + (turn > 0), back + (turn < 0)
    return onward, back


cdef inline int direction(double before, double after) noexcept nogil:
    return (after > before) - (after < before)


def is_noiseless(const double[::1] values, Py_ssize_t most_runs):
    """Are the values a few runs of one value, none of them alone?"""
    cdef Py_ssize_t i, first = 0, runs = 1, n = values.shape[0]
    for i in range(1, n):
        if values[i] != values[i - 1]:
            if i - first < 2 or runs == most_runs:
                return False
            first, runs = i, runs + 1
    return n - first >= 2


def log_roughness(
    const double[::1] values, const double[::1] weights, const int64_t[::1] offsets, const double[::1] floors
):
    """For each block of each profile, the log of its floor plus the mean size of its steps.

    The two that an outlier makes are left out.
    """
    cdef const double* w = optional(weights, values.shape[0])
    cdef Py_ssize_t k, i, block, count = 0
    result = np.empty(values.shape[0] // BLOCK)
    cdef double[::1] out = result
    cdef double size, total, largest, second
    with nogil:
        for k in range(floors.shape[0]):
            for block in range((offsets[k + 1] - offsets[k] - 1) // BLOCK):
                total = largest = second = 0
                for i in range(offsets[k] + block * BLOCK, offsets[k] + (block + 1) * BLOCK):
                    size = fabs(step_at(&values[0], w, i))
                    total += min(size, second)  # the two largest are never added, so a vast one cancels nothing
                    second, largest = max(second, min(size, largest)), max(largest, size)
                out[count] = total / (BLOCK - 2) + floors[k]
                count += 1
    return np.log(result[:count], out=result[:count])


def has_lone_value(const double[::1] values, const double[::1] weights, double far):
    """Is any value further than `far` from the median of the five around it?"""
    cdef const double* w = optional(weights, values.shape[0])
    cdef Py_ssize_t i, n = values.shape[0]
    cdef const double* y = &values[0]
    cdef double reach = far
    cdef bint found = False
    with nogil:
        for i in range(n if n >= 5 else 0):
            if w:
                reach = far / sqrt(w[i])
            # With both neighbours near, three of the five are, and so is their median.
            if 0 < i < n - 1 and max(fabs(y[i] - y[i - 1]), fabs(y[i] - y[i + 1])) <= reach:
                continue
            if fabs(y[i] - median_of_five(y + min(max(i - 2, 0), n - 5))) > reach:
                found = True
                break
    return found


cdef class Residuals:
    """The distances of values from a centre for each segment, scaled to a weight of 1."""

    cdef const double[::1] values, weights, centres
    cdef const int64_t[::1] bounds
    cdef const double* w

    def __init__(self, values, weights, bounds, centres):
        self.values, self.weights, self.bounds, self.centres = values, weights, bounds, centres
        self.w = optional(self.weights, self.values.shape[0])
        if len(bounds) != len(centres) + 1 or bounds[0] != 0 or bounds[len(centres)] != len(values):
            raise ValueError("the segments must cover the values, with a centre each")

    cdef inline double at(self, Py_ssize_t i, Py_ssize_t segment) noexcept nogil:
        return (self.values[i] - self.centres[segment]) * (sqrt(self.w[i]) if self.w else 1)

    cdef double[::1] sample(self):
        cdef Stretches sample = sample_of(self.values.shape[0], SAMPLE, STRETCH)
        cdef double[::1] residuals = np.empty(sample.count * sample.length)
        cdef Py_ssize_t k, i, segment = 0, count = 0, ties = 0
        for k in range(sample.count):
            for i in range(k * sample.stride, k * sample.stride + sample.length):
                while self.bounds[segment + 1] <= i:
                    segment += 1
                ties = ties + 1 if i and self.values[i] == self.values[i - 1] else 0
                residuals[count] = self.at(i, segment)
                count += ties <= MOST_TIES
        return residuals[:count]  # never empty, since the first value counts

    def deviation(self, double least):
        cdef double[::1] sizes = np.abs(self.sample())
        return robust_deviation(&sizes[0], sizes.shape[0], 0, least)

    def skewness(self, double scale):
        """And the number of values that it rests on. `scale` keeps the cubes in range."""
        cdef double[::1] residuals = self.sample()
        cdef Py_ssize_t i, count = residuals.shape[0]
        cdef double squares = 0, cubes = 0
        for i in range(count):
            squares, cubes = squares + (residuals[i] * scale) ** 2, cubes + (residuals[i] * scale) ** 3
        return cubes / squares * sqrt(count / squares) if squares else 0.0, count

    def counts_beyond(self, double deviation):
        """Entry k counts the values that are over k / 2 deviations off, for k from 4."""
        result = np.zeros(DISTANCE_BINS, np.int64)
        cdef int64_t[::1] counts = result
        cdef Py_ssize_t k, i
        cdef double halves, scale = 2 / deviation
        with nogil:
            for k in range(self.centres.shape[0]):
                for i in range(self.bounds[k], self.bounds[k + 1]):
                    halves = fabs(self.at(i, k)) * scale
                    if halves > 4:
                        counts[<Py_ssize_t>min(halves, DISTANCE_BINS - 1)] += 1
            for k in range(DISTANCE_BINS - 2, -1, -1):
                counts[k] += counts[k + 1]
        return result

    def pull_in(self, double far, double abrupt, Py_ssize_t real_run, double[::1] out):
        """Copies the values, but gives the centre to outliers: runs of under `real_run` that are over `far` off."""
        cdef Py_ssize_t k, i, first, stop
        cdef double side
        cdef bint is_outlying
        if out.shape[0] != self.values.shape[0]:
            raise ValueError("there must be room for each value")
        with nogil:
            for k in range(self.centres.shape[0]):
                stop = self.bounds[k]
                while stop < self.bounds[k + 1]:
                    first, stop = stop, stop + 1
                    out[first], side = self.values[first], self.at(first, k)
                    if not fabs(side) > far:
                        continue
                    side = copysign(1, side)
                    while stop < self.bounds[k + 1] and side * self.at(stop, k) > far:
                        stop += 1
                    is_outlying = stop - first < real_run and self.stands_out(first, stop, k, side, abrupt)
                    for i in range(first, stop):
                        out[i] = self.centres[k] if is_outlying else self.values[i]

    cdef bint stands_out(
        self, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t segment, double side, double abrupt
    ) noexcept nogil:
        """The tip of a smooth wave is no outlier, nor is the way from one level to the next."""
        cdef Py_ssize_t i, last = stop - 1
        cdef double peak = 0, before = 0, after = 0, next_level = 0
        for i in range(first, stop):
            peak = max(peak, side * self.at(i, segment))
        if first > self.bounds[segment]:
            before = side * self.at(first - 1, segment)
        elif segment:
            next_level = max(side * (self.at(first, segment) - self.at(first, segment - 1)), 0)
        if stop < self.bounds[segment + 1]:
            after = side * self.at(stop, segment)
        elif segment + 1 < self.centres.shape[0]:
            next_level = max(next_level, side * (self.at(last, segment) - self.at(last, segment + 1)))
        if peak < next_level + 2 * abrupt:
            return False
        return max(side * self.at(first, segment) - before, side * self.at(last, segment) - after) > abrupt
