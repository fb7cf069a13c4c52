"""The git commit that this copy was made from. setup.py runs this file alone: it imports nothing of ours."""

import subprocess
from contextlib import suppress
from pathlib import Path

RECORD = Path(__file__).resolve().with_name("commit.txt")  # which setup.py writes for sdists and wheels


def commit() -> str:
    """Abbreviated, and with -dirty if files were changed since. Empty if it is not known."""
    checkout = RECORD.parents[2]
    if (checkout / ".git").exists() and (checkout / "_core").is_dir():  # a record there may be stale
        with suppress(OSError, subprocess.CalledProcessError):
            command = ["git", "describe", "--always", "--dirty", "--exclude=*"]
            return subprocess.check_output(
                command, cwd=checkout, text=True, stderr=subprocess.DEVNULL
            ).strip()
    return RECORD.read_text().strip() if RECORD.exists() else ""
