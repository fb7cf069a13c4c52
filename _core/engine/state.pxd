"""All that the engine carries from one block to the next. docs/engine.md, "Terms", explains the words."""

from blocks cimport SharedArrays
from bundles cimport Bundle, Bundles
from checks cimport Checks
from constants cimport PRICE_LOOKAHEAD, RECENT, REOPENED
from kernels cimport MAX_BLOCK, Block, Candidate, Columns, Kernels, Outline, Window
from prices cimport Line, Prices, tangent
from problem cimport Problem


# Large, and filled only as it is used.
cdef struct Workspace:
    Block recent[RECENT]  # block number k is at k % RECENT
    Block reopened[REOPENED]
    SharedArrays shared
    Prices prices
    Window window


cdef struct Sweep:
    Problem problem
    const Kernels* kernels
    void* allocation
    Workspace* space  # in that, aligned
    Prices* prices
    int reopened_end[REOPENED]  # 0 for a slot never used
    Bundles bundles  # every start before the current block that has not been pruned
    Py_ssize_t tidy_count  # bundles after the last full tidying
    double heaviest  # weight
    double tie_tolerance  # what the screen allows for ties; 0 where it is not proven

    Py_ssize_t serial  # the current block's number
    Block* block
    const Block* previous  # if the sums of the two blocks can be read as one
    Outline outline
    Candidate leader  # the start that won at the last end; position -1 while no end has been reached
    double leader_level  # that the leader's mean is an offset from
    Candidate last_winner  # at the block's last end, of the starts before the block
    double cost_now  # the best cost at the block's start
    Py_ssize_t evaluations  # of starts, in the last few blocks
    bint leader_beaten  # has any other start won in this block?
    bint inner_start_won  # has one of the block's own?
    bint one_end_at_a_time  # because costs are huge

    Py_ssize_t oldest  # start in the window

    double base  # what has been taken off a layer's costs
    double squares[MAX_BLOCK]  # and the running sums of squares that its block leaves out

    Checks checks  # used only by a checked build


cdef inline Line price_line(const Sweep* sweep, double first, Py_ssize_t now) noexcept nogil:
    """A line in the end, under the price of every start from `first` on, and tight for the next few blocks."""
    cdef Py_ssize_t touch = now + PRICE_LOOKAHEAD
    cdef Line price = tangent(sweep.prices, &sweep.problem, touch - <Py_ssize_t>first)
    return Line(price.value - price.slope * touch, price.slope)


cdef inline void bound_price(const Sweep* sweep, Bundle* bundle, Py_ssize_t now) noexcept nogil:
    """Gives a bundle its price line."""
    cdef Line price = price_line(sweep, bundle.first, now)
    bundle.intercept, bundle.slope = price.value, price.slope


cdef inline Candidate single_at(const Sweep* sweep, Py_ssize_t k) noexcept nogil:
    """The single start at place k, with its mean measured from the current block's level."""
    cdef const Columns* columns = &sweep.bundles.columns
    cdef double shift = (sweep.block.level - columns.level[k]) * sweep.problem.scale
    return Candidate(columns.weight[k], columns.mean[k] - shift, columns.cost[k], columns.first[k])
