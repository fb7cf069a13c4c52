"""Chooses between blocks and the window, and hands the live starts from one to the other.

The choice affects only the time. See docs/engine.md, "Entering and leaving".
"""

from blocks cimport close_spare_lanes, load_block
from constants cimport (
    ENTERING_WIDTH, RECENT, SHORT_BLOCK, SHORT_PROFILE, SHORT_SEGMENT, TELLING_SEGMENTS, WIDEST_WINDOW,
)
from kernels cimport TILE, Block, Candidate, Window
from leaves cimport add_leaf
from libc.math cimport INFINITY, fabs
from prices cimport fill_prices
from problem cimport Problem, run_holding
from spans cimport Span, extended
from state cimport Sweep
from stepping cimport begin_blocks, next_block
from window cimport Plan, evaluate_stretch, load_stretch, plan_stretch, weight_between


cdef inline int solve_short_profile(Sweep* sweep) except -1 nogil:
    """All in one stretch, which spares the set-up of blocks. Returns 0 if it is too long or too steep for that."""
    cdef Py_ssize_t n = sweep.problem.n
    if n > SHORT_PROFILE:
        return 0
    cdef Plan plan = plan_stretch(sweep, 0, 0, n + TILE)
    if plan.stop < n:
        return 0
    fill_prices(sweep.prices, &sweep.problem, n + TILE)
    load_stretch(sweep, 0, plan)
    sweep.space.window.cost[0] = 0
    evaluate_stretch(sweep, 0, n)
    return 1


cdef inline Py_ssize_t try_window(Sweep* sweep, Py_ssize_t now) except -1 nogil:
    """Between blocks: goes on in the window for as long as that suits, and returns the last end evaluated."""
    if sweep.problem.costs or now - sweep.leader.position > ENTERING_WIDTH:
        return now
    if sweep.block.length < SHORT_BLOCK:  # it was cut short for precision, and so would a stretch be
        return now
    cdef Py_ssize_t oldest = _oldest_in_bundles(sweep, now)
    if oldest == 0 or now - oldest > ENTERING_WIDTH or not _segments_were_short(sweep):
        return now
    cdef Plan plan = plan_stretch(sweep, oldest, now, WIDEST_WINDOW)
    if plan.stop == now or not _take_costs_from_blocks(sweep, oldest, now, plan.level):
        return now
    return _stay_in_window(sweep, oldest, now, plan)


cdef inline Py_ssize_t _stay_in_window(Sweep* sweep, Py_ssize_t oldest, Py_ssize_t now, Plan plan) except -1 nogil:
    cdef Py_ssize_t entered = now
    cdef double reach
    while True:
        load_stretch(sweep, oldest, plan)
        now = evaluate_stretch(sweep, now, plan.stop)
        if now == sweep.problem.n:
            return now
        oldest, reach = sweep.oldest, plan.reach
        if now - oldest > WIDEST_WINDOW:
            break
        # The longer it has stayed, the further it dares to load ahead.
        plan = plan_stretch(sweep, oldest, now, WIDEST_WINDOW + now - entered)
        if plan.stop == now:
            break
        _carry_costs_over(sweep, now, plan.level)
    _hand_back_to_blocks(sweep, now, reach)
    return now


cdef inline bint _segments_were_short(const Sweep* sweep) noexcept nogil:
    """Of the last few on the way to the leader. One change after a long segment says little about the next."""
    cdef const Problem* problem = &sweep.problem
    cdef Py_ssize_t _, leader = <Py_ssize_t>sweep.leader.position, start = leader
    for _ in range(TELLING_SEGMENTS):
        start = problem.runs[run_holding(problem, start)].start
    return leader - start <= TELLING_SEGMENTS * SHORT_SEGMENT


cdef inline Py_ssize_t _oldest_in_bundles(const Sweep* sweep, Py_ssize_t now) noexcept nogil:
    """The oldest start that a later end may need."""
    cdef Py_ssize_t k
    for k in range(sweep.bundles.count):
        if sweep.bundles.contents[k].expiry > now + 1:
            return <Py_ssize_t>sweep.bundles.columns.first[k]
    return 0


