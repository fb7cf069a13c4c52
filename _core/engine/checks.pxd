"""The checked build's plain twin of the engine. See docs/engine.md, "The checked build".

It keeps every start, with no bounds and no running sums. Each time the engine skips starts, or passes over those it
has pruned, the twin works out their costs and compares them with the winners'. In a normal build CHECKED is 0, and
the compiler removes every call.
"""

from kernels cimport MAX_BLOCK, lowest_bit
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from memory cimport resize
from problem cimport Problem, length_bonus


cdef extern from *:
    const bint CHECKED "MSFPOP_CHECKED"
    const double TWIN_ROUNDING "1e-13"  # of the twin's whole costs

cdef enum:
    CHECKED_ENDS = 20_000  # of each sweep, since the twin takes quadratic time


cdef enum Rule:
    NO_RULE
    LENGTH_BOUND
    ONE_LENGTH
    TWO_BLOCK_BOUND
    BUNDLE_BOUND
    BOX_BOUND
    START_BOUND
    SCREEN
    LIVING_SETS
    PELT_RULE
    TILE_BOUND
    WINDOW_EDGE


cdef inline list rule_names():
    """By Rule, as docs/engine.md heads their sections."""
    return [
        "", "the length bound", "one length", "the two-block bound", "the bundle bound", "the box bound",
        "the start bound", "the exchange screen", "living sets", "the Ms.PELT rule", "the tile bound",
        "the window's edge",
    ]


# Some values, their mean as an offset in sigmas from `level`, and their squares about that mean.
cdef struct Piece:
    double weight, level, mean, squares


cdef struct TwinStart:
    double before  # the whole cost before it
    Piece piece  # from it to `now`
    Rule pruned_by
    int unneeded_from  # the first end at which that rule says that it loses; INT_MAX until one does


cdef struct Checks:
    const Problem* problem
    TwinStart* starts
    double* prices  # by length
    Py_ssize_t now, last_end
    Piece (*inner)[MAX_BLOCK]  # [i][j] holds the values now + i to now + j
    double* best  # the whole cost of the engine's winner at each end
    Rule broken  # on purpose, by a test
    double error
    Rule failed  # the first rule found wrong
    Py_ssize_t failed_start, failed_end
    double failed_lead


cdef inline double fault(const Checks* checks, Rule rule) noexcept nogil:
    """What a test has asked to be added to this rule's lower bound. Adding -0.0 compiles to nothing."""
    return checks.error if CHECKED and checks.broken == rule else -0.0


cdef inline int read_fault(Checks* checks) except -1:
    """MSFPOP_BREAK=RULE:ERROR makes one rule overrate costs by ERROR."""
    import os

    name, _, error = os.environ.get("MSFPOP_BREAK", ":0").partition(":")
    checks.broken, checks.error = <Rule><int>rule_names().index(name), float(error)
    return 0


cdef inline int begin_checks(Checks* checks, const Problem* problem) except -1 nogil:
    cdef Py_ssize_t k, size = min(problem.n, CHECKED_ENDS + MAX_BLOCK) + 1
    checks.problem, checks.now, checks.failed = problem, 0, Rule.NO_RULE
    resize(<void**>&checks.starts, size, sizeof(TwinStart))
    resize(<void**>&checks.prices, size, sizeof(double))
    resize(<void**>&checks.inner, MAX_BLOCK * MAX_BLOCK, sizeof(Piece))
    resize(<void**>&checks.best, MAX_BLOCK, sizeof(double))
    for k in range(size):
        checks.prices[k] = problem.alpha - length_bonus(problem, k) if k >= problem.min_length else INFINITY
        checks.starts[k].before = problem.costs_below[k] if problem.costs else 0
        checks.starts[k].unneeded_from = INT_MAX
    return 0


cdef inline void free_checks(Checks* checks) noexcept nogil:
    free(checks.starts)
    free(checks.prices)
    free(checks.inner)
    free(checks.best)


cdef inline bint _is_on(const Checks* checks) noexcept nogil:
    return checks.now < CHECKED_ENDS and checks.failed == Rule.NO_RULE


cdef inline Piece _joined(Piece a, Piece b, double scale) noexcept nogil:
    """Keeps the heavier one's level, which is the nearer to the joint mean."""
    if a.weight < b.weight:
        a, b = b, a
    cdef double step = (b.level - a.level) * scale + (b.mean - a.mean), share = b.weight / (a.weight + b.weight)
    return Piece(
        a.weight + b.weight, a.level, a.mean + share * step, a.squares + b.squares + a.weight * share * step * step
    )


