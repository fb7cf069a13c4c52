"""The fast solver: Ms.FPOP on a block of ends at a time. docs/method.md explains it.

The leader, the start that won at the last end, is evaluated at every end of the block. Other starts are evaluated
only if lower bounds, first on their bundle and then on themselves, fail to show that they lose to it.
"""

cimport cython
from blocks cimport begin_block, close_spare_lanes, is_tame, load_block, read_layer_below, tame_length
from bundles cimport (
    NOT_STORED, Bundle, Bundles, Content, Leaf, Pair, begin_bundles, free_bundles, get, insert, keep_pair, leaf_at,
    lowest_cost, put, release, split, try_merge,
)
from kernels cimport (
    LAGS, MAX_BLOCK, WIDEST_VECTOR, Bar, Block, Contender, Extremes, Kernels, Range, Tail, count_bits,
    leading_zeros, low_bits, trailing_zeros, usable_kernels,
)
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport uint64_t, uintptr_t
from libc.stdlib cimport free
from libc.string cimport memcpy
from memory cimport record, resize, take_record
from prices cimport TABLE, Line, Prices, fill_prices, price_of, short_tables, tables_for, tangent
from problem cimport Problem, note_best_start, note_work, outcome, pose
from spans cimport Span, extended
from thinning cimport Screen, has_living_set, make_screen, passes_screen

cdef enum:
    RECENT = 8  # blocks kept as they were evaluated
    REOPENED = 128  # older blocks kept after being worked out again

cdef double[TABLE] LOGS
cdef int table_length
for table_length in range(1, TABLE):
    LOGS[table_length] = log(table_length)


cdef struct Workspace:
    Block recent[RECENT]
    Block reopened[REOPENED]
    Prices prices


