"""Starts are kept in bundles: one start, the starts of one block, or two neighbouring bundles, under one lower bound.

A start in a bundle costs, at the mean mu (in sigmas from the bundle's level),

    u - 2 mu z + mu^2 w + the tail's Span at mu,    with u >= 0, z in the box, and w from 0 to inner_weight,

where the tail runs from the bundle's end to the current block. Only tails change as the sweep goes on.
See docs/engine.md, "Bundles".
"""

from constants cimport LEAST_GAP_SHARE, MERGE_GROWTH
from kernels cimport MAX_BLOCK, WIDEST_VECTOR, Columns, Range
from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove, memset
from memory cimport Pool, empty_pool, free_pool, record, resize, return_record, take_record
from spans cimport Span, join, shifted, unjoin


cdef struct Content:
    int end  # one past its last start
    int expiry  # the first end that no longer needs it
    int node  # SINGLE, a Pair's number, or ~ a Leaf's
    int failures  # blocks in which its bound has failed


cdef struct Bundle:
    double level
    Range box
    double inner_weight
    Span tail
    double intercept, slope  # no start's price at the end t is below intercept + slope t
    double first  # its first start
    Content content


cdef enum:
    COLUMNS = 10  # the doubles that a Bundle begins with
    SINGLE = -2147483647  # one start, with an empty box and all its values in the tail
    NOT_STORED = -1
    FIRST_CAPACITY = 5 * WIDEST_VECTOR  # an odd number of cache lines, so that columns do not evict each other


# Enough to work out a block's starts again. Where the leader won at every end, its Span gives the costs before
# them, so that a long segment takes about two bytes a value.
cdef struct Leaf:
    Span leader
    uint64_t dropped  # the starts that the screen or living sets have ruled out
    int leader_position
    int stored  # otherwise, the number of a record with those costs


# Enough to undo a merge.
cdef struct Pair:
    Span gap  # from the left bundle's end to the right one's
    double left_level, left_inner_weight
    Range left_box, right_box
    double right_excess  # the right bundle's cost over the pair's
    int left_node, right_node, left_end, right_first


cdef struct Bundles:
    Columns columns  # in order of position, in one allocation
    Content* contents
    double* margins  # room for upkeep.pxd to work in
    Py_ssize_t count, capacity
    Pool leaves, pairs, stored_costs


cdef inline void begin_bundles(Bundles* bundles) noexcept nogil:
    bundles.leaves.item_size, bundles.pairs.item_size = sizeof(Leaf), sizeof(Pair)
    bundles.stored_costs.item_size = MAX_BLOCK * sizeof(double)


cdef inline void empty_bundles(Bundles* bundles) noexcept nogil:
    """Keeps their memory."""
    bundles.count = 0
    empty_pool(&bundles.leaves)
    empty_pool(&bundles.pairs)
    empty_pool(&bundles.stored_costs)


cdef inline void free_bundles(Bundles* bundles) noexcept nogil:
    free(bundles.columns.level)
    free(bundles.contents)
    free(bundles.margins)
    free_pool(&bundles.leaves)
    free_pool(&bundles.pairs)
    free_pool(&bundles.stored_costs)


cdef inline Leaf* leaf_at(const Bundles* bundles, int node) noexcept nogil:
    return <Leaf*>record(&bundles.leaves, ~node)


cdef inline Bundle get(const Bundles* bundles, Py_ssize_t k) noexcept nogil:
    cdef const Columns* c = &bundles.columns
    return Bundle(
        c.level[k], Range(c.middle[k], c.radius[k]), c.inner_weight[k], Span(c.weight[k], c.mean[k], c.cost[k]),
        c.intercept[k], c.slope[k], c.first[k], bundles.contents[k],
    )


cdef inline void put(Bundles* bundles, Py_ssize_t k, const Bundle* bundle) noexcept nogil:
    cdef Columns* c = &bundles.columns
    c.level[k], c.middle[k], c.radius[k] = bundle.level, bundle.box.middle, bundle.box.radius
    c.inner_weight[k] = bundle.inner_weight
    c.weight[k], c.mean[k], c.cost[k] = bundle.tail.weight, bundle.tail.mean, bundle.tail.cost
    c.intercept[k], c.slope[k], c.first[k] = bundle.intercept, bundle.slope, bundle.first
    bundles.contents[k] = bundle.content


cdef inline int _grow(Bundles* bundles) except -1 nogil:
    cdef Py_ssize_t field, capacity = 2 * bundles.capacity + FIRST_CAPACITY
    cdef double* table = NULL
    cdef double* old = bundles.columns.level
    cdef double** columns = <double**>&bundles.columns
    resize(<void**>&bundles.contents, capacity, sizeof(Content))
    resize(<void**>&bundles.margins, capacity, sizeof(double))
    resize(<void**>&table, COLUMNS * capacity, sizeof(double))
    memset(table, 0, COLUMNS * capacity * sizeof(double))  # vector loops run on to a whole vector
    for field in range(COLUMNS):
        if bundles.count:
            memcpy(table + field * capacity, columns[field], bundles.count * sizeof(double))
        columns[field] = table + field * capacity
    bundles.capacity = capacity
    free(old)
    return 0


