"""The vector loops of vector.h.

Inside a block, values are measured in sigmas from the block's tilt, and costs leave out the sum of their squares,
which every start pays alike. A start's cost is then: cost before it + price(length) - sum^2 / weight.
"""

from libc.stdint cimport int64_t, uint64_t


cdef extern from "vector.h" nogil:
    enum:
        MAX_BLOCK
        WIDEST_VECTOR
        LAGS

    ctypedef struct Range:
        double middle, radius

    ctypedef struct Extremes:
        double low, high

    # Values first to first + length, in `width` lanes. The arrays are running totals; [-1] is the block's start.
    ctypedef struct Block:
        double store[4][WIDEST_VECTOR + MAX_BLOCK]
        double winner[MAX_BLOCK]  # the best start for each end
        double* sum
        double* weight
        double* best  # the best cost so far at each end; -inf in spare lanes
        double* before  # the cost before each start: `best` itself, except in a layer
        double tilt
        double floor  # no start has a lower cost before it
        double peak  # the furthest value from the tilt
        double step_sum[LAGS]  # the largest |sum| over 1, 2, 4 and 8 values
        double step_weight[LAGS]  # and the least weight
        Range range  # of sum
        int64_t first, length, width
        bint weighted

    # A start, and the Span from it to the block's start.
    ctypedef struct Contender:
        double weight, mean, cost, position

    # alpha - beta g(length), infinite below the minimum length, and 1 / length; from the length `shortest` up.
    ctypedef struct Tables:
        const double* price
        const double* inverse
        int64_t shortest

    # The fields of bundles.Bundle that every block reads, one array a field.
    ctypedef struct Columns:
        double* tilt
        double* middle
        double* radius
        double* weight
        double* mean
        double* cost
        double* intercept
        double* slope
        double* first

    # What a bundle must get under to be in doubt. Starts after the leader lose ties, so their bar is lower.
    ctypedef struct Bar:
        double scale, top, top_if_later, leader, last_allowed

    # What lies between a bundle and the block. `shift` is between their tilts; cost grows by `slope` a lane.
    ctypedef struct Tail:
        double shift, weight, sum, cost, slope

    ctypedef struct Kernels:
        const char* name
        # Fills in the running totals and what is known of them.
        void (*load)(Block*, const double* values, const double* weights, double scale) noexcept nogil
        # Tables for long segments, as a power series around the length `centre`.
        void (*series)(
            double centre, double price, const double* terms, int degree, int64_t shortest, int64_t count,
            double* prices, double* inverses,
        ) noexcept nogil
        Extremes (*extremes)(const double*, int64_t count) noexcept nogil
        # Makes one start the winner at every end.
        Extremes (*lead)(Block*, const Contender*, Tables) noexcept nogil
        # These two evaluate starts exactly, at every end.
        void (*offer)(Block*, const Contender*, int count, Tables, double tie) noexcept nogil
        void (*offer_inside)(Block*, int64_t start, Tables, double tie) noexcept nogil
        # Bit l - 1 is clear if no segment of l values can win, by the step sums alone.
        uint64_t (*doubtful_lags)(
            const double* step_sum, const double* step_weight, double reach, double margin, const double* prices,
            int64_t count,
        ) noexcept nogil
        # Does a segment of `lag` values inside the block win?
        bint (*lag_wins)(const Block*, int64_t lag, double price) noexcept nogil
        # Three lower bounds: every bundle against the whole block, one bundle against each end,
        # and each start of an old block against the whole block.
        uint64_t (*doubtful_bundles)(
            const Columns*, int64_t first, int64_t end, const Block*, const Bar*
        ) noexcept nogil
        bint (*box_wins)(const Block*, const Tail*, double radius) noexcept nogil
        uint64_t (*doubtful_starts)(const Block* old, const Block*, const Tail*) noexcept nogil
        # Adds the block to every bundle's tail.
        void (*advance)(const Columns*, int64_t count, const Block*, double scale, double rebate) noexcept nogil

    const Kernels* usable_kernels(int index)


cdef extern from * nogil:
    int trailing_zeros "__builtin_ctzll"(uint64_t)
    int leading_zeros "__builtin_clzll"(uint64_t)
    int count_bits "__builtin_popcountll"(uint64_t)


cdef inline uint64_t low_bits(int64_t count) noexcept nogil:
    return 0 if count <= 0 else ~(<uint64_t>0) >> (64 - min(count, 64))
