"""A least-squares line, and how two are joined without taking one sum from another."""

from kernels cimport NO_WEIGHT, Line


cdef inline double x_apart(const Line* line, const Line* other) noexcept nogil:
    """From its mean to the other's. Exactly 0 where all rows have one x."""
    return (other.x - line.x) + (other.dx - line.dx)


cdef inline double y_apart(const Line* line, const Line* other) noexcept nogil:
    return (other.y - line.y) + (other.dy - line.dy)


cdef inline Line point(double x, double y, double weight) noexcept nogil:
    return Line(0, weight, x, y, 0, 0, 0, 0)


cdef inline void join_lines(Line* line, const Line* other) noexcept nogil:
    """The new slope is a weighted mean of three: the two lines', and that between their means.

    The cost grows by their weighted squares about it.
    """
    cdef double cost = line.cost + other.cost
    if not line.weight:
        line[0] = other[0]
        line.cost = cost
        return
    cdef double u = x_apart(line, other), v = y_apart(line, other), turn = other.slope - line.slope
    cdef double share = other.weight / (line.weight + other.weight), pull = line.weight * share
    cdef double spread = line.spread + other.spread + pull * u * u, inverse = 1 / (spread + NO_WEIGHT)
    cdef double misses = line.spread * (v - line.slope * u) ** 2 + other.spread * (v - other.slope * u) ** 2
    line.cost = cost + (line.spread * other.spread * turn * turn + pull * (misses + NO_WEIGHT * v * v)) * inverse
    line.slope = (line.spread * line.slope + other.spread * other.slope + pull * u * v) * inverse
    line.weight, line.spread = line.weight + other.weight, spread
    line.dx, line.dy = line.dx + share * u, line.dy + share * v
