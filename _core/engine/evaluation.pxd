"""Finds the best start for every end of a block. See docs/engine.md, "One block".

The leader is evaluated at every end. Any other start is evaluated unless one of bounds.pxd shows that it loses.
"""

from blocks cimport close_spare_lanes, read_layer_below
from bounds cimport (
    box_may_win, bundles_that_may_win, inner_segment_may_win, lengths_that_may_win, recent_starts_lose,
    starts_that_may_win,
)
from bundles cimport SINGLE, Bundle, get, leaf_at, make_room, put, split
from checks cimport CHECKED, Rule, check_length, check_start_bits, check_starts
from constants cimport EXAMINE_WORK, START_WORK, STEEP_SHARE, TABLE
from kernels cimport (
    MASK_BITS, MAX_BLOCK, MAX_MOVE, Block, Candidate, Columns, Tables, highest_bit, low_bits, lowest_bit,
)
from leaves cimport evaluate_leader, reopen, start_in
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from prices cimport tables_for
from problem cimport note_work
from pruning cimport is_due_for_pruning, prune_leaf
from state cimport Sweep, bound_price, single_at


cdef inline int evaluate_block(Sweep* sweep) except -1 nogil:
    """Fills in best, winner and floor of a loaded block. On the way, bundles may be split and leaves pruned."""
    cdef Block* block = sweep.block
    _begin_with_leader(sweep)
    cdef bint recent_lose = recent_starts_lose(sweep)
    if CHECKED and recent_lose:
        check_starts(
            &sweep.checks, Rule.TWO_BLOCK_BOUND, block.winner, sweep.previous.first, block.first + block.length
        )
    # After a steep change, only the block's own starts bring the best costs low enough to spare the old bundles.
    if not recent_lose and _has_steep_change(sweep):
        _try_inner_starts(sweep)
        if sweep.inner_start_won:
            _update_outline(sweep)
    _try_bundles(sweep, sweep.bundles.count - recent_lose)
    if sweep.leader_beaten:
        _update_outline(sweep)
    if sweep.leader_beaten or not recent_lose:
        _try_inner_starts(sweep)
    return 0


cdef inline void _begin_with_leader(Sweep* sweep) noexcept nogil:
    cdef Block* block = sweep.block
    cdef double* before = block.before - 1
    cdef Py_ssize_t j
    if sweep.leader.position >= 0:
        evaluate_leader(sweep, block, &sweep.leader)
    else:
        for j in range(block.width):
            block.best[j], block.winner[j] = INFINITY, -1
    close_spare_lanes(block)
    if sweep.problem.costs:
        read_layer_below(block, &sweep.problem, sweep.base, sweep.squares)
        block.floor = sweep.kernels.extremes(before, block.length).low
    else:
        before[0] = sweep.cost_now
    sweep.last_winner, sweep.leader_beaten, sweep.inner_start_won = sweep.leader, False, False
    _update_outline(sweep)


cdef inline void _update_outline(Sweep* sweep) noexcept nogil:
    """Brings the outline and the floor up to date with the best costs."""
    cdef Block* block = sweep.block
    cdef double lowest = sweep.kernels.outline(block, sweep.problem.slack, &sweep.outline)
    if sweep.problem.costs:
        return
    if block.length == block.width:
        block.floor = min(sweep.cost_now, lowest)
    else:
        block.floor = sweep.kernels.extremes(block.before - 1, block.length).low


cdef inline bint _has_steep_change(const Sweep* sweep) noexcept nogil:
    cdef double steep = sweep.problem.max_squares * STEEP_SHARE
    return (2 * sweep.block.range.radius) ** 2 > steep or sweep.outline.top[1] > steep


cdef inline void _try_inner_starts(Sweep* sweep) noexcept nogil:
    """Looks for a segment inside the block that wins, and only then takes the block's starts in order."""
    cdef Block* block = sweep.block
    cdef uint64_t lengths = lengths_that_may_win(sweep)
    cdef Py_ssize_t length, allowed = block.length - sweep.problem.min_length + 1
    cdef Rule rule
    if inner_segment_may_win(sweep, lengths):
        sweep.kernels.evaluate_inner(block, allowed, &sweep.prices.short_tables, sweep.problem.tie)
        sweep.leader_beaten = sweep.inner_start_won = True
    elif CHECKED:
        for length in range(1, block.length + 1):
            rule = Rule.ONE_LENGTH if lengths >> (length - 1) & 1 else Rule.LENGTH_BOUND
            check_length(&sweep.checks, rule, block.winner, length)


cdef inline int _try_bundles(Sweep* sweep, Py_ssize_t count) except -1 nogil:
    """The oldest `count`, newest first, since a recent change lowers the best costs for all the rest."""
    cdef const Columns* columns = &sweep.bundles.columns
    cdef Py_ssize_t k, first, end = sweep.block.first + sweep.block.length
    cdef Candidate[MASK_BITS] singles  # filled from the back, and evaluated together
    cdef int single_count
    cdef uint64_t places
    while count > 0:
        first, single_count = (count - 1) & -MASK_BITS, 0
        places = bundles_that_may_win(sweep, first, count)
        if CHECKED:
            for k in range(first, count):
                if not places >> (k - first) & 1:
                    _check_bundle(sweep, Rule.BUNDLE_BOUND, k)
        while places:
            k = first + highest_bit(places)
            places ^= <uint64_t>1 << (k - first)
            if sweep.bundles.contents[k].node != SINGLE:
                _examine(sweep, k)
            elif columns.first[k] == sweep.leader.position:
                continue
            elif end - columns.first[k] < TABLE - MAX_BLOCK:
                single_count += 1
                singles[MASK_BITS - single_count] = single_at(sweep, k)
            else:
                _examine(sweep, k)
        if single_count:
            _evaluate(sweep, &singles[MASK_BITS - single_count], single_count, 1, TABLE - 1)
        count = first
    return 0


