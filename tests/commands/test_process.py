"""The command as a process: pipes, signals, terminals, and what it imports."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest


@pytest.fixture
def on_a_terminal(launch):
    """Starts the command with one stream on a terminal; gives the process and a reader of the screen."""
    screen, device = pty.openpty()

    def start(arguments, stream):
        process = launch(arguments, env=os.environ | {"TERM": "xterm"}, **{stream: device})
        os.close(device)
        return process, read

    def read(until=b"\0"):
        seen = b""
        with suppress(OSError):  # how Linux says that the other end is closed
            while until not in seen and (part := os.read(screen, 4096)):
                seen += part
        return seen

    yield start
    os.close(screen)


def modules_loaded_by(*runs):
    calls = "; ".join(f"assert main({run.split()}) == 0" for run in runs)
    script = f"import sys; from msfpop_cli.commands.main import main; {calls}"
    script += "; print(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stderr.split()
    )


def test_help_loads_no_heavy_library():
    loaded = modules_loaded_by("--help", "segment --help", "batch --help")
    assert "click" in loaded
    assert not loaded & {"numpy", "pyarrow", "rich", "matplotlib"}


def test_a_plain_run_loads_only_what_it_needs(table, steps):
    name = table(id=["a"] * 100, at=range(100), value=steps(0, 1))
    loaded = modules_loaded_by(
        f"segment {name} -c value", f"segment {name} -c value --group id --position at -o o.pq"
    )
    assert "pyarrow" in loaded
    assert not loaded & {"pandas", "pyarrow.compute", "rich", "matplotlib", "distributed"}


def test_reads_a_pipe(launch, steps):
    process = launch("segment --format changepoints", stdin=subprocess.PIPE)
    assert process.communicate("\n".join(map(str, steps(0, 2))).encode()) == (b"50\n", b"")
    assert process.returncode == 0


def test_a_closed_pipe_is_silent(launch, table):
    process = launch(f"segment {table(value=[0, 9] * 10_000)} --sigma 0.1 -q")
    assert process.stdout.readline().startswith(b"start")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.parametrize(("threads", "number"), [(1, signal.SIGINT), (2, signal.SIGINT), (2, signal.SIGTERM)])
def test_a_signal_stops_hours_of_work_and_clears_the_bar(on_a_terminal, threads, number):
    values = np.random.default_rng(0).normal(size=2_000_000)
    pq.write_table(pa.table({"id": np.repeat([1, 2], 1_000_000), "value": values}), "in.parquet")
    Path("out.tsv").write_text("old")
    process, read = on_a_terminal(
        f"segment in.parquet --group id --solver op --threads {threads} -o out.tsv", "stderr"
    )
    assert b"Segmenting" in read(until=b"Segmenting")
    process.send_signal(number)
    rest = read()
    assert process.wait() == 128 + number
    assert b"Traceback" not in rest
    assert b"\x1b[?25h" in rest  # the cursor is back
    assert Path("out.tsv").read_text() == "old"


def test_ctrl_c_while_waiting_for_input(launch):
    os.mkfifo("pipe")
    process = launch("segment pipe")
    with open("pipe", "w"):
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[1].strip() == b""
    assert process.returncode == 130


def test_a_terminal_gets_a_table(on_a_terminal, table, steps):
    process, read = on_a_terminal(f"segment {table(value=steps(0, 2))}", "stdout")
    screen = read()
    assert (process.wait(), b"\t" in screen, b"mean" in screen) == (0, False, True)


@pytest.mark.parametrize(
    ("arguments", "stream", "words"),
    [("segment", "stdin", b"no input"), ("segment in.csv --format parquet", "stdout", b"binary")],
)
def test_a_terminal_is_neither_waited_on_nor_garbled(on_a_terminal, arguments, stream, words):
    process, _ = on_a_terminal(arguments, stream)
    assert words in process.communicate()[1]
    assert process.returncode == 2


def test_windows_gets_one_line(msfpop, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert msfpop("--version").refused(1, "Linux and macOS", "WSL")
