"""A mean for each column, where the cells of a row have one weight. A group's sums are held in a ball."""

from kernels cimport ROW_BLOCK, RowBlock, RowStart
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy
from segment_cost cimport BOUND_ROUNDING, Bounds, Rows, SegmentCost


cdef enum:  # the places in a span: NORM is the mean's squared length, and LEAN its product with the block's middle
    WEIGHT = 1
    NORM
    LEAN
    MEAN

cdef enum:  # and in an outline, whose level is followed by its middle. Its starts weigh LIGHTEST to HEAVIEST.
    RADIUS = 1
    LIGHTEST
    HEAVIEST
    LEVEL


cdef inline SegmentCost row_means(Py_ssize_t columns) noexcept:
    return SegmentCost(
        MEAN + columns, LEVEL + 2 * columns, load_rows, add_row, add_total, make_total, evaluate, start_bound,
        group_bounds, group_may_win, describe_block, begin_outline, cover,
    )


cdef inline void load_rows(Rows* rows, Py_ssize_t first, Py_ssize_t most, const double* leader) noexcept nogil:
    cdef RowBlock* block = &rows.block
    cdef Py_ssize_t j, k, d = block.columns, length = 0
    cdef const double* y = rows.values + first * d
    cdef double z, own, norm, squares = 0, weight = 0, lightest = INFINITY
    cdef double w = rows.weights[first] if rows.weights else 1
    cdef double* sums = rows.spare
    for k in range(d if leader else 0):
        squares += (y[k] - leader[MEAN + k]) ** 2
    cdef bint is_near = leader != NULL and squares * w < rows.max_squares / ROW_BLOCK
    memcpy(block.level, &leader[MEAN] if is_near else y, d * sizeof(double))
    squares = 0
    for k in range(d):
        sums[k] = 0
    for j in range(most):
        w, own, norm = rows.weights[first + j] if rows.weights else 1, 0, 0
        for k in range(d):
            z = y[j * d + k] - block.level[k]
            sums[k] += w * z
            block.sums[k * ROW_BLOCK + j] = sums[k]
            own, norm = own + z * z, norm + sums[k] * sums[k]
        squares, weight, lightest = squares + w * own, weight + w, min(lightest, w)
        if j and not (squares + 1) * weight <= rows.max_squares * lightest:
            break
        block.squares[j], block.weight[j], block.norm[j], length = squares, weight, norm, j + 1
    block.first, block.length = first, length
    cdef double[ROW_BLOCK] distances
    rows.middle_norm = norm = block.norm[length - 1] / 4
    for j in range(length):
        distances[j] = 0
    for k in range(d):
        z = block.middle[k] = block.sums[k * ROW_BLOCK + length - 1] / 2
        for j in range(length):
            distances[j] += (block.sums[k * ROW_BLOCK + j] - z) ** 2
    for j in range(length):
        norm = max(norm, distances[j])
    rows.radius, rows.widest_gain = sqrt(norm), 4 * norm / lightest * (1 + BOUND_ROUNDING)


cdef inline void join(Rows* rows, double* span, const double* mean, double weight) noexcept nogil:
    cdef Py_ssize_t i, k, d = rows.block.columns
    cdef double before = span[WEIGHT], share = weight / (before + weight), step, moved, steps = 0, norm = 0, lean = 0
    cdef double[3] sums
    if d >= 4:
        rows.kernels.join_columns(&rows.block, span + MEAN, mean, share, sums)
        steps, norm, lean = sums[0], sums[1], sums[2]
    for i in range(3):  # a fixed count keeps the compiler from setting up vectors for so few
        if i < d & 3:
            k = (d & ~3) + i
            step = (mean[k] - rows.block.level[k]) - span[MEAN + k]
            moved = span[MEAN + k] = span[MEAN + k] + step * share
            steps, norm, lean = steps + step * step, norm + moved * moved, lean + moved * rows.block.middle[k]
    span[0] += before * share * steps
    span[WEIGHT], span[NORM], span[LEAN] = before + weight, norm, lean


cdef inline void add_row(Rows* rows, double* span, Py_ssize_t row) noexcept nogil:
    join(rows, span, rows.values + row * rows.block.columns, rows.weights[row] if rows.weights else 1)


cdef inline void add_total(Rows* rows, double* span, const double* total) noexcept nogil:
    span[0] += total[0]
    join(rows, span, total + MEAN, total[WEIGHT])


cdef inline void make_total(Rows* rows, const double* span, double* total) noexcept nogil:
    cdef Py_ssize_t k
    total[0], total[WEIGHT] = span[0], span[WEIGHT]
    for k in range(rows.block.columns):
        total[MEAN + k] = span[MEAN + k] + rows.block.level[k]


cdef inline bint evaluate(Rows* rows, RowStart* start, const double* span) noexcept nogil:
    cdef RowBlock* block = &rows.block
    cdef Py_ssize_t inner = start.first_end - 1
    if span:
        start.weight, start.moment = span[WEIGHT], 2 * span[WEIGHT]
        start.growth, start.offset = span[WEIGHT] * span[NORM], 0
        return rows.kernels.evaluate_rows(block, start, span + MEAN, 1)
    start.weight, start.moment, start.growth, start.offset = -block.weight[inner], -2, 0, block.norm[inner]
    return rows.kernels.evaluate_rows(block, start, block.sums + inner, ROW_BLOCK)


