"""Keeps the list of bundles short: drops them by the Ms.PELT rule, and merges neighbours that are far behind."""

from bundles cimport (
    SINGLE, Bundle, Bundles, Content, Pair, get, keep_pair, lowest_cost, move, put, release, try_merge,
)
from checks cimport CHECKED, Rule, fault, note_pruned
from constants cimport (
    MERGE_KEPT_MARGIN, MERGE_LEFT_SHARE, MERGE_SIZE_PER_AGE, SINGLE_UNTIL, TIDY_ALL_SURPLUS, TIDY_EVERY,
)
from kernels cimport MAX_BLOCK, Columns, Range
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY
from prices cimport Line, price_of
from problem cimport Problem
from pruning cimport prune_singles
from spans cimport Span
from state cimport Sweep, price_line


cdef inline int tidy(Sweep* sweep, Py_ssize_t now) except -1 nogil:
    """To be called between blocks; `now` is the last end that has been evaluated."""
    cdef Bundles* bundles = &sweep.bundles
    cdef Py_ssize_t k, first = _first_to_visit(sweep, now), kept = first
    cdef double margin, least, left_margin = -INFINITY, tie = sweep.problem.tie
    cdef Content* content
    _measure(sweep, first, now)
    prune_singles(sweep, first, now)
    for k in range(first, bundles.count):
        content, margin = &bundles.contents[k], bundles.margins[k]
        least = min(margin, left_margin)
        if content.expiry <= now + 1:
            release(bundles, content.node, <int>bundles.columns.first[k], content.end)
        elif least > -tie and _may_merge(sweep, kept - 1, k, now) and _merge(sweep, kept - 1, k, now, least):
            left_margin = -INFINITY
        else:
            move(bundles, k, kept)
            left_margin, kept = margin, kept + 1
    bundles.count = kept
    if first == 0:
        sweep.tidy_count = kept
    return 0


cdef inline Py_ssize_t _first_to_visit(const Sweep* sweep, Py_ssize_t now) noexcept nogil:
    """Bundles twice as old change half as fast, and get half as many visits."""
    cdef Py_ssize_t first = sweep.bundles.count
    cdef double horizon = now - TIDY_EVERY * MAX_BLOCK * (sweep.serial & -sweep.serial)
    if first > 2 * sweep.tidy_count + TIDY_ALL_SURPLUS:
        return 0
    while first and sweep.bundles.columns.first[first - 1] >= horizon:
        first -= 1
    return first


cdef inline void _measure(Sweep* sweep, Py_ssize_t first, Py_ssize_t now) noexcept nogil:
    """Notes by how much, at least, each bundle loses at this end, and when it may go. See "The Ms.PELT rule"."""
    cdef Problem* problem = &sweep.problem
    cdef Columns c = sweep.bundles.columns
    cdef Content* contents = sweep.bundles.contents
    cdef double* margins = sweep.bundles.margins
    cdef Py_ssize_t k, count = sweep.bundles.count, wait = problem.min_length
    # The rival starts now, and so is allowed only min_length ends from now.
    cdef double rival = problem.costs_below[now] - sweep.base if problem.costs else sweep.cost_now
    rival += price_of(sweep.prices, problem, wait) + problem.slack - fault(&sweep.checks, Rule.PELT_RULE)
    cdef double cost, cost_now = sweep.cost_now
    cdef int expiry = <int>min(now + wait, INT_MAX)
    cdef Line price
    if count > first and c.weight[count - 1] == 0:  # the newest has no tail to be measured by
        count -= 1
        margins[count] = -INFINITY
    for k in range(first, count):
        price = price_line(sweep, c.first[k], now)
        c.intercept[k], c.slope[k] = price.value, price.slope
    for k in range(first, count):
        cost = lowest_cost(Range(c.middle[k], c.radius[k]), Span(c.weight[k], c.mean[k], c.cost[k]))
        cost += c.intercept[k] + c.slope[k] * now
        contents[k].expiry = min(contents[k].expiry, expiry if cost + c.slope[k] * wait > rival else INT_MAX)
        if CHECKED and contents[k].expiry == expiry:
            note_pruned(&sweep.checks, Rule.PELT_RULE, <Py_ssize_t>c.first[k], contents[k].end, expiry)
        # The bound of a bundle that is not yet allowed never fails.
        margins[k] = cost - cost_now if c.first[k] <= now + 1 - wait else INFINITY


cdef inline bint _may_merge(const Sweep* sweep, Py_ssize_t left, Py_ssize_t right, Py_ssize_t now) noexcept nogil:
    """Are two neighbours small for their age, and is the left one not much the larger?"""
    cdef const Content* contents = sweep.bundles.contents
    cdef double first = sweep.bundles.columns.first[left]
    cdef Py_ssize_t age = now - contents[right].end
    if (contents[left].node == SINGLE or contents[right].node == SINGLE) and age < SINGLE_UNTIL:
        return False
    cdef double size = contents[right].end - first
    return size <= MERGE_SIZE_PER_AGE * age and contents[left].end - first <= MERGE_LEFT_SHARE * size


cdef inline int _merge(Sweep* sweep, Py_ssize_t into, Py_ssize_t k, Py_ssize_t now, double margin) except -1 nogil:
    """Only if together they keep enough of their margin."""
    cdef Bundle left = get(&sweep.bundles, into), right = get(&sweep.bundles, k), both
    cdef Pair pair
    if not try_merge(&left, &right, sweep.problem.scale, sweep.problem.max_squares, &both, &pair):
        return False
    cdef double cost = lowest_cost(both.box, both.tail) + (both.intercept + both.slope * now)
    if margin < INFINITY and cost - sweep.cost_now < margin * MERGE_KEPT_MARGIN - sweep.problem.tie:
        return False
    both.content.node = keep_pair(&sweep.bundles, &pair)
    put(&sweep.bundles, into, &both)
    return True
