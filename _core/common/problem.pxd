"""One sweep of the dynamic programme, as every solver sees it: its input, its output and its progress."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.ref cimport PyObject
from libc.math cimport log, pow
from memory cimport reserve


# As multiples of a task's unit. These three affect the answer: see docs/method.md, "Ties and rounding".
cdef extern from *:
    const double TIE "2e-11"
    const double SLACK "2e-10"
    const double MAX_SQUARES "2e4"

cdef enum:
    MAX_VALUES = 2147482623  # positions are C ints, and some run up to 1024 past the end
    REPORT_EVERY = 20_000_000  # rough nanoseconds


# From `end` on, up to the next run, the best last segment begins at `start`.
cdef struct Run:
    int end, start


cdef struct Problem:
    const double* values
    const double* weights  # NULL when all are 1
    Py_ssize_t n, min_length
    double scale  # 1 / sigma
    double alpha, beta, power
    double tie  # costs closer than this are equal, and the earlier start wins
    double slack  # a start is pruned only if it loses by this much, so pruning never decides a tie
    double max_squares  # sums of squares above this would drown `tie` in rounding
    # A layer of the fixed-changes programme takes the cost before each start from the layer below.
    const double* costs_below  # NULL in a penalised sweep, which feeds on its own costs
    double* costs
    Run* runs
    Py_ssize_t run_count, run_capacity
    Py_ssize_t work
    PyObject* progress


cdef inline void set_unit(Problem* problem, double unit) noexcept nogil:
    """`unit` is the size of a cost that matters."""
    problem.tie, problem.slack, problem.max_squares = TIE * unit, SLACK * unit, MAX_SQUARES * unit


cdef inline int read_task(Problem* problem, task, progress) except -1:
    """Fills a zeroed Problem from a solving.Task, which must outlive it."""
    cdef const double[::1] values = task.values, weights, costs_below
    cdef double[::1] costs
    problem.n = values.shape[0]
    if not 0 < problem.n <= MAX_VALUES or not 0 < task.min_length <= problem.n:
        raise ValueError("a solver needs from min_length to 2**31 values")
    problem.values = &values[0]
    if task.weights is not None:
        weights = task.weights
        if weights.shape[0] != problem.n:
            raise ValueError("a solver needs one weight for each value")
        problem.weights = &weights[0]
    if task.costs_below is not None:
        costs_below, costs = task.costs_below, task.costs
        if not costs_below.shape[0] == costs.shape[0] == problem.n + 1:
            raise ValueError("a layer needs one cost for each end")
        problem.costs_below, problem.costs = &costs_below[0], &costs[0]
    problem.min_length = task.min_length
    problem.scale = 1 / task.sigma
    problem.alpha, problem.beta, problem.power = task.penalty
    set_unit(problem, task.unit)
    problem.progress = NULL if progress is None else <PyObject*>progress
    return 0


cdef inline double length_bonus(const Problem* problem, double length) noexcept nogil:
    """beta g(length)."""
    return problem.beta * (pow(length, problem.power) if problem.power else log(length))


cdef inline int note_work(Problem* problem, Py_ssize_t work, Py_ssize_t done) except -1 nogil:
    """Reports progress and looks for Ctrl-C every few hundredths of a second; `work` is in nanoseconds or so."""
    problem.work += work
    if problem.work > REPORT_EVERY:
        problem.work = 0
        with gil:
            PyErr_CheckSignals()
            if problem.progress:
                (<object>problem.progress)(<double>done / problem.n)
    return 0


cdef inline int note_best_start(Problem* problem, Py_ssize_t end, Py_ssize_t start) except -1 nogil:
    """Ends must come in order."""
    if problem.run_count == 0 or problem.runs[problem.run_count - 1].start != start:
        reserve(<void**>&problem.runs, &problem.run_capacity, problem.run_count + 1, sizeof(Run))
        problem.runs[problem.run_count] = Run(<int>end, <int>start)
        problem.run_count += 1
    return 0


cdef inline Py_ssize_t run_holding(const Problem* problem, Py_ssize_t end) noexcept nogil:
    """The last run that begins at or before `end`, or else the first."""
    cdef Py_ssize_t low = problem.run_count - 1, high = problem.run_count, middle
    while low and problem.runs[low].end > end:  # it is nearly always one of the last few
        low, high = max(low - 2 * (high - low), 0), low
    while high - low > 1:
        middle = (low + high) // 2
        if problem.runs[middle].end <= end:
            low = middle
        else:
            high = middle
    return low


cdef inline Py_ssize_t trace_starts(Problem* problem, const int** starts) noexcept nogil:
    """Counts the best segmentation's starts and points to them, rising. They overwrite the runs, from the back."""
    cdef Py_ssize_t run = problem.run_count - 1
    cdef int* stop = <int*>(problem.runs + problem.run_count)
    cdef int* first = stop
    cdef int start = <int>problem.n
    while start > 0:
        while problem.runs[run].end > start:
            run -= 1
        start = problem.runs[run].start
        run -= 1  # a run's start lies before its first end, so no run is needed twice
        first -= 1
        first[0] = start
    starts[0] = first
    return stop - first


cdef inline bytearray outcome(Problem* problem):
    """C ints: a layer's runs as (end, start) pairs, or else the best segmentation's starts."""
    if problem.costs:
        return bytearray((<char*>problem.runs)[:problem.run_count * sizeof(Run)])
    cdef const int* starts = NULL
    cdef Py_ssize_t count = trace_starts(problem, &starts)
    return bytearray((<char*>starts)[:count * sizeof(int)])
