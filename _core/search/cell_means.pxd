"""A mean for each column, where each cell has a weight of its own, or 0. A group's sums are held in a box.

After its cost, a span has the columns' means and then their weights. An outline has a Side for each column.
"""

from kernels cimport NO_WEIGHT, ROW_BLOCK, RowBlock, RowStart
from libc.math cimport INFINITY, fabs, sqrt
from segment_cost cimport BOUND_ROUNDING, Bounds, Rows, SegmentCost


# Over a group's starts, about `level`: the range of their sums, and of their weights, and the most sum^2 / weight.
cdef struct Side:
    double level, low, high, lightest, heaviest, gain


cdef inline SegmentCost cell_means(Py_ssize_t columns) noexcept:
    return SegmentCost(
        1 + 2 * columns, 1 + columns * sizeof(Side) // sizeof(double), load_cells, add_cells, add_cell_total,
        make_cell_total, evaluate_cells, cell_start_bound, cell_group_bounds, NULL, describe_cells, begin_box,
        cover_box,
    )


cdef inline void load_cells(Rows* rows, Py_ssize_t first, Py_ssize_t most, const double* leader) noexcept nogil:
    """Leaves in `spare` each column's half range of sums, and then its most sum^2 / weight."""
    cdef RowBlock* block = &rows.block
    cdef Py_ssize_t j, k, d = block.columns, length = most
    cdef const double* y = rows.values + first * d
    cdef const double* w = rows.weights + first * d
    cdef double level, z, own, total, weight, squares, lightest, low, high, gain
    cdef double[ROW_BLOCK] by_row
    for j in range(most):
        by_row[j] = 0
    for k in range(d):
        level, j = leader[1 + k] if leader else 0, 0
        while j < length and not w[j * d + k]:
            j += 1
        if j < length:
            squares = (y[j * d + k] - level) ** 2 * w[j * d + k]
            if leader == NULL or leader[1 + d + k] == 0 or not squares < rows.max_squares / ROW_BLOCK:
                level = y[j * d + k]
        block.level[k], total, weight, squares, lightest = level, 0, 0, 0, INFINITY
        for j in range(length):
            own = w[j * d + k]
            if own:
                z = y[j * d + k] - level
                total, weight, squares = total + own * z, weight + own, squares + own * z * z
                lightest = min(lightest, own)
                if j and not (squares + 1) * weight <= rows.max_squares * lightest:
                    length = j
                    break
            block.sums[k * ROW_BLOCK + j], block.weights[k * ROW_BLOCK + j] = total, weight
            by_row[j] += squares
    block.first, block.length, rows.widest_gain = first, length, INFINITY
    for j in range(length):
        block.squares[j] = by_row[j]
    for k in range(d):
        low = high = gain = 0
        for j in range(length):
            total = block.sums[k * ROW_BLOCK + j]
            low, high = min(low, total), max(high, total)
            gain = max(gain, total * total / (block.weights[k * ROW_BLOCK + j] + NO_WEIGHT))
        block.middle[k], rows.spare[k], rows.spare[d + k] = (low + high) / 2, (high - low) / 2, gain


cdef inline void join_cells(Rows* rows, double* span, const double* means, const double* weights) noexcept nogil:
    cdef Py_ssize_t k, d = rows.block.columns
    cdef double share, step, squares = 0
    for k in range(d):
        if weights[k]:
            share, step = weights[k] / (span[1 + d + k] + weights[k]), (means[k] - rows.block.level[k]) - span[1 + k]
            squares += span[1 + d + k] * share * step * step
            span[1 + k] += step * share
            span[1 + d + k] += weights[k]
    span[0] += squares


cdef inline void add_cells(Rows* rows, double* span, Py_ssize_t row) noexcept nogil:
    join_cells(rows, span, rows.values + row * rows.block.columns, rows.weights + row * rows.block.columns)


cdef inline void add_cell_total(Rows* rows, double* span, const double* total) noexcept nogil:
    span[0] += total[0]
    join_cells(rows, span, total + 1, total + 1 + rows.block.columns)


cdef inline void make_cell_total(Rows* rows, const double* span, double* total) noexcept nogil:
    cdef Py_ssize_t k, d = rows.block.columns
    total[0] = span[0]
    for k in range(d):
        total[1 + k], total[1 + d + k] = span[1 + k] + rows.block.level[k], span[1 + d + k]


cdef inline bint evaluate_cells(Rows* rows, RowStart* start, const double* span) noexcept nogil:
    if span:
        return rows.kernels.evaluate_cells(&rows.block, start, span + 1, span + 1 + rows.block.columns)
    return rows.kernels.evaluate_cells(&rows.block, start, NULL, NULL)


cdef inline double less_gain(double squares, double reach, double weight) noexcept nogil:
    return squares - BOUND_ROUNDING * fabs(squares) - (1 + BOUND_ROUNDING) * reach * reach / (weight + NO_WEIGHT)


