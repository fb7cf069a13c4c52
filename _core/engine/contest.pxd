"""Finds the best start for every end of a block.

The leader is evaluated at every end. Any other start is evaluated only if lower bounds, first on its bundle and
then on itself, fail to show that it loses.
"""

from blocks cimport close_spare_lanes, read_layer_below
from bundles cimport SINGLE, Bundle, get, leaf_at, make_room, put, split
from kernels cimport (
    HISTORY, LAGS, MAX_BLOCK, MAX_MOVE, WIDEST_VECTOR, Bar, Block, Columns, Contender, Reach, Steps, Tables, Tail,
    leading_zeros, low_bits, trailing_zeros,
)
from leaves cimport let_lead, recall, start_in
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from prices cimport TABLE, Line, tables_for, tangent
from problem cimport Problem, note_work
from state cimport Sweep, bound_price, single_at
from thinning cimport is_due_for_thinning, thin


cdef inline int evaluate(Sweep* sweep) except -1 nogil:
    cdef Block* block = sweep.block
    _lead(sweep)
    cdef bint settled = _short_segments_lose(sweep)
    # After a steep change, only the starts inside the block give a bar low enough to spare the old bundles.
    cdef double steep = sweep.problem.vast / 200  # a hundred prices or so
    if not settled and (4 * block.range.radius ** 2 > steep or sweep.outline.top[1] > steep):
        _offer_inside(sweep)
        if sweep.walked:
            _redraw(sweep)
    _offer_bundles(sweep, sweep.bundles.count - settled)
    if sweep.contested:
        _redraw(sweep)
    if sweep.contested or not settled:
        _offer_inside(sweep)
    return 0


cdef inline void _lead(Sweep* sweep) noexcept nogil:
    cdef Block* block = sweep.block
    cdef double* before = block.before - 1
    cdef Py_ssize_t j
    if sweep.leader.position >= 0:
        let_lead(sweep, block, &sweep.leader)
    else:
        for j in range(block.width):
            block.best[j], block.winner[j] = INFINITY, -1
    close_spare_lanes(block)
    if sweep.problem.costs:
        read_layer_below(block, &sweep.problem, sweep.base, sweep.squares)
        block.floor = sweep.kernels.extremes(before, block.length).low
    else:
        before[0] = sweep.cost_now
    sweep.heir, sweep.contested, sweep.walked = sweep.leader, False, False
    _redraw(sweep)


cdef inline void _redraw(Sweep* sweep) noexcept nogil:
    """Brings the outline and the floor up to date with the best costs."""
    cdef Block* block = sweep.block
    cdef double lowest = sweep.kernels.outline(block, sweep.problem.slack, &sweep.outline)
    if sweep.problem.costs:
        return
    if block.length == block.width:
        block.floor = min(sweep.cost_now, lowest)
    else:
        block.floor = sweep.kernels.extremes(block.before - 1, block.length).low


