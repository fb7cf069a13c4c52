import csv
import io
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from msfpop_cli._core.engine import vector_sets
from msfpop_cli.commands.main import main

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

# A shell starts background jobs with Ctrl-C ignored, which the processes under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def real_file():
    """Finds a public data file beside the checkout; the test is skipped without it."""

    def find(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"{name} is not beside the checkout")
        return SHARED_DATA / name

    return find


@pytest.fixture(params=["portable", "avx2", "avx512"])
def vector_set(request, monkeypatch):
    """Runs a test on each vector path that this CPU has."""
    if request.param not in vector_sets():
        pytest.skip(f"this CPU lacks {request.param}")
    monkeypatch.setenv("MSFPOP_VECTOR", request.param)
    return request.param


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.status == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out), delimiter="\t"))

    @property
    def cells(self):
        assert self.status == 0, self.err
        return [line.split("\t") for line in self.out.splitlines()]

    def refused(self, status, *words):
        """Whether it failed with this status, no results, and one line that holds these words."""
        one_line = self.err.startswith("msfpop: error: ") and self.err.count("\n") == 1
        return (self.status, self.out) == (status, "") and one_line and all(w in self.err for w in words)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def msfpop(capsys):
    """Runs the command in this process. Strings are split at spaces; paths and tuples are kept whole."""

    def run(*arguments):
        words = []
        for part in arguments:
            words += part.split() if isinstance(part, str) else part if isinstance(part, tuple) else [part]
        status = main([str(word) for word in words])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def launch():
    """Starts the command as a process of its own, and makes sure that it has ended after the test."""
    processes = []

    def start(arguments, *, module="msfpop_cli", **settings):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(
            subprocess.Popen([sys.executable, "-m", module, *arguments.split()], **pipes | settings)
        )
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 60
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)
        return found

    return wait


@pytest.fixture
def steps():
    """Levels of `length` values each. The noise is bounded, which keeps false alarms rare."""

    def make(*levels, length=50, noise=0.1, seed=1):
        means = np.repeat(np.array(levels, float), length)
        return (means + np.random.default_rng(seed).uniform(-1.7 * noise, 1.7 * noise, len(means))).tolist()

    return make


@pytest.fixture
def table(tmp_path):
    """Writes columns as a CSV file and returns its name."""

    def write(name="in.csv", /, **columns):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        with open(tmp_path / name, "w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return name

    return write


@pytest.fixture
def track(tmp_path):
    """Writes rows separated by tabs and returns the file's name."""

    def write(rows, name="in.bedgraph"):
        (tmp_path / name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
        return name

    return write
