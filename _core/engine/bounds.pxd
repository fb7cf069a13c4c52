"""Lower bounds that spare starts their evaluation in the current block. docs/engine.md derives each.

A bound changes nothing, and holds for every penalty, weight and minimum length. A start that it rules out costs at
least `slack` more than the best so far at every end of the block, so it can neither win nor tie. An outline drawn
before the best costs fell is only looser, but the bounds on inner starts need block.floor to be up to date.
"""

from bundles cimport Bundle
from checks cimport Rule, fault
from constants cimport CROSS_TERM
from kernels cimport (
    HISTORY, MAX_BLOCK, SHORT_SUMS, WIDEST_VECTOR, Block, Columns, Ends, ShortSums, SumLimits, Tail, highest_bit,
    low_bits,
)
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from prices cimport Line, tangent
from state cimport Sweep


cdef inline const double* _short_prices(const Sweep* sweep) noexcept nogil:
    """From the length 1."""
    return &sweep.prices.allowed[WIDEST_VECTOR + 1]


cdef inline double _margin_over_outline(const Sweep* sweep, double floor) noexcept nogil:
    """With this cost before it, a segment must gain its price and this much more to win."""
    return floor - max(sweep.outline.top[0], sweep.outline.top[1])


cdef inline uint64_t lengths_that_may_win(const Sweep* sweep) noexcept nogil:
    """Bit l - 1 is clear if all segments of l values inside the block lose. See "The length bound"."""
    cdef const Block* block = sweep.block
    cdef double margin = _margin_over_outline(sweep, block.floor) + fault(&sweep.checks, Rule.LENGTH_BOUND)
    cdef SumLimits limits = SumLimits(2 * block.range.radius, fabs(sweep.outline.drift), 2 * sweep.outline.radius)
    # Only a segment's least weight is known, so the drift's limit must hold at the greatest too.
    cdef double weight = sweep.outline.weight[1], furthest = limits.drift * weight + limits.deviation
    if block.weighted and not (sweep.prices.plain[block.length] + margin) * weight > furthest * furthest:
        limits.deviation = INFINITY
    cdef uint64_t lengths = sweep.kernels.length_bound(
        &block.short_sums, &limits, margin, _short_prices(sweep), block.width
    )
    return lengths & low_bits(block.length)


cdef inline bint inner_segment_may_win(const Sweep* sweep, uint64_t lengths) noexcept nogil:
    """Tests each segment of these lengths inside the block. See "One length"."""
    cdef double slack = sweep.problem.slack - fault(&sweep.checks, Rule.ONE_LENGTH)
    return lengths != 0 and sweep.kernels.length_wins(sweep.block, lengths, _short_prices(sweep), slack)


# The block before the current one: its starts' sums to its end lie within `radius` of `middle`.
cdef struct BlockBefore:
    double shift  # from its level to the current one
    double floor, middle, radius, weight


cdef inline bint recent_starts_lose(const Sweep* sweep) noexcept nogil:
    """Do all starts in this block and the one before lose to the leader? See "The two-block bound"."""
    if not _newest_bundle_is_block_before(sweep) or sweep.leader.position >= sweep.previous.first:
        return False
    cdef BlockBefore before = _block_before(sweep)
    cdef double margin = _margin_over_outline(sweep, min(sweep.block.floor, before.floor))
    margin += fault(&sweep.checks, Rule.TWO_BLOCK_BOUND)
    cdef SumLimits limits = SumLimits(_largest_sum(sweep.block, &before), 0, INFINITY)
    cdef ShortSums sums = _joint_short_sums(sweep, &before)
    return _longer_than_a_block_lose(sweep, &sums, limits.whole, margin) and _lengths_lose(
        sweep, sweep.kernels.length_bound(&sums, &limits, margin, _short_prices(sweep), MAX_BLOCK), margin
    )


cdef inline bint _newest_bundle_is_block_before(const Sweep* sweep) noexcept nogil:
    cdef Py_ssize_t last = sweep.bundles.count - 1
    return sweep.previous != NULL and last >= 0 and sweep.bundles.columns.first[last] == sweep.previous.first


cdef inline BlockBefore _block_before(const Sweep* sweep) noexcept nogil:
    """Step 1: its bundle, measured from the current level."""
    cdef const Columns* columns = &sweep.bundles.columns
    cdef Py_ssize_t last = sweep.bundles.count - 1
    cdef double shift = (sweep.block.level - sweep.previous.level) * sweep.problem.scale, size = fabs(shift)
    cdef double middle = columns.middle[last], radius = columns.radius[last], weight = columns.inner_weight[last]
    cdef double floor = columns.cost[last] - 2 * (shift * middle + size * radius)
    return BlockBefore(shift, floor, middle - shift * weight / 2, radius + size * weight / 2, weight)


cdef inline double _largest_sum(const Block* block, const BlockBefore* before) noexcept nogil:
    """Step 2: of a segment that ends in the block, and begins in it or in the one before."""
    cdef double across = fabs(before.middle + block.range.middle) + before.radius
    return max(across, block.range.radius) + block.range.radius


