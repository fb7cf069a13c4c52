"""All that the fast solver carries from one block to the next."""

from blocks cimport Common
from bundles cimport Bundle, Bundles
from kernels cimport MAX_BLOCK, Block, Columns, Contender, Kernels, Outline
from prices cimport Line, Prices, tangent
from problem cimport Problem


cdef enum:
    RECENT = 8  # blocks kept as they were evaluated
    REOPENED = 256  # older blocks kept after being worked out again


# Large, and filled only as it is used.
cdef struct Workspace:
    Block recent[RECENT]
    Block reopened[REOPENED]
    Common common
    Prices prices


cdef struct Sweep:
    Problem problem
    const Kernels* kernels
    Workspace* space
    Prices* prices
    int reopened_end[REOPENED]  # 0 for a slot never used
    Bundles bundles
    Py_ssize_t tidy_count  # bundles after the last full tidying
    double heaviest  # weight
    double tie_give  # what the screen allows for ties; 0 where it is not proven

    Py_ssize_t serial  # of the current block
    Block* block
    const Block* previous  # if the steps of the two blocks can be read as one
    Outline outline
    Contender leader  # the start that won at the last end; position -1 while no end has been reached
    double level  # that the leader's mean is an offset from
    Contender heir  # the winner at the block's last end, of the starts before the block
    double cost_now  # the best cost at the block's start
    bint contested  # has any start but the leader won in this block?
    bint walked  # have the starts inside it?
    bint wild  # are costs so large that ends must be taken one at a time?

    double base  # what has been taken off a layer's costs
    double squares[MAX_BLOCK]  # and the running sums of squares that its block leaves out


cdef inline Line price_line(const Sweep* sweep, double first, Py_ssize_t now) noexcept nogil:
    """A line in the end, under the price of every start from `first` on, and tight for the next few blocks."""
    cdef Py_ssize_t touch = now + 96
    cdef Line price = tangent(sweep.prices, &sweep.problem, touch - <Py_ssize_t>first)
    return Line(price.value - price.slope * touch, price.slope)


cdef inline void bound_price(const Sweep* sweep, Bundle* bundle, Py_ssize_t now) noexcept nogil:
    cdef Line price = price_line(sweep, bundle.first, now)
    bundle.intercept, bundle.slope = price.value, price.slope


cdef inline Contender single_at(const Sweep* sweep, Py_ssize_t k) noexcept nogil:
    """The single start at place k, with its mean measured from the current block's tilt."""
    cdef const Columns* columns = &sweep.bundles.columns
    cdef double shift = (sweep.block.tilt - columns.tilt[k]) * sweep.problem.scale
    return Contender(columns.weight[k], columns.mean[k] - shift, columns.cost[k], columns.first[k])
