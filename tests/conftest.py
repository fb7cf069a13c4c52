import signal
from pathlib import Path

import pytest

from msfpop_cli._core.engine import vector_sets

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