cdef inline double _level_change(double shift, double total, double weight) noexcept nogil:
    """By how much the squares of some values, of this weighted total, fall when their level rises by `shift`."""
    return shift * (2 * total - shift * weight)


cdef inline bint _take_costs_from_blocks(Sweep* sweep, Py_ssize_t oldest, Py_ssize_t now, double level) noexcept nogil:
    """Sets the window's costs from the recent blocks, unless they do not reach back so far or hold huge costs."""
    cdef double* costs = sweep.space.window.cost
    cdef const Block* block
    cdef Py_ssize_t age, j, last
    cdef double shift, at_end
    costs[now - oldest] = 0
    for age in range(1, min(RECENT, sweep.serial) + 1):
        block = &sweep.space.recent[(sweep.serial - age) % RECENT]
        last, shift = block.length - 1, (level - block.level) * sweep.problem.scale
        if not fabs(block.best[last]) < sweep.problem.max_squares:
            return False
        at_end = costs[block.first + block.length - oldest]
        for j in range(max(oldest - block.first, 0), block.length):
            costs[block.first + j - oldest] = at_end + (block.before[j - 1] - block.best[last]) - _level_change(
                shift, block.sum[last] - block.sum[j - 1], block.weight[last] - block.weight[j - 1]
            )
        if block.first <= oldest:
            return True
    return False


cdef inline void _carry_costs_over(Sweep* sweep, Py_ssize_t now, double level) noexcept nogil:
    """Moves the live starts' costs to the front, and measures them from a new level and from the cost now."""
    cdef Window* window = &sweep.space.window
    cdef Py_ssize_t k, first = sweep.oldest - window.origin, end = now - window.origin
    cdef double shift = (level - window.level) * sweep.problem.scale, cost_now = window.cost[end]
    for k in range(first, end + 1):
        window.cost[k - first] = (window.cost[k] - cost_now) - _level_change(
            shift, window.sum[end] - window.sum[k], weight_between(window, k, end)
        )


cdef inline int _hand_back_to_blocks(Sweep* sweep, Py_ssize_t now, double reach) except -1 nogil:
    """Files the live starts as leaves, as if blocks had evaluated them."""
    cdef Problem* problem = &sweep.problem
    cdef Py_ssize_t j, first = sweep.oldest
    cdef Block* block
    begin_blocks(sweep)
    _lead_from_window(sweep, now, reach)
    _carry_costs_over(sweep, now, sweep.leader_level)
    while first < now:
        block = next_block(sweep, first, (now - first - 1) % SHORT_BLOCK + 1)
        block.level = sweep.leader_level
        load_block(block, problem, sweep.kernels, sweep.previous)
        for j in range(block.length + 1):
            block.before[j - 1] = sweep.space.window.cost[first - sweep.oldest + j]
        close_spare_lanes(block)
        block.floor = sweep.kernels.extremes(block.before - 1, block.length).low
        sweep.kernels.advance(&sweep.bundles.columns, sweep.bundles.count, block, problem.scale, 0)
        if block.floor < INFINITY:
            add_leaf(sweep, False, 0)
        sweep.previous, sweep.serial, first = block, sweep.serial + 1, first + block.length
    return 0


cdef inline void _lead_from_window(Sweep* sweep, Py_ssize_t now, double reach) noexcept nogil:
    """Makes the last winner the leader. Its level is its mean, which makes for narrow boxes, if that is precise."""
    cdef const Problem* problem = &sweep.problem
    cdef const Window* window = &sweep.space.window
    cdef Py_ssize_t start = problem.runs[problem.run_count - 1].start - window.origin, end = now - window.origin
    cdef double weight = weight_between(window, start, end), total = window.sum[end] - window.sum[start]
    cdef double whole = max(weight, weight_between(window, sweep.oldest - window.origin, end)), mean = total / weight
    sweep.leader_level = window.level
    if whole * (reach + fabs(mean)) ** 2 <= problem.max_squares:
        sweep.leader_level += mean / problem.scale
    cdef double shift = (sweep.leader_level - window.level) * problem.scale
    cdef Span span = Span(0, 0, (window.cost[start] - window.cost[end]) - _level_change(shift, total, weight))
    span = extended(span, weight, total - shift * weight)
    sweep.leader = Candidate(span.weight, span.mean, span.cost, window.origin + start)
