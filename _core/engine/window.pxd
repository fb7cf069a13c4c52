"""The path for frequent changes: all starts from the oldest live one on, in flat arrays, a tile of ends at a time.

It works a stretch at a time, whose values share running sums. Winners are not noted as it goes, but found afterwards
for the few ends that need one. See docs/engine.md, "The window". Places in its arrays count from `origin`.
"""

from blocks cimport sums_are_precise
from checks cimport CHECKED, Rule, begin_ends, check_start_bits, fault, finish_ends, note_pruned
from constants cimport NARROW_WINDOW, PLAN_STEP, WIDEST_WINDOW, WINDOW_WORK
from kernels cimport (
    MASK_BITS, MAX_STRETCH, MAX_TILES, TILE, WIDEST_VECTOR, WINDOW_MASKS, Extremes, Window, highest_bit, low_bits,
    lowest_bit,
)
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memset
from problem cimport Problem, note_best_start, note_work
from state cimport Sweep


# The values up to `stop`, which may share running sums about `level`. None is over `reach` sigmas from it.
cdef struct Plan:
    Py_ssize_t stop
    double level, reach


cdef inline Extremes _hull(Extremes a, Extremes b) noexcept nogil:
    return Extremes(min(a.low, b.low), max(a.high, b.high))


cdef inline Plan plan_stretch(const Sweep* sweep, Py_ssize_t oldest, Py_ssize_t now, Py_ssize_t most) noexcept nogil:
    """From `oldest` to about `most` values past `now`, in whole tiles. It stops at `now` if not one tile is precise."""
    cdef const Problem* problem = &sweep.problem
    cdef Py_ssize_t limit = min(problem.n, now + (min(most, MAX_STRETCH - (now - oldest)) & -TILE))
    cdef Py_ssize_t seen = oldest, step = PLAN_STEP, stop
    cdef Extremes values = Extremes(INFINITY, -INFINITY), weights = values, more_values, more_weights = Extremes(1, 1)
    cdef Plan plan = Plan(now, 0, 0)
    cdef double reach
    while plan.stop < limit:
        stop = min(plan.stop + step, limit)
        more_values = _hull(values, sweep.kernels.extremes(problem.values + seen, stop - seen))
        if problem.weights:
            more_weights = _hull(weights, sweep.kernels.extremes(problem.weights + seen, stop - seen))
        reach = (more_values.high - more_values.low) / 2
        if sums_are_precise(problem, more_weights.high * (stop - oldest), more_weights.low, reach * problem.scale):
            values, weights, seen = more_values, more_weights, stop
            plan = Plan(stop, values.low + reach, reach * problem.scale)
        elif step > TILE:
            step = TILE
        else:
            break
    return plan


cdef inline void load_stretch(Sweep* sweep, Py_ssize_t oldest, Plan plan) noexcept nogil:
    """The costs before the starts up to now are the caller's to set, for the plan's level."""
    cdef const Problem* problem = &sweep.problem
    cdef Window* window = &sweep.space.window
    window.origin, window.level, window.weighted = oldest, plan.level, problem.weights != NULL
    window.price, window.inverse = &sweep.prices.allowed[WIDEST_VECTOR], &sweep.prices.inverse[WIDEST_VECTOR]
    sweep.kernels.load_window(
        window, problem.values + oldest, problem.weights + oldest if problem.weights else NULL, plan.stop - oldest,
        problem.scale,
    )
    sweep.oldest = oldest


