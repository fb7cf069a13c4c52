"""The engine's constants, by what they affect. A double's value is the text beside its name.

problem.pxd has the tolerance for ties, and vector.h the sizes and rounding allowances of the vector loops.
"""

from kernels cimport MAX_BLOCK


# Precision. Loosening one of these lets rounding change the answer; tightening it costs only time.
cdef extern from *:
    const double HUGE_COST "5e4"  # times max_squares: beside such a cost, ends are taken one at a time
    const double LEAST_GAP_SHARE "1e-9"  # of a tail's weight: a lighter gap between two bundles is lost in rounding
    const double MERGE_GROWTH "1e3"  # how much larger than its bundles' own costs the terms of a merge may be

cdef enum:
    TABLE = 4096 + 4 * MAX_BLOCK  # lengths with a price of their own
    # Beyond the table, offsets are under 1/64 of the length, so the ninth term of the series is below rounding.
    DEGREE = 8
    LOW_DEGREE = 4
    LOW_DEGREE_FROM = 1 << 17


# Time only. Other values give the same answer.
cdef extern from *:
    const double CROSS_TERM "0.1"  # the e of (a + b)^2 <= (1 + e) a^2 + (1 + 1 / e) b^2
    const double STEEP_SHARE "0.005"  # of max_squares, so a hundred prices or so: a change that gains more is steep
    const double MERGE_SIZE_PER_AGE "2.0"  # a merged bundle is at most this many times as long as it is old
    const double MERGE_LEFT_SHARE "0.8"  # and its left part at most this share of it, which keeps the tree shallow
    const double MERGE_KEPT_MARGIN "0.25"  # and it keeps this share of the margin by which its parts lose

cdef enum:
    SHORT_BLOCK = 32
    NEW_LEADER = 64  # blocks are short until the leader is this old
    YOUNG_LEADER = 2048  # or this old, while they are busy
    MANY_EVALUATIONS = 50  # of starts, which make them busy
    MEMORY = 8  # blocks over which those are counted, roughly
    RECENT = 8  # blocks kept as they were evaluated; at least 2
    REOPENED = 256  # older blocks kept after being worked out again
    PRICE_LOOKAHEAD = 96  # a bundle's price line touches the price this many ends ahead
    TIDY_EVERY = 4  # blocks
    TIDY_ALL_SURPLUS = 16  # all bundles are visited once their number has doubled and grown by this much more
    SINGLE_UNTIL = 4096  # younger single starts are better left to their living sets than merged
    MOST_SINGLES = 28  # a pruned leaf with more starts left stays a leaf
    MANY_FAILURES = 16  # of a leaf's bound, after which the dearer remedies pay
    LIVING_SET_ROUNDS = 2  # the second time, a survivor's neighbours are further off
    FEWEST_RIVALS = 3  # single starts that are worth comparing
    LONGEST_SCREENED = 4096  # the screen takes longer segments for this long; below TABLE

# Time only: when the window is used. Widths count live starts, and stay far below MAX_STRETCH.
cdef enum:
    SHORT_PROFILE = 512  # values that it solves alone; at most WIDEST_WINDOW
    NARROW_WINDOW = 24  # below this, evaluating all is cheaper than the tile bound; at most MASK_BITS
    ENTERING_WIDTH = 224
    WIDEST_WINDOW = 512
    TELLING_SEGMENTS = 4  # it is entered only if so many segments before the leader
    SHORT_SEGMENT = 260  # were no longer than this on average
    PLAN_STEP = 128  # values by which a stretch is lengthened while its sums stay precise; whole tiles

# Rough nanoseconds, which set only how often progress is reported.
cdef enum:
    BLOCK_WORK = 1000
    BUNDLE_WORK = 5
    EXAMINE_WORK = 100
    START_WORK = 30
    WINDOW_WORK = 40  # for each end
