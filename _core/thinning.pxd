"""Rules out single starts for good: by the exchange screen where it is proven, and by living sets elsewhere.

Both are proved in docs/method.md.
"""

from kernels cimport Contender
from libc.math cimport INFINITY, log, sqrt
from prices cimport Prices, price_of
from problem cimport Problem, best_start
from spans cimport LivingSet, Span, begin_living, cut_out, keep_only, lead_of


cdef enum:
    NEIGHBOURS = 3  # on each side, that a start's living set is cut by


cdef struct Screen:
    bint proven
    double heaviest  # weight
    double tie_allowance  # a move that gains less than the problem's slack proves nothing


cdef inline Screen make_screen(const Problem* problem, double heaviest) noexcept nogil:
    cdef double gamma = problem.alpha - problem.beta * log(problem.n)
    if problem.power or problem.costs or gamma < problem.beta or gamma <= problem.slack:
        return Screen(False, heaviest, 0)
    return Screen(True, heaviest, problem.slack / 2 * sqrt(heaviest * problem.n / gamma))


cdef inline bint passes_screen(
    const Screen* screen, const Problem* problem, const Prices* prices, Py_ssize_t start, Py_ssize_t age,
    Py_ssize_t window,
) noexcept nogil:
    """Can `start` still be a change, with `age` values or more after it? Tries moves of up to `window` values."""
    if start == 0:
        return True
    cdef Py_ssize_t length = start - best_start(problem, start), d, side, i
    cdef Py_ssize_t[2] room = [length, age], moves
    cdef double[2] tolerance, total = [0, 0], weight = [0, 0]
    # A rise needs a midpoint above every mean to the left and below every mean to the right; a fall, the reverse.
    cdef double[2] least = [INFINITY, INFINITY], greatest = [-INFINITY, -INFINITY]
    cdef double mass, share, give
    for side in range(2):
        moves[side] = min(room[side] // 2, room[side] - problem.min_length, window)
        tolerance[side] = problem.beta * log(2) * sqrt(
            screen.heaviest / (price_of(prices, problem, room[side]) * room[side])
        )
    for d in range(1, max(moves[0], moves[1]) + 1):
        for side in range(2):
            if d <= moves[side]:
                i = start + d - 1 if side else start - d
                mass = problem.weights[i] if problem.weights else 1
                total[side] += mass * (problem.values[i] - problem.values[start]) * problem.scale
                weight[side] += mass
                share, give = 1 / weight[side], tolerance[side] * d + screen.tie_allowance
                least[side] = min(least[side], (total[side] + give) * share)
                greatest[side] = max(greatest[side], (total[side] - give) * share)
        if least[1] < greatest[0] and least[0] < greatest[1]:
            return False
    return True


cdef inline void meet(
    LivingSet* living, const Problem* problem, const Prices* prices, const Contender* start,
    const Contender* rival, Py_ssize_t next_end,
) noexcept nogil:
    cdef Span ours = Span(start.weight, start.mean, start.cost), theirs = Span(rival.weight, rival.mean, rival.cost)
    cdef Py_ssize_t length = next_end - <Py_ssize_t>rival.position
    cdef double advantage
    if rival.position < start.position:
        cut_out(living, lead_of(theirs, ours, -problem.slack, -1))
    elif rival.position > start.position and length >= problem.min_length:
        advantage = price_of(prices, problem, length) - price_of(prices, problem, next_end - <Py_ssize_t>start.position)
        keep_only(living, lead_of(ours, theirs, advantage + problem.slack, 1))


cdef inline bint has_living_set(
    const Problem* problem, const Prices* prices, const Contender* contenders, int count, int index,
    const Contender* leader, Py_ssize_t next_end,
) noexcept nogil:
    cdef LivingSet living
    cdef int k
    begin_living(&living, -1e300, 1e300)
    for k in range(min(index + NEIGHBOURS, count - 1), max(index - NEIGHBOURS, 0) - 1, -1):
        meet(&living, problem, prices, &contenders[index], &contenders[k], next_end)
    if leader.position >= 0:
        meet(&living, problem, prices, &contenders[index], leader, next_end)
    return living.count > 0
