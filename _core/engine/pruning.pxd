"""Rules out starts for good. See docs/engine.md, "The exchange screen" and "Living sets".

A leaf's starts meet the exchange screen where that is proven, and living sets elsewhere. Those that are left
become single starts, which living sets go on pruning.
"""

from bundles cimport SINGLE, Bundle, Content, Leaf, leaf_at, make_room, put, release
from checks cimport CHECKED, Rule, fault, note_pruned
from constants cimport FEWEST_RIVALS, LIVING_SET_ROUNDS, LONGEST_SCREENED, MANY_FAILURES, MOST_SINGLES
from kernels cimport MAX_BLOCK, MAX_MOVE, Block, Candidate, Moves, Range, Rivals, count_bits, low_bits, lowest_bit
from leaves cimport start_in
from libc.math cimport INFINITY, M_LN2, log, sqrt
from libc.stdint cimport uint64_t
from prices cimport price_of
from problem cimport Problem, run_holding
from spans cimport Span
from state cimport Sweep, bound_price, single_at


cdef inline double screen_tie_tolerance(const Problem* problem, double heaviest) noexcept nogil:
    """A move that gains less than the slack proves nothing. Returns 0 where the screen is not proven."""
    cdef double gamma = problem.alpha - problem.beta * log(problem.n)
    if problem.power or problem.costs or gamma < problem.beta or gamma <= problem.slack:
        return 0
    return problem.slack * sqrt(heaviest * problem.n / gamma)


cdef inline double _tolerance(const Sweep* sweep, Py_ssize_t length) noexcept nogil:
    """How far past the midpoint the penalty can hold a change, beside a segment of `length` values or more."""
    length = min(length, LONGEST_SCREENED)
    return sweep.problem.beta * M_LN2 * sqrt(sweep.heaviest / (sweep.prices.plain[length] * length))


cdef inline Py_ssize_t _longest_move(const Problem* problem, Py_ssize_t length) noexcept nogil:
    """That the proof allows into a segment of `length` values or more."""
    return min(length // 2, length - problem.min_length)


cdef inline uint64_t _pass_screen(const Sweep* sweep, const Block* old) noexcept nogil:
    """The starts of an old block that may yet be changepoints. See "The exchange screen"."""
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
        values=NULL, weights=NULL, parents=&parents[0], level=old.level, scale=problem.scale,
        tolerance=_tolerance(sweep, age) + _tolerance(sweep, max(shortest, 2)) + sweep.tie_tolerance,
        shortest=problem.min_length, width=old.width, most=_longest_move(problem, age),
        roomy=_longest_move(problem, min(age, shortest)) >= MAX_MOVE,
    )
    moves.tolerance -= fault(&sweep.checks, Rule.SCREEN)
    if MAX_MOVE <= old.first <= problem.n - old.width - MAX_MOVE:
        moves.values = problem.values + old.first - MAX_MOVE
        moves.weights = problem.weights + old.first - MAX_MOVE if problem.weights else NULL
    else:  # no move reaches the padding
        for j in range(old.width + 2 * MAX_MOVE):
            i = min(max(old.first - MAX_MOVE + j, 0), problem.n - 1)
            values[j], weights[j] = problem.values[i], problem.weights[i] if problem.weights else 1
        moves.values, moves.weights = &values[0], &weights[0] if problem.weights else NULL
    return sweep.kernels.screen(&moves)


cdef inline void _enter(const Sweep* sweep, Rivals* rivals, int k, Candidate start, Py_ssize_t now) noexcept nogil:
    cdef Py_ssize_t length = now + 1 - <Py_ssize_t>start.position
    rivals.weight[k], rivals.mean[k], rivals.cost[k] = start.weight, start.mean, start.cost
    rivals.price[k] = price_of(sweep.prices, &sweep.problem, length) if length >= sweep.problem.min_length else INFINITY


cdef inline uint64_t _with_empty_living_sets(const Sweep* sweep, Rivals* rivals, int count) noexcept nogil:
    """A bit for each rival that loses to the others at every mean. See "Living sets"."""
    cdef double slack = sweep.problem.slack - fault(&sweep.checks, Rule.LIVING_SETS)
    return ~sweep.kernels.living(rivals, count, slack) & low_bits(count)


cdef inline uint64_t _pass_living_sets(const Sweep* sweep, const Block* old, Span tail, uint64_t alive) noexcept nogil:
    cdef Rivals rivals
    cdef int[MAX_BLOCK] places
    cdef int j, count, _
    cdef uint64_t dead, left
    for _ in range(LIVING_SET_ROUNDS):
        count, left = 0, alive
        while left:
            j = places[count] = lowest_bit(left)
            left &= left - 1
            _enter(sweep, &rivals, count, start_in(old, tail, j, 0), sweep.block.first)
            count += rivals.cost[count] < INFINITY
        dead = _with_empty_living_sets(sweep, &rivals, count)
        while dead:
            alive ^= <uint64_t>1 << places[lowest_bit(dead)]
            dead &= dead - 1
    return alive


cdef inline void prune_singles(Sweep* sweep, Py_ssize_t k, Py_ssize_t now) noexcept nogil:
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
        if count < FEWEST_RIVALS:
            return
        for j in range(count):
            _enter(sweep, &rivals, j, single_at(sweep, places[j]), now)
        dead = _with_empty_living_sets(sweep, &rivals, count)
        while dead:
            j = lowest_bit(dead)
            contents[places[j]].expiry = 0
            if CHECKED:
                note_pruned(&sweep.checks, Rule.LIVING_SETS, contents[places[j]].end - 1, contents[places[j]].end, 0)
            dead &= dead - 1


cdef inline bint is_due_for_pruning(const Sweep* sweep, int failures) noexcept nogil:
    """At the first failure of a leaf's bound, the 4th, the 16th and so on. Living sets cost more, and wait."""
    cdef bint is_power_of_four = failures & (failures - 1) == 0 and lowest_bit(failures) % 2 == 0
    return is_power_of_four and (sweep.tie_tolerance or failures >= MANY_FAILURES)


cdef inline int prune_leaf(
    Sweep* sweep, Py_ssize_t k, const Bundle* bundle, const Block* old, bint only_leader_counts
) except -1 nogil:
    """Prunes the leaf at place k. If few starts are left, they take its place singly, with tighter bounds.

    So do many, if all that makes its bound fail is that it holds the leader.
    """
    cdef Leaf* leaf = leaf_at(&sweep.bundles, bundle.content.node)
    cdef uint64_t alive = low_bits(old.length) & ~leaf.dropped
    if sweep.tie_tolerance:
        alive &= _pass_screen(sweep, old)
    else:
        alive = _pass_living_sets(sweep, old, bundle.tail, alive)
    cdef int j, count = 0
    if CHECKED:
        for j in range(old.length):
            if not alive >> j & 1:
                note_pruned(
                    &sweep.checks, Rule.SCREEN if sweep.tie_tolerance else Rule.LIVING_SETS, old.first + j,
                    old.first + j + 1, 0,
                )
    leaf.dropped = ~alive
    if count_bits(alive) > MOST_SINGLES and not (only_leader_counts and bundle.content.failures >= MANY_FAILURES):
        return 0
    cdef Bundle single = bundle[0]
    single.box, single.inner_weight, single.content.node = Range(0, 0), 0, SINGLE
    cdef Candidate[MAX_BLOCK] starts
    while alive:
        starts[count] = start_in(old, bundle.tail, lowest_bit(alive), 0)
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
