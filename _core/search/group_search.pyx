"""The exact optimum for segments with several parameters, by bounds on groups of starts. See docs/search.md."""

cimport cython
from cell_means cimport cell_means
from checks cimport CHECKED, CHECKED_ENDS
from chi_prices cimport ChiPrices, chi_price, fill_chi_prices, free_chi_prices, price_floor, prices_from
from cpython.ref cimport PyObject
from kernels cimport ROW_BLOCK, RowBlock, RowStart, chosen_kernels, highest_bit
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from line_cost cimport line_cost
from memory cimport Pool, free_pool, record, resize, return_record, take_record
from problem cimport MAX_VALUES, Problem, note_best_start, note_work, outcome, set_unit
from row_means cimport row_means
from segment_cost cimport Bounds, Rows, SegmentCost

import os

import numpy as np


cdef enum:
    COVERED_DEPTH = 4  # a new group's outline is drawn round the groups so far below it
    MOST_ROOTS = 64

cdef enum Rule:
    GROUP_BOUND
    START_BOUND
    INNER_BOUND
    PELT_RULE

RULES = CHECKED * [
    "the group bound", "the bound on one start", "the bound inside a block", "the rule that ends a group"
]


# The starts from `first` up to `stop`. Its total and its outline follow it.
cdef struct Group:
    int first, stop
    int left, right  # -1 in a leaf, which holds the starts of one block
    int height
    int expiry  # the first end for which none of its starts is needed


@cython.final
cdef class Prices:
    """Of segments of up to n rows that have so many parameters."""

    cdef ChiPrices table
    cdef Problem problem

    def __init__(self, Py_ssize_t n, penalty, double parameters, double factor=1, Py_ssize_t min_length=1):
        if not 0 < n <= MAX_VALUES or parameters < 1 or min_length < 1:
            raise ValueError("prices need rows, parameters and a minimum length")
        self.problem.n, self.problem.min_length = n, min_length
        self.problem.alpha, self.problem.beta, self.problem.power = penalty
        fill_chi_prices(&self.table, &self.problem, parameters, factor)

    def __dealloc__(self):
        free_chi_prices(&self.table)

    def of(self, const int64_t[::1] lengths):
        result = np.empty(lengths.shape[0])
        cdef double[::1] out = result
        cdef Py_ssize_t i
        for i in range(lengths.shape[0]):
            if not 0 < lengths[i] <= self.problem.n:
                raise ValueError("a segment has from 1 to n rows")
            out[i] = chi_price(&self.table, lengths[i])
        return result