cdef inline void _check_bundle(Sweep* sweep, Rule rule, Py_ssize_t k) noexcept nogil:
    cdef Py_ssize_t first = <Py_ssize_t>sweep.bundles.columns.first[k]
    check_starts(&sweep.checks, rule, sweep.block.winner, first, sweep.bundles.contents[k].end)


cdef inline bint _box_loses(Sweep* sweep, Py_ssize_t k, const Bundle* bundle) noexcept nogil:
    cdef bint loses = not box_may_win(sweep, bundle)
    if CHECKED and loses:
        _check_bundle(sweep, Rule.BOX_BOUND, k)
    return loses


cdef inline int _examine(Sweep* sweep, Py_ssize_t k) except -1 nogil:
    """Splits the bundle at place k down to the parts that may win, and evaluates those."""
    cdef Py_ssize_t stop = k, now = sweep.block.first
    cdef Py_ssize_t last_allowed = now + sweep.block.length - sweep.problem.min_length
    cdef Bundle bundle, right
    cdef Candidate single
    while k >= stop:
        bundle = get(&sweep.bundles, k)
        note_work(&sweep.problem, EXAMINE_WORK, now)
        if bundle.first > last_allowed:
            pass
        elif bundle.content.node == SINGLE:
            if bundle.first != sweep.leader.position and not _box_loses(sweep, k, &bundle):
                single = single_at(sweep, k)
                _evaluate(sweep, &single, 1, now + 1 - <Py_ssize_t>bundle.first, sweep.block.width)
        elif bundle.content.node < 0:
            _examine_leaf(sweep, k, &bundle)
        elif not _box_loses(sweep, k, &bundle):
            make_room(&sweep.bundles, k + 1, 1)
            split(&sweep.bundles, &bundle, &right, sweep.problem.scale)
            bound_price(sweep, &right, now)
            put(&sweep.bundles, k, &bundle)
            put(&sweep.bundles, k + 1, &right)
            k += 2
        k -= 1
    return 0


cdef inline int _examine_leaf(Sweep* sweep, Py_ssize_t k, Bundle* leaf) except -1 nogil:
    """Evaluates those of its starts that may win, and prunes it if its bound keeps failing."""
    cdef Py_ssize_t age = sweep.block.first - leaf.content.end
    cdef bint has_leader = leaf.first <= sweep.leader.position < leaf.content.end
    # The box is cheaper to test than the starts, but seldom spares a young leaf, and never the leader's.
    cdef bint is_spared = (sweep.inner_start_won or age > MAX_BLOCK) and not has_leader and _box_loses(sweep, k, leaf)
    cdef bint is_due = False
    if age >= 2 * MAX_MOVE:  # old enough for the screen's longest move
        sweep.bundles.contents[k].failures = leaf.content.failures = leaf.content.failures + 1
        is_due = is_due_for_pruning(sweep, leaf.content.failures)
    if is_spared and not is_due:
        return 0
    cdef const Block* old = reopen(sweep, leaf)
    cdef uint64_t starts = 0
    if not is_spared:
        starts = starts_that_may_win(sweep, leaf, old)
        if CHECKED:
            check_start_bits(
                &sweep.checks, Rule.START_BOUND, sweep.block.winner, old.first, ~starts & low_bits(old.length)
            )
        starts &= ~leaf_at(&sweep.bundles, leaf.content.node).dropped
    if has_leader:
        starts &= ~(<uint64_t>1 << (<Py_ssize_t>sweep.leader.position - old.first))
    if starts:
        _evaluate_in_leaf(sweep, leaf, old, starts)
    if is_due:
        prune_leaf(sweep, k, leaf, old, has_leader and not starts)
    return 0


cdef inline void _evaluate_in_leaf(Sweep* sweep, const Bundle* leaf, const Block* old, uint64_t starts) noexcept nogil:
    cdef const Block* block = sweep.block
    cdef Candidate[MAX_BLOCK] candidates
    cdef double shift = (block.level - old.level) * sweep.problem.scale
    cdef Py_ssize_t oldest = old.first + lowest_bit(starts), newest = old.first + highest_bit(starts)
    cdef int count = 0
    while starts:
        candidates[count] = start_in(old, leaf.tail, lowest_bit(starts), shift)
        starts &= starts - 1
        count += 1
    _evaluate(sweep, candidates, count, block.first + 1 - newest, newest - oldest + block.width)


cdef inline void _evaluate(
    Sweep* sweep, const Candidate* candidates, int count, Py_ssize_t shortest, Py_ssize_t lengths
) noexcept nogil:
    """The candidates must be in order, and their segments from `shortest` to `shortest + lengths` long."""
    cdef Block* block = sweep.block
    cdef int k
    cdef const Tables* tables = tables_for(sweep.prices, &sweep.problem, sweep.kernels, shortest, lengths)
    sweep.problem.work += START_WORK * count
    sweep.evaluations += count
    if not sweep.kernels.evaluate(block, candidates, count, tables, sweep.problem.tie):
        return
    sweep.leader_beaten = True
    cdef double winner = block.winner[block.length - 1]
    if winner != sweep.last_winner.position:
        for k in range(count):
            if candidates[k].position == winner:
                sweep.last_winner = candidates[k]
