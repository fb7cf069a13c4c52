"""Tells, from a sample of a fit's residuals, whether the noise plainly is not independent, Gaussian and level."""

from libc.math cimport fabs, log, sqrt
from libc.stdint cimport int64_t
from samples cimport Stretches, sample_of


cdef enum Misfit:
    FITS = 0
    CORRELATED = 1
    SPIKY = 2
    UNEVEN = 3
    TIED = 4
    MISWEIGHTED = 5
    SLOPING = 6

cdef enum:
    FEWEST_TO_TELL = 20  # values
    NEAR_LAGS = 8
    RESIDUAL_STRETCH = 256
    MOST_RESIDUALS = 1 << 14
    MOST_WEIGHED = 1 << 12  # steps
    STAIRS = 4  # segments, that are tried as one line
    MOST_TRIES = 32
    MOST_SLOPE_ROWS = 1 << 10  # in a segment


cdef inline double weight_power(const double* y, const double* w, Py_ssize_t n) noexcept nogil:
    """The power of the weight by which the noise's variance falls: 1, unless the steps plainly say otherwise.

    It is the slope of the steps' log squares on the log variances that the weights promise.
    """
    cdef Stretches sample = sample_of(n - 1, MOST_WEIGHED, 16)
    cdef Py_ssize_t k, i
    cdef double promised, found, count = 0, lightest = w[0], heaviest = w[0]
    cdef double promised_mean = 0, found_mean = 0, promised_squares = 0, found_squares = 0, products = 0
    for k in range(sample.count):
        for i in range(k * sample.stride, k * sample.stride + sample.length + 1):
            lightest, heaviest = min(lightest, w[i]), max(heaviest, w[i])
    if heaviest < 2 * lightest:
        return 1
    for k in range(sample.count):
        for i in range(k * sample.stride, k * sample.stride + sample.length):
            if y[i] == y[i + 1]:
                continue
            count += 1
            promised, found = log(1 / w[i] + 1 / w[i + 1]) - promised_mean, 2 * log(fabs(y[i + 1] - y[i])) - found_mean
            promised_mean, found_mean = promised_mean + promised / count, found_mean + found / count
            promised_squares += promised * promised * (1 - 1 / count)
            found_squares += found * found * (1 - 1 / count)
            products += promised * found * (1 - 1 / count)
    if count < FEWEST_TO_TELL or not promised_squares > 0:
        return 1
    cdef double slope = products / promised_squares
    # The log square of a Gaussian step has a variance of 4.93, which no sample is believed to undercut.
    cdef double error = sqrt(max(found_squares / count - slope * products / count, 4.93) / promised_squares)
    if 1 - slope < max(4 * error, 0.2):
        return 1
    return 0 if fabs(slope) < 2 * error else max(slope, -1)


cdef inline bint is_spike(const int64_t* bounds, const double* means, Py_ssize_t k, Py_ssize_t last) noexcept nogil:
    """Is the level back after this short segment? True ones seldom lie between equals, or end a long one."""
    if k == 0 or k == last:
        return (bounds[2] - bounds[1] if k == 0 else bounds[k] - bounds[k - 1]) >= FEWEST_TO_TELL // 2
    return 2 * fabs(means[k + 1] - means[k - 1]) < min(fabs(means[k] - means[k - 1]), fabs(means[k] - means[k + 1]))


# A sample of one segment's rows: their weight, their mean row, and the sums of w u^2 and w u (y - mean) about that.
cdef struct Tilt:
    double weight, middle, spread, products


cdef inline Tilt tilt_of(
    const double* y, const double* w, Py_ssize_t first, Py_ssize_t stop, double mean, double scale
) noexcept nogil:
    cdef Py_ssize_t i = first, stride = (stop - first) // MOST_SLOPE_ROWS + 1
    cdef double own, z, weight = 0, rows = 0, squares = 0, total = 0, products = 0
    while i < stop:
        own, z = w[i] if w else 1, (y[i] - mean) * scale
        weight, rows, squares = weight + own, rows + own * (i - first), squares + own * (i - first) * (i - first)
        total, products, i = total + own * z, products + own * z * (i - first), i + stride
    rows /= weight
    return Tilt(weight, first + rows, squares - weight * rows * rows, products - rows * total)


