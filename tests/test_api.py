"""The public function: what it accepts, what it returns, and how it behaves while it runs."""

import array
import subprocess
import sys
import threading
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from exhaustive import cost_of, random_values

from msfpop_cli import DataError, UsageError, segment
from msfpop_cli._core import engine
from msfpop_cli.common.model import Model
from msfpop_cli.common.profile import Profile
from msfpop_cli.noise import NoiseChoice
from msfpop_cli.pipeline.fitting import fit

STEP = [0] * 20 + [9] * 30
SLOW_CHOICES = [{}, {"solver": "op"}, {"solver": "mspelt"}, {"sampling": "all"}, {"changes": 3}]


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        pa.array,
        lambda values: pa.chunked_array([values[:7], values[7:]]),
        lambda values: array.array("b", values),
        lambda values: [Decimal(value) for value in values],
        lambda values: np.array(values, np.float16),
        lambda values: np.array(values, ">f8"),
        lambda values: np.repeat(np.array(values, float), 2)[::2],
        lambda values: np.array(values, float)[:, None],
        lambda values: np.frombuffer(b"\0" + np.array(values, float).tobytes(), offset=1),
    ],
)
def test_any_numeric_array_like(convert):
    result = segment(convert(STEP), sigma=1)
    assert (result.changepoints.tolist(), result.means.tolist()) == ([20], [0, 9])


@pytest.mark.parametrize("options", [{}, {"transform": "anscombe", "outliers": "clip"}, {"changes": 2}])
def test_the_input_is_never_changed(options):
    values, weights = np.abs(random_values(np.random.default_rng(0), 9000, "heavy")), np.linspace(1, 2, 9000)
    before = values.copy(), weights.copy()
    segment(values, weights=weights, **options)
    assert np.array_equal((values, weights), before)


@pytest.mark.parametrize(
    "options",
    [
        {"values": [None, *STEP[:20], np.nan, *STEP[20:], None]},
        {"values": np.ma.masked_equal([-1, *STEP[:20], -1, *STEP[20:], -1], -1)},
        {"values": [5, *STEP[:20], 5, *STEP[20:], 5], "weights": [0, *[1] * 20, None, *[1] * 30, 0]},
    ],
)
def test_skipped_values_keep_their_indices(options):
    result = segment(**options, sigma=1)
    assert (result.starts.tolist(), result.ends.tolist(), result.counts.tolist()) == (
        [1, 22],
        [21, 52],
        [20, 30],
    )
    assert (result.n, result.missing) == (50, 3)


@pytest.mark.parametrize(("g", "power"), [("log", 0), ("power:0.3", 0.3)])
def test_a_score_is_the_rise_in_cost_without_that_change(g, power):
    random = np.random.default_rng(5)
    values, weights = (
        np.repeat([0, 3, 1, 5], 300) + random.standard_normal(1200),
        random.uniform(0.5, 2, 1200),
    )
    result = segment(values * 2, weights=weights, sigma=2, g=g)
    penalty = result.alpha, result.beta, power
    without = [cost_of(values, weights, np.delete(result.changepoints, k), *penalty) for k in range(3)]
    assert np.isnan(result.scores[0])
    assert result.scores[1:] == pytest.approx(np.array(without) - result.cost)


def test_a_break_forces_a_change_that_has_no_score():
    profile, model = Profile.of_arrays(np.array(STEP, float)), Model(sigma=1)
    profile.breaks = np.array([5, 40])
    result = fit(profile, NoiseChoice(model).prepare(profile), model)
    assert result.changepoints.tolist() == [5, 20, 40]
    assert np.isnan(result.scores).tolist() == [True, True, False, True]


@pytest.mark.parametrize(
    ("values", "weights", "message"),
    [
        ([], None, "no values"),
        ([np.nan], None, "all are missing"),
        ([1, np.inf], None, r"values\[1\] is infinite"),
        (["1", "a"], None, "must be real numbers"),
        ([1j, 2], None, "must be real numbers"),
        ([[1, 2], [3, 4]], None, "one column"),
        ([1, 2], [1, -1], r"weights\[1\] is negative"),
        ([1, 2], [1], "2 values but 1 weights"),
    ],
)
def test_bad_data_is_named(values, weights, message):
    with pytest.raises(DataError, match=message):
        segment(values, weights=weights)


@pytest.mark.parametrize(
    "options",
    [
        {"beta": -1},
        {"gamma": np.nan},
        {"gamma": 1, "alpha": 1},
        {"sigma": 0},
        {"sigma": "sd"},
        {"g": "power:1"},
        {"min_length": 0},
        {"min_length": 1.5},
        {"sampling": 0},
        {"solver": "cbs"},
        {"solver": "fpop", "beta": 2},
        {"solver": "pelt", "g": "power:0.5"},
        {"solver": "op", "sampling": 1},
        {"solver": "fpop", "seed": 1},
        {"solver": "pelt", "changes": 1},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(UsageError):
        segment(STEP, **options)


def test_a_vector_path_can_be_forced(vector_set):
    assert engine.vector_set() == vector_set


def test_an_unknown_vector_path_is_refused(monkeypatch):
    monkeypatch.setenv("MSFPOP_VECTOR", "mmx")
    with pytest.raises(UsageError, match="this CPU runs portable"):
        segment(STEP, sigma=1)


@pytest.mark.parametrize("choice", SLOW_CHOICES)
def test_progress_rises_and_can_stop_the_solver(choice):
    shares = []

    def stop_at_the_third(share):
        shares.append(share)
        if len(shares) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        segment(np.linspace(0, 1, 400_000), sigma=1, progress=stop_at_the_third, **choice)
    assert 0 <= shares[0] <= shares[1] < shares[2] <= 1


@pytest.mark.parametrize("choice", SLOW_CHOICES[:2])
def test_other_threads_run_while_a_solver_does(choice):
    ticks, seen, done = [0], [], threading.Event()

    def tick():
        while not done.wait(0.0005):
            ticks[0] += 1

    def look(_):
        seen.append(ticks[0])
        if len(seen) == 6:
            raise KeyboardInterrupt

    ticker, interval = threading.Thread(target=tick), sys.getswitchinterval()
    sys.setswitchinterval(1000)  # now the ticker runs only when the GIL is given up freely
    ticker.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            segment(np.linspace(0, 1, 2_000_000), sigma=1, progress=look, **choice)
    finally:
        done.set()
        sys.setswitchinterval(interval)
        ticker.join()
    assert seen[-1] > seen[0]


def run_python(code):
    prelude = "import numpy as np, os, resource, signal\nfrom msfpop_cli import segment\n"
    return subprocess.run([sys.executable, "-c", prelude + code], capture_output=True, text=True, timeout=120)


def test_a_signal_stops_a_solver_that_would_run_for_hours():
    done = run_python(
        "signal.signal(signal.SIGALRM, signal.default_int_handler); signal.alarm(1)\n"
        "segment(np.zeros(3_000_000), sigma=1, solver='op')"
    )
    assert "sweep" in done.stderr
    assert done.stderr.endswith("KeyboardInterrupt\n")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("solver", ["msfpop", "op"])
def test_running_out_of_memory_is_a_memory_error(solver):
    done = run_python(
        "values = np.arange(4_000_000) % 2 * 50.0\n"
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize()\n"
        "resource.setrlimit(resource.RLIMIT_AS, (used + 10_000_000, resource.RLIM_INFINITY))\n"
        f"segment(values, sigma=1, solver={solver!r})"
    )
    assert done.returncode == 1
    assert "MemoryError: no memory for" in done.stderr
