"""The vector loops of vector.h.

Inside a block, values are measured in sigmas from the block's level, and costs leave out the sum of their squares,
which every start pays alike. A start's cost is then: cost before it + price(length) - sum^2 / weight.
"""

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport getenv
from libc.string cimport strcmp


cdef extern from "vector.h" nogil:
    enum:
        MAX_BLOCK
        WIDEST_VECTOR
        SHORT_SUMS
        HISTORY  # places before a block's first end for which it has running totals
        MAX_MOVE
        MAX_RIVALS
        MASK_BITS
        CACHE_LINE
        VECTOR_SETS
        TILE  # ends that the window evaluates together
        MAX_STRETCH  # values that it loads together
        MAX_TILES
        WINDOW_ROOM
        WINDOW_MASKS  # with a bit for each of its ends
        ROW_BLOCK  # ends that the search for several parameters takes together

    const double MAX_WEIGHT_SPREAD
    const double NO_WEIGHT

    ctypedef struct Range:
        double middle, radius

    ctypedef struct Extremes:
        double low, high

    # Over 1, 2, 4 and 8 neighbouring values, the largest |sum| and the least weight. Longer sums are made of these.
    ctypedef struct ShortSums:
        double sum[SHORT_SUMS]
        double weight[SHORT_SUMS]
        double gain  # the largest weighted square of one value

    # Two straight lines in the running weight, given at a block's first and last end.
    ctypedef struct Outline:
        double weight[2]
        double sum[2]  # the running sum stays within `radius` of this line, whose slope is `drift`
        double top[2]  # and the best cost below this one
        double drift, radius

    # Values first to first + length, in `width` lanes. The arrays are running totals; [-1] is the block's start.
    ctypedef struct Block:
        double store[4][HISTORY + MAX_BLOCK]
        double* winner  # the best start for each end
        double* sum
        double* weight
        double* best  # the best cost so far at each end; -inf in spare lanes
        double* before  # the cost before each start: `best` itself, except in a layer
        double level
        double floor  # no start has a lower cost before it
        double peak  # the furthest value from the level
        ShortSums short_sums
        Range range  # of sum
        int64_t first, length, width
        bint weighted

    # A start, and the Span from it to the block's start.
    ctypedef struct Candidate:
        double weight, mean, cost, position

    # alpha - beta g(length), infinite below the minimum length, and 1 / length; from the length `shortest` up.
    ctypedef struct Tables:
        const double* price
        const double* inverse
        int64_t shortest

    # The fields of bundles.Bundle that every block reads, one array a field.
    ctypedef struct Columns:
        double* level
        double* middle
        double* radius
        double* inner_weight
        double* weight
        double* mean
        double* cost
        double* intercept
        double* slope
        double* first

    # The block, as a bundle meets it. Starts after `leader` lose ties, so they must get `tie_margin` lower.
    ctypedef struct Ends:
        double level, scale, leader, tie_margin, last_allowed
        double priced_at[2]  # the ends at which to take prices, for the outline's first and last

    # What lies between a bundle and the block. `shift` is between their levels; cost grows by `slope` a lane.
    ctypedef struct Tail:
        double shift, weight, sum, slope
        double cost[2]  # price included, at the outline's two ends

    # No sum is larger than `whole`, nor than drift * weight + deviation.
    ctypedef struct SumLimits:
        double whole, drift, deviation

    # Starts to screen, with MAX_MOVE values before and after them.
    ctypedef struct Moves:
        const double* values
        const double* weights
        const double* parents  # where the best segment that ends at each start begins, from the first start
        double level, scale
        double tolerance  # times the least weight
        double shortest
        int64_t width, most
        bint roomy  # do all segments on either side allow the longest move?

    # Up to MAX_BLOCK starts in order, with their Spans to now, and their prices at the next end (inf if not allowed).
    ctypedef struct Rivals:
        double weight[MAX_RIVALS]
        double mean[MAX_RIVALS]
        double cost[MAX_RIVALS]
        double price[MAX_RIVALS]

    # Running totals about `level`, and the best cost without the squares; [k] is for the first k values from `origin`.
    ctypedef struct Window:
        double sum[WINDOW_ROOM]
        double weight[WINDOW_ROOM]  # unused without weights
        double cost[WINDOW_ROOM]
        const double* price  # as in Tables, from the length 0
        const double* inverse
        double level
        int64_t origin
        bint weighted

    # Terms are taken from `centre`, and if `folded` lose their sign.
    ctypedef struct Band:
        double centre, low, high
        bint folded

    # Rows of several columns, with running totals about `level`; [j] is for the end first + j + 1.
    ctypedef struct RowBlock:
        double best[ROW_BLOCK]  # -inf in spare lanes
        double winner[ROW_BLOCK]
        double squares[ROW_BLOCK]
        double weight[ROW_BLOCK]  # where the columns share it
        double norm[ROW_BLOCK]  # the squared length of the sums
        double* sums  # column after column
        double* weights  # likewise, where each cell has its own
        double* level
        double* middle  # of each column's sums
        int64_t columns, first, length

    # At an end it costs cost + price + (weight[j] growth - offset - moment mean . sums[j] - norm[j]) / all weight.
    ctypedef struct RowStart:
        double cost, weight, moment, growth, offset, position, tie
        const double* prices  # for each end
        int64_t first_end

    # The means are x + dx and y + dy, where x and y are those of one of its rows. `spread` is the squares of x.
    ctypedef struct Line:
        double cost, weight, x, y, dx, dy, spread, slope

    # A block's rows, each with its `own` weight, and the Line from the first of them to each.
    ctypedef struct LineBlock:
        double x[ROW_BLOCK]
        double y[ROW_BLOCK]
        double own[ROW_BLOCK]
        double weight[ROW_BLOCK]
        double dx[ROW_BLOCK]
        double dy[ROW_BLOCK]
        double spread[ROW_BLOCK]
        double slope[ROW_BLOCK]
        double squares[ROW_BLOCK + 1][ROW_BLOCK]  # [i][j]: about the line through the rows i to j

    ctypedef struct Kernels:
        const char* name
        # Makes the end of the block before into this one's history; `shift` is between their levels.
        void (*carry_over)(Block*, const Block* previous, double shift) noexcept nogil
        # Fills in the running totals and what is known of them.
        void (*load)(Block*, const double* values, const double* weights, double scale) noexcept nogil
        # Tables for long segments, as a power series around the length `centre`.
        void (*series)(
            double centre, double price, const double* terms, int degree, int64_t shortest, int64_t count,
            double* prices, double* inverses,
        ) noexcept nogil
        Extremes (*extremes)(const double*, int64_t count) noexcept nogil
        # Makes one start the winner at every end.
        void (*evaluate_leader)(Block*, const Candidate*, const Tables*) noexcept nogil
        # Also returns the lowest of the best costs.
        double (*outline)(const Block*, double slack, Outline*) noexcept nogil
        # These two evaluate starts exactly and in order, at every end: some candidates, saying whether any won, and
        # the block's own first starts.
        bint (*evaluate)(Block*, const Candidate*, int count, const Tables*, double tie) noexcept nogil
        void (*evaluate_inner)(Block*, int64_t count, const Tables*, double tie) noexcept nogil
        # The ends whose winner is not that of the end before.
        uint64_t (*winner_changes)(const Block*) noexcept nogil
        # Bit l - 1 is clear if no segment of l values can gain more than its price plus the margin.
        uint64_t (*length_bound)(
            const ShortSums*, const SumLimits*, double margin, const double* prices, int64_t count
        ) noexcept nogil
        # Does a segment of `length` values that ends in the block, and may begin in its history, gain this much?
        bint (*length_gains)(const Block*, int64_t length, double gain) noexcept nogil
        # Is a segment inside the block, of one of these lengths, within the slack of winning?
        bint (*length_wins)(const Block*, uint64_t lengths, const double* prices, double slack) noexcept nogil
        # Three lower bounds: every bundle against the whole block, one bundle against each end,
        # and each start of an old block against the whole block.
        uint64_t (*bundle_bound)(
            const Columns*, int64_t first, int64_t end, const Outline*, const Ends*
        ) noexcept nogil
        bint (*box_bound)(const Block*, const Tail*, double radius) noexcept nogil
        uint64_t (*start_bound)(const Block* old, const Outline*, const Tail*) noexcept nogil
        # The starts that the exchange screen leaves.
        uint64_t (*screen)(const Moves*) noexcept nogil
        # The starts whose living sets survive the rivals 1, 2 and 4 places off, on either side.
        uint64_t (*living)(Rivals*, int64_t count, double slack) noexcept nogil
        # Adds the block to every bundle's tail.
        void (*advance)(const Columns*, int64_t count, const Block*, double scale, double deduction) noexcept nogil
        # Fills in the running totals of `count` values.
        void (*load_window)(
            Window*, const double* values, const double* weights, int64_t count, double scale
        ) noexcept nogil
        # Sets a bit for each start from `first` to `now` that may be within the slack of `leader` in the next tile.
        void (*tile_bound)(
            const Window*, int64_t first, int64_t now, int64_t leader, double slack, uint64_t* starts
        ) noexcept nogil
        # Sets the best costs at the TILE ends after `now`, over such starts and the tile's own.
        void (*evaluate_tile)(Window*, int64_t first, int64_t now, const uint64_t* starts, double tie) noexcept nogil
        # Does a start have the best cost at all those ends?
        bint (*wins_tile)(const Window*, int64_t start, int64_t now) noexcept nogil
        # The first start from `first` on that costs at most `most` at `end`, or else `end`, which must be later.
        # Segments are priced as if they were `longer` by so many values.
        int64_t (*first_within)(const Window*, int64_t first, int64_t end, int64_t longer, double most) noexcept nogil
        # Both NaN if any value is NaN or infinite.
        Extremes (*finite_extremes)(const double*, int64_t count) noexcept nogil
        # The weighted sums of 1, x and x^2, with x = (value - level) scale - centre.
        void (*moments)(
            const double* values, const double* weights, int64_t count, double level, double scale, double centre,
            double* sums,
        ) noexcept nogil
        # Copies out the terms in a band and counts them; adds to `below` those under it. `count` is whole vectors.
        int64_t (*band)(
            const double* values, bint differenced, int64_t count, const Band*, double* inside, int64_t* below
        ) noexcept nogil
        # These two evaluate a start at every end, and say whether it won any. One inside the block has a NULL mean.
        bint (*evaluate_rows)(RowBlock*, const RowStart*, const double* mean, int64_t stride) noexcept nogil
        bint (*evaluate_cells)(RowBlock*, const RowStart*, const double* mean, const double* weight) noexcept nogil
        # Is cost - (|middle + sums[j]| + radius)^2 / (weight + weight[j]) below the best at any end?
        bint (*ball_may_win)(
            const RowBlock*, const double* middle, double norm, double radius, double weight, double cost
        ) noexcept nogil
        # What row_means.pxd does for a span and for a group, on all whole fours of columns.
        void (*join_columns)(
            const RowBlock*, double* mean, const double* other, double share, double* sums
        ) noexcept nogil
        void (*group_columns)(
            const RowBlock*, const double* level, const double* middle, const double* mean, double weight,
            double inner, double* sums,
        ) noexcept nogil
        # Fits the lines of so many rows; and evaluates the start of a span, or with NULL one inside the block.
        void (*fit_lines)(LineBlock*, int64_t length) noexcept nogil
        bint (*evaluate_lines)(RowBlock*, const LineBlock*, const RowStart*, const Line* span) noexcept nogil

    const Kernels* usable_kernels(int index)


cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll"(uint64_t)
    int _leading_zeros "__builtin_clzll"(uint64_t)
    int count_bits "__builtin_popcountll"(uint64_t)


cdef inline int highest_bit(uint64_t bits) noexcept nogil:
    return MASK_BITS - 1 - _leading_zeros(bits)


cdef inline uint64_t low_bits(int64_t count) noexcept nogil:
    return 0 if count <= 0 else ~(<uint64_t>0) >> (MASK_BITS - min(count, MASK_BITS))


cdef inline list usable_names():
    return [usable_kernels(index).name.decode() for index in range(VECTOR_SETS) if usable_kernels(index)]


cdef inline const Kernels* chosen_kernels() except NULL:
    """The widest that this CPU runs, unless MSFPOP_VECTOR names others."""
    cdef const char* name = getenv("MSFPOP_VECTOR")
    cdef int index
    for index in range(VECTOR_SETS - 1, -1, -1):
        if usable_kernels(index) and (name == NULL or name[0] == 0 or strcmp(name, usable_kernels(index).name) == 0):
            return usable_kernels(index)
    from msfpop_cli.errors import UsageError

    choices = ", ".join(usable_names())
    raise UsageError(f"MSFPOP_VECTOR is {name.decode('latin-1')!r}, but this CPU runs {choices}: pick one or unset it")
