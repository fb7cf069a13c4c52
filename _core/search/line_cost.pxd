"""A free line in each segment. Spans and totals are Lines, and an outline is a LineBox."""

from kernels cimport NO_WEIGHT, ROW_BLOCK, Line, LineBlock, RowBlock, RowStart
from libc.math cimport INFINITY, fabs, sqrt
from line cimport join_lines, point, x_apart, y_apart
from segment_cost cimport BOUND_ROUNDING, Bounds, Rows, SegmentCost


# A box round some sums of w z and of w z (x - mean x), where z is the distance from a reference line.
cdef struct LineBox:
    Line reference  # with the weight, the mean x and the spread of all the rows
    double[2] middle
    double[2] half


cdef inline SegmentCost line_cost() noexcept:
    return SegmentCost(
        sizeof(Line) // sizeof(double), sizeof(LineBox) // sizeof(double), load_lines, add_point, add_line, copy_line,
        evaluate_line, line_start_bound, line_group_bounds, NULL, describe_lines, begin_line_box, cover_line_box,
    )


cdef inline LineBox* block_box(Rows* rows) noexcept nogil:
    """Of the block's running sums. Its cost is 0 if they could be taken, and the block's squares are then theirs."""
    return <LineBox*>rows.spare


cdef inline Line block_line(Rows* rows) noexcept nogil:
    cdef LineBlock* lines = &rows.lines
    cdef Py_ssize_t j = rows.block.length - 1
    return Line(
        lines.squares[0][j], lines.weight[j], lines.x[j], lines.y[j], lines.dx[j], lines.dy[j], lines.spread[j],
        lines.slope[j],
    )


cdef inline double height(const Line* line, const Line* at) noexcept nogil:
    """How far the line passes above the other's mean."""
    return line.slope * x_apart(line, at) - y_apart(line, at)


cdef inline Line moved_onto(const Line* own, const Line* reference) noexcept nogil:
    cdef Line line = own[0]
    line.dy, line.slope = own.dy + height(reference, own), reference.slope
    return line


cdef inline void load_lines(Rows* rows, Py_ssize_t first, Py_ssize_t most, const double* leader) noexcept nogil:
    cdef RowBlock* block = &rows.block
    cdef LineBlock* lines = &rows.lines
    cdef LineBox* box = block_box(rows)
    cdef Py_ssize_t j, row
    for j in range(ROW_BLOCK):
        row = first + min(j, most - 1)
        lines.x[j], lines.y[j] = rows.places[row], rows.values[row]
        lines.own[j] = rows.weights[row] if rows.weights else 1
    block.first, block.length, rows.widest_gain = first, most, INFINITY
    rows.kernels.fit_lines(lines, most)
    cdef Line own = block_line(rows)
    cdef const Line* lead = <const Line*>leader
    box.reference = moved_onto(&own, lead) if lead and lead.spread > own.spread else own
    cdef double u, z, squares = 0, total = 0, moment = 0, low = 0, high = 0, least = 0, greatest = 0
    for j in range(most):
        u = (lines.x[j] - own.x) - own.dx
        z = ((lines.y[j] - own.y) - box.reference.dy) - box.reference.slope * u
        squares, total, moment = squares + lines.own[j] * z * z, total + lines.own[j] * z, moment + lines.own[j] * z * u
        low, high, least, greatest = min(low, total), max(high, total), min(least, moment), max(greatest, moment)
        block.squares[j] = squares
    box.middle[0], box.middle[1] = (low + high) / 2, (least + greatest) / 2
    box.half[0], box.half[1] = (high - low) / 2, (greatest - least) / 2
    box.reference.cost = 0 if squares < rows.max_squares else INFINITY
    for j in range(most if box.reference.cost else 0):  # so much would drown a tie
        block.squares[j] = 0


cdef inline void add_point(Rows* rows, double* span, Py_ssize_t row) noexcept nogil:
    cdef Line own = point(rows.places[row], rows.values[row], rows.weights[row] if rows.weights else 1)
    join_lines(<Line*>span, &own)


cdef inline void add_line(Rows* rows, double* span, const double* total) noexcept nogil:
    join_lines(<Line*>span, <const Line*>total)


cdef inline void copy_line(Rows* rows, const double* span, double* total) noexcept nogil:
    (<Line*>total)[0] = (<const Line*>span)[0]


cdef inline bint evaluate_line(Rows* rows, RowStart* start, const double* span) noexcept nogil:
    return rows.kernels.evaluate_lines(&rows.block, &rows.lines, start, <const Line*>span)


# What a box's sums can gain beside a span: by the span's own line, and at most these two sums about its mean.
cdef struct Reach:
    double gain, total, total_half, moment, moment_half


