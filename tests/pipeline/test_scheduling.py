import threading
import time
import weakref

import numpy as np
import pytest

from msfpop_cli.common.bundle import Bundle
from msfpop_cli.common.profile import Profile
from msfpop_cli.errors import DataError
from msfpop_cli.pipeline import scheduling

LARGE = scheduling.LOT_VALUES
NO_AXIS = np.zeros(0, np.int64)


def profile(number, length=LARGE):
    return Bundle.of(Profile((str(number),), np.zeros(length), None, 0, NO_AXIS, NO_AXIS))


def run(work, profiles, threads, scratch=0):
    results = []
    scheduler = scheduling.Scheduler(
        work,
        results.append,
        threads=threads,
        scratch=scratch,
        on_share=lambda _: None,
        is_worth_a_thread=lambda bundle: len(bundle.values) > 10,
    )
    scheduler.run(iter(profiles))
    return results


def test_results_keep_the_input_order_when_the_first_ends_last():
    second_done = threading.Event()

    def work(bundle, progress):
        if bundle[0].groups[0] == ("0",):
            assert second_done.wait(30)
        second_done.set()
        return bundle[0].groups[0][0]

    assert run(work, map(profile, range(3)), threads=2) == ["0", "1", "2"]


def test_the_next_profile_is_read_while_one_is_solved():
    next_read = threading.Event()

    def profiles():
        yield profile(0)
        next_read.set()

    assert run(lambda bundle, progress: next_read.wait(30), profiles(), threads=2) == [True]


@pytest.mark.parametrize(
    ("threads", "scratch", "allowed", "most"), [(1, 0, 24, 1), (8, 0, 24, 2), (8, 8, 24, 1), (8, 0, 15, 1)]
)
def test_few_large_profiles_are_alive_at_once(monkeypatch, threads, scratch, allowed, most):
    for limit, size in (("SPARE_BYTES", 0), ("MOST_SPARE_BYTES", 0), ("MOST_BYTES_A_VALUE", allowed)):
        monkeypatch.setattr(scheduling, limit, size)
    made, alive = [], []

    def read(number):
        new = profile(number)
        made.append(weakref.ref(new.values))
        alive.append(sum(values() is not None for values in made))
        return new

    run(lambda bundle, progress: time.sleep(0.005), map(read, range(10)), threads, scratch)
    assert max(alive) <= most


def test_small_profiles_travel_in_lots():
    sizes = run(lambda bundle, progress: len(bundle), (profile(n, 10) for n in range(1100)), threads=2)
    assert sizes == [512, 512, 76]


def test_a_fault_in_reading_stops_the_solvers():
    started, stopped = threading.Event(), []

    def work(bundle, progress):
        started.set()
        try:
            for _ in range(30_000):
                progress(0.5)
                time.sleep(0.001)
        except Exception:
            stopped.append(True)

    def profiles():
        yield profile(0)
        started.wait(30)
        raise DataError("truncated")

    with pytest.raises(DataError, match="truncated"):
        run(work, profiles(), threads=2)
    assert stopped


def test_the_first_failure_in_input_order_is_reported():
    def work(bundle, progress):
        time.sleep(0.02 if bundle[0].groups[0] == ("0",) else 0)
        raise DataError(f"profile {bundle[0].groups[0][0]}")

    with pytest.raises(DataError, match="profile 0"):
        run(work, map(profile, range(4)), threads=4)