cdef inline int make_room(Bundles* bundles, Py_ssize_t k, Py_ssize_t extra) except -1 nogil:
    """Moves the bundles from k on up by `extra` places, or down if it is negative."""
    cdef Py_ssize_t field, later = bundles.count - k
    cdef double** columns = <double**>&bundles.columns
    while bundles.count + extra > bundles.capacity:
        _grow(bundles)
    if later and extra:
        for field in range(COLUMNS):
            memmove(columns[field] + k + extra, columns[field] + k, later * sizeof(double))
        memmove(bundles.contents + k + extra, bundles.contents + k, later * sizeof(Content))
    bundles.count += extra
    return 0


cdef inline void move(Bundles* bundles, Py_ssize_t k, Py_ssize_t to) noexcept nogil:
    """Copies the bundle at place k over the one at `to`."""
    cdef Py_ssize_t field, capacity = bundles.capacity
    cdef double* table = bundles.columns.level
    if to != k:
        for field in range(COLUMNS):
            table[field * capacity + to] = table[field * capacity + k]
        bundles.contents[to] = bundles.contents[k]


cdef inline double lowest_cost(Range box, Span tail) noexcept nogil:
    """No start in such a bundle costs less now, before its price. The tail must not be empty."""
    cdef double share = 1 / tail.weight, low = box.middle - box.radius, high = box.middle + box.radius
    return tail.cost - max(low * (2 * tail.mean + low * share), high * (2 * tail.mean + high * share))


cdef inline bint try_merge(
    const Bundle* left, const Bundle* right, double scale, double max_squares, Bundle* both, Pair* pair
) noexcept nogil:
    """Fills in `both` and `pair`, unless rounding would spoil the way back. See "Merging"."""
    cdef double shift = (right.level - left.level) * scale
    if right.tail.weight > left.tail.weight * (1 - LEAST_GAP_SHARE):
        return False
    cdef Span gap = unjoin(shifted(left.tail, -shift), right.tail)
    cdef double moment = gap.weight * gap.mean, half_weight = left.inner_weight / 2
    cdef double loss = 2 * (shift * left.box.middle + fabs(shift) * left.box.radius)
    cdef double largest = max_squares + MERGE_GROWTH * min(fabs(left.tail.cost), fabs(right.tail.cost))
    if fabs(gap.cost) + moment * gap.mean + loss > largest:
        return False
    cdef double middle = left.box.middle - shift * half_weight + moment
    cdef double radius = left.box.radius + fabs(shift) * half_weight
    cdef double low = min(middle - radius, right.box.middle - right.box.radius)
    cdef double high = max(middle + radius, right.box.middle + right.box.radius)
    pair[0] = Pair(
        gap, left.level, left.inner_weight, left.box, right.box, max(loss - gap.cost - moment * gap.mean, 0),
        left.content.node, right.content.node, left.content.end, <int>right.first,
    )
    both[0] = Bundle(
        right.level, Range((high + low) / 2, (high - low) / 2), left.inner_weight + gap.weight,
        Span(right.tail.weight, right.tail.mean, right.tail.cost - pair.right_excess),
        left.intercept, left.slope, left.first,
        Content(right.content.end, max(left.content.expiry, right.content.expiry), 0, 0),
    )
    return True


cdef inline int keep_pair(Bundles* bundles, const Pair* pair) except -1 nogil:
    """Returns the merged bundle's node."""
    cdef int node = take_record(&bundles.pairs)
    (<Pair*>record(&bundles.pairs, node))[0] = pair[0]
    return node


cdef inline void split(Bundles* bundles, Bundle* left, Bundle* right, double scale) noexcept nogil:
    """`left` comes in as the pair. Both halves keep its price bound, which holds for later starts too."""
    cdef Pair pair = (<Pair*>record(&bundles.pairs, left.content.node))[0]
    return_record(&bundles.pairs, left.content.node)
    right[0] = left[0]
    right.tail.cost += pair.right_excess
    right.box, right.first = pair.right_box, pair.right_first
    right.inner_weight, right.content.node = 0 if pair.right_node == SINGLE else pair.gap.weight, pair.right_node
    right.content.failures = 0
    left.tail = shifted(join(pair.gap, right.tail), (right.level - pair.left_level) * scale)
    left.level, left.box, left.inner_weight = pair.left_level, pair.left_box, pair.left_inner_weight
    left.content = Content(pair.left_end, right.content.expiry, pair.left_node, 0)


cdef inline void release(Bundles* bundles, int node, int first, int end) noexcept nogil:
    """Gives back the records of a bundle that holds the starts from `first` to `end`."""
    cdef Pair pair
    while node >= 0:
        pair = (<Pair*>record(&bundles.pairs, node))[0]
        return_record(&bundles.pairs, node)
        if pair.left_end - first < end - pair.right_first:  # recursing into the smaller half bounds the depth
            release(bundles, pair.left_node, first, pair.left_end)
            node, first = pair.right_node, pair.right_first
        else:
            release(bundles, pair.right_node, pair.right_first, end)
            node, end = pair.left_node, pair.left_end
    if node == SINGLE:
        return
    if leaf_at(bundles, node).stored != NOT_STORED:
        return_record(&bundles.stored_costs, leaf_at(bundles, node).stored)
    return_record(&bundles.leaves, ~node)
