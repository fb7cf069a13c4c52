"""The price of a segment, alpha - beta g(length): from a table when short, and from a series when long."""

from constants cimport DEGREE, LOW_DEGREE, LOW_DEGREE_FROM, TABLE
from kernels cimport MAX_BLOCK, WIDEST_VECTOR, Kernels, Tables
from libc.math cimport INFINITY, NAN, pow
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
    const double* g  # by length: a table of logarithms, or `powers`
    double powers[TABLE]
    double alpha  # for which the prices were filled in
    Py_ssize_t priced, prepared  # lengths below these have a price, and an inverse and a g


cdef inline void begin_prices(Prices* prices, const Problem* problem, const double* logs) noexcept nogil:
    """For this problem's beta, power and minimum length, and any alpha. The tables begin empty."""
    cdef int k
    cdef double term = problem.power or 1
    prices.plain = &prices.allowed[WIDEST_VECTOR] if problem.min_length == 1 else &prices.unlimited[0]
    prices.g = logs
    if problem.power:
        prices.g = prices.powers
    prices.alpha, prices.prepared = NAN, 1
    for k in range(WIDEST_VECTOR + 1):
        prices.allowed[k], prices.inverse[k] = INFINITY, 0
    prices.short_tables = Tables(&prices.allowed[0], &prices.inverse[0], -WIDEST_VECTOR)
    prices.long_tables = Tables(&prices.scratch_price[0], &prices.scratch_inverse[0], 0)
    for k in range(DEGREE):
        prices.terms[k] = term
        term *= (problem.power - k - 1) / (k + 2)


cdef inline void fill_prices(Prices* prices, const Problem* problem, Py_ssize_t lengths) noexcept nogil:
    """Makes the tables good below `lengths`, or as far as they go. What an earlier call left is not filled again."""
    cdef int length, size = min(TABLE, lengths)
    cdef double alpha = problem.alpha, beta = problem.beta
    cdef double* plain = prices.plain
    cdef const double* g = prices.g
    for length in range(prices.prepared, size):
        prices.inverse[WIDEST_VECTOR + length] = 1.0 / length
    if problem.power:
        for length in range(prices.prepared, size):
            prices.powers[length] = pow(length, problem.power)
    if alpha != prices.alpha:
        prices.alpha, prices.priced = alpha, 1
    for length in range(prices.priced, size):
        plain[length] = alpha - beta * g[length]
    if problem.min_length > 1:
        for length in range(prices.priced, size):
            prices.allowed[WIDEST_VECTOR + length] = plain[length] if length >= problem.min_length else INFINITY
    prices.priced, prices.prepared = max(prices.priced, size), max(prices.prepared, size)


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
