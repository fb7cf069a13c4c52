"""A real dask scheduler and two workers, each a process that listens on loopback only."""

import json
import os
import socket
import subprocess
import warnings
from pathlib import Path
from unittest.mock import Mock

import pytest

from msfpop_cli.batch import segment_files

distributed = pytest.importorskip("distributed")

# The scheduler serves a few HTTP pages even without a dashboard; it gets none, on a loopback port.
LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
NO_PAGES = {f"DASK_DISTRIBUTED__{role}__HTTP__ROUTES": "[]" for role in ("SCHEDULER", "WORKER")}
QUIET = {"stderr": subprocess.DEVNULL, "env": os.environ | NO_PAGES}


def visible(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def read_address():
    try:
        return json.loads(Path("scheduler.json").read_text())["address"]
    except (OSError, ValueError):
        return None


@pytest.fixture
def scheduler(launch, wait_until):
    flags = f"{LOOPBACK} --port 0 --scheduler-file scheduler.json"
    process = launch(flags, module="distributed.cli.dask_scheduler", **QUIET)
    address = wait_until(read_address)
    assert address.startswith("tcp://127.0.0.1:")
    return process, address


def test_a_worker_killed_mid_run_changes_no_result(launch, table, steps, scheduler, wait_until):
    files = [table(f"s{seed}.csv", value=steps(0, 1, 0, seed=seed)) for seed in range(6)]
    files.append(table("bad.csv", value=[1, "inf"]))
    segment_files(files, "local", threads=1)

    _, address = scheduler
    flags = f"{address} {LOOPBACK} --nthreads 1 --no-nanny --local-directory scratch"
    workers = [launch(flags, module="distributed.cli.dask_worker", **QUIET) for _ in range(2)]

    # One input is a pipe at first, which holds its worker in the middle of that file until it is killed.
    os.rename("s3.csv", "s3.held")
    os.mkfifo("s3.csv")
    batch = launch(f"batch {' '.join(files)} --out-dir cluster --scheduler {address}")
    with open("s3.csv", "wb"):
        victim = wait_until(lambda: next((w for w in workers if holds_pipe(w)), None))
        os.replace("s3.held", "s3.csv")
        victim.kill()
        victim.wait()
    errors = batch.communicate(timeout=120)[1].decode()
    assert batch.returncode == 1
    assert "1 of 7 files failed" in errors
    assert "Traceback" not in errors
    assert len(visible("local")) == 7
    assert visible("cluster") == visible("local")


def holds_pipe(process):
    folder = Path(f"/proc/{process.pid}/fd")
    if not folder.exists():
        pytest.skip("needs /proc to find the busy worker")
    return any(os.path.realpath(link).endswith("/s3.csv") for link in folder.iterdir())


def test_a_scheduler_that_does_not_answer_is_one_line(launch, table):
    with socket.socket() as deaf:  # bound but not listening: the port is ours, and refuses
        deaf.bind(("127.0.0.1", 0))
        process = launch(
            f"batch {table(value=[1])} --out-dir out --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}",
            env=os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "0.2s"},
        )
        [line] = process.communicate()[1].decode().splitlines()
    assert "no dask scheduler answers" in line
    assert process.returncode == 1


def test_a_scheduler_that_dies_fails_the_files_without_a_traceback(launch, table, scheduler):
    process, address = scheduler
    batch = launch(f"batch {table(value=[1])} --out-dir out --scheduler {address}")
    assert b"no workers yet" in batch.stderr.readline()
    process.kill()
    lines = batch.communicate(timeout=120)[1].splitlines()
    assert all(line.startswith(b"msfpop: error: ") for line in lines)
    assert batch.returncode == 1
    assert "--resume" in Path("out/summary.tsv").read_text()


@pytest.mark.parametrize(
    "fault",
    [TypeError("identity() got an unexpected keyword argument 'n_workers'"), ValueError(), KeyError("op")],
)
def test_a_scheduler_of_another_version_is_no_bad_address(msfpop, table, monkeypatch, fault):
    monkeypatch.setattr("distributed.Client", Mock(side_effect=fault))
    result = msfpop("batch --out-dir out --scheduler tcp://127.0.0.1:1", table(value=[1]))
    assert result.refused(1, "same versions", type(fault).__name__)


def test_versions_that_differ_but_connect_get_one_line(msfpop, table, monkeypatch):
    def connect(*arguments, **settings):
        warnings.warn(distributed.versions.VersionMismatchWarning("a\ntable"), stacklevel=1)
        return Mock(submit=Mock(side_effect=OSError))

    monkeypatch.setattr("distributed.Client", connect)
    monkeypatch.setattr("distributed.as_completed", Mock(return_value=[]))
    result = msfpop("batch --out-dir out --scheduler tcp://127.0.0.1:1", table(value=[1]))
    assert result.err.startswith("msfpop: warning: the cluster's packages differ in version")


@pytest.mark.parametrize(
    "address", ["127.0.0.1", "tcp://127.0.0.1:x", "odd://127.0.0.1:1", "127.0.0.1:99999"]
)
def test_a_bad_address_is_refused_before_connecting(msfpop, table, monkeypatch, address):
    monkeypatch.setattr("distributed.Client", None)
    assert msfpop("batch --out-dir out --scheduler", address, table(value=[1])).refused(2, "takes an address")
