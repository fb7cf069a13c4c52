"""What the passes over a profile share: its optional weights, evenly spread samples of it, and medians."""

from libc.math cimport INFINITY, M_SQRT1_2, fabs, sqrt


cdef inline const double* optional(const double[::1] weights, Py_ssize_t n) except? NULL:
    if weights is None or n == 0:
        return NULL
    if weights.shape[0] != n:
        raise ValueError("there must be one weight for each value")
    return &weights[0]


cdef inline double step_at(const double* y, const double* w, Py_ssize_t i) noexcept nogil:
    """From value i to the next, scaled to the variance of a value of weight 1."""
    return (y[i + 1] - y[i]) / sqrt(1 / w[i] + 1 / w[i + 1]) if w else (y[i + 1] - y[i]) * M_SQRT1_2


cdef inline void difference(const double* y, const double* w, Py_ssize_t count, double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        out[i] = step_at(y, w, i)


cdef inline double hall_sum(const double* y, const double* w, Py_ssize_t n, double scale) noexcept nogil:
    """The sum of the squared Hall, Kay and Titterington contrasts of the values times `scale`."""
    # The last published weight is -0.8582. Differencing makes it minus the sum of the others, so no level leaks in.
    cdef double a = 0.1942, b = 0.2809, c = 0.3832, d = a + b + c
    cdef double contrast, squares = 0, variance = a * a + b * b + c * c + d * d
    cdef Py_ssize_t i
    for i in range(n - 3):
        contrast = scale * (a * (y[i] - y[i + 3]) + b * (y[i + 1] - y[i + 3]) + c * (y[i + 2] - y[i + 3]))
        if w:
            variance = a * a / w[i] + b * b / w[i + 1] + c * c / w[i + 2] + d * d / w[i + 3]
        squares += contrast * contrast / variance
    return squares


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


cdef inline Py_ssize_t move_to_front(
    double* terms, Py_ssize_t first, Py_ssize_t stop, double pivot, bint with_equal
) noexcept nogil:
    """Lomuto's partition without a branch, which on noise would be mispredicted every other time."""
    cdef Py_ssize_t i, front = first
    cdef double term
    for i in range(first, stop):
        term = terms[i]
        terms[i], terms[front] = terms[front], term
        front += term <= pivot if with_equal else term < pivot
    return front


cdef inline double select(double* terms, Py_ssize_t n, Py_ssize_t rank) noexcept nogil:
    """The term of this rank. Afterwards it stands there, and no term before it is greater."""
    cdef Py_ssize_t first = 0, stop = n, front, quarter
    cdef double a, b, pivot
    while stop - first > 1:
        quarter = (stop - first) // 4
        a, b = terms[first + quarter], terms[stop - 1 - quarter]
        pivot = max(min(a, b), min(max(a, b), terms[(first + stop) // 2]))
        front = move_to_front(terms, first, stop, pivot, False)
        if front == first:  # the pivot is the least, so its equals are done with
            front = max(move_to_front(terms, first, stop, pivot, True), first + 1)
            if rank < front:
                break
        if rank < front:
            stop = front
        else:
            first = front
    return terms[rank]


cdef inline double median(double* terms, Py_ssize_t n) noexcept nogil:
    cdef double upper = select(terms, n, n // 2), lower = -INFINITY
    cdef Py_ssize_t i
    if n % 2:
        return upper
    for i in range(n // 2):
        lower = max(lower, terms[i])
    return (lower + upper) / 2


cdef inline double deviation_from_median(double* terms, Py_ssize_t n) noexcept nogil:
    """median |terms - median terms|, which overwrites them."""
    cdef double centre = median(terms, n)
    cdef Py_ssize_t i
    for i in range(n):
        terms[i] = fabs(terms[i] - centre)
    return median(terms, n)