cdef inline double cell_start_bound(Rows* rows, const double* span) noexcept nogil:
    cdef Py_ssize_t k, d = rows.block.columns
    cdef double moment, reach, total = 0
    for k in range(d):
        moment = span[1 + d + k] * span[1 + k]
        reach = fabs(moment + rows.block.middle[k]) + rows.spare[k]
        total += max(less_gain(moment * span[1 + k], reach, span[1 + d + k]), -rows.spare[d + k])
    return total


cdef inline double shifted_squares(const Side* side, double shift) noexcept nogil:
    """The least by which a start's squares grow when the level falls by `shift`."""
    cdef double cross = 2 * shift * (side.low if shift > 0 else side.high), own = side.lightest * shift * shift
    return cross + own - BOUND_ROUNDING * (fabs(cross) + own)


cdef inline Bounds cell_group_bounds(Rows* rows, const double* outline, const double* tail) noexcept nogil:
    cdef Py_ssize_t k, d = rows.block.columns
    cdef const Side* side
    cdef double base = outline[0] + tail[0] - BOUND_ROUNDING * (fabs(outline[0]) + fabs(tail[0]))
    cdef Bounds bounds = Bounds(base, base)
    cdef double shift, mean, weight, middle, half, now, reach
    for k in range(d):
        side, mean, weight = <const Side*>(outline + 1) + k, tail[1 + k], tail[1 + d + k]
        shift, middle, half = side.level - rows.block.level[k], (side.low + side.high) / 2, (side.high - side.low) / 2
        reach = fabs(middle + weight * (mean - shift)) + half
        now = max(less_gain(weight * (mean - shift) ** 2, reach, weight + side.lightest), -side.gain)
        reach = fabs(middle + side.lightest * shift + weight * mean + rows.block.middle[k]) + half + rows.spare[k]
        bounds.now += now
        bounds.later += max(
            shifted_squares(side, shift) + less_gain(weight * mean * mean, reach, weight + side.lightest),
            now - rows.spare[d + k],
        )
    return bounds


cdef inline void describe_cells(Rows* rows, double* total, double* outline) noexcept nogil:
    cdef RowBlock* block = &rows.block
    cdef Py_ssize_t j, k, d = block.columns, last = block.length - 1
    cdef const double* sums
    cdef const double* weights
    cdef double gain, middle
    total[0] = block.squares[last]
    for k in range(d):
        sums, weights = block.sums + k * ROW_BLOCK, block.weights + k * ROW_BLOCK
        gain, middle = sums[last] ** 2 / (weights[last] + NO_WEIGHT), sums[last] - block.middle[k]
        total[0] -= gain
        total[1 + k], total[1 + d + k] = block.level[k] + sums[last] / (weights[last] + NO_WEIGHT), weights[last]
        for j in range(last):
            gain = max(gain, (sums[last] - sums[j]) ** 2 / (weights[last] - weights[j] + NO_WEIGHT))
        (<Side*>(outline + 1))[k] = Side(
            block.level[k], middle - rows.spare[k], middle + rows.spare[k],
            rows.weights[(block.first + last) * d + k], weights[last], gain,
        )


cdef inline void begin_box(Rows* rows, double* outline, const double* total) noexcept nogil:
    cdef Py_ssize_t k, d = rows.block.columns
    outline[0] = INFINITY
    for k in range(d):
        (<Side*>(outline + 1))[k] = Side(rows.block.level[k], INFINITY, -INFINITY, INFINITY, total[1 + d + k], 0)


cdef inline void cover_box(Rows* rows, double* outline, const double* part, const double* tail) noexcept nogil:
    cdef Py_ssize_t k, d = rows.block.columns
    cdef Side* side
    cdef const Side* own
    cdef double shift, moment, squares, low, high, lightest, gain
    cdef double cost = part[0] + tail[0] - BOUND_ROUNDING * (fabs(part[0]) + fabs(tail[0]))
    for k in range(d):
        side, own = <Side*>(outline + 1) + k, <const Side*>(part + 1) + k
        shift, moment = own.level - side.level, tail[1 + d + k] * tail[1 + k]
        squares, lightest = moment * tail[1 + k], own.lightest + tail[1 + d + k]
        cost += max(shifted_squares(own, shift), -own.gain) + squares * (1 - BOUND_ROUNDING)
        low = own.low + moment + min(shift * own.lightest, shift * own.heaviest)
        high = own.high + moment + max(shift * own.lightest, shift * own.heaviest)
        gain = (sqrt(own.gain) + sqrt(own.heaviest) * fabs(shift)) ** 2 + squares
        gain = min(gain, max(-low, high) ** 2 / (lightest + NO_WEIGHT)) * (1 + BOUND_ROUNDING)
        side.low, side.high = min(side.low, low), max(side.high, high)
        side.lightest, side.gain = min(side.lightest, lightest), max(side.gain, gain)
    outline[0] = min(outline[0], cost)