cdef inline void begin_ends(Checks* checks, Py_ssize_t count) noexcept nogil:
    """The next `count` ends, at most MAX_BLOCK, are about to be evaluated."""
    cdef const Problem* problem = checks.problem
    cdef Py_ssize_t i, j, now = checks.now
    if not _is_on(checks):
        return
    checks.last_end = now + count
    for j in range(count):
        checks.inner[j][j] = Piece(problem.weights[now + j] if problem.weights else 1, problem.values[now + j], 0, 0)
        for i in range(j):
            checks.inner[i][j] = _joined(checks.inner[i][j - 1], checks.inner[j][j], problem.scale)


cdef inline Piece _piece(const Checks* checks, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    cdef Py_ssize_t j = end - checks.now - 1
    if start >= checks.now:
        return checks.inner[start - checks.now][j]
    return _joined(checks.starts[start].piece, checks.inner[0][j], checks.problem.scale)


cdef inline double _cost(const Checks* checks, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    return checks.starts[start].before + _piece(checks, start, end).squares + checks.prices[end - start]


cdef inline void _cost_winners(Checks* checks, const double* winners) noexcept nogil:
    cdef Py_ssize_t j, end
    for j in range(checks.last_end - checks.now):
        end = checks.now + j + 1
        checks.best[j] = _cost(checks, <Py_ssize_t>winners[j], end) if 0 <= winners[j] < end else INFINITY
        if not checks.problem.costs:
            checks.starts[end].before = checks.best[j]


cdef inline void _check_loses(
    Checks* checks, Rule rule, const double* winners, Py_ssize_t start, Py_ssize_t end
) noexcept nogil:
    """A start before the winner must not even tie with it."""
    cdef Py_ssize_t j = end - checks.now - 1
    cdef double cost = _cost(checks, start, end), lead = checks.best[j] - cost, tie = checks.problem.tie
    cdef double most = (-tie if start < winners[j] else 2 * tie) + TWIN_ROUNDING * fabs(cost)
    if lead > most and start != winners[j] and checks.failed == Rule.NO_RULE:
        checks.failed, checks.failed_start, checks.failed_end, checks.failed_lead = rule, start, end, lead


cdef inline void _check_skipped(Checks* checks, Rule rule, const double* winners, Py_ssize_t start) noexcept nogil:
    cdef Py_ssize_t end
    # Once it is pruned, no bound speaks for it.
    for end in range(max(start, checks.now) + 1, min(checks.last_end + 1, checks.starts[start].unneeded_from)):
        _check_loses(checks, rule, winners, start, end)


cdef inline void check_starts(
    Checks* checks, Rule rule, const double* winners, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    """These starts must lose to these winners, at every end."""
    cdef Py_ssize_t start
    if _is_on(checks):
        _cost_winners(checks, winners)
        for start in range(first, stop):
            _check_skipped(checks, rule, winners, start)


cdef inline void check_start_bits(
    Checks* checks, Rule rule, const double* winners, Py_ssize_t first, uint64_t starts
) noexcept nogil:
    """So must the starts whose bits are set, counted from `first`."""
    if _is_on(checks):
        _cost_winners(checks, winners)
        while starts:
            _check_skipped(checks, rule, winners, first + lowest_bit(starts))
            starts &= starts - 1


cdef inline void check_length(Checks* checks, Rule rule, const double* winners, Py_ssize_t length) noexcept nogil:
    """And so must the segments of this length inside the block."""
    cdef Py_ssize_t end
    if _is_on(checks):
        _cost_winners(checks, winners)
        for end in range(checks.now + length, checks.last_end + 1):
            _check_loses(checks, rule, winners, end - length, end)


cdef inline void note_pruned(
    Checks* checks, Rule rule, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t unneeded_from
) noexcept nogil:
    """A rule says that these starts lose at every end from `unneeded_from` on."""
    cdef Py_ssize_t start
    cdef TwinStart* twin
    for start in range(first, stop if _is_on(checks) else first):
        twin = &checks.starts[start]
        if unneeded_from < twin.unneeded_from:
            twin.pruned_by, twin.unneeded_from = rule, <int>unneeded_from


cdef inline int finish_ends(Checks* checks, const double* winners) except -1 nogil:
    """Checks that pruned starts stay beaten, and moves on. Raises AssertionError if any rule was wrong."""
    cdef Py_ssize_t start, end
    cdef TwinStart* twin
    if _is_on(checks):
        _cost_winners(checks, winners)
        for start in range(checks.last_end):
            twin = &checks.starts[start]
            for end in range(max(twin.unneeded_from, checks.now + 1), checks.last_end + 1):
                _check_loses(checks, twin.pruned_by, winners, start, end)
            twin.piece = _piece(checks, start, checks.last_end)
        checks.now = checks.last_end
    if checks.failed != Rule.NO_RULE:
        with gil:
            raise AssertionError(
                f"{rule_names()[<int>checks.failed]} ruled out the start {checks.failed_start}, which at the end "
                f"{checks.failed_end} costs {checks.failed_lead:g} less than the winner"
            )
    return 0
