"""Folders stay small enough to take in at a glance."""

from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]
SOURCE_ENDINGS = (".py", ".pyi", ".pyx", ".pxd", ".h")
MOST_FILES = 16


@pytest.mark.parametrize("tree", ["msfpop_cli", "_core", "tests", "benchmarks"])
def test_no_folder_is_crowded(tree):
    folders = [path.parent for path in (PROJECT / tree).rglob("*") if path.suffix in SOURCE_ENDINGS]
    assert folders
    assert {str(folder) for folder in folders if folders.count(folder) > MOST_FILES} == set()
