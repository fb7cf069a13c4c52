"""Files a finished block away as a bundle, and brings its starts back when they are needed."""

from blocks cimport begin_block, load_block, read_layer_below
from bundles cimport NOT_STORED, Bundle, Content, Leaf, leaf_at, make_room, put
from constants cimport RECENT, REOPENED
from kernels cimport MAX_BLOCK, Block, Candidate, Range, Tables
from libc.limits cimport INT_MAX
from libc.math cimport fabs
from libc.string cimport memcpy
from memory cimport record, take_record
from prices cimport price_of, tables_for
from spans cimport Span, extended
from state cimport Sweep, bound_price


cdef inline void evaluate_leader(Sweep* sweep, Block* block, const Candidate* leader) noexcept nogil:
    """Makes it the winner at every end of the block."""
    cdef Py_ssize_t shortest = block.first + 1 - <Py_ssize_t>leader.position
    cdef const Tables* tables = tables_for(sweep.prices, &sweep.problem, sweep.kernels, shortest, block.width)
    sweep.kernels.evaluate_leader(block, leader, tables)


cdef inline int add_leaf(Sweep* sweep, bint leader_won_all, double deduction) except -1 nogil:
    """Appends the current block to the bundles, with an empty tail. `deduction` has been taken off all costs."""
    cdef Block* block = sweep.block
    cdef Py_ssize_t j, last = block.length - 1, end = block.first + block.length
    cdef int node = ~take_record(&sweep.bundles.leaves)
    cdef Leaf* leaf = leaf_at(&sweep.bundles, node)
    cdef double floor = block.floor
    cdef double* costs
    leaf.leader = Span(sweep.leader.weight, sweep.leader.mean, sweep.leader.cost - floor)
    leaf.dropped, leaf.leader_position, leaf.stored = 0, <int>sweep.leader.position, NOT_STORED
    if sweep.problem.costs:  # the layer below still has the costs; only their offsets need keeping
        leaf.leader = Span(0, floor, sweep.base)
    elif not leader_won_all or sweep.previous == NULL or fabs(floor) > sweep.problem.max_squares:
        leaf.stored = take_record(&sweep.bundles.stored_costs)
        costs = <double*>record(&sweep.bundles.stored_costs, leaf.stored)
        for j in range(block.length):
            costs[j] = block.before[j - 1] - floor
    cdef Bundle bundle = Bundle(
        block.level, Range(block.sum[last] - block.range.middle, block.range.radius), block.weight[last],
        Span(0, 0, floor - deduction), 0, 0, block.first, Content(<int>end, INT_MAX, node, 0),
    )
    bound_price(sweep, &bundle, end)
    make_room(&sweep.bundles, sweep.bundles.count, 1)
    put(&sweep.bundles, sweep.bundles.count - 1, &bundle)
    return 0


cdef inline const Block* reopen(Sweep* sweep, const Bundle* bundle) noexcept nogil:
    """The block behind a leaf, worked out again if it is no longer at hand."""
    cdef Py_ssize_t age, first = <Py_ssize_t>bundle.first, slot = (~bundle.content.node) % REOPENED
    cdef Block* old
    if sweep.block.first - first <= RECENT * MAX_BLOCK:
        for age in range(1, min(RECENT, sweep.serial + 1)):
            old = &sweep.space.recent[(sweep.serial - age) % RECENT]
            if old.first == first:
                return old
    old = &sweep.space.reopened[slot]
    if sweep.reopened_end[slot] != bundle.content.end:
        if not sweep.reopened_end[slot]:
            begin_block(old, &sweep.problem, &sweep.space.shared, False)
        sweep.reopened_end[slot] = bundle.content.end
        old.first, old.length, old.level, old.floor = first, bundle.content.end - first, bundle.level, 0
        _rebuild(sweep, old, leaf_at(&sweep.bundles, bundle.content.node))
    return old


cdef inline void _rebuild(Sweep* sweep, Block* old, const Leaf* leaf) noexcept nogil:
    cdef double[MAX_BLOCK] unused
    cdef double* before = old.before - 1
    cdef Candidate leader = Candidate(leaf.leader.weight, leaf.leader.mean, leaf.leader.cost, leaf.leader_position)
    load_block(old, &sweep.problem, sweep.kernels, NULL)
    if leaf.stored != NOT_STORED:
        memcpy(before, record(&sweep.bundles.stored_costs, leaf.stored), old.length * sizeof(double))
    elif sweep.problem.costs:
        old.floor = leaf.leader.mean
        read_layer_below(old, &sweep.problem, leaf.leader.cost, unused)
    else:
        evaluate_leader(sweep, old, &leader)
        before[0] = leader.cost + price_of(sweep.prices, &sweep.problem, old.first - leaf.leader_position)


cdef inline Candidate start_in(const Block* old, Span tail, Py_ssize_t j, double shift) noexcept nogil:
    """Start j of a leaf's block, with its mean measured from a level `shift` above that block's."""
    cdef Py_ssize_t last = old.length - 1
    cdef Span span = extended(tail, old.weight[last] - old.weight[j - 1], old.sum[last] - old.sum[j - 1])
    return Candidate(span.weight, span.mean - shift, span.cost + (old.before[j - 1] - old.floor), old.first + j)
