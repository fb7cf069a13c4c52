"""Takes a sweep one block further. See docs/engine.md, "One block"."""

from blocks cimport begin_block, load_block, precise_length, sums_are_precise
from bundles cimport Bundle, empty_bundles, get
from checks cimport CHECKED, begin_ends, finish_ends
from constants cimport (
    BLOCK_WORK, BUNDLE_WORK, HUGE_COST, MANY_EVALUATIONS, MEMORY, NEW_LEADER, RECENT, SHORT_BLOCK, TIDY_EVERY,
    YOUNG_LEADER,
)
from evaluation cimport evaluate_block
from kernels cimport HISTORY, MAX_BLOCK, WIDEST_VECTOR, Block, Candidate, low_bits, lowest_bit
from leaves cimport add_leaf
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memset
from prices cimport fill_prices
from problem cimport Problem, note_best_start, note_work
from pruning cimport screen_tie_tolerance
from spans cimport Span, extended
from state cimport Sweep
from upkeep cimport tidy


cdef inline void begin_blocks(Sweep* sweep) noexcept nogil:
    """Forgets all blocks and bundles."""
    fill_prices(sweep.prices, &sweep.problem, sweep.problem.n + 4 * MAX_BLOCK)
    empty_bundles(&sweep.bundles)
    memset(sweep.reopened_end, 0, sizeof(sweep.reopened_end))
    sweep.tie_tolerance = screen_tie_tolerance(&sweep.problem, sweep.heaviest)
    sweep.serial = sweep.tidy_count = sweep.evaluations = 0
    sweep.previous, sweep.one_end_at_a_time, sweep.cost_now, sweep.leader_level = NULL, False, 0, 0
    sweep.leader.position, sweep.leader.weight, sweep.leader.mean, sweep.leader.cost = -1, 0, 0, 0


cdef inline Py_ssize_t step_by_block(Sweep* sweep, Py_ssize_t now) except -1 nogil:
    """Evaluates the ends after `now`, and returns the last of them."""
    cdef Problem* problem = &sweep.problem
    cdef Py_ssize_t length = _next_length(sweep, now)
    while True:  # a block that turns out to have huge costs is done again, as one end
        _load(sweep, now, 1 if sweep.one_end_at_a_time else min(length, problem.n - now))
        if CHECKED:
            begin_ends(&sweep.checks, sweep.block.length)
        evaluate_block(sweep)
        sweep.one_end_at_a_time = problem.min_length > 1 and not problem.costs and _has_huge_costs(sweep)
        if not sweep.one_end_at_a_time or sweep.block.length == 1:
            break
    if CHECKED:
        finish_ends(&sweep.checks, sweep.block.winner)
    now += sweep.block.length
    _finish_block(sweep)
    if sweep.serial % TIDY_EVERY == 0:
        tidy(sweep, now)
    note_work(problem, BLOCK_WORK + BUNDLE_WORK * sweep.bundles.count, now)
    return now


cdef inline Py_ssize_t _next_length(Sweep* sweep, Py_ssize_t now) noexcept nogil:
    """Short blocks have tighter bounds. That pays where the next change is likely near."""
    cdef bint is_busy = sweep.evaluations > MANY_EVALUATIONS
    sweep.evaluations = sweep.evaluations * (MEMORY - 1) // MEMORY
    return SHORT_BLOCK if now - sweep.leader.position < (YOUNG_LEADER if is_busy else NEW_LEADER) else MAX_BLOCK


cdef inline Block* next_block(Sweep* sweep, Py_ssize_t first, Py_ssize_t length) noexcept nogil:
    """Makes the oldest of the recent blocks the current one, ready to be given a level and loaded."""
    cdef Block* block = &sweep.space.recent[sweep.serial % RECENT]
    if sweep.serial < RECENT:
        begin_block(block, &sweep.problem, &sweep.space.shared, True)
    sweep.block, block.first, block.length = block, first, length
    if sweep.previous and sweep.previous.length < HISTORY:
        sweep.previous = NULL
    return block