cdef inline double weight_between(const Window* window, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    return window.weight[end] - window.weight[first] if window.weighted else end - first


cdef inline Py_ssize_t evaluate_stretch(Sweep* sweep, Py_ssize_t now, Py_ssize_t stop) except -1 nogil:
    """Evaluates the ends after `now`, up to `stop` or until the window is too wide, and returns the last.

    It notes the winner at every end that a best segmentation may yet pass through.
    """
    cdef Problem* problem = &sweep.problem
    cdef Window* window = &sweep.space.window
    cdef Py_ssize_t origin = window.origin, oldest = sweep.oldest - origin, begun = now - origin, end = begun
    cdef Py_ssize_t first = oldest  # of the starts evaluated in the last tile
    cdef int[MAX_TILES] first_by_tile
    cdef uint64_t[WINDOW_MASKS] starts
    stop -= origin
    while end < stop and end - oldest <= WIDEST_WINDOW:
        first = _choose_starts(sweep, oldest, end, first, starts)
        first_by_tile[<size_t>(end - begun) // TILE] = <int>first
        sweep.kernels.evaluate_tile(window, oldest, end, starts, problem.tie)
        if CHECKED:
            _check_tile(sweep, oldest, end, min(TILE, stop - end), first, starts)
        end = min(end + TILE, stop)
        oldest = _oldest_live_start(sweep, oldest, end)
    sweep.oldest = origin + oldest
    _note_winners(sweep, begun, end, first_by_tile)
    note_work(problem, WINDOW_WORK * (end - begun), origin + end)
    return origin + end


cdef inline Py_ssize_t _choose_starts(
    const Sweep* sweep, Py_ssize_t oldest, Py_ssize_t now, Py_ssize_t first_before, uint64_t* starts
) noexcept nogil:
    """Sets a bit for each start from `oldest` on that may win in the next tile. See "The tile bound".

    Returns a start before which none wins there. `first_before` is the same for the tile that ends at `now`.
    """
    cdef Py_ssize_t word
    if now - oldest < NARROW_WINDOW:
        starts[0] = low_bits(now - oldest + 1)
        return oldest
    cdef const Window* window = &sweep.space.window
    # Any start would do as the leader. Costs carried over from another stretch are not equal to the last bit.
    cdef Py_ssize_t leader = sweep.kernels.first_within(
        window, first_before, now, 0, window.cost[now] + sweep.problem.tie
    )
    cdef double slack = sweep.problem.slack - fault(&sweep.checks, Rule.TILE_BOUND)
    sweep.kernels.tile_bound(window, oldest, now, min(leader, now - 1), slack, starts)
    for word in range((now - oldest) // MASK_BITS + 1):
        if starts[word]:
            return oldest + word * MASK_BITS + lowest_bit(starts[word])
    return now


cdef inline Py_ssize_t _oldest_live_start(Sweep* sweep, Py_ssize_t oldest, Py_ssize_t now) noexcept nogil:
    """Drops starts from the old edge that lose to the newest start allowed at the next end. See "The window's edge"."""
    cdef const Window* window = &sweep.space.window
    cdef Py_ssize_t wait = sweep.problem.min_length, rival = now + 1 - wait
    if rival <= oldest:
        return oldest
    cdef double most = window.cost[rival] + window.price[wait] + sweep.problem.slack
    most -= fault(&sweep.checks, Rule.WINDOW_EDGE)
    cdef Py_ssize_t live = sweep.kernels.first_within(window, oldest, rival, wait, most)
    if CHECKED:
        note_pruned(&sweep.checks, Rule.WINDOW_EDGE, window.origin + oldest, window.origin + live, 0)
    return live


cdef inline Py_ssize_t _winner_at(const Sweep* sweep, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """The first start from `first` on whose cost is the one that was kept for this end."""
    cdef const Window* window = &sweep.space.window
    return sweep.kernels.first_within(window, first, end, 0, window.cost[end])


cdef inline void _mark(uint64_t* ends, size_t end) noexcept nogil:
    ends[end // MASK_BITS] |= <uint64_t>1 << (end % MASK_BITS)


cdef inline void _mark_live_ends(
    const Sweep* sweep, uint64_t* needed, Py_ssize_t begun, Py_ssize_t last, const int* first_by_tile
) noexcept nogil:
    """Marks the ends that are also live starts. Of a tile that has one winner, its first end stands for all."""
    cdef const Window* window = &sweep.space.window
    cdef Py_ssize_t tile, now, end, oldest = sweep.oldest - window.origin
    for tile in range(max(oldest - 1 - begun, 0) // TILE, (last - begun) // TILE):
        now = begun + tile * TILE
        if sweep.kernels.wins_tile(window, first_by_tile[tile], now):
            _mark(needed, now + 1)
        else:
            for end in range(max(now + 1, oldest), now + TILE + 1):
                _mark(needed, end)


cdef inline int _note_winners(
    Sweep* sweep, Py_ssize_t begun, Py_ssize_t last, const int* first_by_tile
) except -1 nogil:
    """At those ends after `begun` that a best segmentation of the whole profile may pass through."""
    cdef uint64_t[WINDOW_MASKS] needed
    cdef int[MAX_STRETCH + 1] winners
    cdef Py_ssize_t word, end, winner, origin = sweep.space.window.origin, words = last // MASK_BITS + 1
    cdef uint64_t left
    memset(needed, 0, words * sizeof(uint64_t))
    if origin + last == sweep.problem.n:
        _mark(needed, last)
    else:
        _mark_live_ends(sweep, needed, begun, last, first_by_tile)
    for word in range(words - 1, -1, -1):
        left = needed[word]
        while left:
            end = word * MASK_BITS + highest_bit(left)
            winner = winners[end] = <int>_winner_at(sweep, first_by_tile[<size_t>(end - begun - 1) // TILE], end)
            if winner > begun:
                _mark(needed, winner)
            left = needed[word] & ((<uint64_t>1 << highest_bit(left)) - 1)
    for word in range(words):
        left = needed[word]
        while left:
            end = word * MASK_BITS + lowest_bit(left)
            note_best_start(&sweep.problem, origin + end, origin + winners[end])
            left &= left - 1
    return 0


cdef inline int _check_tile(
    Sweep* sweep, Py_ssize_t oldest, Py_ssize_t now, Py_ssize_t count, Py_ssize_t first, const uint64_t* starts
) except -1 nogil:
    cdef double[TILE] winners
    cdef Py_ssize_t j, word, origin = sweep.space.window.origin
    for j in range(count):
        winners[j] = origin + _winner_at(sweep, first, now + 1 + j)
    begin_ends(&sweep.checks, count)
    for word in range((now - oldest) // MASK_BITS + 1):
        j = oldest + word * MASK_BITS
        check_start_bits(&sweep.checks, Rule.TILE_BOUND, winners, origin + j, ~starts[word] & low_bits(now + 1 - j))
    return finish_ends(&sweep.checks, winners)
