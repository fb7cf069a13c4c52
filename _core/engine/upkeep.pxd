"""Keeps the list of bundles short: drops them by the Ms.PELT rule, and merges neighbours that are far behind."""

from bundles cimport (
    SINGLE, Bundle, Bundles, Content, Pair, get, keep_pair, lowest_cost, move, put, release, try_merge,
)
from kernels cimport MAX_BLOCK, Columns, Range
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY
from prices cimport Line, price_of
from problem cimport Problem
from spans cimport Span
from state cimport Sweep, price_line
from thinning cimport thin_singles


cdef enum:
    SINGLE_UNTIL = 4096  # younger single starts are better left to their living sets than merged


cdef inline int tidy(Sweep* sweep, Py_ssize_t now) except -1 nogil:
    cdef Bundles* bundles = &sweep.bundles
    cdef Py_ssize_t k, first = _first_to_visit(sweep, now), kept = first
    cdef double margin, least, left_margin = -INFINITY, tie = sweep.problem.tie
    cdef Content* content
    _measure(sweep, first, now)
    thin_singles(sweep, first, now)
    for k in range(first, bundles.count):
        content, margin = &bundles.contents[k], bundles.margins[k]
        least = min(margin, left_margin)
        if content.expiry <= now + 1:
            release(bundles, content.node, <int>bundles.columns.first[k], content.end)
        elif least > -tie and _suit(sweep, kept - 1, k, now) and _merge(sweep, kept - 1, k, now, least):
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
    cdef double horizon = now - 4 * MAX_BLOCK * (sweep.serial & -sweep.serial)
    if first > 2 * sweep.tidy_count + 16:
        return 0
    while first and sweep.bundles.columns.first[first - 1] >= horizon:
        first -= 1
    return first


cdef inline void _measure(Sweep* sweep, Py_ssize_t first, Py_ssize_t now) noexcept nogil:
    """Notes by how much, at least, each bundle loses at this end, and when the Ms.PELT rule lets it go."""
    cdef Problem* problem = &sweep.problem
    cdef Columns c = sweep.bundles.columns
    cdef Content* contents = sweep.bundles.contents
    cdef double* margins = sweep.bundles.margins
    cdef Py_ssize_t k, count = sweep.bundles.count, wait = problem.min_length
    # The rival starts now, and so is allowed only min_length ends from now.
    cdef double rival = problem.costs_below[now] - sweep.base if problem.costs else sweep.cost_now
    rival += price_of(sweep.prices, problem, wait) + problem.slack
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
        # A bundle that is not yet allowed is never in doubt.
        margins[k] = cost - cost_now if c.first[k] <= now + 1 - wait else INFINITY


cdef inline bint _suit(const Sweep* sweep, Py_ssize_t left, Py_ssize_t right, Py_ssize_t now) noexcept nogil:
    """Are two neighbours small for their age, and is the left one not much the larger?"""
    cdef const Content* contents = sweep.bundles.contents
    cdef double first = sweep.bundles.columns.first[left]
    cdef Py_ssize_t age = now - contents[right].end
    if (contents[left].node == SINGLE or contents[right].node == SINGLE) and age < SINGLE_UNTIL:
        return False
    cdef double size = contents[right].end - first
    return size <= 2.0 * age and contents[left].end - first <= 0.8 * size


cdef inline int _merge(Sweep* sweep, Py_ssize_t into, Py_ssize_t k, Py_ssize_t now, double margin) except -1 nogil:
    """Only if together they keep a quarter of their margin."""
    cdef Bundle left = get(&sweep.bundles, into), right = get(&sweep.bundles, k), both
    cdef Pair pair
    if not try_merge(&left, &right, sweep.problem.scale, sweep.problem.vast, &both, &pair):
        return False
    cdef double cost = lowest_cost(both.box, both.tail) + (both.intercept + both.slope * now)
    if margin < INFINITY and cost - sweep.cost_now < margin / 4 - sweep.problem.tie:
        return False
    both.content.node = keep_pair(&sweep.bundles, &pair)
    put(&sweep.bundles, into, &both)
    return True
