"""The price of a segment, alpha - beta g(length): from a table when short, and from a series when long."""

from constants cimport DEGREE, LOW_DEGREE, LOW_DEGREE_FROM, TABLE
from kernels cimport MAX_BLOCK, WIDEST_VECTOR, Kernels, Tables
from libc.math cimport INFINITY
from problem cimport Problem, length_bonus


cdef struct Line:
    double value, slope


cdef struct Prices:
    double scratch_price[2 * MAX_BLOCK + WIDEST_VECTOR]
    double scratch_inverse[2 * MAX_BLOCK + WIDEST_VECTOR]
    double allowed[WIDEST_VECTOR + TABLE]  # from the length -WIDEST_VECTOR; infinite below the minimum
    double inverse[WIDEST_VECTOR + TABLE]
    double* plain  # from the length 0, whatever the minimum
    double unlimited[TABLE]  # where that is not `allowed` itself
    double terms[DEGREE]  # of g(length (1 + x)) - g(length), over length ** power
    Tables short_tables, long_tables


cdef inline void fill_prices(Prices* prices, const Problem* problem, const double* logs) noexcept nogil:
    cdef int length, k, size = min(TABLE, problem.n + 4 * MAX_BLOCK)
    cdef double term = problem.power or 1
    prices.plain = &prices.allowed[WIDEST_VECTOR] if problem.min_length == 1 else &prices.unlimited[0]
    for length in range(1, size):
        prices.plain[length] = problem.alpha - (
            length_bonus(problem, length) if problem.power else problem.beta * logs[length]
        )
    for length in range(1, size):
        prices.inverse[WIDEST_VECTOR + length] = 1.0 / length
        prices.allowed[WIDEST_VECTOR + length] = prices.plain[length]
    for length in range(-WIDEST_VECTOR, min(problem.min_length, size)):
        prices.allowed[WIDEST_VECTOR + length], prices.inverse[WIDEST_VECTOR + length] = INFINITY, 0
    prices.short_tables = Tables(&prices.allowed[0], &prices.inverse[0], -WIDEST_VECTOR)
    prices.long_tables = Tables(&prices.scratch_price[0], &prices.scratch_inverse[0], 0)
    for k in range(DEGREE):
        prices.terms[k] = term
        term *= (problem.power - k - 1) / (k + 2)


cdef inline double price_of(const Prices* prices, const Problem* problem, Py_ssize_t length) noexcept nogil:
    """Whatever the minimum length."""
    return prices.plain[length] if length < TABLE else problem.alpha - length_bonus(problem, length)


cdef inline Line tangent(const Prices* prices, const Problem* problem, Py_ssize_t length) noexcept nogil:
    """A line that meets the price at `length` and is above it at no whole length, since prices are convex."""
    if length + 1 < TABLE:
        return Line(prices.plain[length], prices.plain[length + 1] - prices.plain[length])
    cdef double bonus = length_bonus(problem, length)
    return Line(problem.alpha - bonus, -(problem.power * bonus if problem.power else problem.beta) / length)


cdef inline const Tables* tables_for(
    Prices* prices, const Problem* problem, const Kernels* kernels, Py_ssize_t shortest, Py_ssize_t count
) noexcept nogil:
    """Good for up to two blocks' worth of lengths, until the next call."""
    if shortest + count <= TABLE:
        return &prices.short_tables
    cdef double[DEGREE] terms
    cdef Py_ssize_t k, centre = shortest + count // 2
    cdef double bonus = length_bonus(problem, centre)
    for k in range(DEGREE):
        terms[k] = -prices.terms[k] * (bonus if problem.power else problem.beta)
    kernels.series(
        centre, problem.alpha - bonus, terms, DEGREE if shortest < LOW_DEGREE_FROM else LOW_DEGREE, shortest,
        count, prices.scratch_price, NULL if problem.weights else &prices.scratch_inverse[0],
    )
    for k in range(min(problem.min_length - shortest, count)):
        prices.scratch_price[k] = INFINITY
    prices.long_tables.shortest = shortest
    return &prices.long_tables