cdef inline void _load(Sweep* sweep, Py_ssize_t first, Py_ssize_t length) noexcept nogil:
    """Measures a block from the leader's mean, which keeps its sums small, if its values are near that."""
    cdef Problem* problem = &sweep.problem
    cdef Block* block = next_block(sweep, first, length)
    block.level = problem.values[first]
    if sweep.leader.position >= 0:
        block.level = sweep.leader_level + sweep.leader.mean / problem.scale
    load_block(block, problem, sweep.kernels, sweep.previous)
    cdef double weight = block.weight[length - 1] - (block.weight - (HISTORY if sweep.previous else WIDEST_VECTOR))[0]
    if not sums_are_precise(problem, weight, block.short_sums.weight[0], block.peak):
        sweep.previous = NULL
        block.level, block.length = problem.values[first], precise_length(problem, first, length)
        load_block(block, problem, sweep.kernels, NULL)
    sweep.leader.mean -= (block.level - sweep.leader_level) * problem.scale
    sweep.leader_level = block.level


cdef inline bint _has_huge_costs(const Sweep* sweep) noexcept nogil:
    """A minimum length can force a spike into a segment, whose cost then drowns those of its neighbours."""
    cdef double[3] costs = [sweep.cost_now, sweep.block.floor, sweep.block.best[sweep.block.length - 1]]
    cdef int k
    for k in range(3):
        if HUGE_COST * sweep.problem.max_squares < fabs(costs[k]) < INFINITY:
            return True
    return False


cdef inline int _finish_block(Sweep* sweep) except -1 nogil:
    """Notes an evaluated block's winners, adds it to every tail, and makes it the newest bundle."""
    cdef Problem* problem = &sweep.problem
    cdef Block* block = sweep.block
    cdef Py_ssize_t j, last = block.length - 1
    cdef bint leader_won_all = sweep.leader.position >= 0
    cdef double winner = sweep.leader.position
    cdef uint64_t winner_changes
    if sweep.leader_beaten:
        if sweep.inner_start_won and not problem.costs:
            block.floor = sweep.kernels.extremes(block.before - 1, block.length).low
        (block.winner - 1)[0] = winner
        winner_changes = sweep.kernels.winner_changes(block) & low_bits(block.length)
        leader_won_all &= winner_changes == 0
        while winner_changes:
            j = lowest_bit(winner_changes)
            winner_changes &= winner_changes - 1
            winner = block.winner[j]
            note_best_start(problem, block.first + j + 1, <Py_ssize_t>winner)
    # Costs are kept small by taking the best one off them all.
    cdef bint is_small = fabs(block.best[last]) < problem.max_squares
    cdef double deduction = block.best[last] if is_small else 0
    sweep.kernels.advance(&sweep.bundles.columns, sweep.bundles.count, block, problem.scale, deduction)
    if block.floor < INFINITY:
        add_leaf(sweep, leader_won_all, deduction)
    if not is_small:
        deduction = _rebase(sweep, block.best[last])
    _choose_leader(sweep, winner, deduction)
    sweep.cost_now = block.best[last] - deduction
    if problem.costs:
        for j in range(block.length):
            problem.costs[block.first + j + 1] = (block.best[j] + sweep.squares[j]) + sweep.base
        sweep.base += sweep.squares[last] + deduction
    sweep.previous = block
    sweep.serial += 1
    return 0


cdef inline double _rebase(Sweep* sweep, double cost) noexcept nogil:
    """Takes off all costs that of the cheapest start, allowed yet or not, and returns it."""
    cdef Py_ssize_t k
    cdef Bundle bundle
    cdef double harmonic_weight
    for k in range(sweep.bundles.count):
        bundle = get(&sweep.bundles, k)
        harmonic_weight = bundle.tail.weight * bundle.inner_weight / (bundle.tail.weight + bundle.inner_weight)
        cost = min(cost, bundle.tail.cost + harmonic_weight * bundle.tail.mean ** 2)
    cost = cost if cost < INFINITY else 0
    for k in range(sweep.bundles.count):
        sweep.bundles.columns.cost[k] -= cost
    return cost


cdef inline void _choose_leader(Sweep* sweep, double winner, double deduction) noexcept nogil:
    """Makes the winner at the last end the next block's leader."""
    cdef const Block* block = sweep.block
    cdef double weight = block.weight[block.length - 1], total = block.sum[block.length - 1]
    cdef Py_ssize_t j = <Py_ssize_t>winner - block.first
    cdef Span span = Span(sweep.last_winner.weight, sweep.last_winner.mean, sweep.last_winner.cost - deduction)
    if j >= 0:
        span = Span(0, 0, block.before[j - 1] - deduction)
        weight, total = weight - block.weight[j - 1], total - block.sum[j - 1]
    span = extended(span, weight, total)
    sweep.leader = Candidate(span.weight, span.mean, span.cost, winner)
