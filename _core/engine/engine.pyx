"""The fast solver: Ms.FPOP on a block of ends at a time. docs/method.md explains the design.

This file steps from block to block; contest.pxd evaluates one, and upkeep.pxd and thinning.pxd prune.
"""

from blocks cimport begin_block, begin_common, is_tame, load_block, tame_length
from bundles cimport Bundle, begin_bundles, free_bundles, get
from contest cimport evaluate
from kernels cimport (
    HISTORY, MAX_BLOCK, WIDEST_VECTOR, Block, Contender, chosen_kernels, low_bits, trailing_zeros, usable_names,
)
from leaves cimport add_leaf
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport uint64_t, uintptr_t
from libc.stdlib cimport free
from libc.string cimport memset
from memory cimport resize
from prices cimport TABLE, fill_prices
from problem cimport Problem, note_best_start, note_work, outcome, pose
from spans cimport Span, extended
from state cimport RECENT, Sweep, Workspace
from thinning cimport screen_tie_give
from upkeep cimport tidy


cdef enum:
    # Behind a young leader the next change is likely near, and short blocks have tighter bounds.
    SHORT_BLOCK = 32
    YOUNG_LEADER = 256
    TIDY_EVERY = 4  # blocks

cdef double[TABLE] LOGS
cdef int table_length
for table_length in range(1, TABLE):
    LOGS[table_length] = log(table_length)


def vector_sets():
    """The instruction sets that this CPU runs, slowest first."""
    return usable_names()


def vector_set():
    return chosen_kernels().name.decode()


