"""The noise at every scale, and the wave that fits it. docs/auto.md has the method.

Values are multiplied by a `scale` that makes their short-run deviation about 1, so no square overflows.
"""

cimport cython
from libc.math cimport INFINITY, M_SQRT2, fabs, ldexp, log
from libc.stdint cimport int64_t
from samples cimport optional
from waves cimport Variance, gain_of, variance_at, variance_of

import numpy as np


cdef enum:
    SCALES = 48  # half-widths of 2^0 to 2^47 values or bases
    WIDTHS = 2 * SCALES + 4  # of waves: 1, sqrt 2, 2 and so on
    MOST_WINDOWS = 2048  # a scale, which fixes its variance to 3%
    OVERLAP = 4  # windows begin a quarter of their half-width apart
    FIT_ROUNDS = 4
    LEVEL_SAMPLE = 64

MOST_SCALES = SCALES
cdef double ROUNDING = 1e-20  # a squared contrast below this is zero


def variances(noise, const double[::1] lengths):
    """The variance of a mean of each length, times that length."""
    cdef Variance model = variance_of(noise)
    cdef Py_ssize_t k
    result = np.empty(lengths.shape[0])
    cdef double[::1] out = result
    for k in range(lengths.shape[0]):
        out[k] = variance_at(&model, lengths[k])
    return result