cdef inline double start_bound(Rows* rows, const double* span) noexcept nogil:
    cdef double weight = span[WEIGHT], squares = weight * span[NORM]
    cdef double norm = weight * (squares + 2 * span[LEAN]) + rows.middle_norm
    cdef double gain = (sqrt(norm + BOUND_ROUNDING * rows.middle_norm) + rows.radius) ** 2 / weight
    return squares - gain - BOUND_ROUNDING * (squares + gain)


cdef inline void compare(
    Rows* rows, const double* outline, const double* tail, double inner, double* sums
) noexcept nogil:
    """With the shift from the block's level to the outline's: its product with the middle, and four squared lengths."""
    cdef Py_ssize_t i, k, d = rows.block.columns
    cdef const double* middle = outline + LEVEL + d
    cdef double shift, apart, weight = tail[WEIGHT]
    sums[0] = sums[1] = sums[2] = sums[3] = sums[4] = 0
    if d >= 4:
        rows.kernels.group_columns(&rows.block, outline + LEVEL, middle, tail + MEAN, weight, inner, sums)
    for i in range(3):
        if i >= d & 3:
            break
        k = (d & ~3) + i
        shift = outline[LEVEL + k] - rows.block.level[k]
        apart = tail[MEAN + k] - shift
        sums[0] += shift * middle[k]
        sums[1] += shift * shift
        sums[2] += (middle[k] + shift * inner + tail[MEAN + k] * weight + rows.block.middle[k]) ** 2
        sums[3] += apart * apart
        sums[4] += (middle[k] + apart * weight) ** 2


cdef inline double least_cost(const double* outline, const double* tail, const double* sums) noexcept nogil:
    """Of the group's starts up to the tail's end, were their mean the block's level."""
    cdef double spread = 2 * outline[RADIUS] * sqrt(sums[1])
    cdef double squares = outline[LIGHTEST] * sums[1] + tail[WEIGHT] * tail[NORM]
    cdef double size = fabs(outline[0]) + fabs(tail[0]) + 2 * fabs(sums[0]) + spread + squares
    return outline[0] + tail[0] + 2 * sums[0] - spread + squares - BOUND_ROUNDING * size


cdef inline Bounds group_bounds(Rows* rows, const double* outline, const double* tail) noexcept nogil:
    cdef double[5] sums
    compare(rows, outline, tail, outline[LIGHTEST], sums)
    cdef double share = (1 + BOUND_ROUNDING) / (tail[WEIGHT] + outline[LIGHTEST]), squares = tail[WEIGHT] * sums[3]
    cdef double size = fabs(outline[0]) + fabs(tail[0]) + squares
    return Bounds(
        outline[0] + tail[0] + squares - BOUND_ROUNDING * size - (sqrt(sums[4]) + outline[RADIUS]) ** 2 * share,
        least_cost(outline, tail, sums) - (sqrt(sums[2]) + outline[RADIUS] + rows.radius) ** 2 * share,
    )


cdef inline bint group_may_win(Rows* rows, const double* outline, const double* tail, double price) noexcept nogil:
    cdef Py_ssize_t k, d = rows.block.columns
    cdef double[5] sums
    cdef double weight = tail[WEIGHT], inner = outline[LIGHTEST]
    for k in range(d):
        rows.spare[k] = (
            outline[LEVEL + d + k] + (outline[LEVEL + k] - rows.block.level[k]) * inner + tail[MEAN + k] * weight
        )
    cdef double norm = 0
    for k in range(d):
        norm += rows.spare[k] ** 2
    compare(rows, outline, tail, inner, sums)
    price += least_cost(outline, tail, sums)
    return rows.kernels.ball_may_win(&rows.block, rows.spare, norm, outline[RADIUS], weight + inner, price)


cdef inline void describe_block(Rows* rows, double* total, double* outline) noexcept nogil:
    cdef RowBlock* block = &rows.block
    cdef Py_ssize_t k, d = block.columns, last = block.length - 1
    cdef double weight = block.weight[last]
    total[0], total[WEIGHT] = block.squares[last] - block.norm[last] / weight, weight
    outline[RADIUS], outline[HEAVIEST] = rows.radius, weight
    outline[LIGHTEST] = rows.weights[block.first + last] if rows.weights else 1
    for k in range(d):
        total[MEAN + k] = block.level[k] + 2 * block.middle[k] / weight
        outline[LEVEL + k], outline[LEVEL + d + k] = block.level[k], block.middle[k]


cdef inline void begin_outline(Rows* rows, double* outline, const double* total) noexcept nogil:
    """The block is done with, so its middle is free to hold the opposite of the outline's."""
    cdef Py_ssize_t k, d = rows.block.columns
    outline[0], outline[RADIUS], outline[LIGHTEST], outline[HEAVIEST] = INFINITY, 0, INFINITY, total[WEIGHT]
    for k in range(d):
        rows.block.middle[k] = (rows.block.level[k] - total[MEAN + k]) * total[WEIGHT] / 2
        outline[LEVEL + k], outline[LEVEL + d + k] = rows.block.level[k], -rows.block.middle[k]


cdef inline void cover(Rows* rows, double* outline, const double* part, const double* tail) noexcept nogil:
    cdef double[5] sums
    compare(rows, part, tail, (part[LIGHTEST] + part[HEAVIEST]) / 2, sums)
    cdef double radius = sqrt(sums[2]) + part[RADIUS] + (part[HEAVIEST] - part[LIGHTEST]) / 2 * sqrt(sums[1])
    outline[0] = min(outline[0], least_cost(part, tail, sums))
    outline[RADIUS] = max(outline[RADIUS], radius * (1 + BOUND_ROUNDING))
    outline[LIGHTEST] = min(outline[LIGHTEST], part[LIGHTEST] + tail[WEIGHT])
