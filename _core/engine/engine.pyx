"""The fast solver, as Python calls it. docs/engine.md explains the design, and names the file of each part."""

from blocks cimport begin_shared
from bundles cimport begin_bundles, free_bundles
from checks cimport CHECKED, begin_checks, free_checks, read_fault, rule_names
from constants cimport BLOCK_WORK, TABLE
from kernels cimport CACHE_LINE, chosen_kernels, usable_names
from libc.math cimport log
from libc.stdint cimport int64_t, uintptr_t
from libc.stdlib cimport free
from libc.string cimport memset
from memory cimport reserve, resize
from prices cimport begin_prices
from problem cimport MAX_VALUES, Problem, note_best_start, note_work, outcome, read_task, set_unit, trace_starts
from state cimport Sweep, Workspace
from stepping cimport begin_blocks, step_by_block
from switching cimport solve_short_profile, try_window

import numpy as np


cdef double[TABLE] LOGS
cdef int table_length
for table_length in range(1, TABLE):
    LOGS[table_length] = log(table_length)


# Profiles that lie end to end, and the starts found in them so far.
cdef struct Batch:
    const double* values
    const double* weights
    int64_t* starts
    Py_ssize_t count, capacity


def vector_sets():
    """The instruction sets that this CPU runs, slowest first."""
    return usable_names()


def vector_set():
    return chosen_kernels().name.decode()


def checked_rules():
    """The bounds and pruning rules that this build checks as it runs: none, unless it is a checked build."""
    return rule_names()[1:] if CHECKED else []


def sweep(task, progress=None):
    """Solves one solving.Task. problem.pxd describes the outcome."""
    cdef Sweep state
    memset(&state, 0, sizeof(Sweep))
    read_task(&state.problem, task, progress)
    state.heaviest = task.heaviest
    try:
        open_sweep(&state)
        with nogil:
            solve(&state)
        return outcome(&state.problem)
    finally:
        close_sweep(&state)


def sweep_many(
    const double[::1] values, const double[::1] weights, const int64_t[::1] offsets, const double[::1] sigmas,
    const double[::1] alphas, double beta, double power, Py_ssize_t min_length,
):
    """The starts of all segments, rising, as places in `values`. Profile k is values[offsets[k]:offsets[k + 1]].

    Each profile gets the starts that `sweep` gives it. It is one segment if its sigma is 0 or NaN, or if it is too
    short for two.
    """
    cdef Py_ssize_t k, profiles = offsets.shape[0] - 1
    if sigmas.shape[0] != profiles or alphas.shape[0] != profiles or min_length < 1:
        raise ValueError("each profile needs one sigma and one alpha, and a minimum length of 1 or more")
    if weights is not None and weights.shape[0] != values.shape[0]:
        raise ValueError("a solver needs one weight for each value")
    for k in range(profiles):
        if not 0 <= offsets[k] < offsets[k + 1] <= values.shape[0] or offsets[k + 1] - offsets[k] > MAX_VALUES:
            raise ValueError("offsets must rise within the values, by less than 2**31 at a time")
    if not profiles:
        return np.empty(0, np.int64)
    cdef Batch batch = Batch(&values[0], NULL, NULL, 0, 0)
    if weights is not None:
        batch.weights = &weights[0]
    cdef Sweep state
    memset(&state, 0, sizeof(Sweep))
    state.problem.beta, state.problem.power, state.problem.min_length = beta, power, min_length
    try:
        open_sweep(&state)
        with nogil:
            for k in range(profiles):
                solve_in_batch(&state, &batch, offsets[k], offsets[k + 1], sigmas[k], alphas[k])
        return np.frombuffer(bytearray((<char*>batch.starts)[:batch.count * sizeof(int64_t)]), np.int64)
    finally:
        close_sweep(&state)
        free(batch.starts)


cdef int solve_in_batch(
    Sweep* sweep, Batch* batch, Py_ssize_t first, Py_ssize_t end, double sigma, double alpha
) except -1 nogil:
    cdef Problem* problem = &sweep.problem
    cdef Py_ssize_t k, count = 1
    cdef const int* starts = NULL
    if sigma > 0 and (end - first) // 2 >= problem.min_length:
        problem.values, problem.n, problem.scale, problem.alpha = batch.values + first, end - first, 1 / sigma, alpha
        problem.weights = batch.weights + first if batch.weights else NULL
        sweep.heaviest = sweep.kernels.extremes(problem.weights, problem.n).high if batch.weights else 1
        set_unit(problem, max(alpha, problem.beta) or 1)
        solve(sweep)
        note_work(problem, BLOCK_WORK, 0)
        count = trace_starts(problem, &starts)
    reserve(<void**>&batch.starts, &batch.capacity, batch.count + count, sizeof(int64_t))
    batch.starts[batch.count] = first
    for k in range(1, count):
        batch.starts[batch.count + k] = first + starts[k]
    batch.count += count
    return 0


cdef int open_sweep(Sweep* sweep) except -1:
    """Readies a zeroed Sweep for any number of problems, which must share beta, power and the minimum length."""
    sweep.kernels = chosen_kernels()
    resize(&sweep.allocation, 1, sizeof(Workspace) + CACHE_LINE)
    sweep.space = <Workspace*>((<uintptr_t>sweep.allocation + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE)
    sweep.prices = &sweep.space.prices
    begin_prices(sweep.prices, &sweep.problem, LOGS)
    begin_shared(&sweep.space.shared)
    begin_bundles(&sweep.bundles)
    if CHECKED:
        read_fault(&sweep.checks)
    return 0


cdef void close_sweep(Sweep* sweep) noexcept:
    free(sweep.allocation)
    free(sweep.problem.runs)
    free_bundles(&sweep.bundles)
    if CHECKED:
        free_checks(&sweep.checks)


cdef int solve(Sweep* sweep) except -1 nogil:
    """Leaves the best start for each end in the problem's runs."""
    cdef Problem* problem = &sweep.problem
    cdef Py_ssize_t now = 0
    problem.run_count = 0
    note_best_start(problem, 0, -1)
    if CHECKED:
        begin_checks(&sweep.checks, problem)
    if not problem.costs and solve_short_profile(sweep):
        return 0
    begin_blocks(sweep)
    while now < problem.n:
        now = step_by_block(sweep, now)
        now = try_window(sweep, now)
    return 0
