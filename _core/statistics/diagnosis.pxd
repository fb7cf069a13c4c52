"""Tells, from a sample of a fit's residuals, whether the noise plainly is not independent, Gaussian and level."""

from libc.math cimport log, sqrt
from libc.stdint cimport int64_t
from samples cimport Stretches, sample_of


cdef enum Misfit:
    FITS = 0
    CORRELATED = 1
    SPIKY = 2
    UNEVEN = 3

cdef enum:
    FEWEST_TO_TELL = 20  # values
    NEAR_LAGS = 8
    RESIDUAL_STRETCH = 256
    MOST_RESIDUALS = 1 << 14


cdef inline Misfit misfit_of(
    const double* y, const double* w, const int64_t* bounds, const double* means, Py_ssize_t segments, double scale
) noexcept nogil:
    """Each test asks for an effect that matters and for 4 standard errors or more. `scale` is 1 / sigma."""
    cdef Py_ssize_t k, i, segment = 0, short = 0, n = bounds[segments]
    if n < FEWEST_TO_TELL:
        return FITS
    if n < 4 * segments:  # a smooth curve, cut up until no residual is left
        return CORRELATED
    # The sample grows with the work that the solver has done.
    cdef Py_ssize_t wanted = min(max(n // 32, RESIDUAL_STRETCH * segments), MOST_RESIDUALS)
    cdef Stretches sample = sample_of(n, wanted, RESIDUAL_STRETCH)
    cdef double count = sample.count * sample.length, residual, last, recent
    cdef double squares = 0, fourths = 0, with_last = 0, with_recent = 0, keep = 1 - 1.0 / NEAR_LAGS
    for k in range(sample.count):
        last = recent = 0
        for i in range(k * sample.stride, k * sample.stride + sample.length):
            while bounds[segment + 1] <= i:
                segment += 1
            residual = (y[i] - means[segment]) * scale * (sqrt(w[i]) if w else 1)
            squares, fourths = squares + residual * residual, fourths + residual ** 4
            with_last, with_recent = with_last + residual * last, with_recent + residual * recent
            last, recent = residual, residual + keep * recent
    if with_last > squares * max(0.1, 4 / sqrt(count)):
        return CORRELATED
    if with_recent > squares * max(0.25, 4.5 / sqrt(count * (1 - keep * keep))):
        return CORRELATED
    for k in range(segments):
        short += bounds[k + 1] - bounds[k] <= 2
    if short and 10 * short >= segments and n >= 10 * segments:
        return SPIKY
    if fourths * count > squares * squares * (3 + max(1, 40 / sqrt(count))):
        return UNEVEN
    return UNEVEN if log(squares / count) > 0.15 + 9 / sqrt(count) else FITS
