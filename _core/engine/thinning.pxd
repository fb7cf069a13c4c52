"""Rules out starts for good: docs/method.md proves both ways.

A leaf's starts meet the exchange screen where that is proven, and living sets elsewhere. Those that are left
become single starts, which living sets go on thinning.
"""

from bundles cimport SINGLE, Bundle, Content, Leaf, leaf_at, make_room, put, release
from kernels cimport MAX_BLOCK, MAX_MOVE, Block, Contender, Moves, Range, Rivals, count_bits, low_bits, trailing_zeros
from leaves cimport start_in
from libc.math cimport INFINITY, M_LN2, log, sqrt
from libc.stdint cimport uint64_t
from prices cimport price_of
from problem cimport Problem, run_holding
from spans cimport Span
from state cimport Sweep, bound_price, single_at


cdef enum:
    MOST_SINGLES = 28


cdef inline double screen_tie_give(const Problem* problem, double heaviest) noexcept nogil:
    """A move that gains less than the slack proves nothing. Returns 0 where the screen is not proven."""
    cdef double gamma = problem.alpha - problem.beta * log(problem.n)
    if problem.power or problem.costs or gamma < problem.beta or gamma <= problem.slack:
        return 0
    return problem.slack * sqrt(heaviest * problem.n / gamma)


cdef inline double _give(const Sweep* sweep, Py_ssize_t length) noexcept nogil:
    """How far past the midpoint the penalty can hold a change, beside a segment of `length` values or more."""
    length = min(length, 4096)
    return sweep.problem.beta * M_LN2 * sqrt(sweep.heaviest / (sweep.prices.plain[length] * length))