def sweep(task, progress=None):
    cdef Sweep state
    cdef void* allocation = NULL
    memset(&state, 0, sizeof(Sweep))
    state.kernels, state.heaviest = chosen_kernels(), task.heaviest
    pose(&state.problem, task, progress)
    try:
        resize(&allocation, 1, sizeof(Workspace) + 64)
        state.space = <Workspace*>((<uintptr_t>allocation + 63) // 64 * 64)
        with nogil:
            prepare(&state)
            run(&state)
        return outcome(&state.problem)
    finally:
        free(allocation)
        free(state.problem.runs)
        free_bundles(&state.bundles)


cdef int prepare(Sweep* sweep) except -1 nogil:
    cdef Problem* problem = &sweep.problem
    sweep.prices = &sweep.space.prices
    fill_prices(sweep.prices, problem, LOGS)
    begin_common(&sweep.space.common)
    begin_bundles(&sweep.bundles)
    sweep.tie_give = screen_tie_give(problem, sweep.heaviest)
    sweep.leader.position = -1
    return note_best_start(problem, 0, -1)


cdef int run(Sweep* sweep) except -1 nogil:
    cdef Problem* problem = &sweep.problem
    cdef Py_ssize_t now = 0, length
    while now < problem.n:
        length = SHORT_BLOCK if now - sweep.leader.position < YOUNG_LEADER else MAX_BLOCK
        load(sweep, now, 1 if sweep.wild else min(length, problem.n - now))
        evaluate(sweep)
        if problem.min_length > 1 and not problem.costs:
            sweep.wild = has_wild_costs(sweep)
            if sweep.wild and sweep.block.length > 1:
                continue
        now += sweep.block.length
        finish_block(sweep)
        if sweep.serial % TIDY_EVERY == 0:
            tidy(sweep, now)
        note_work(problem, 1000 + 5 * sweep.bundles.count, now)
    return 0


cdef inline void load(Sweep* sweep, Py_ssize_t first, Py_ssize_t length) noexcept nogil:
    """Tilts a block by the leader's mean, which makes its sums nearly level, if its values are near."""
    cdef Problem* problem = &sweep.problem
    cdef Block* block = &sweep.space.recent[sweep.serial % RECENT]
    if sweep.serial < RECENT:
        begin_block(block, problem, &sweep.space.common, True)
    sweep.block, block.first, block.length = block, first, length
    block.tilt = problem.values[first]
    if sweep.leader.position >= 0:
        block.tilt = sweep.level + sweep.leader.mean / problem.scale
    if sweep.previous and sweep.previous.length < HISTORY:
        sweep.previous = NULL
    load_block(block, problem, sweep.kernels, sweep.previous)
    cdef double weight = block.weight[length - 1] - (block.weight - (HISTORY if sweep.previous else WIDEST_VECTOR))[0]
    if not is_tame(problem, weight, block.steps.weight[0], block.peak):
        sweep.previous = NULL
        block.tilt, block.length = problem.values[first], tame_length(problem, first, length)
        load_block(block, problem, sweep.kernels, NULL)
    sweep.leader.mean -= (block.tilt - sweep.level) * problem.scale
    sweep.level = block.tilt


cdef inline bint has_wild_costs(const Sweep* sweep) noexcept nogil:
    """A minimum length can force a spike into a segment, whose cost then drowns those of its neighbours."""
    cdef double[3] costs = [sweep.cost_now, sweep.block.floor, sweep.block.best[sweep.block.length - 1]]
    cdef int k
    for k in range(3):
        if 5e4 * sweep.problem.vast < fabs(costs[k]) < INFINITY:
            return True
    return False


cdef inline int finish_block(Sweep* sweep) except -1 nogil:
    cdef Problem* problem = &sweep.problem
    cdef Block* block = sweep.block
    cdef Py_ssize_t j, last = block.length - 1
    cdef bint leader_won_all = sweep.leader.position >= 0
    cdef double winner = sweep.leader.position
    cdef uint64_t handovers
    if sweep.contested:
        if sweep.walked and not problem.costs:
            block.floor = sweep.kernels.extremes(block.before - 1, block.length).low
        (block.winner - 1)[0] = winner
        handovers = sweep.kernels.handovers(block) & low_bits(block.length)
        leader_won_all &= handovers == 0
        while handovers:
            j = trailing_zeros(handovers)
            handovers &= handovers - 1
            winner = block.winner[j]
            note_best_start(problem, block.first + j + 1, <Py_ssize_t>winner)
    # Costs are kept small by taking the best one off them all.
    cdef bint is_small = fabs(block.best[last]) < problem.vast
    cdef double rebate = block.best[last] if is_small else 0
    sweep.kernels.advance(&sweep.bundles.columns, sweep.bundles.count, block, problem.scale, rebate)
    if block.floor < INFINITY:
        add_leaf(sweep, leader_won_all, rebate)
    if not is_small:
        rebate = rebase(sweep, block.best[last])
    crown(sweep, winner, rebate)
    sweep.cost_now = block.best[last] - rebate
    if problem.costs:
        for j in range(block.length):
            problem.costs[block.first + j + 1] = (block.best[j] + sweep.squares[j]) + sweep.base
        sweep.base += sweep.squares[last] + rebate
    sweep.previous = block
    sweep.serial += 1
    return 0


cdef double rebase(Sweep* sweep, double cost) noexcept nogil:
    """Takes off all costs that of the cheapest start, allowed yet or not, and returns it."""
    cdef Py_ssize_t k
    cdef Bundle bundle
    cdef double harmonic_weight
    for k in range(sweep.bundles.count):
        bundle = get(&sweep.bundles, k)
        harmonic_weight = bundle.tail.weight * bundle.mass / (bundle.tail.weight + bundle.mass)
        cost = min(cost, bundle.tail.cost + harmonic_weight * bundle.tail.mean ** 2)
    cost = cost if cost < INFINITY else 0
    for k in range(sweep.bundles.count):
        sweep.bundles.columns.cost[k] -= cost
    return cost


cdef inline void crown(Sweep* sweep, double winner, double rebate) noexcept nogil:
    """Makes the winner at the last end the next block's leader."""
    cdef const Block* block = sweep.block
    cdef double weight = block.weight[block.length - 1], total = block.sum[block.length - 1]
    cdef Py_ssize_t j = <Py_ssize_t>winner - block.first
    cdef Span span = Span(sweep.heir.weight, sweep.heir.mean, sweep.heir.cost - rebate)
    if j >= 0:
        span = Span(0, 0, block.before[j - 1] - rebate)
        weight, total = weight - block.weight[j - 1], total - block.sum[j - 1]
    span = extended(span, weight, total)
    sweep.leader = Contender(span.weight, span.mean, span.cost, winner)
