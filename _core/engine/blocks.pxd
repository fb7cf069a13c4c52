"""Loads a run of values into a Block, and cuts it short where rounding would spoil its sums."""

from kernels cimport HISTORY, MAX_BLOCK, MAX_WEIGHT_SPREAD, WIDEST_VECTOR, Block, Kernels
from libc.math cimport INFINITY, fabs
from problem cimport Problem


# What blocks have in common, kept once so that more of them fit the first-level cache.
cdef struct SharedArrays:
    double winners[WIDEST_VECTOR + MAX_BLOCK]  # only the current block needs them
    double counts[HISTORY + MAX_BLOCK]  # the running weight when there are no weights


cdef inline void begin_shared(SharedArrays* shared) noexcept nogil:
    cdef int j
    for j in range(HISTORY + MAX_BLOCK):
        shared.counts[j] = j + 1 - HISTORY


cdef inline void begin_block(
    Block* block, const Problem* problem, SharedArrays* shared, bint is_current
) noexcept nogil:
    """Points a block's arrays at their storage, once for each problem."""
    cdef int j
    block.weighted = problem.weights != NULL
    block.sum, block.best = &block.store[0][HISTORY], &block.store[1][HISTORY]
    block.weight = &block.store[2][HISTORY] if block.weighted else &shared.counts[HISTORY]
    block.before = &block.store[3][HISTORY] if problem.costs else block.best
    # Letting the leader lead an old block again writes winners that nobody reads.
    block.winner = &shared.winners[WIDEST_VECTOR] if is_current else &block.store[3][HISTORY]
    for j in range(-WIDEST_VECTOR, MAX_BLOCK):
        block.before[j] = INFINITY


cdef inline void load_block(
    Block* block, const Problem* problem, const Kernels* kernels, const Block* previous
) noexcept nogil:
    """first, length and level must be set. The short sums reach back into `previous`, if there is one."""
    cdef double[MAX_BLOCK] padded_values, padded_weights
    cdef const double* values = problem.values + block.first
    cdef const double* weights = problem.weights + block.first if problem.weights else NULL
    cdef Py_ssize_t j
    block.width = (block.length + WIDEST_VECTOR - 1) & -WIDEST_VECTOR
    if block.length < block.width:
        for j in range(block.width):
            padded_values[j] = values[j] if j < block.length else block.level
            if weights:
                padded_weights[j] = weights[min(j, block.length - 1)]
        values, weights = padded_values, &padded_weights[0] if weights else NULL
    if previous:
        kernels.carry_over(block, previous, (block.level - previous.level) * problem.scale)
    else:
        _pad_history(block, problem)
    kernels.load(block, values, weights, problem.scale)


cdef inline void _pad_history(Block* block, const Problem* problem) noexcept nogil:
    """Values at the block's level, which make no short sum larger."""
    cdef int j
    for j in range(-WIDEST_VECTOR, 0):
        block.sum[j] = 0
        if block.weighted:
            block.weight[j] = (j + 1) * problem.weights[block.first]


cdef inline bint sums_are_precise(const Problem* problem, double weight, double lightest, double peak) noexcept nogil:
    """May values of this total weight, within `peak` sigmas of a level, share running sums? See "Precision"."""
    return weight * peak * peak <= problem.max_squares and weight <= MAX_WEIGHT_SPREAD * lightest


cdef inline Py_ssize_t precise_length(const Problem* problem, Py_ssize_t first, Py_ssize_t most) noexcept nogil:
    """How many values can share a block whose level is the first of them."""
    cdef double total = 0, lightest = INFINITY, peak = 0, weight
    cdef Py_ssize_t j
    for j in range(most):
        weight = problem.weights[first + j] if problem.weights else 1
        total, lightest = total + weight, min(lightest, weight)
        peak = max(peak, fabs(problem.values[first + j] - problem.values[first]) * problem.scale)
        if not sums_are_precise(problem, total, lightest, peak):
            return j
    return most


cdef inline void close_spare_lanes(Block* block) noexcept nogil:
    """So that no start wins at an end past the block's last."""
    cdef Py_ssize_t j
    for j in range(block.length, block.width):
        block.best[j] = -INFINITY


cdef inline double read_layer_below(Block* block, const Problem* problem, double base, double* squares) noexcept nogil:
    """Sets the costs before the block's starts, and leaves the running sums of squares that they lack."""
    cdef const double* below = problem.costs_below + block.first
    cdef const double* values = problem.values + block.first
    cdef double total = 0, value, level = block.level, scale = problem.scale
    cdef double* before = block.before
    cdef Py_ssize_t j
    (before - 1)[0] = below[0] - base
    for j in range(block.length):
        value = (values[j] - level) * scale
        total += value * value * (problem.weights[block.first + j] if problem.weights else 1)
        squares[j], before[j] = total, (below[j + 1] - base) - total
    return total