@cython.final
cdef class Contrasts:
    """Squared Haar contrasts: at each scale, of the mean of a window's second half against that of its first."""

    cdef double[::1] squares  # scale after scale
    cdef Py_ssize_t[SCALES + 1] firsts
    cdef Py_ssize_t[SCALES] strides
    cdef Py_ssize_t n, scales

    def __init__(self, const double[::1] values, const double[::1] weights, double scale):
        cdef const double* w = optional(weights, values.shape[0])
        cdef Py_ssize_t j, half, n = values.shape[0], size = 1
        self.n = n
        while 2 << self.scales <= n and 1 << self.scales <= max(n // 4, 2):  # a wider window has no peers
            j, half = self.scales, 1 << self.scales
            size = max(half // OVERLAP, 1)
            # An odd multiple, so that no period of 2^k in the data is favoured.
            self.strides[j] = size * (((n - 2 * half) // size // MOST_WINDOWS + 1) | 1)
            self.firsts[j + 1] = self.firsts[j] + (n - 2 * half) // self.strides[j] + 1
            self.scales += 1
        self.squares = np.empty(self.firsts[self.scales] + 1)
        # A long profile's narrow windows are few, and are summed from the values themselves.
        size = 1 if n <= 16 * MOST_WINDOWS else 16
        cdef double[:, ::1] cells = np.empty((2, n // size + 1))
        cdef Py_ssize_t k, count = n // size
        cdef double level = values[0]
        for k in range(0, n, n // LEVEL_SAMPLE + 1):  # never a vast fill value, beside which the rest would round away
            level = values[k] if fabs(values[k]) < fabs(level) else level
        with nogil:
            for k in range(count):
                add_up(&values[0], w, k * size, size, level, scale, &cells[0, k], &cells[1, k])
            for j in range(self.scales):
                half = 1 << j
                while size < half // OVERLAP:
                    size, count = 2 * size, count // 2
                    for k in range(count):
                        cells[0, k] = cells[0, 2 * k] + cells[0, 2 * k + 1]
                        cells[1, k] = cells[1, 2 * k] + cells[1, 2 * k + 1]
                for k in range(self.firsts[j + 1] - self.firsts[j]):
                    self.squares[self.firsts[j] + k] = (
                        contrast_of_cells(&cells[0, 0], &cells[1, 0], k * self.strides[j] // size, half // size)
                        if size <= max(half // OVERLAP, 1)
                        else contrast_of_values(&values[0], w, k * self.strides[j], half, scale)
                    )

    def within(self, const int64_t[::1] bounds):
        """For each scale, the variance times its degrees of freedom and those, from windows inside one segment.

        Scales end where under a quarter of the values are in segments that hold them: a few long segments
        among short ones are more likely to hide a change than to show the noise.
        """
        result = np.zeros((2, SCALES))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t j, k, i, first, last, width, held
        cdef double total, freedom
        for j in range(self.scales):
            width, held = 2 << j, 0
            for k in range(bounds.shape[0] - 1):
                if bounds[k + 1] - bounds[k] < width:
                    continue
                held += bounds[k + 1] - bounds[k]
                first = (bounds[k] + self.strides[j] - 1) // self.strides[j]
                last = (min(bounds[k + 1], self.n) - width) // self.strides[j]
                total = 0
                for i in range(first, last + 1):
                    total += self.squares[self.firsts[j] + i]
                if total > ROUNDING or 0 <= last - first < OVERLAP:  # a long constant segment tells of no noise
                    # Overlapping windows are worth about 1.3 times as many disjoint ones.
                    freedom = 1 + (last - first) * min((1.3 if j else 1.0) * self.strides[j] / width, 1)
                    out[0, j] += total / (last - first + 1) * freedom
                    out[1, j] += freedom
            if (j > 1 and 4 * held < self.n) or not out[0, j] > ROUNDING:
                out[0, j] = out[1, j] = 0
                break
        return result


cdef inline void add_up(
    const double* y, const double* w, Py_ssize_t first, Py_ssize_t count, double level, double scale,
    double* total, double* weight,
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double values = 0, weights = 0 if w else count
    if w:
        for i in range(first, first + count):
            values, weights = values + (y[i] - level) * w[i], weights + w[i]
    else:
        for i in range(first, first + count):
            values += y[i] - level
    total[0], weight[0] = values * scale, weights


cdef inline double squared_contrast(double left, double left_weight, double right, double right_weight) noexcept nogil:
    cdef double mean = left / left_weight, step = right / right_weight - mean
    return step * step / (1 / left_weight + 1 / right_weight) if fabs(step) > 1e-14 * fabs(mean) else 0


cdef inline double contrast_of_values(
    const double* y, const double* w, Py_ssize_t first, Py_ssize_t half, double scale
) noexcept nogil:
    cdef double left, left_weight, right, right_weight
    add_up(y, w, first, half, y[first], scale, &left, &left_weight)
    add_up(y, w, first + half, half, y[first], scale, &right, &right_weight)
    return squared_contrast(left, left_weight, right, right_weight)


cdef inline double contrast_of_cells(
    const double* sums, const double* weights, Py_ssize_t first, Py_ssize_t half
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double left = 0, left_weight = 0, right = 0, right_weight = 0
    for i in range(first, first + half):
        left, left_weight = left + sums[i], left_weight + weights[i]
        right, right_weight = right + sums[i + half], right_weight + weights[i + half]
    return squared_contrast(left, left_weight, right, right_weight)


def abrupt_contrasts(
    const double[::1] values, const double[::1] weights, const int64_t[::1] places, Py_ssize_t half, double scale
):
    """At each place the squared contrast of `half` values on either side, less the slope just beyond them.

    It is 0 unless every value of one side is above every value of the other.
    """
    cdef const double* w = optional(weights, values.shape[0])
    result = np.zeros(places.shape[0])
    cdef double[::1] out = result
    cdef double[4] means, totals
    cdef Py_ssize_t k, j, at
    cdef double side, before, after, rise
    with nogil:
        for k in range(places.shape[0]):
            at = places[k]
            if not 2 * half <= at <= values.shape[0] - 2 * half:
                continue
            side, before, after = 1 if values[at] > values[at - 1] else -1, -INFINITY, INFINITY
            for j in range(half):
                before, after = max(before, side * values[at - 1 - j]), min(after, side * values[at + j])
            if not after > before:
                continue
            for j in range(4):
                add_up(&values[0], w, at + (j - 2) * half, half, values[at], side * scale, &means[j], &totals[j])
                means[j] /= totals[j]
            rise = means[2] - means[1] - max(fabs(means[1] - means[0]), fabs(means[3] - means[2]))
            out[k] = max(rise, 0) ** 2 / (1 / totals[1] + 1 / totals[2])
    return result


# The variance that a wave of unit variance gives to a contrast, by its kind, width and scale.
cdef double[2][WIDTHS][SCALES] SHAPES


cdef inline double width_at(Py_ssize_t place) noexcept nogil:
    return ldexp(M_SQRT2 if place % 2 else 1, place // 2)


cdef void fill_shapes() noexcept:
    cdef int kind, place, j
    cdef double width
    for kind in range(2):
        for place in range(WIDTHS):
            width = width_at(place)
            for j in range(SCALES):
                SHAPES[kind][place][j] = 2 * gain_of(ldexp(1, j), width, kind) - gain_of(ldexp(2, j), width, kind)


fill_shapes()


cdef struct Fit:
    double white, wave
    double misfit  # -2 log likelihood, with no scale known better than the model can be true
    double exact_misfit  # and with each known as well as its degrees of freedom say


cdef Fit fit_shape(
    const double* variance, const double* freedom, const double* trust, const double* shape, Py_ssize_t count,
    double mean,
) noexcept nogil:
    """white + wave shape, both at least 0, by reweighted least squares: the likelihood of a variance."""
    cdef Fit fit = Fit(0, 0, 0, 0)
    cdef Py_ssize_t j, turn
    cdef double fitted, weight, ones, shapes, squares, values, products
    for turn in range(FIT_ROUNDS):
        ones = shapes = squares = values = products = 0
        for j in range(count):
            fitted = fit.white + fit.wave * shape[j] if turn else variance[j] + 1e-3 * mean
            weight = trust[j] / (fitted * fitted)
            ones, shapes, squares = ones + weight, shapes + weight * shape[j], squares + weight * shape[j] ** 2
            values, products = values + weight * variance[j], products + weight * shape[j] * variance[j]
        fit.wave = (ones * products - shapes * values) / (ones * squares * (1 + 1e-12) - shapes * shapes)
        fit.white = (values - fit.wave * shapes) / ones
        if not fit.wave > 0:
            fit.white, fit.wave = values / ones, 0
        elif fit.white < 0:
            fit.white, fit.wave = 0, products / squares
    for j in range(count):
        fitted = fit.white + fit.wave * shape[j]
        fitted = variance[j] / fitted + log(fitted)
        fit.misfit, fit.exact_misfit = fit.misfit + trust[j] * fitted, fit.exact_misfit + freedom[j] * fitted
    return fit


def fit_waves(const double[:, ::1] spectrum, Py_ssize_t stop, double model_error, double enough_gain):
    """Fits white noise plus a wave to the scales below `stop`, of what `Contrasts.within` gives.

    Returns the variance if it were white, the most that a wave adds to twice the log likelihood, and the best
    wave: the noise's whole variance, the wave's part of it, its width, and whether it is a moving sum.
    No wave is sought, and the gain is 0, where none could reach `enough_gain`.
    """
    cdef double[SCALES] variance, freedom, trust
    cdef Py_ssize_t place, first = 0, count = 0
    cdef double total = 0, total_freedom = 0, least_misfit = 0, best = INFINITY, gain = 0, width = 1, score
    while first < SCALES and spectrum[1, first] == 0:
        first += 1
    while first + count < min(stop, SCALES) and spectrum[1, first + count] > 0:
        freedom[count] = spectrum[1, first + count]
        variance[count] = spectrum[0, first + count] / freedom[count]
        trust[count] = 1 / (1 / freedom[count] + model_error * model_error / 2)
        total, total_freedom = total + spectrum[0, first + count], total_freedom + freedom[count]
        least_misfit += freedom[count] * (1 + log(variance[count]))
        count += 1
    cdef double mean = total / total_freedom if count else 0
    cdef double white_misfit = total_freedom * (1 + log(mean))
    cdef Fit fit, chosen = Fit(mean, 0, 0, 0)
    cdef bint is_window = False
    cdef int kind
    if count < 2 or not mean > 0 or white_misfit - least_misfit < enough_gain:
        return mean, 0.0, mean, 0.0, 1.0, False
    for place in range(2 * first, 2 * (first + count) + 3):  # up to twice the widest window
        for kind in range(1 + (place >= 2)):
            fit = fit_shape(variance, freedom, trust, &SHAPES[kind][place][first], count, mean)
            gain = max(gain, white_misfit - fit.exact_misfit)
            score = fit.misfit + log(width_at(place))  # of waves that fit alike, the narrowest
            if score < best:
                best, chosen, width, is_window = score, fit, width_at(place), kind
    return mean, gain, chosen.white + chosen.wave, chosen.wave, width, is_window