cdef inline bint is_sloping(
    const double* y, const double* w, const int64_t* bounds, const double* means, Py_ssize_t segments, double scale
) noexcept nogil:
    """Does one line fit a few neighbouring segments better than their means do, for most values and by far?"""
    cdef Py_ssize_t k = 0, j, length, lengths = 0, sloping = 0, together = min(segments, STAIRS)
    cdef double pull, run, rise, level, steps, gain, gains = 0, tries = 0
    cdef Tilt joined, own
    while segments > 1 and k + together <= segments:
        joined, level, steps = tilt_of(y, w, bounds[k], bounds[k + 1], means[k], scale), means[k], 0
        for j in range(k + 1, k + together):
            own = tilt_of(y, w, bounds[j], bounds[j + 1], means[j], scale)
            pull = joined.weight * own.weight / (joined.weight + own.weight)
            run, rise = own.middle - joined.middle, (means[j] - level) * scale
            joined.products += own.products + pull * run * rise
            joined.spread += own.spread + pull * run * run
            joined.middle += run * pull / joined.weight
            level += rise / scale * pull / joined.weight
            joined.weight, steps = joined.weight + own.weight, steps + pull * rise * rise
        # Each further change was put where the noise favoured it. A sample shows only its share of that.
        length = bounds[k + together] - bounds[k]
        gain = joined.products ** 2 / joined.spread - steps
        gain += 8 * (together - 2) * min(<double>MOST_SLOPE_ROWS / length, 1)
        lengths, sloping = lengths + length, sloping + length * (gain > 0)
        gains, tries, k = gains + max(gain, -20), tries + 1, k + segments // MOST_TRIES + 1
    return 3 * sloping > 2 * lengths and gains > 10 + 2 * tries


cdef inline Misfit misfit_of(
    const double* y, const double* w, const int64_t* bounds, const double* means, Py_ssize_t segments, double scale
) noexcept nogil:
    """Each test asks for an effect that matters and for 3.5 standard errors or more. `scale` is 1 / sigma."""
    cdef Py_ssize_t k, i, segment = 0, short = 0, spikes = 0, ties = 0, n = bounds[segments]
    if n < FEWEST_TO_TELL:
        return FITS
    if w and weight_power(y, w, n) < 0.5:
        return MISWEIGHTED
    if is_sloping(y, w, bounds, means, segments, scale):
        return SLOPING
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
            ties += i > 0 and y[i] == y[i - 1]
    # Each fitted mean takes about one value's variance out of the correlation. And where changes are dense,
    # fainter ones were missed, which adds to it, to the tails and to the variance.
    cdef double density = <double>segments / n, missed = min(3 * density, 0.12)
    if with_last > squares * (max(0.1 + missed, 3.5 / sqrt(count)) - density):
        return CORRELATED
    if with_recent > squares * max(0.25 + 2 * missed, 4 / sqrt(count * (1 - keep * keep))):
        return CORRELATED
    for k in range(segments):
        if bounds[k + 1] - bounds[k] <= 2:
            short, spikes = short + 1, spikes + is_spike(bounds, means, k, segments - 1)
    # Changes at random places leave a share of 2 density so short.
    if 10 * spikes >= segments or short > 2 + segments * max(0.1, 4 * density):
        return SPIKY
    cdef double excess = log(squares / count)  # of the noise's variance over sigma's square
    if 3 * ties > count and fabs(excess) > 0.15 + 5 / sqrt(count):
        return TIED
    # Tails do harm only if they are heavy for the sigma that was used.
    if fourths * count > max(squares, count) ** 2 * (3 + max(0.5 + 10 * missed, 40 / sqrt(count))):
        return UNEVEN
    return UNEVEN if excess > 0.15 + missed + 9 / sqrt(count) else FITS
