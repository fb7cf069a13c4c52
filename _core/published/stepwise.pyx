"""The published solvers, one end at a time: OP, (Ms.)PELT and Ms.FPOP. They differ only in how they prune."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.stdlib cimport free
from memory cimport reserve, resize
from problem cimport Problem, length_bonus, note_best_start, note_work, outcome, read_task
from spans cimport LivingSet, Span, begin_living, cut_out, join, keep_only, winning_means, shifted


cdef struct Start:
    Span span  # from the start to the current end; its mean is an offset from the start's own value
    double level  # that value
    Py_ssize_t position
    Py_ssize_t expiry  # the first end for which it is no longer needed
    uint64_t last_draw


@cython.final
cdef class Sweep:
    cdef Problem problem
    cdef Start* starts
    cdef LivingSet* living  # beside starts, for Ms.FPOP
    cdef Py_ssize_t count, start_capacity, living_capacity
    cdef double* bonus  # beta g(length)
    cdef bint by_inequality
    cdef Py_ssize_t rivals  # later starts that Ms.FPOP compares each start with; 0 for the other solvers
    cdef uint64_t random_state, draws
    cdef double lowest, highest
    cdef double base  # what has been taken off all costs

    def __dealloc__(self):
        free(self.starts)
        free(self.living)
        free(self.bonus)
        free(self.problem.runs)

    cdef int run(self) except -1 nogil:
        cdef Problem* problem = &self.problem
        cdef Py_ssize_t end
        cdef double cost = problem.costs_below[0] if problem.costs_below else 0
        self.prepare()
        for end in range(1, problem.n + 1):
            if cost < INFINITY:
                self.admit(end - 1, cost)
            self.extend(end)
            cost = self.choose(end)
            if problem.costs:
                problem.costs[end] = cost + self.base
                cost = problem.costs_below[end] - self.base
            if self.by_inequality:
                self.expire_by_inequality(end, cost)
            elif self.rivals:
                self.expire_by_living_sets(end)
            self.drop_expired(end + 1)
            note_work(problem, 10 * self.count + 10, end)
        return 0

    cdef int prepare(self) except -1 nogil:
        cdef Problem* problem = &self.problem
        cdef Py_ssize_t i
        resize(<void**>&self.bonus, problem.n + 1, sizeof(double))
        self.lowest = self.highest = problem.values[0]
        for i in range(problem.n):
            self.bonus[i + 1] = length_bonus(problem, i + 1)
            self.lowest = min(self.lowest, problem.values[i])
            self.highest = max(self.highest, problem.values[i])
            note_work(problem, 10, 0)
        return 0

    cdef int admit(self, Py_ssize_t position, double cost) except -1 nogil:
        cdef Problem* problem = &self.problem
        cdef Py_ssize_t i
        reserve(<void**>&self.starts, &self.start_capacity, self.count + 1, sizeof(Start))
        cdef Start* born = &self.starts[self.count]
        born[0] = Start(Span(0, 0, cost), problem.values[position], position, problem.n + 1, 0)
        self.count += 1
        if not self.rivals:
            return 0
        reserve(<void**>&self.living, &self.living_capacity, self.count, sizeof(LivingSet))
        cdef LivingSet* living = &self.living[self.count - 1]
        begin_living(
            living, (self.lowest - born.level) * problem.scale, (self.highest - born.level) * problem.scale
        )
        # An earlier start is allowed wherever this one is, and its length bonus is never the smaller.
        for i in range(self.count - 1):
            cut_out(living, winning_means(self.seen_from(born, &self.starts[i]), born.span, -problem.slack, -1))
        return 0

    cdef inline Span seen_from(self, const Start* viewer, const Start* other) noexcept nogil:
        return shifted(other.span, (other.level - viewer.level) * self.problem.scale)

    cdef void extend(self, Py_ssize_t end) noexcept nogil:
        """Adds a value to every start's segment, and makes the lowest cost zero."""
        cdef double value = self.problem.values[end - 1], scale = self.problem.scale, least = INFINITY
        cdef double weight = self.problem.weights[end - 1] if self.problem.weights else 1
        cdef Start* start
        cdef Py_ssize_t i
        for i in range(self.count):
            start = &self.starts[i]
            start.span = join(start.span, Span(weight, (value - start.level) * scale, 0))
            least = min(least, start.span.cost)
        for i in range(self.count):
            self.starts[i].span.cost -= least
        if self.count:
            self.base += least

    cdef double choose(self, Py_ssize_t end) except? -1 nogil:
        cdef double best = INFINITY, cost
        cdef Py_ssize_t i, length, winner = -1
        for i in range(self.count):
            length = end - self.starts[i].position
            if length < self.problem.min_length:
                break
            cost = self.starts[i].span.cost - self.bonus[length]
            if cost < best - self.problem.tie:
                best, winner = cost, self.starts[i].position
        note_best_start(&self.problem, end, winner)
        return best + self.problem.alpha

    cdef void expire_by_inequality(self, Py_ssize_t end, double rival_cost) noexcept nogil:
        """Ms.PELT. The rival, which starts at `end`, is allowed only min_length ends from now."""
        cdef Py_ssize_t i, wait = self.problem.min_length
        cdef double advantage
        cdef Start* start
        if end + wait > self.problem.n:
            return
        for i in range(self.count):
            start = &self.starts[i]
            advantage = self.bonus[end - start.position + wait] - self.bonus[wait]
            if start.span.cost - advantage > rival_cost + self.problem.slack:
                start.expiry = min(start.expiry, end + wait)

    cdef int expire_by_living_sets(self, Py_ssize_t end) except -1 nogil:
        cdef Py_ssize_t i, k, later, drawn, allowed = self.count
        if end == self.problem.n:
            return 0
        while allowed and end + 1 - self.starts[allowed - 1].position < self.problem.min_length:
            allowed -= 1
        for i in range(self.count):
            later = max(allowed - i - 1, 0)
            self.draws += 1
            # Floyd's sampling without replacement; with few later starts it takes them all.
            for k in range(max(later - self.rivals, 0), later):
                drawn = i + 1 + (k if later <= self.rivals else self.random_below(k + 1))
                if self.starts[drawn].last_draw == self.draws:
                    drawn = i + 1 + k
                self.starts[drawn].last_draw = self.draws
                self.compare(i, &self.starts[drawn], end + 1)
            if self.living[i].count == 0:
                self.starts[i].expiry = end + 1
            note_work(&self.problem, 30 * min(later, self.rivals), end)
        return 0

    cdef inline void compare(self, Py_ssize_t index, const Start* rival, Py_ssize_t next_end) noexcept nogil:
        cdef Start* start = &self.starts[index]
        cdef double advantage = self.bonus[next_end - start.position] - self.bonus[next_end - rival.position]
        cdef Span theirs = self.seen_from(start, rival)
        keep_only(&self.living[index], winning_means(start.span, theirs, advantage + self.problem.slack, 1))

    cdef inline Py_ssize_t random_below(self, Py_ssize_t limit) noexcept nogil:
        # Knuth's 64-bit linear congruential generator, whose high bits are the good ones.
        self.random_state = self.random_state * 6364136223846793005ULL + 1442695040888963407ULL
        return ((self.random_state >> 32) * <uint64_t>limit) >> 32

    cdef void drop_expired(self, Py_ssize_t next_end) noexcept nogil:
        cdef Py_ssize_t i, kept = 0
        for i in range(self.count):
            if self.starts[i].expiry > next_end:
                if kept < i:
                    self.starts[kept] = self.starts[i]
                    if self.rivals:
                        self.living[kept] = self.living[i]
                kept += 1
        self.count = kept


def sweep(task, progress=None, *, bint by_inequality=False, Py_ssize_t rivals=0, uint64_t seed=0):
    cdef Sweep solver = Sweep()
    read_task(&solver.problem, task, progress)
    solver.by_inequality, solver.rivals, solver.random_state = by_inequality, rivals, seed
    with nogil:
        solver.run()
    return outcome(&solver.problem)
