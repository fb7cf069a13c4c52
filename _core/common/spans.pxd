"""The cost of a stretch of values as a function of its mean, and the living sets built on it."""

from libc.math cimport fabs, sqrt


cdef extern from *:
    const double ROUNDING "1e-14"  # relative; a smaller allowance could change the answer, a larger costs only time
    const double FAR "1e300"  # beyond every mean


# cost + weight (mu - mean)^2. Means are offsets in sigmas from some nearby value, and costs are offsets from
# the current best, so neither grows with the data's level or length.
cdef struct Span:
    double weight, mean, cost


cdef struct Interval:
    double low, high  # empty if low > high


cdef enum:
    MAX_PIECES = 4  # affects only the time


# The means for which a start may yet be the best one: a superset is enough, so surplus holes are left filled.
cdef struct LivingSet:
    int count
    Interval pieces[MAX_PIECES]


cdef inline Span join(Span a, Span b) noexcept nogil:
    """Two stretches as one. No large terms cancel, whatever the weights and means."""
    cdef double weight = a.weight + b.weight, share = 1 / weight, step = b.mean - a.mean
    return Span(
        weight,
        (a.mean * a.weight + b.mean * b.weight) * share,
        a.cost + b.cost + a.weight * (b.weight * share) * step * step,
    )


cdef inline Span extended(Span span, double weight, double total) noexcept nogil:
    """With more values, of this weight and weighted total, but without the sum of their squares."""
    cdef double moment = span.weight * span.mean, share = 1 / (span.weight + weight)
    cdef double change = weight * (moment * span.mean) - total * (total + 2 * moment)
    return Span(span.weight + weight, (moment + total) * share, span.cost + change * share)


cdef inline Span unjoin(Span whole, Span tail) noexcept nogil:
    """The stretch that gives `whole` when joined with `tail`; `whole` must be the heavier."""
    cdef double weight = whole.weight - tail.weight, step = whole.mean - tail.mean
    cdef double reach = step * (whole.weight / weight)
    return Span(weight, tail.mean + reach, whole.cost - tail.cost - tail.weight * step * reach)


cdef inline Span shifted(Span span, double shift) noexcept nogil:
    return Span(span.weight, span.mean + shift, span.cost)


cdef inline Interval winning_means(Span older, Span newer, double allowance, double widen) noexcept nogil:
    """The means at which `older` costs at most `allowance` more than `newer`.

    Rounding is settled by widening the interval if `widen` is 1, and narrowing it if that is -1.
    """
    if older.weight <= newer.weight:  # the gap's weight was lost in rounding
        return Interval(-widen * FAR, widen * FAR)
    cdef Span gap = unjoin(older, newer)
    cdef double room = allowance - gap.cost
    room += widen * ROUNDING * (fabs(older.cost) + fabs(newer.cost) + fabs(gap.cost))
    if room < 0:
        return Interval(1, -1)
    cdef double radius = sqrt(room / gap.weight) + widen * ROUNDING * fabs(gap.mean)
    return Interval(gap.mean - radius, gap.mean + radius)


cdef inline void begin_living(LivingSet* living, double low, double high) noexcept nogil:
    living.count = 1
    living.pieces[0] = Interval(low, high)


cdef inline void keep_only(LivingSet* living, Interval kept) noexcept nogil:
    cdef int i, count = 0
    cdef Interval piece
    for i in range(living.count):
        piece = Interval(max(living.pieces[i].low, kept.low), min(living.pieces[i].high, kept.high))
        if piece.low <= piece.high:
            living.pieces[count] = piece
            count += 1
    living.count = count


cdef inline void cut_out(LivingSet* living, Interval hole) noexcept nogil:
    cdef int i
    cdef Interval* piece
    if hole.low >= hole.high:
        return
    for i in range(living.count - 1, -1, -1):
        piece = &living.pieces[i]
        if hole.low < piece.low and piece.high < hole.high:
            living.count -= 1
            piece[0] = living.pieces[living.count]
        elif hole.low < piece.low:
            piece.low = max(piece.low, hole.high)
        elif piece.high < hole.high:
            piece.high = min(piece.high, hole.low)
        elif living.count < MAX_PIECES:
            living.pieces[living.count] = Interval(hole.high, piece.high)
            living.count += 1
            piece.high = hole.low
