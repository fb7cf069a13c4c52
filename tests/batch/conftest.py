import pytest

from msfpop_cli.batch import cohort
from msfpop_cli.batch.running import run_task


@pytest.fixture
def files(table, steps):
    return [table(f"{name}.csv", value=steps(*range(count))) for count, name in enumerate("abc", 1)]


@pytest.fixture
def in_this_process(monkeypatch):
    """The plain twin of the worker processes, which also spares their start-up."""

    def run_plainly(tasks, threads, deliver):
        for task in tasks:
            deliver(task, run_task(task))

    monkeypatch.setattr(cohort, "run_locally", run_plainly)