@cython.final
cdef class Search:
    cdef Problem problem
    cdef ChiPrices prices  # borrowed
    cdef SegmentCost cost
    cdef Rows rows
    cdef Pool groups
    cdef int[MOST_ROOTS] roots
    cdef int root_count
    cdef double* store
    cdef double* before  # the best cost before each start, relative to that at the end of its block
    cdef double* tail  # the span from the group that is being visited to the block
    cdef double* span
    cdef double* leader  # the total of the best start for the block's first row
    cdef double* next_leader  # the span of the best start so far for its last end
    cdef Py_ssize_t leader_at, next_leader_at, last_end, work
    cdef double top  # the highest of the block's best costs
    cdef double[4] errors  # by Rule: the checked build can break each on purpose
    cdef double* whole_costs  # for the checked build: the best cost before each start

    def __dealloc__(self):
        free(self.store)
        free(self.before)
        free(self.whole_costs)
        free(self.problem.runs)
        free_pool(&self.groups)

    cdef int prepare(self, Py_ssize_t columns) except -1:
        cdef Py_ssize_t span = self.cost.span_size, size = 4 * span + self.cost.outline_size
        size += columns * (2 * ROW_BLOCK + 5)
        cdef RowBlock* block = &self.rows.block
        resize(<void**>&self.store, size, sizeof(double))
        memset(self.store, 0, size * sizeof(double))
        resize(<void**>&self.before, self.problem.n, sizeof(double))
        block.columns, block.sums, block.weights = columns, self.store, self.store + columns * ROW_BLOCK
        block.level = block.weights + columns * ROW_BLOCK
        block.middle, self.rows.spare = block.level + columns, block.level + 2 * columns
        self.tail = block.level + 5 * columns + self.cost.outline_size
        self.span, self.leader, self.next_leader = self.tail + span, self.tail + 2 * span, self.tail + 3 * span
        self.groups.item_size = sizeof(Group) + (span + self.cost.outline_size) * sizeof(double)
        if CHECKED:
            resize(<void**>&self.whole_costs, self.problem.n + 1, sizeof(double))
            self.whole_costs[0] = 0
            rule, _, error = os.environ.get("MSFPOP_BREAK", "").partition(":")
            if rule in RULES:
                self.errors[RULES.index(rule)] = float(error)
        return 0

    cdef inline Group* group(self, int number) noexcept nogil:
        return <Group*>record(&self.groups, number)

    cdef inline double* total(self, Group* group) noexcept nogil:
        return <double*>(group + 1)

    cdef inline double* outline(self, Group* group) noexcept nogil:
        return <double*>(group + 1) + self.cost.span_size

    cdef inline void clear(self, double* span) noexcept nogil:
        memset(span, 0, self.cost.span_size * sizeof(double))

    cdef inline double error(self, Rule rule) noexcept nogil:
        return self.errors[<int>rule] if CHECKED else 0

    cdef int run(self) except -1 nogil:
        cdef RowBlock* block = &self.rows.block
        cdef Py_ssize_t first = 0
        cdef double first_cost = 0
        self.leader_at = -1
        while first < self.problem.n:
            self.cost.load(
                &self.rows, first, min(ROW_BLOCK, self.problem.n - first), self.leader if self.leader_at >= 0 else NULL
            )
            self.last_end, self.work = first + block.length, block.length
            self.evaluate_block(first_cost)
            if CHECKED and self.last_end <= CHECKED_ENDS:
                self.check_block()
            first_cost = self.close_block(first_cost)
            first = self.last_end
            note_work(&self.problem, self.work * (20 + 2 * block.columns), first)
        return 0

    cdef int evaluate_block(self, double first_cost) except -1 nogil:
        cdef RowBlock* block = &self.rows.block
        cdef Py_ssize_t j, reach
        cdef int root, dropped = 0
        for j in range(ROW_BLOCK):
            block.best[j], block.winner[j] = INFINITY if j < block.length else -INFINITY, INFINITY
        self.top, self.next_leader_at = INFINITY, -1
        self.clear(self.span)
        self.clear(self.tail)
        if self.leader_at >= 0:
            self.cost.add_total(&self.rows, self.span, self.leader)
            self.evaluate(self.span, self.leader_at, 0)
        if first_cost < INFINITY:
            self.evaluate(self.tail, block.first, 0)
        for root in range(self.root_count - 1, -1, -1):
            self.visit(self.group(self.roots[root]), first_cost < INFINITY)
        while dropped < self.root_count and self.is_over(self.group(self.roots[dropped])):
            self.discard(self.roots[dropped])
            dropped += 1
        self.root_count -= dropped
        for root in range(self.root_count if dropped else 0):
            self.roots[root] = self.roots[root + dropped]
        cdef RowStart start
        start.tie = self.problem.tie
        cdef double price = chi_price(&self.prices, block.length) + self.error(INNER_BOUND) - self.problem.slack, margin
        for j in range(1, block.length - self.problem.min_length + 1):
            margin = block.best[j - 1] + price - self.top
            reach = block.length
            if margin * block.length > self.rows.widest_gain:
                reach = min(j + <Py_ssize_t>(self.rows.widest_gain / margin), reach)
            if block.squares[reach - 1] - block.squares[j - 1] < margin:
                continue
            start.cost, start.position, start.first_end = block.best[j - 1], block.first + j, j
            start.prices = self.prices.allowed + 1 - j
            self.cost.evaluate(&self.rows, &start, NULL)
        for j in range(max(self.problem.min_length - block.first - 1, 0), block.length):
            if j == 0 or block.winner[j] != block.winner[j - 1]:
                note_best_start(&self.problem, block.first + j + 1, <Py_ssize_t>block.winner[j])
        return 0

    cdef inline void evaluate(self, const double* span, Py_ssize_t position, double before) noexcept nogil:
        cdef RowBlock* block = &self.rows.block
        cdef Py_ssize_t j
        cdef RowStart start
        start.cost, start.position, start.tie, start.first_end = span[0] + before, position, self.problem.tie, 0
        start.prices = prices_from(&self.prices, block.first + 1 - position)
        self.work += 4
        if not self.cost.evaluate(&self.rows, &start, span):
            return
        cdef double top = -INFINITY
        for j in range(max(self.problem.min_length - block.first - 1, 0), block.length):
            top = max(top, block.best[j])
        self.top = top
        if block.winner[block.length - 1] == position:
            memcpy(self.next_leader, span, self.cost.span_size * sizeof(double))
            self.next_leader[0], self.next_leader_at = start.cost, position

    cdef inline bint is_over(self, const Group* group) noexcept nogil:
        return group.expiry <= self.rows.block.first + 1

    cdef inline double fatal(self, const Group* group) noexcept nogil:
        """A start that costs this much more than the best at the block's first row is never needed again."""
        return self.prices.advantage[highest_bit(self.rows.block.first - group.first)] + self.problem.slack

    cdef void visit(self, Group* group, bint has_rival) noexcept nogil:
        """Evaluates those of its starts that may win an end, and adds its rows to the tail."""
        cdef Py_ssize_t longest = self.last_end - group.first
        cdef int soonest = <int>min(self.rows.block.first + self.problem.min_length, INT_MAX)
        cdef Bounds bounds
        self.work += 1
        if group.left >= 0 and group.first <= self.leader_at < group.stop:  # no bound would rule that out
            self.visit(self.group(group.right), has_rival)
            self.visit(self.group(group.left), has_rival)
            return
        if not self.is_over(group) and longest >= self.problem.min_length:
            bounds = self.cost.group_bounds(&self.rows, self.outline(group), self.tail)
            if has_rival and bounds.now + self.error(PELT_RULE) > self.fatal(group):
                group.expiry = min(group.expiry, soonest)
            bounds.later += price_floor(&self.prices, longest) + self.error(GROUP_BOUND)
            if not (self.is_over(group) or bounds.later > self.top + self.problem.slack):
                if group.left >= 0:
                    self.visit(self.group(group.right), has_rival)
                    self.visit(self.group(group.left), has_rival)
                    group.expiry = min(group.expiry, max(self.group(group.left).expiry, self.group(group.right).expiry))
                    return
                if self.open_leaf(group) and has_rival:
                    group.expiry = min(group.expiry, soonest)
        if self.is_over(group) and group.left >= 0:
            self.discard(group.left)
            self.discard(group.right)
            group.left = group.right = -1
        self.cost.add_total(&self.rows, self.tail, self.total(group))

    cdef bint open_leaf(self, Group* leaf) noexcept nogil:
        """Returns whether all of its starts cost fatally much."""
        cdef Py_ssize_t start
        cdef double cost, bound, least = INFINITY, price = price_floor(&self.prices, self.last_end - leaf.first)
        cdef double fatal = self.fatal(leaf) if self.problem.min_length == 1 else INFINITY
        if self.cost.group_may_win and not leaf.first <= self.leader_at < leaf.stop:
            bound = price + self.error(GROUP_BOUND) - self.problem.slack
            if not self.cost.group_may_win(&self.rows, self.outline(leaf), self.tail, bound):
                return False
        memcpy(self.span, self.tail, self.cost.span_size * sizeof(double))
        self.work += leaf.stop - leaf.first
        for start in range(leaf.stop - 1, leaf.first - 1, -1):
            self.cost.add_row(&self.rows, self.span, start)
            cost = self.span[0] + self.before[start]
            least = min(least, cost)
            if not cost < fatal or start == self.leader_at:
                continue
            bound = cost + price + self.cost.start_bound(&self.rows, self.span) + self.error(START_BOUND)
            if not bound > self.top + self.problem.slack:
                self.evaluate(self.span, start, self.before[start])
        return least > self.fatal(leaf)

    cdef void discard(self, int number) noexcept nogil:
        cdef Group* group = self.group(number)
        if group.left >= 0:
            self.discard(group.left)
            self.discard(group.right)
        return_record(&self.groups, number)

    cdef double close_block(self, double first_cost) except? -1 nogil:
        """Makes a group of its starts. Returns the best cost at its end: 0 by convention, unless none is allowed."""
        cdef RowBlock* block = &self.rows.block
        cdef Py_ssize_t j, row, last = block.length - 1
        cdef bint is_reached = block.best[last] < INFINITY
        cdef double best = block.best[last] if is_reached else 0, rise = best + block.squares[last], least = first_cost
        cdef int number = take_record(&self.groups)
        cdef Group* leaf = self.group(number)
        leaf[0] = Group(<int>block.first, <int>self.last_end, -1, -1, 0, INT_MAX)
        self.before[block.first] = first_cost - rise
        for j in range(last):
            self.before[block.first + j + 1] = (block.best[j] - best) + (block.squares[j] - block.squares[last])
            least = min(least, block.best[j])
        self.cost.describe_block(&self.rows, self.total(leaf), self.outline(leaf))
        self.total(leaf)[0] -= rise
        self.outline(leaf)[0] = least - best
        if least == INFINITY:
            leaf.expiry = 0
        self.leader_at = <Py_ssize_t>block.winner[last] if is_reached else -1
        if is_reached:
            if self.leader_at == self.next_leader_at:
                self.cost.add_total(&self.rows, self.next_leader, self.total(leaf))
            else:
                self.clear(self.next_leader)
                for row in range(self.leader_at, self.last_end):
                    self.cost.add_row(&self.rows, self.next_leader, row)
                self.next_leader[0] += self.before[self.leader_at]
            self.cost.make_total(&self.rows, self.next_leader, self.leader)
        while self.root_count and self.group(self.roots[self.root_count - 1]).height <= self.group(number).height:
            self.root_count -= 1
            number = self.merge(self.roots[self.root_count], number)
        self.roots[self.root_count] = number
        self.root_count += 1
        return 0 if is_reached else INFINITY

    cdef int merge(self, int left_number, int right_number) except -1 nogil:
        cdef int number = take_record(&self.groups)
        cdef Group* group = self.group(number)
        cdef Group* left = self.group(left_number)
        cdef Group* right = self.group(right_number)
        cdef int expiry = max(left.expiry, right.expiry)
        group[0] = Group(left.first, right.stop, left_number, right_number, right.height + 1, expiry)
        self.clear(self.tail)
        self.cost.add_total(&self.rows, self.tail, self.total(right))
        self.cost.add_total(&self.rows, self.tail, self.total(left))
        self.cost.make_total(&self.rows, self.tail, self.total(group))
        self.cost.begin_outline(&self.rows, self.outline(group), self.total(group))
        self.clear(self.tail)
        self.cover(self.outline(group), group, COVERED_DEPTH)
        return number

    cdef void cover(self, double* outline, Group* part, int depth) noexcept nogil:
        if not self.is_over(part):
            if part.left >= 0 and depth:
                self.cover(outline, self.group(part.right), depth - 1)
                self.cover(outline, self.group(part.left), depth - 1)
                return
            self.cost.cover(&self.rows, outline, self.outline(part), self.tail)
        self.cost.add_total(&self.rows, self.tail, self.total(part))

    cdef int check_block(self) except -1 nogil:
        """Tries every start at every end, with no bounds and no running sums."""
        cdef RowBlock* block = &self.rows.block
        cdef Py_ssize_t j, start, end
        cdef double cost, found = 0, least
        for j in range(block.length):
            end, least = block.first + j + 1, INFINITY
            self.clear(self.span)
            for start in range(end - 1, -1, -1):
                self.cost.add_row(&self.rows, self.span, start)
                if end - start >= self.problem.min_length:
                    cost = self.whole_costs[start] + self.span[0] + chi_price(&self.prices, end - start)
                    least, found = min(least, cost), cost if start == block.winner[j] else found
            self.whole_costs[end] = least
            if least < INFINITY and (block.best[j] == INFINITY or found > least + 1e-5 + 1e-11 * fabs(least)):
                with gil:
                    raise AssertionError(f"the best start for the end {end} was ruled out: {least} < {found}")
        return 0


