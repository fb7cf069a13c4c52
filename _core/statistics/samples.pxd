"""What the passes over a profile share: its optional weights, evenly spread samples of it, and medians."""

from libc.math cimport INFINITY, M_SQRT1_2, sqrt


cdef inline const double* optional(const double[::1] weights, Py_ssize_t n) except? NULL:
    if weights is None or n == 0:
        return NULL
    if weights.shape[0] != n:
        raise ValueError("there must be one weight for each value")
    return &weights[0]


cdef inline double step_at(const double* y, const double* w, Py_ssize_t i) noexcept nogil:
    """From value i to the next, scaled to the variance of a value of weight 1."""
    return (y[i + 1] - y[i]) / sqrt(1 / w[i] + 1 / w[i + 1]) if w else (y[i + 1] - y[i]) * M_SQRT1_2


cdef inline double median_of_five(const double* y) noexcept nogil:
    cdef double low = max(min(y[0], y[1]), min(y[2], y[3])), high = min(max(y[0], y[1]), max(y[2], y[3]))
    return max(min(low, high), min(max(low, high), y[4]))


# `count` stretches of `length` places, which begin `stride` apart.
cdef struct Stretches:
    Py_ssize_t count, length, stride


cdef inline Stretches sample_of(Py_ssize_t n, Py_ssize_t most, Py_ssize_t length) noexcept nogil:
    """All n places if they are no more than `most`, and otherwise that many in stretches of `length`."""
    if n <= most:
        return Stretches(1, n, n)
    return Stretches(most // length, length, n // (most // length))


cdef inline double select(double* terms, Py_ssize_t n, Py_ssize_t rank) noexcept nogil:
    """Hoare's selection. Afterwards no term before `rank` is greater than the one there."""
    cdef Py_ssize_t left = 0, right = n - 1, i, j
    cdef double pivot
    while left < right:
        pivot, i, j = terms[rank], left, right
        while i <= j:
            while terms[i] < pivot:
                i += 1
            while pivot < terms[j]:
                j -= 1
            if i <= j:
                terms[i], terms[j] = terms[j], terms[i]
                i, j = i + 1, j - 1
        if j < rank:
            left = i
        if rank < i:
            right = j
    return terms[rank]


cdef inline double median(double* terms, Py_ssize_t n) noexcept nogil:
    cdef double upper = select(terms, n, n // 2), lower = -INFINITY
    cdef Py_ssize_t i
    if n % 2:
        return upper
    for i in range(n // 2):
        lower = max(lower, terms[i])
    return (lower + upper) / 2
