"""What the search over groups of starts needs of a segment's cost. docs/search.md has the bounds.

A span holds the rows from some start to the block's first: a cost, relative to the best cost there, and then what
the segment's cost keeps, relative to the block's level. A total is a span that stands alone. An outline holds
what is known of a group's starts. All three are arrays of doubles, whose first is their cost.
"""

from kernels cimport Kernels, LineBlock, RowBlock, RowStart


cdef extern from *:
    const double BOUND_ROUNDING "1e-13"  # of the terms of a bound


cdef struct Bounds:
    double now  # no start costs less at the block's first row, without its price
    double later  # nor at any of its ends, without its price and the block's squares


cdef struct Rows:
    const double* values  # row after row, in sigmas
    const double* weights  # of each row, or of each cell; NULL when all are 1
    const double* places  # of each row, for lines
    const Kernels* kernels
    RowBlock block
    LineBlock lines
    double* spare  # three doubles a column, and an outline
    double radius, middle_norm  # of a ball round the block's sums
    double widest_gain  # a segment of l rows inside the block gains at most this over l
    double max_squares


cdef struct SegmentCost:
    Py_ssize_t span_size, outline_size
    # Takes up to `most` rows from `first` on, as many as keep their digits. `leader` is a total, or NULL.
    void (*load)(Rows*, Py_ssize_t first, Py_ssize_t most, const double* leader) noexcept nogil
    void (*add_row)(Rows*, double* span, Py_ssize_t row) noexcept nogil
    void (*add_total)(Rows*, double* span, const double* total) noexcept nogil
    void (*make_total)(Rows*, const double* span, double* total) noexcept nogil
    # Evaluates the start of this span, or without one the start inside the block. Says whether it won an end.
    bint (*evaluate)(Rows*, RowStart*, const double* span) noexcept nogil
    double (*start_bound)(Rows*, const double* span) noexcept nogil
    Bounds (*group_bounds)(Rows*, const double* outline, const double* tail) noexcept nogil
    # The same bound, end by end, with this much added. NULL where the cost has none.
    bint (*group_may_win)(Rows*, const double* outline, const double* tail, double price) noexcept nogil
    # The block's total, and the outline of its starts, but for their costs.
    void (*describe_block)(Rows*, double* total, double* outline) noexcept nogil
    # Begins an empty outline for the rows of this total, and widens it to hold a part that lies before `tail`.
    void (*begin_outline)(Rows*, double* outline, const double* total) noexcept nogil
    void (*cover)(Rows*, double* outline, const double* part, const double* tail) noexcept nogil