def sweep(const double[:, ::1] values, weights, Prices prices, progress=None, const double[::1] places=None):
    """The starts of the best segmentation, as C ints. `weights` is None, one a row, or one a cell (0: missing).

    With `places`, each segment of the one column has a line over them.
    """
    cdef Search search = Search()
    cdef Problem* problem = &search.problem
    cdef Py_ssize_t n = values.shape[0], columns = values.shape[1]
    cdef const double[::1] flat_weights
    if not (prices.problem.min_length <= n <= prices.problem.n and columns):
        raise ValueError("a search needs columns, and from min_length rows to as many as were priced")
    search.cost = row_means(columns)
    if weights is not None:
        if weights.shape not in ((n,), (n, columns)) or not weights.flags.c_contiguous:
            raise ValueError("a search needs one weight for each row, or for each cell")
        flat_weights = weights.reshape(-1)
        search.rows.weights = &flat_weights[0]
        if weights.ndim == 2:
            search.cost = cell_means(columns)
    if places is not None:
        if places.shape[0] != n or columns != 1 or (weights is not None and weights.ndim == 2):
            raise ValueError("lines need one column, and a place for each row")
        search.cost, search.rows.places = line_cost(), &places[0]
    problem.n, problem.min_length = n, prices.problem.min_length
    problem.progress = NULL if progress is None else <PyObject*>progress
    search.prices = prices.table
    cdef double dearest = chi_price(&prices.table, 1), cheapest = chi_price(&prices.table, n)
    set_unit(problem, max(fabs(dearest), dearest - cheapest) or 1)
    search.rows.values, search.rows.kernels = &values[0, 0], chosen_kernels()
    search.rows.max_squares = 4 * problem.max_squares
    search.prepare(columns)
    with nogil:
        search.run()
    return outcome(problem)