@cython.final
cdef class Sweep:
    cdef Problem problem
    cdef const Kernels* kernels
    cdef void* allocation
    cdef Workspace* space
    cdef Prices* prices
    cdef Py_ssize_t[REOPENED] reopened_first  # + 1, so that 0 is a slot never used
    cdef Bundles bundles
    cdef Screen screen
    cdef Py_ssize_t serial  # of the current block
    cdef Py_ssize_t tidy_count  # bundles after the last full tidying
    cdef Block* block
    cdef const Block* previous  # if the step sums of the two blocks can be read as one
    cdef Contender leader  # position -1 while no end has been reached
    cdef double level  # that the leader's mean is an offset from
    cdef Contender heir  # the winner at the block's last end, of the starts before the block
    cdef double cost_now  # the best cost at the block's start
    cdef Extremes led  # of the leader's costs in the block
    cdef bint contested  # has any other start been evaluated in this block?
    cdef bint wild  # are costs so large that ends must be taken one at a time?
    cdef double base  # what has been taken off a layer's costs
    cdef double[MAX_BLOCK] squares

    def __dealloc__(self):
        free(self.allocation)
        free(self.problem.runs)
        free_bundles(&self.bundles)

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t now = 0, length
        self.prepare()
        while now < self.problem.n:
            length = 1 if self.wild else 32 if now - self.leader.position < 256 or (self.contested and now - self.leader.position < 8*256) else MAX_BLOCK
            self.load(now, min(length, self.problem.n - now))
            self.evaluate()
            if self.problem.min_length > 1 and not self.problem.costs:
                self.wild = self.has_wild_costs()
                if self.wild and self.block.length > 1:
                    continue
            now += self.block.length
            self.finish_block()
            if self.serial % 4 == 0:
                self.tidy(now)
            note_work(&self.problem, 400 + 2 * self.bundles.count, now)
        return 0

    cdef int prepare(self) except -1 nogil:
        cdef Problem* problem = &self.problem
        resize(&self.allocation, 1, sizeof(Workspace) + 64)
        self.space = <Workspace*>((<uintptr_t>self.allocation + 63) & ~<uintptr_t>63)
        self.prices = &self.space.prices
        fill_prices(self.prices, problem, LOGS)
        begin_bundles(&self.bundles)
        self.screen = make_screen(problem, self.kernels.extremes(problem.weights, problem.n).high if problem.weights else 1)
        self.leader.position = -1
        return 0

    cdef inline void load(self, Py_ssize_t first, Py_ssize_t length) noexcept nogil:
        """Tilts the block by the leader's mean, which makes its sums nearly level, unless the values are far off."""
        cdef Problem* problem = &self.problem
        cdef Block* block = &self.space.recent[self.serial % RECENT]
        if self.serial < RECENT:
            begin_block(block, problem)
        self.block, block.first, block.length = block, first, length
        block.tilt = self.level + self.leader.mean / problem.scale if self.leader.position >= 0 else problem.values[first]
        if self.previous and self.previous.length < WIDEST_VECTOR:
            self.previous = NULL
        load_block(block, problem, self.kernels, self.previous)
        if not is_tame(problem, block.weight[length - 1] - block.weight[-WIDEST_VECTOR], block.step_weight[0], block.peak):
            self.previous = NULL
            block.tilt, block.length = problem.values[first], tame_length(problem, first, length)
            load_block(block, problem, self.kernels, NULL)
        self.leader.mean -= (block.tilt - self.level) * problem.scale
        self.level = block.tilt

    cdef inline int evaluate(self) except -1 nogil:
        """Finds the best cost and start for every end of the block."""
        cdef Block* block = self.block
        self.lead()
        cdef bint settled = self.short_segments_lose()
        # After a steep change, only the starts inside the block give a bar that spares the old bundles.
        if not settled and (4 * block.range.radius ** 2 > 100 * self.problem.vast / 1e5 or self.led.high > self.problem.vast):
            self.offer_inside()
        self.offer_bundles(self.bundles.count - (settled and self.serial > 0))
        if self.contested or not settled:
            self.offer_inside()
        return 0

    cdef inline void lead(self) noexcept nogil:
        cdef Block* block = self.block
        cdef Py_ssize_t j
        if self.leader.position >= 0:
            self.led = self.replay_leader(block, &self.leader)
        else:
            self.led = Extremes(INFINITY, INFINITY)
            for j in range(block.width):
                block.best[j], block.winner[j] = INFINITY, -1
        if block.length < block.width:
            close_spare_lanes(block)
            self.led = self.kernels.extremes(block.best, block.length)
        if self.problem.costs:
            read_layer_below(block, &self.problem, self.base, self.squares)
            block.floor = self.kernels.extremes(block.before - 1, block.length).low
        else:
            (block.before - 1)[0] = self.cost_now
            block.floor = min(self.cost_now, self.led.low) if block.length > 1 else self.cost_now
        self.heir, self.contested = self.leader, False

    cdef inline Extremes replay_leader(self, Block* block, const Contender* leader) noexcept nogil:
        cdef Py_ssize_t shortest = block.first + 1 - <Py_ssize_t>leader.position
        return self.kernels.lead(block, leader, tables_for(self.prices, &self.problem, self.kernels, shortest, block.width))

    cdef inline bint short_segments_lose(self) noexcept nogil:
        """Do all starts in this block and the one before lose to the leader, by their step sums alone?"""
        cdef const Block* block = self.block
        cdef const Block* previous = self.previous
        cdef Py_ssize_t k, last = self.bundles.count - 1
        if previous == NULL or last < 0 or self.bundles.contents[last].end != block.first or self.bundles.columns.first[last] != previous.first or self.leader.position >= previous.first:
            return False
        cdef double[LAGS] sums, weights
        cdef double shift = (block.tilt - previous.tilt) * self.problem.scale, mass = self.bundles.contents[last].mass
        for k in range(LAGS):
            sums[k] = max(block.step_sum[k], previous.step_sum[k] + fabs(shift) * min(self.screen.heaviest * (1 << k), mass))
            weights[k] = min(block.step_weight[k], previous.step_weight[k])
        cdef double middle = self.bundles.columns.middle[last], radius = self.bundles.columns.radius[last]
        cdef double floor = self.bundles.columns.cost[last] - 2 * (shift * middle + fabs(shift) * radius)
        cdef double reach = fabs(middle - shift * mass / 2 + block.range.middle) + radius + fabs(shift) * mass / 2 + block.range.radius
        reach = max(reach, 2 * block.range.radius)
        cdef double margin = min(floor, block.floor) - self.led.high - self.problem.slack
        cdef double longest = self.prices.plain[previous.length + block.length]
        if not (longest + margin) * weights[LAGS - 1] * (MAX_BLOCK // 8) > reach * reach:
            return False
        return self.kernels.doubtful_lags(sums, weights, reach, margin, &self.prices.allowed[WIDEST_VECTOR + 1], MAX_BLOCK) == 0

    cdef void offer_inside(self) noexcept nogil:
        """Looks for a segment inside the block that wins, and only then takes its starts in order."""
        cdef Block* block = self.block
        cdef const double* prices = &self.prices.allowed[WIDEST_VECTOR + 1]
        cdef double slack = self.problem.slack, top = self.led.high
        cdef Py_ssize_t lag, start
        if self.contested:
            top = self.refresh_floor()
        cdef uint64_t lags = low_bits(block.length) & self.kernels.doubtful_lags(
            block.step_sum, block.step_weight, 2 * block.range.radius, block.floor - top - slack, prices, block.width
        )
        while lags:
            lag = trailing_zeros(lags) + 1
            lags &= lags - 1
            if self.kernels.lag_wins(block, lag, prices[lag - 1] - slack):
                for start in range(block.length - self.problem.min_length + 1):
                    self.kernels.offer_inside(block, start, short_tables(self.prices), self.problem.tie)
                self.contested = True
                return

    cdef inline double refresh_floor(self) noexcept nogil:
        """Brings the block's floor up to date, and returns the highest cost."""
        if not self.problem.costs:
            self.block.floor = self.kernels.extremes(self.block.before - 1, self.block.length).low
        return self.kernels.extremes(self.block.best, self.block.length).high

    cdef inline int offer_bundles(self, Py_ssize_t count) except -1 nogil:
        """Newest first, since a recent change lowers the bar for all the rest."""
        cdef Problem* problem = &self.problem
        cdef Bar bar = Bar(
            problem.scale, self.led.high + problem.slack, self.led.high - problem.tie / 2, self.leader.position,
            self.block.first + self.block.length - problem.min_length,
        )
        cdef Py_ssize_t first, bit
        cdef uint64_t doubtful
        while count > 0:
            first = (count - 1) & -64
            doubtful = self.kernels.doubtful_bundles(&self.bundles.columns, first, count, self.block, &bar)
            doubtful &= low_bits(count - first)
            while doubtful:
                bit = 63 - leading_zeros(doubtful)
                doubtful ^= <uint64_t>1 << bit
                self.examine(first + bit)
            count = first
        return 0

    cdef int examine(self, Py_ssize_t k) except -1 nogil:
        """Splits a bundle that is in doubt, down to the blocks that are, and opens those."""
        cdef Py_ssize_t stop = k, last_allowed = self.block.first + self.block.length - self.problem.min_length
        cdef Bundle bundle, right
        while k >= stop:
            bundle = get(&self.bundles, k)
            k -= 1
            note_work(&self.problem, 100, self.block.first)
            if bundle.first > last_allowed:
                continue
            if bundle.content.node < 0 and bundle.first <= self.leader.position < bundle.content.end:
                self.open(&bundle)
            elif not self.box_may_win(&bundle):
                continue
            elif bundle.content.node < 0:
                self.open(&bundle)
            else:
                split(&self.bundles, &bundle, &right, self.problem.scale)
                put(&self.bundles, k + 1, &bundle)
                self.bound_price(&right, self.block.first)
                insert(&self.bundles, k + 2, &right)
                k += 2
        return 0

    cdef inline bint box_may_win(self, const Bundle* bundle) noexcept nogil:
        cdef Block* block = self.block
        cdef Line price = tangent(self.prices, &self.problem, block.first + block.length // 2 + 1 - <Py_ssize_t>bundle.first)
        cdef double moment = bundle.tail.weight * bundle.tail.mean
        cdef Tail tail = Tail(
            (block.tilt - bundle.tilt) * self.problem.scale, bundle.tail.weight, moment + bundle.box.middle,
            bundle.tail.cost + moment * bundle.tail.mean + price.value - price.slope * (block.length // 2) - self.problem.slack,
            price.slope,
        )
        return self.kernels.box_wins(block, &tail, bundle.box.radius)

    cdef void open(self, const Bundle* bundle) noexcept nogil:
        """Bounds each start of an old block, and evaluates those in doubt."""
        cdef Problem* problem = &self.problem
        cdef Block* block = self.block
        cdef Leaf* leaf = leaf_at(&self.bundles, bundle.content.node)
        cdef const Block* old = self.recall(bundle, leaf)
        cdef Py_ssize_t j, longest = block.first + block.length - old.first, half = old.length // 2
        cdef Line price = tangent(self.prices, problem, longest - half)
        cdef double shift = (block.tilt - old.tilt) * problem.scale, mean = bundle.tail.mean - shift
        cdef Tail tail = Tail(
            shift, bundle.tail.weight, bundle.tail.weight * mean,
            bundle.tail.cost + bundle.tail.weight * mean * mean + price.value + price.slope * half - self.led.high - problem.slack,
            -price.slope,
        )
        cdef uint64_t doubtful = self.kernels.doubtful_starts(old, block, &tail) & ~leaf.dropped
        doubtful &= low_bits(min(old.length, longest - problem.min_length + 1))
        if old.first <= self.leader.position < old.first + old.length:
            doubtful &= ~(<uint64_t>1 << (<Py_ssize_t>self.leader.position - old.first))
        if not doubtful:
            return
        cdef Contender[MAX_BLOCK] contenders
        cdef int count = 0
        cdef Span span
        while doubtful:
            j = trailing_zeros(doubtful)
            doubtful &= doubtful - 1
            span = extended(bundle.tail, old.weight[old.length - 1] - old.weight[j - 1], old.sum[old.length - 1] - old.sum[j - 1])
            contenders[count] = Contender(span.weight, span.mean - shift, span.cost + (old.before[j - 1] - old.floor), old.first + j)
            count += 1
        leaf.openings += 1
        if leaf.openings >= leaf.next_thinning:
            leaf.next_thinning = 3 * leaf.openings
            count = self.thin(leaf, old.first, contenders, count)
        if count:
            self.offer(contenders, count)

    cdef inline void offer(self, const Contender* contenders, int count) noexcept nogil:
        cdef Block* block = self.block
        cdef Py_ssize_t k, newest = <Py_ssize_t>contenders[count - 1].position
        cdef Py_ssize_t lengths = newest - <Py_ssize_t>contenders[0].position + block.width
        self.kernels.offer(
            block, contenders, count,
            tables_for(self.prices, &self.problem, self.kernels, block.first + 1 - newest, lengths), self.problem.tie,
        )
        self.contested = True
        self.problem.work += 30 * count
        cdef double winner = block.winner[block.length - 1]
        if contenders[0].position <= winner <= newest:
            for k in range(count):
                if contenders[k].position == winner:
                    self.heir = contenders[k]

    cdef int thin(self, Leaf* leaf, Py_ssize_t first, Contender* contenders, int count) noexcept nogil:
        """Drops the contenders that can never win again; returns how many are left."""
        cdef Py_ssize_t start, next_end = self.block.first + 1
        cdef int k, kept = 0
        cdef bint alive
        for k in range(count):
            start = <Py_ssize_t>contenders[k].position
            if self.screen.proven:
                alive = passes_screen(&self.screen, &self.problem, self.prices, start, next_end - start, min(2 * leaf.openings, 256))
            else:
                alive = has_living_set(&self.problem, self.prices, contenders, count, k, &self.leader, next_end)
            leaf.dropped |= <uint64_t>(not alive) << (start - first)
        for k in range(count):
            contenders[kept] = contenders[k]
            kept += not leaf.dropped >> (<Py_ssize_t>contenders[k].position - first) & 1
        return kept

    cdef inline const Block* recall(self, const Bundle* bundle, const Leaf* leaf) noexcept nogil:
        """The block behind a leaf, worked out again if it is no longer at hand."""
        cdef Py_ssize_t age, first = <Py_ssize_t>bundle.first, slot = (first >> 5) % REOPENED
        cdef Block* old
        if self.block.first - first <= RECENT * MAX_BLOCK:
            for age in range(1, min(RECENT, self.serial + 1)):
                old = &self.space.recent[(self.serial - age) % RECENT]
                if old.first == first:
                    return old
        old = &self.space.reopened[slot]
        if self.reopened_first[slot] != first + 1:
            if not self.reopened_first[slot]:
                begin_block(old, &self.problem)
            self.reopened_first[slot] = first + 1
            old.first, old.length, old.tilt, old.floor = first, bundle.content.end - first, bundle.tilt, 0
            self.rebuild(old, leaf)
        return old

    cdef void rebuild(self, Block* old, const Leaf* leaf) noexcept nogil:
        cdef double[MAX_BLOCK] unused
        cdef Contender leader = Contender(leaf.leader.weight, leaf.leader.mean, leaf.leader.cost, leaf.leader_position)
        load_block(old, &self.problem, self.kernels, NULL)
        if leaf.stored != NOT_STORED:
            memcpy(old.before - 1, record(&self.bundles.stored_costs, leaf.stored), old.length * sizeof(double))
        elif self.problem.costs:
            old.floor = leaf.leader.mean
            read_layer_below(old, &self.problem, leaf.leader.cost, unused)
        else:
            self.replay_leader(old, &leader)
            (old.before - 1)[0] = leader.cost + price_of(self.prices, &self.problem, old.first - leaf.leader_position)

    cdef inline bint has_wild_costs(self) noexcept nogil:
        """A minimum length can force a spike into a segment, whose cost then drowns those of its neighbours."""
        cdef Extremes costs = self.kernels.extremes(self.block.best - 1, self.block.length + 1) if self.contested else self.led
        cdef double limit = 1e4 * self.problem.vast
        return limit < fabs(costs.low) < INFINITY or limit < fabs(costs.high) < INFINITY or (self.led.high == INFINITY and limit < self.block.best[self.block.length - 1] < INFINITY)

    cdef inline int finish_block(self) except -1 nogil:
        cdef Block* block = self.block
        cdef Py_ssize_t j, last = block.length - 1
        cdef bint quiet = self.leader.position >= 0
        cdef double winner = self.leader.position
        if self.contested or not quiet:
            if not self.problem.costs:
                block.floor = self.kernels.extremes(block.before - 1, block.length).low
            for j in range(block.length):
                if block.winner[j] != winner:
                    winner, quiet = block.winner[j], False
                    note_best_start(&self.problem, block.first + j + 1, <Py_ssize_t>winner)
        cdef double rebate = block.best[last]
        self.kernels.advance(&self.bundles.columns, self.bundles.count, block, self.problem.scale, rebate if fabs(rebate) < self.problem.vast else 0)
        if block.floor < INFINITY:
            self.add_leaf(quiet, rebate if fabs(rebate) < self.problem.vast else 0)
        if not fabs(rebate) < self.problem.vast:
            rebate = self.rebase(rebate)
        self.crown(winner, rebate)
        self.cost_now = block.best[last] - rebate
        if self.problem.costs:
            for j in range(block.length):
                self.problem.costs[block.first + j + 1] = (block.best[j] + self.squares[j]) + self.base
            self.base += self.squares[last] + rebate
        self.previous = block
        self.serial += 1
        return 0

    cdef double rebase(self, double cost) noexcept nogil:
        """Measures costs from the cheapest start, allowed yet or not, when the best cost is no fit zero."""
        cdef Py_ssize_t k
        cdef Bundle bundle
        for k in range(self.bundles.count):
            bundle = get(&self.bundles, k)
            cost = min(cost, bundle.tail.cost + bundle.tail.mean ** 2 * bundle.tail.weight * bundle.content.mass / (bundle.tail.weight + bundle.content.mass))
        cost = cost if cost < INFINITY else 0
        for k in range(self.bundles.count):
            self.bundles.columns.cost[k] -= cost
        return cost

    cdef inline int add_leaf(self, bint quiet, double rebate) except -1 nogil:
        cdef Block* block = self.block
        cdef Py_ssize_t j, last = block.length - 1
        cdef int node = ~take_record(&self.bundles.leaves)
        cdef Leaf* leaf = leaf_at(&self.bundles, node)
        cdef double* costs
        leaf[0] = Leaf(Span(self.leader.weight, self.leader.mean, self.leader.cost - block.floor), 0, <int>self.leader.position, NOT_STORED, 0, 4)
        if self.problem.costs:
            leaf.leader = Span(0, block.floor, self.base)
        elif not quiet or self.previous == NULL or fabs(block.floor) > self.problem.vast:
            leaf.stored = take_record(&self.bundles.stored_costs)
            costs = <double*>record(&self.bundles.stored_costs, leaf.stored)
            for j in range(block.length):
                costs[j] = block.before[j - 1] - block.floor
        cdef Bundle bundle = Bundle(
            block.tilt, Range(block.sum[last] - block.range.middle, block.range.radius), Span(0, 0, block.floor - rebate),
            0, 0, block.first, Content(block.weight[last], block.first + block.length, INT_MAX, node),
        )
        self.bound_price(&bundle, block.first + block.length)
        return insert(&self.bundles, self.bundles.count, &bundle)

    cdef inline void crown(self, double winner, double rebate) noexcept nogil:
        """Makes the winner at the last end the next block's leader."""
        cdef Block* block = self.block
        cdef double weight = block.weight[block.length - 1], total = block.sum[block.length - 1]
        cdef Py_ssize_t j = <Py_ssize_t>winner - block.first
        cdef Span span = Span(self.heir.weight, self.heir.mean, self.heir.cost - rebate)
        if j >= 0:
            span, weight, total = Span(0, 0, block.before[j - 1] - rebate), weight - block.weight[j - 1], total - block.sum[j - 1]
        span = extended(span, weight, total)
        self.leader = Contender(span.weight, span.mean, span.cost, winner)

    cdef inline void bound_price(self, Bundle* bundle, Py_ssize_t now) noexcept nogil:
        cdef Py_ssize_t touch = now + 2 * MAX_BLOCK
        cdef Line price = tangent(self.prices, &self.problem, touch - <Py_ssize_t>bundle.first)
        bundle.intercept, bundle.slope = price.value - price.slope * touch, price.slope

    cdef int tidy(self, Py_ssize_t now) except -1 nogil:
        """Drops bundles by the Ms.PELT rule and merges neighbours. Older ones change slowly, so get fewer visits."""
        cdef Problem* problem = &self.problem
        cdef Bundles* bundles = &self.bundles
        cdef Py_ssize_t k, kept = bundles.count, wait = problem.min_length
        cdef Py_ssize_t horizon = now - 4 * MAX_BLOCK * (self.serial & -self.serial)
        if bundles.count > 2 * self.tidy_count + 16:
            horizon = 0
        while kept and bundles.columns.first[kept - 1] >= horizon:
            kept -= 1
        cdef Py_ssize_t first = kept
        cdef double rival = problem.costs_below[now] - self.base if problem.costs else self.cost_now
        rival += price_of(self.prices, problem, wait) + problem.slack
        cdef Bundle bundle, left, both
        cdef Pair pair
        cdef double margin, left_margin = -INFINITY, both_margin, lowest
        for k in range(first, bundles.count):
            bundle, margin = get(bundles, k), -INFINITY
            if bundle.tail.weight:
                self.bound_price(&bundle, now)
                lowest = lowest_cost(&bundle) + bundle.intercept
                margin = lowest + bundle.slope * now - self.cost_now
                if lowest + bundle.slope * (now + wait) > rival:
                    bundle.content.expiry = min(bundle.content.expiry, now + wait)
                if bundle.content.expiry <= now + 1:
                    release(bundles, bundle.content.node, <int>bundle.first, bundle.content.end)
                    continue
                if bundle.first + wait > now + 1:
                    margin = INFINITY
            while min(margin, left_margin) > -problem.tie and bundle.content.end - left.first <= 4 * (now - bundle.content.end) / 4 and 4 * (bundle.content.end - bundle.first) >= left.content.end - left.first:
                if not try_merge(&left, &bundle, problem.scale, problem.vast, &both, &pair):
                    break
                both_margin = INFINITY if left_margin == INFINITY else lowest_cost(&both) + both.intercept + both.slope * now - self.cost_now
                if both_margin < min(margin, left_margin) / 2 - problem.tie:
                    break
                both.content.node = keep_pair(bundles, &pair)
                bundle, margin, kept = both, -INFINITY, kept - 1
            put(bundles, kept, &bundle)
            left, left_margin, kept = bundle, margin, kept + 1
        bundles.count = kept
        if first == 0:
            self.tidy_count = kept
        return 0


def vector_sets():
    """The instruction sets that this CPU runs, slowest first."""
    return [usable_kernels(index).name.decode() for index in range(3) if usable_kernels(index)]


def sweep(task, progress=None, *, int vector_set):
    cdef Sweep solver = Sweep()
    solver.kernels = usable_kernels(vector_set)
    if solver.kernels == NULL:
        raise ValueError("this CPU lacks those vector instructions")
    pose(&solver.problem, task, progress)
    with nogil:
        solver.run()
    return outcome(&solver.problem)