cdef inline uint64_t _pass_screen(const Sweep* sweep, const Block* old) noexcept nogil:
    cdef const Problem* problem = &sweep.problem
    cdef double[MAX_BLOCK] parents
    cdef double[MAX_BLOCK + 2 * MAX_MOVE] values, weights
    cdef Py_ssize_t age = sweep.block.first + 2 - (old.first + old.length)  # of the youngest, at the next end
    cdef Py_ssize_t i, j = 0, stop, run = run_holding(problem, old.first), shortest = problem.n
    cdef Py_ssize_t length
    while j < old.width:
        stop = min(problem.runs[run + 1].end - old.first, old.width) if run + 1 < problem.run_count else old.width
        length = old.first - max(problem.runs[run].start, 0)
        shortest = min(shortest, length + j)
        for i in range(j, stop):
            parents[i] = -length
        j, run = stop, run + 1
    cdef Moves moves = Moves(
        values=NULL, weights=NULL, parents=&parents[0], tilt=old.tilt, scale=problem.scale,
        give=_give(sweep, age) + _give(sweep, max(shortest, 2)) + sweep.tie_give,
        shortest=problem.min_length, width=old.width, most=min(age // 2, age - problem.min_length),
    )
    if MAX_MOVE <= old.first <= problem.n - old.width - MAX_MOVE:
        moves.values = problem.values + old.first - MAX_MOVE
        moves.weights = problem.weights + old.first - MAX_MOVE if problem.weights else NULL
    else:  # no move reaches the padding
        for j in range(old.width + 2 * MAX_MOVE):
            i = min(max(old.first - MAX_MOVE + j, 0), problem.n - 1)
            values[j], weights[j] = problem.values[i], problem.weights[i] if problem.weights else 1
        moves.values, moves.weights = &values[0], &weights[0] if problem.weights else NULL
    return sweep.kernels.screen(&moves)


cdef inline void _enter(const Sweep* sweep, Rivals* rivals, int k, Contender start, Py_ssize_t now) noexcept nogil:
    cdef Py_ssize_t length = now + 1 - <Py_ssize_t>start.position
    rivals.weight[k], rivals.mean[k], rivals.cost[k] = start.weight, start.mean, start.cost
    rivals.price[k] = price_of(sweep.prices, &sweep.problem, length) if length >= sweep.problem.min_length else INFINITY


cdef inline uint64_t _pass_living_sets(const Sweep* sweep, const Block* old, Span tail, uint64_t alive) noexcept nogil:
    cdef Rivals rivals
    cdef int[MAX_BLOCK] places
    cdef int j, count, _
    cdef uint64_t dead, left
    for _ in range(2):  # the second time, a survivor's neighbours are further off
        count, left = 0, alive
        while left:
            j = places[count] = trailing_zeros(left)
            left &= left - 1
            _enter(sweep, &rivals, count, start_in(old, tail, j, 0), sweep.block.first)
            count += rivals.cost[count] < INFINITY
        dead = ~sweep.kernels.living(&rivals, count, sweep.problem.slack) & low_bits(count)
        while dead:
            alive ^= <uint64_t>1 << places[trailing_zeros(dead)]
            dead &= dead - 1
    return alive


cdef inline void thin_singles(Sweep* sweep, Py_ssize_t k, Py_ssize_t now) noexcept nogil:
    """Lets those single starts from place k on expire whose living sets are empty."""
    cdef Content* contents = sweep.bundles.contents
    cdef Rivals rivals
    cdef Py_ssize_t[MAX_BLOCK] places
    cdef int j, count
    cdef uint64_t dead
    while k < sweep.bundles.count:
        count = 0
        while k < sweep.bundles.count and count < MAX_BLOCK:
            places[count] = k
            count += (contents[k].node == SINGLE) & (contents[k].expiry > now + 1)
            k += 1
        if count < 3:
            return
        for j in range(count):
            _enter(sweep, &rivals, j, single_at(sweep, places[j]), now)
        dead = ~sweep.kernels.living(&rivals, count, sweep.problem.slack) & low_bits(count)
        while dead:
            contents[places[trailing_zeros(dead)]].expiry = 0
            dead &= dead - 1


cdef inline bint is_due_for_thinning(const Sweep* sweep, int doubts) noexcept nogil:
    """At the first doubt, the 4th, the 16th and so on; living sets cost more, and wait for the 16th."""
    return doubts & (doubts - 1) == 0 and trailing_zeros(doubts) % 2 == 0 and (sweep.tie_give or doubts >= 16)


cdef inline int thin(
    Sweep* sweep, Py_ssize_t k, const Bundle* bundle, const Block* old, bint only_leader_counts
) except -1 nogil:
    """Thins the leaf at place k. If few starts are left, they take its place singly, with tighter bounds.

    So do many, if all that keeps the leaf in doubt is that it holds the leader.
    """
    cdef Leaf* leaf = leaf_at(&sweep.bundles, bundle.content.node)
    cdef uint64_t alive = low_bits(old.length) & ~leaf.dropped
    if sweep.tie_give:
        alive &= _pass_screen(sweep, old)
    else:
        alive = _pass_living_sets(sweep, old, bundle.tail, alive)
    leaf.dropped = ~alive
    if count_bits(alive) > MOST_SINGLES and not (only_leader_counts and bundle.content.doubts >= 16):
        return 0
    cdef Bundle single = bundle[0]
    single.box, single.mass, single.content.node = Range(0, 0), 0, SINGLE
    cdef Contender[MAX_BLOCK] starts
    cdef int j, count = 0
    while alive:
        starts[count] = start_in(old, bundle.tail, trailing_zeros(alive), 0)
        count += starts[count].cost < INFINITY
        alive &= alive - 1
    make_room(&sweep.bundles, k + 1, count - 1)
    release(&sweep.bundles, bundle.content.node, <int>bundle.first, bundle.content.end)
    for j in range(count):
        single.tail = Span(starts[j].weight, starts[j].mean, starts[j].cost)
        single.first, single.content.end = starts[j].position, <int>starts[j].position + 1
        bound_price(sweep, &single, sweep.block.first)
        put(&sweep.bundles, k + j, &single)
    return 0