cdef inline bint _short_segments_lose(const Sweep* sweep) noexcept nogil:
    """Do all starts in this block and the one before lose to the leader, by their sums alone?"""
    cdef const Block* block = sweep.block
    cdef const Block* previous = sweep.previous
    cdef const Columns* columns = &sweep.bundles.columns
    cdef Py_ssize_t k, last = sweep.bundles.count - 1
    if previous == NULL or last < 0 or columns.first[last] != previous.first or sweep.leader.position >= previous.first:
        return False
    cdef double shift = (block.tilt - previous.tilt) * sweep.problem.scale, size = fabs(shift)
    cdef double middle = columns.middle[last], radius = columns.radius[last], mass = columns.mass[last]
    cdef double floor = min(block.floor, columns.cost[last] - 2 * (shift * middle + size * radius))
    cdef double margin = floor - max(sweep.outline.top[0], sweep.outline.top[1])
    cdef double across = fabs(middle - shift * mass / 2 + block.range.middle) + radius + size * mass / 2
    cdef Reach reach = Reach(max(across, block.range.radius) + block.range.radius, 0, INFINITY)
    cdef Steps steps
    for k in range(LAGS):
        steps.sum[k] = max(block.steps.sum[k], previous.steps.sum[k] + size * min(sweep.heaviest * (1 << k), mass))
        steps.weight[k] = min(block.steps.weight[k], previous.steps.weight[k])
    # (a + b)^2 is at most 1.1 a^2 + 11 b^2.
    steps.gain = max(block.steps.gain, 1.1 * previous.steps.gain + 11 * shift * shift * min(sweep.heaviest, mass))
    cdef double longest = sweep.prices.plain[previous.length + block.length]
    if not (longest + margin) * steps.weight[LAGS - 1] * (MAX_BLOCK // 8) > reach.whole ** 2:
        return False
    cdef const double* prices = &sweep.prices.allowed[WIDEST_VECTOR + 1]
    cdef uint64_t lags = sweep.kernels.doubtful_lags(&steps, &reach, margin, prices, MAX_BLOCK)
    # Uneven weights leave a few short lengths in doubt in most blocks. Those are cheap to test one by one.
    while lags and lags >> HISTORY == 0:
        k = 63 - leading_zeros(lags)
        if sweep.kernels.lag_gains(block, k + 1, prices[k] + margin):
            break
        lags ^= <uint64_t>1 << k
    return lags == 0


cdef inline void _offer_inside(Sweep* sweep) noexcept nogil:
    """Looks for a segment inside the block that wins, and only then takes the block's starts in order."""
    cdef Block* block = sweep.block
    cdef const double* prices = &sweep.prices.allowed[WIDEST_VECTOR + 1]
    cdef double margin = block.floor - max(sweep.outline.top[0], sweep.outline.top[1]), mass = sweep.outline.weight[1]
    cdef Reach reach = Reach(2 * block.range.radius, fabs(sweep.outline.drift), 2 * sweep.outline.radius)
    # Only a segment's least weight is known, so the drift's bound must hold at the greatest too.
    cdef double furthest = reach.drift * mass + reach.bridge
    if block.weighted and not (sweep.prices.plain[block.length] + margin) * mass > furthest * furthest:
        reach.bridge = INFINITY
    cdef uint64_t lags = sweep.kernels.doubtful_lags(&block.steps, &reach, margin, prices, block.width)
    cdef Py_ssize_t lag, start
    lags &= low_bits(block.length)
    while lags:
        lag = trailing_zeros(lags) + 1
        lags &= lags - 1
        if sweep.kernels.lag_wins(block, lag, prices[lag - 1] - sweep.problem.slack):
            for start in range(block.length - sweep.problem.min_length + 1):
                sweep.kernels.offer_inside(block, start, &sweep.prices.short_tables, sweep.problem.tie)
            sweep.contested = sweep.walked = True
            return


cdef inline int _offer_bundles(Sweep* sweep, Py_ssize_t count) except -1 nogil:
    """Newest first, since a recent change lowers the bar for all the rest."""
    cdef Problem* problem = &sweep.problem
    cdef const Block* block = sweep.block
    cdef const Columns* columns = &sweep.bundles.columns
    cdef Py_ssize_t k, first, end = block.first + block.length
    cdef Bar bar
    bar.tilt, bar.scale, bar.last_allowed = block.tilt, problem.scale, end - problem.min_length
    bar.leader, bar.lead = INFINITY if sweep.contested else sweep.leader.position, problem.slack + problem.tie / 2
    # A price is a line in the count of values, which is one in the weight only if there are no weights.
    bar.ends[0], bar.ends[1] = end if block.weighted else block.first + 1, end
    cdef Contender[64] singles
    cdef int single_count
    cdef uint64_t doubtful
    while count > 0:
        first, single_count = (count - 1) & -64, 0
        doubtful = sweep.kernels.doubtful_bundles(columns, first, count, &sweep.outline, &bar)
        doubtful &= low_bits(count - first)
        while doubtful:
            k = first + 63 - leading_zeros(doubtful)
            doubtful ^= <uint64_t>1 << (k - first)
            if sweep.bundles.contents[k].node != SINGLE:
                _examine(sweep, k)
            elif columns.first[k] == sweep.leader.position:
                continue
            elif end - columns.first[k] < TABLE - MAX_BLOCK:
                single_count += 1
                singles[64 - single_count] = single_at(sweep, k)
            else:
                _examine(sweep, k)
        if single_count:
            _offer(sweep, &singles[64 - single_count], single_count, 1, TABLE - 1)
        count = first
        bar.leader = INFINITY if sweep.contested else bar.leader
    return 0


cdef inline int _examine(Sweep* sweep, Py_ssize_t k) except -1 nogil:
    """Splits a bundle that is in doubt down to the parts that are, and evaluates those."""
    cdef Py_ssize_t stop = k, now = sweep.block.first
    cdef Py_ssize_t last_allowed = now + sweep.block.length - sweep.problem.min_length
    cdef Bundle bundle, right
    cdef Contender single
    while k >= stop:
        bundle = get(&sweep.bundles, k)
        note_work(&sweep.problem, 100, now)
        if bundle.first > last_allowed:
            pass
        elif bundle.content.node == SINGLE:
            if bundle.first != sweep.leader.position and _box_may_win(sweep, &bundle):
                single = single_at(sweep, k)
                _offer(sweep, &single, 1, now + 1 - <Py_ssize_t>bundle.first, sweep.block.width)
        elif bundle.content.node < 0:
            _open(sweep, k, &bundle)
        elif _box_may_win(sweep, &bundle):
            make_room(&sweep.bundles, k + 1, 1)
            split(&sweep.bundles, &bundle, &right, sweep.problem.scale)
            bound_price(sweep, &right, now)
            put(&sweep.bundles, k, &bundle)
            put(&sweep.bundles, k + 1, &right)
            k += 2
        k -= 1
    return 0


cdef inline bint _box_may_win(const Sweep* sweep, const Bundle* bundle) noexcept nogil:
    """Measured from the bundle's own tilt, so it is tight where the first bound is loose: across a change."""
    cdef const Block* block = sweep.block
    cdef Py_ssize_t half = block.length // 2
    cdef Line price = tangent(sweep.prices, &sweep.problem, block.first + 1 + half - <Py_ssize_t>bundle.first)
    cdef double moment = bundle.tail.weight * bundle.tail.mean
    cdef Tail tail
    tail.shift = (block.tilt - bundle.tilt) * sweep.problem.scale
    tail.weight, tail.sum, tail.slope = bundle.tail.weight, moment + bundle.box.middle, price.slope
    tail.cost[0] = bundle.tail.cost + moment * bundle.tail.mean + (price.value - price.slope * half)
    tail.cost[0] -= sweep.problem.slack
    return sweep.kernels.box_wins(block, &tail, bundle.box.radius)


cdef inline int _open(Sweep* sweep, Py_ssize_t k, Bundle* bundle) except -1 nogil:
    """Bounds each start of a leaf, and evaluates those in doubt."""
    cdef Problem* problem = &sweep.problem
    cdef const Block* block = sweep.block
    cdef Py_ssize_t first = <Py_ssize_t>bundle.first, age = block.first - bundle.content.end
    cdef bint has_leader = first <= sweep.leader.position < bundle.content.end
    # The box is cheaper to test than the starts, but seldom spares a young leaf, and never the leader's.
    cdef bint is_spared = (sweep.walked or age > MAX_BLOCK) and not has_leader and not _box_may_win(sweep, bundle)
    cdef bint is_due = False
    if age >= 2 * MAX_MOVE:  # old enough for the screen's longest move
        sweep.bundles.contents[k].doubts = bundle.content.doubts = bundle.content.doubts + 1
        is_due = is_due_for_thinning(sweep, bundle.content.doubts)
    if is_spared and not is_due:
        return 0
    cdef const Block* old = recall(sweep, bundle)
    cdef uint64_t doubtful = 0 if is_spared else _doubtful_starts(sweep, bundle, old)
    if has_leader:
        doubtful &= ~(<uint64_t>1 << (<Py_ssize_t>sweep.leader.position - first))
    cdef Contender[MAX_BLOCK] contenders
    cdef double shift = (block.tilt - old.tilt) * problem.scale
    cdef int count = 0
    while doubtful:
        contenders[count] = start_in(old, bundle.tail, trailing_zeros(doubtful), shift)
        doubtful &= doubtful - 1
        count += 1
    if count:
        _offer(
            sweep, contenders, count, block.first + 1 - <Py_ssize_t>contenders[count - 1].position,
            <Py_ssize_t>(contenders[count - 1].position - contenders[0].position) + block.width,
        )
    if is_due:
        thin(sweep, k, bundle, old, has_leader and count == 0)
    return 0


cdef inline uint64_t _doubtful_starts(const Sweep* sweep, const Bundle* bundle, const Block* old) noexcept nogil:
    cdef const Block* block = sweep.block
    cdef Py_ssize_t longest = block.first + block.length - old.first, half = (old.length + block.length - 1) // 2
    cdef Line price = tangent(sweep.prices, &sweep.problem, longest - half)
    cdef Tail tail
    tail.shift = (block.tilt - old.tilt) * sweep.problem.scale
    cdef double mean = bundle.tail.mean - tail.shift
    tail.weight, tail.sum, tail.slope = bundle.tail.weight, bundle.tail.weight * mean, -price.slope
    tail.cost[1] = bundle.tail.cost + tail.sum * mean + price.value + price.slope * half
    tail.cost[0] = tail.cost[1] - (0 if block.weighted else price.slope * (block.length - 1))
    cdef uint64_t allowed = low_bits(min(old.length, longest - sweep.problem.min_length + 1))
    allowed &= ~leaf_at(&sweep.bundles, bundle.content.node).dropped
    return allowed & sweep.kernels.doubtful_starts(old, &sweep.outline, &tail)


cdef inline void _offer(
    Sweep* sweep, const Contender* contenders, int count, Py_ssize_t shortest, Py_ssize_t lengths
) noexcept nogil:
    """The contenders' segments must all be from `shortest` to `shortest + lengths` long."""
    cdef Block* block = sweep.block
    cdef int k
    cdef const Tables* tables = tables_for(sweep.prices, &sweep.problem, sweep.kernels, shortest, lengths)
    sweep.problem.work += 30 * count
    if not sweep.kernels.offer(block, contenders, count, tables, sweep.problem.tie):
        return
    sweep.contested = True
    cdef double winner = block.winner[block.length - 1]
    if winner != sweep.heir.position:
        for k in range(count):
            if contenders[k].position == winner:
                sweep.heir = contenders[k]