cdef inline ShortSums _joint_short_sums(const Sweep* sweep, const BlockBefore* before) noexcept nogil:
    """Step 3: ShortSums that hold for both blocks."""
    cdef const ShortSums* own = &sweep.block.short_sums
    cdef const ShortSums* earlier = &sweep.previous.short_sums
    cdef double shift = before.shift
    cdef ShortSums both
    cdef int k
    for k in range(SHORT_SUMS):
        both.sum[k] = max(own.sum[k], earlier.sum[k] + fabs(shift) * min(sweep.heaviest * (1 << k), before.weight))
        both.weight[k] = min(own.weight[k], earlier.weight[k])
    cdef double shift_gain = shift * shift * min(sweep.heaviest, before.weight)
    both.gain = max(own.gain, (1 + CROSS_TERM) * earlier.gain + (1 + 1 / CROSS_TERM) * shift_gain)
    return both


cdef inline bint _longer_than_a_block_lose(
    const Sweep* sweep, const ShortSums* sums, double largest_sum, double margin
) noexcept nogil:
    """Step 4: segments of more than MAX_BLOCK values, all at once."""
    cdef double least_price = sweep.prices.plain[sweep.previous.length + sweep.block.length]
    cdef double least_weight = sums.weight[SHORT_SUMS - 1] * (MAX_BLOCK >> (SHORT_SUMS - 1))
    return (least_price + margin) * least_weight > largest_sum * largest_sum


cdef inline bint _lengths_lose(const Sweep* sweep, uint64_t lengths, double margin) noexcept nogil:
    """Step 5: uneven weights leave a few short lengths in most blocks, and those are cheap to test one by one."""
    cdef Py_ssize_t k
    if lengths >> HISTORY:
        return False
    while lengths:
        k = highest_bit(lengths)
        if sweep.kernels.length_gains(sweep.block, k + 1, _short_prices(sweep)[k] + margin):
            return False
        lengths ^= <uint64_t>1 << k
    return True


cdef inline uint64_t bundles_that_may_win(const Sweep* sweep, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    """Of up to 64 bundles, a bit for each, from place `first`. See "The bundle bound".

    A start after an unbeaten leader loses a tie, so it is ruled out unless it may cost less than the leader.
    """
    cdef const Block* block = sweep.block
    cdef Py_ssize_t end = block.first + block.length
    cdef Ends ends
    ends.level, ends.scale, ends.last_allowed = block.level, sweep.problem.scale, end - sweep.problem.min_length
    ends.leader = INFINITY if sweep.leader_beaten else sweep.leader.position
    ends.tie_margin = sweep.problem.slack + sweep.problem.tie / 2
    if fault(&sweep.checks, Rule.BUNDLE_BOUND):
        ends.leader, ends.tie_margin = -1, fault(&sweep.checks, Rule.BUNDLE_BOUND)
    # A price is a line in the count of values, which is one in the weight only if there are no weights.
    ends.priced_at[0], ends.priced_at[1] = end if block.weighted else block.first + 1, end
    cdef uint64_t places = sweep.kernels.bundle_bound(&sweep.bundles.columns, first, stop, &sweep.outline, &ends)
    return places & low_bits(stop - first)


cdef inline bint box_may_win(const Sweep* sweep, const Bundle* bundle) noexcept nogil:
    """One bundle against each end, which is tight even across a change. See "The box bound"."""
    cdef const Block* block = sweep.block
    cdef Py_ssize_t half = block.length // 2
    cdef Line price = tangent(sweep.prices, &sweep.problem, block.first + 1 + half - <Py_ssize_t>bundle.first)
    cdef double moment = bundle.tail.weight * bundle.tail.mean
    cdef Tail tail
    tail.shift = (block.level - bundle.level) * sweep.problem.scale
    tail.weight, tail.sum, tail.slope = bundle.tail.weight, moment + bundle.box.middle, price.slope
    tail.cost[0] = bundle.tail.cost + moment * bundle.tail.mean + (price.value - price.slope * half)
    tail.cost[0] -= sweep.problem.slack - fault(&sweep.checks, Rule.BOX_BOUND)
    return sweep.kernels.box_bound(block, &tail, bundle.box.radius)


cdef inline uint64_t starts_that_may_win(const Sweep* sweep, const Bundle* leaf, const Block* old) noexcept nogil:
    """A bit for each start of a leaf, whose block is `old`. See "The start bound"."""
    cdef const Block* block = sweep.block
    cdef Py_ssize_t longest = block.first + block.length - old.first, half = (old.length + block.length - 1) // 2
    cdef Line price = tangent(sweep.prices, &sweep.problem, longest - half)
    cdef Tail tail
    tail.shift = (block.level - old.level) * sweep.problem.scale
    cdef double mean = leaf.tail.mean - tail.shift
    tail.weight, tail.sum, tail.slope = leaf.tail.weight, leaf.tail.weight * mean, -price.slope
    tail.cost[1] = leaf.tail.cost + tail.sum * mean + price.value + price.slope * half
    tail.cost[1] += fault(&sweep.checks, Rule.START_BOUND)
    tail.cost[0] = tail.cost[1] - (0 if block.weighted else price.slope * (block.length - 1))
    cdef uint64_t allowed = low_bits(min(old.length, longest - sweep.problem.min_length + 1))
    return allowed & sweep.kernels.start_bound(old, &sweep.outline, &tail)
