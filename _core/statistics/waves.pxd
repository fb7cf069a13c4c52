"""Noise that is white plus a wave, and what it does to a mean."""

from libc.math cimport expm1


# The variance of a mean of l values, times l, is variance + wave (gain(l) - 1), held between floor and cap.
cdef struct Variance:
    double variance, wave, width, floor, cap
    bint is_window


cdef inline double gain_of(double length, double width, bint is_window) noexcept nogil:
    """How many times the variance of white noise a mean of `length` values has; `width` for a long one.

    The noise is a moving sum of `width` values, or else AR(1) with the correlation exp(-2 / width).
    """
    if is_window:
        if length > width:
            return width - (width * width - 1) / (3 * length)
        return length - (length * length - 1) / (3 * width)
    if length < 1e-3 * width:  # the exact form would cancel
        return length - 2 * (length * length - 1) / (3 * width)
    cdef double loss = -expm1(-2 / width)
    return (2 - loss) / loss + 2 * (1 - loss) * expm1(-2 * length / width) / (length * loss * loss)


cdef inline double variance_at(const Variance* noise, double length) noexcept nogil:
    cdef double excess = noise.wave * (gain_of(length, noise.width, noise.is_window) - 1) if noise.wave else 0
    return max(noise.floor, min(noise.variance + excess, noise.cap))


cdef inline Variance variance_of(noise):
    return Variance(noise.variance, noise.wave, noise.width, noise.floor, noise.cap, noise.is_window)