cdef inline void add_reach(Reach* reach, const LineBox* box, const Line* span) noexcept nogil:
    cdef double level = height(span, &box.reference), turn = span.slope - box.reference.slope
    cdef double shift = x_apart(span, &box.reference)
    cdef double own = level * box.middle[0], turned = turn * box.middle[1]
    reach.gain += 2 * (own + turned + fabs(level) * box.half[0] + fabs(turn) * box.half[1])
    reach.gain += 2 * BOUND_ROUNDING * (fabs(own) + fabs(turned))
    reach.total, reach.total_half = reach.total + box.middle[0], reach.total_half + box.half[0]
    reach.moment += box.middle[1] + shift * box.middle[0]
    reach.moment_half += box.half[1] + fabs(shift) * box.half[0]


cdef inline double most_gain(const Reach* reach, const Line* span) noexcept nogil:
    cdef double weight = span.weight, spread = span.spread + NO_WEIGHT
    cdef double total = fabs(reach.total) + reach.total_half, moment = fabs(reach.moment) + reach.moment_half
    cdef double gain = reach.gain + (total * total * spread + moment * moment * weight) / (weight * spread)
    return gain + BOUND_ROUNDING * fabs(gain)


cdef inline double line_start_bound(Rows* rows, const double* span) noexcept nogil:
    cdef Reach reach = Reach(0, 0, 0, 0, 0)
    add_reach(&reach, block_box(rows), <const Line*>span)
    return -min(rows.block.squares[rows.block.length - 1], most_gain(&reach, <const Line*>span))


cdef inline Bounds line_group_bounds(Rows* rows, const double* outline, const double* tail) noexcept nogil:
    cdef const Line* span = <const Line*>tail
    cdef Reach reach = Reach(0, 0, 0, 0, 0)
    cdef double base = outline[0] + tail[0] - BOUND_ROUNDING * (fabs(outline[0]) + fabs(tail[0]))
    if not span.weight:
        return Bounds(-INFINITY, -INFINITY)
    add_reach(&reach, <const LineBox*>outline, span)
    cdef double now = base - most_gain(&reach, span), later = now - rows.block.squares[rows.block.length - 1]
    if not block_box(rows).reference.cost:
        add_reach(&reach, block_box(rows), span)
        later = max(later, base - most_gain(&reach, span))
    return Bounds(now, later)


cdef inline void describe_lines(Rows* rows, double* total, double* outline) noexcept nogil:
    """A start's sums are the block's, less a running sum."""
    cdef Line own = block_line(rows)
    cdef LineBox* box = <LineBox*>outline
    (<Line*>total)[0], box[0] = own, block_box(rows)[0]
    box.middle[0] = own.weight * (own.dy - box.reference.dy) - box.middle[0]
    box.middle[1] = own.spread * (own.slope - box.reference.slope) - box.middle[1]


cdef inline void begin_line_box(Rows* rows, double* outline, const double* total) noexcept nogil:
    cdef LineBox* box = <LineBox*>outline
    box.reference = moved_onto(<const Line*>total, &block_box(rows).reference)
    box.reference.cost = INFINITY
    box.half[0] = box.half[1] = -1  # empty


cdef inline void widen(LineBox* box, int side, double middle, double half) noexcept nogil:
    cdef double low = middle - half, high = middle + half
    if box.half[side] >= 0:
        low, high = min(low, box.middle[side] - box.half[side]), max(high, box.middle[side] + box.half[side])
    box.middle[side], box.half[side] = (low + high) / 2, (high - low) / 2 + BOUND_ROUNDING * (fabs(low) + fabs(high))


cdef inline void cover_line_box(Rows* rows, double* outline, const double* part, const double* tail) noexcept nogil:
    cdef LineBox* box = <LineBox*>outline
    cdef const LineBox* own = <const LineBox*>part
    cdef const Line* old = &own.reference
    cdef const Line* span = <const Line*>tail
    # The old reference lies above the new by this level and turn. No start's sum of w (x - mean x) is past `lean`.
    cdef double level = -height(&box.reference, old), turn = old.slope - box.reference.slope
    cdef double lean = sqrt(old.weight * old.spread) / 2, shift = x_apart(&box.reference, old)
    cdef double cross = level * own.middle[0] + turn * own.middle[1]
    cdef double doubt = fabs(level) * own.half[0] + fabs(turn) * own.half[1]
    cdef double total = own.middle[0] + level * old.weight / 2
    cdef double total_half = own.half[0] + fabs(level) * old.weight / 2 + fabs(turn) * lean
    cdef double moment = own.middle[1] + turn * old.spread / 2 + shift * total
    cdef double moment_half = own.half[1] + fabs(turn) * old.spread / 2 + fabs(level) * lean + fabs(shift) * total_half
    cdef double squares = 0
    if span.weight:
        level, turn = -height(&box.reference, span), span.slope - box.reference.slope
        squares = span.weight * level * level + span.spread * turn * turn
        total += span.weight * level
        moment += span.spread * turn + span.weight * level * x_apart(&box.reference, span)
    cdef double size = fabs(part[0]) + fabs(tail[0]) + 2 * (fabs(cross) + doubt) + squares
    outline[0] = min(outline[0], part[0] + tail[0] + 2 * (cross - doubt) + squares - BOUND_ROUNDING * size)
    widen(box, 0, total, total_half)
    widen(box, 1, moment, moment_half)
