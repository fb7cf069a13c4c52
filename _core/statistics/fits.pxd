"""The means, scores and cost of a given segmentation."""

from kernels cimport WIDEST_VECTOR, Kernels
from libc.math cimport NAN, fabs, log, pow
from libc.stdint cimport int64_t
from spans cimport Span, join


cdef enum:
    CHUNK = 512  # values handled while they are in the first-level cache
    KNOWN_PRICES = 128  # of the shortest lengths, which are kept where there are more segments than that


cdef struct Prices:
    double alpha, beta, power


cdef struct Totals:
    double squares, prices


cdef inline void moments(
    const Kernels* kernels, const double* y, const double* w, Py_ssize_t n, double level, double scale, double centre,
    double* sums,
) noexcept nogil:
    """Less than a vector is summed here, in the same order, since the call would cost more than the sums."""
    if n >= WIDEST_VECTOR:
        kernels.moments(y, w, n, level, scale, centre, sums)
        return
    cdef Py_ssize_t i
    cdef double x, weight, weights = 0, total = 0, squares = 0
    for i in range(n):
        x, weight = (y[i] - level) * scale - centre, w[i] if w else 1
        weights, total, squares = weights + weight, total + weight * x, squares + weight * x * x
    sums[0], sums[1], sums[2] = weights, total, squares


cdef inline Span span_of(
    const Kernels* kernels, const double* y, const double* w, Py_ssize_t n, double level, double scale
) noexcept nogil:
    """Weight, mean (as an offset from `level`) and residual sum of squares, of the values times `scale`."""
    cdef double[3] sums
    cdef Span whole = Span(0, 0, 0), part
    cdef Py_ssize_t size
    cdef double centre
    while n:
        size, centre = min(n, CHUNK), whole.mean
        moments(kernels, y, w, size, level, scale, centre, sums)
        if sums[1] * (sums[1] / sums[0]) > sums[2] / 2:  # most of the squares would cancel
            centre += sums[1] / sums[0]
            moments(kernels, y, w, size, level, scale, centre, sums)
        part = Span(sums[0], centre + sums[1] / sums[0], max(sums[2] - sums[1] * (sums[1] / sums[0]), 0))
        whole = join(whole, part) if whole.weight else part
        y, w, n = y + size, w + size if w else NULL, n - size
    return whole


cdef inline double price(Prices prices, double length) noexcept nogil:
    return prices.alpha - prices.beta * (pow(length, prices.power) if prices.power else log(length))


cdef inline double known_price(Prices prices, const double* known, Py_ssize_t count, Py_ssize_t length) noexcept nogil:
    return known[length] if length < count else price(prices, length)


cdef inline Totals describe_segments(
    const Kernels* kernels, const double* y, const double* w, const int64_t* bounds, Py_ssize_t count, double scale,
    Prices prices, double* means, double* scores,
) noexcept nogil:
    cdef Span span, before = Span(0, 0, 0)
    cdef Py_ssize_t k, first, length
    cdef double level, step, own_price, level_before = 0, price_before = 0
    cdef Totals totals = Totals(0, 0)
    cdef double[KNOWN_PRICES] known
    cdef Py_ssize_t kept = KNOWN_PRICES if count > KNOWN_PRICES else 0
    for length in range(1, kept):
        known[length] = price(prices, length)
    for k in range(count):
        first, length = bounds[k], bounds[k + 1] - bounds[k]
        level = y[first]
        span = span_of(kernels, y + first, w + first if w else NULL, length, level, scale)
        if fabs(span.mean) > 1e3:  # the first value is far from the rest: centre on the mean instead
            level += span.mean / scale
            span = span_of(kernels, y + first, w + first if w else NULL, length, level, scale)
        means[k], scores[k], own_price = level + span.mean / scale, NAN, known_price(prices, known, kept, length)
        if k:
            step = (level - level_before) * scale + (span.mean - before.mean)
            scores[k] = before.weight / (before.weight + span.weight) * span.weight * step * step
            scores[k] += known_price(prices, known, kept, bounds[k + 1] - bounds[k - 1]) - own_price - price_before
        totals.squares, totals.prices = totals.squares + span.cost, totals.prices + own_price
        before, level_before, price_before = span, level, own_price
    return totals
