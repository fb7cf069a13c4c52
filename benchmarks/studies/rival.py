"""MOSUM as the paper ran it: multiscale.localPrune of the R package mosum, with its defaults."""

import hashlib
import json
import select
import shutil
import subprocess
from pathlib import Path

import numpy as np

from msfpop_cli.common.arrays import Floats, Integers

_START_SECONDS = 60


def time_limit(n: int) -> float:
    """Some ten times the usual. Its exhaustive search now and then takes a minute on one profile."""
    return 3 + n / 5000


class Mosum:
    """One R process serves all profiles. Answers are kept in `folder`, so a stopped run loses none."""

    def __init__(self, folder: Path) -> None:
        self._exchange, self._log = folder / "mosum-values.bin", folder / "mosum-answers.jsonl"
        lines = self._log.read_text().split("\n")[:-1] if self._log.exists() else []
        self._answers: dict[str, list[int] | None] = dict(map(json.loads, lines))
        self._process: subprocess.Popen[str] | None = None
        self.version = self._start() if shutil.which("Rscript") else None  # None without R or the package

    def changepoints(self, values: Floats) -> Integers | None:
        """None when the package raises an error on these values, or runs out of time."""
        key = hashlib.sha256(values.tobytes()).hexdigest()[:24]
        if key not in self._answers:
            self._answers[key] = self._ask(values)
            with self._log.open("a") as log:
                print(json.dumps([key, self._answers[key]]), file=log)
        answer = self._answers[key]
        return None if answer is None else np.array(answer, dtype=np.int64)

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None

    def _start(self) -> str | None:
        command = ["Rscript", str(Path(__file__).with_name("mosum.R"))]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        return (self._read_line(_START_SECONDS) or "").strip() or None

    def _read_line(self, seconds: float) -> str | None:
        assert self._process and self._process.stdout  # noqa: PT018
        ready, _, _ = select.select([self._process.stdout], [], [], seconds)
        return self._process.stdout.readline() if ready else None

    def _ask(self, values: Floats) -> list[int] | None:
        assert self._process
        values.tofile(self._exchange)
        print(self._exchange, file=self._process.stdin, flush=True)
        answer = self._read_line(time_limit(len(values)))
        if answer == "":
            raise RuntimeError("R stopped while it ran MOSUM")
        if answer is None:
            self.close()
            self._start()
        return None if answer is None or "failed" in answer else sorted(map(int, answer.split()))
