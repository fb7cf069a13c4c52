from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def real_file():
    """Finds a public data file beside the checkout; the test is skipped without it."""

    def find(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"{name} is not beside the checkout")
        return SHARED_DATA / name

    return find
