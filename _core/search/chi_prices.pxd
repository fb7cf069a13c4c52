"""The price of a segment with k parameters: the chi-square quantile that is as unlikely as the price for one."""

from kernels cimport ROW_BLOCK, highest_bit
from libc.math cimport INFINITY, M_PI, cos, erfc, exp, fabs, ldexp, lgamma, log, log1p, sqrt
from libc.stdlib cimport free
from memory cimport resize
from problem cimport Problem, length_bonus


cdef enum:
    TABLE_BITS = 10  # shorter lengths have a price of their own
    PIECE_BITS = 4  # each octave of longer ones has 16 polynomials
    TERMS = 6  # which are good to 1e-11


cdef struct ChiPrices:
    double* store
    double* allowed  # by length, from -ROW_BLOCK; infinite below the minimum
    double* plain  # whatever the minimum
    double* pieces  # TERMS coefficients each, in Newton's form
    double nodes[TERMS]
    double scratch[ROW_BLOCK]
    double advantage[32]  # [k]: the most that a segment pays less for being under 2^(k + 1) rows longer
    Py_ssize_t tabled, min_length


cdef inline double log_tail(double shape, double x, double log_gamma) noexcept nogil:
    """Of the gamma distribution: by its series below the mean, and by Legendre's continued fraction above."""
    cdef double front = shape * log(x) - x - log_gamma, term = 1 / shape, total = term, a = shape
    if x < shape + 1:
        while term > 1e-17 * total:
            a += 1
            term *= x / a
            total += term
        return log1p(-exp(front) * total)
    cdef double b = x + 1 - shape, c = INFINITY, d = 1 / b, step = 0
    cdef int i = 0
    total = d
    while fabs(step - 1) > 4e-16 and i < 10_000:
        i, b = i + 1, b + 2
        d, c = 1 / (b - i * (i - shape) * d), b - i * (i - shape) / c
        step = c * d
        total *= step
    return front + log(total)


cdef inline double quantile(double price, double parameters, double guess) noexcept nogil:
    """Newton's method on the log tail, which is concave. A price of 0 or less stays as it is."""
    if parameters == 1 or not price > 0:
        return price
    cdef double shape = parameters / 2, log_gamma = lgamma(shape), tail, step
    cdef double target = log(erfc(sqrt(price / 2))) if price < 1000 else log_tail(0.5, price / 2, log(M_PI) / 2)
    if price > 1e12:  # where the tail's first term is exact
        return price + (parameters - 1) * log(price)
    cdef double x = max(guess if guess > 0 else price + parameters + 2 * sqrt(price * parameters), price) / 2
    for _ in range(500):
        tail = log_tail(shape, x, log_gamma)
        step = (tail - target) * exp(tail + x + log_gamma - (shape - 1) * log(x))
        x = min(max(x + step, x / 2), 2 * x)
        if fabs(step) < 1e-8 * x:
            break
    return 2 * x


cdef inline int fill_chi_prices(ChiPrices* prices, const Problem* problem, double parameters, double factor) except -1:
    """`prices` must be zeroed. Near a price of 0 the quantile is not smooth, so then all lengths are tabled."""
    cdef Py_ssize_t i, k, length, piece, count = 0, n = problem.n + ROW_BLOCK
    cdef double last = 0, first, width
    cdef double* terms
    prices.tabled, prices.min_length = n + 1, problem.min_length
    if n >> TABLE_BITS and problem.alpha - length_bonus(problem, 1.2 * n) > 1:
        prices.tabled = 1 << TABLE_BITS
        count = piece_of(n) + 2
    resize(<void**>&prices.store, 2 * prices.tabled + ROW_BLOCK + count * TERMS, sizeof(double))
    prices.allowed = prices.store + ROW_BLOCK
    prices.plain = prices.allowed + prices.tabled
    prices.pieces = prices.plain + prices.tabled
    for length in range(-ROW_BLOCK, 1):
        prices.allowed[length] = INFINITY
    for length in range(1, prices.tabled):
        last = quantile(problem.alpha - length_bonus(problem, length), parameters, last)
        prices.plain[length] = factor * last
        prices.allowed[length] = factor * last if length >= problem.min_length else INFINITY
    for i in range(TERMS):
        prices.nodes[i] = (1 - cos(M_PI * (i + 0.5) / TERMS)) / 2
    for piece in range(count):
        width, terms = ldexp(1, TABLE_BITS - PIECE_BITS + (piece >> PIECE_BITS)), prices.pieces + piece * TERMS
        first = width * ((1 << PIECE_BITS) + piece % (1 << PIECE_BITS))
        for i in range(TERMS):
            last = quantile(problem.alpha - length_bonus(problem, first + width * prices.nodes[i]), parameters, last)
            terms[i] = factor * last
        for k in range(1, TERMS):
            for i in range(TERMS - 1, k - 1, -1):
                terms[i] = (terms[i] - terms[i - 1]) / (prices.nodes[i] - prices.nodes[i - k])
    cdef double lowest = problem.alpha - length_bonus(problem, problem.n), fall
    for k in range(32):
        prices.advantage[k] = chi_price(prices, min(problem.min_length, problem.n)) - chi_price(prices, problem.n)
        if lowest > 0 and <Py_ssize_t>2 << k < problem.n:  # where the quantile is concave
            fall = length_bonus(problem, problem.min_length + ldexp(2, k)) - length_bonus(problem, problem.min_length)
            fall = quantile(lowest + fall, parameters, 0) - quantile(lowest, parameters, 0)
            prices.advantage[k] = min(prices.advantage[k], factor * fall)
    return 0


cdef inline void free_chi_prices(ChiPrices* prices) noexcept:
    free(prices.store)


cdef inline Py_ssize_t piece_of(Py_ssize_t length) noexcept nogil:
    cdef int top = highest_bit(length)
    return ((top - TABLE_BITS - 1) << PIECE_BITS) + (length >> (top - PIECE_BITS))


cdef inline double chi_price(const ChiPrices* prices, Py_ssize_t length) noexcept nogil:
    """Whatever the minimum length."""
    if length < prices.tabled:
        return prices.plain[length]
    cdef Py_ssize_t i, width = <Py_ssize_t>1 << (highest_bit(length) - PIECE_BITS)
    cdef const double* terms = prices.pieces + piece_of(length) * TERMS
    cdef double x = <double>(length & (width - 1)) / width, price = terms[TERMS - 1]
    for i in range(TERMS - 2, -1, -1):
        price = terms[i] + price * (x - prices.nodes[i])
    return price


cdef inline double price_floor(const ChiPrices* prices, Py_ssize_t length) noexcept nogil:
    """No higher than the price of this length, or of any shorter."""
    return prices.plain[length] if length < prices.tabled else prices.pieces[(piece_of(length) + 1) * TERMS]


cdef inline const double* prices_from(ChiPrices* prices, Py_ssize_t shortest) noexcept nogil:
    """For a block's worth of lengths, until the next call."""
    cdef Py_ssize_t j
    if shortest + ROW_BLOCK <= prices.tabled:
        return prices.allowed + shortest
    for j in range(ROW_BLOCK):
        prices.scratch[j] = chi_price(prices, shortest + j) if shortest + j >= prices.min_length else INFINITY
    return prices.scratch
