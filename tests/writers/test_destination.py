import os
import resource
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from msfpop_cli.writers.destination import open_output


@pytest.fixture
def run(table, steps):
    return f"segment {table(value=steps(0, 2))} --format changepoints"


@pytest.mark.parametrize("fault", [RuntimeError, KeyboardInterrupt])
def test_a_failure_leaves_the_old_file_and_nothing_else(fault):
    def write_half():
        with open_output("out") as stream:
            stream.write(b"half")
            stream.flush()
            assert Path("out").read_text() == "old"
            raise fault

    Path("out").write_text("old")
    with pytest.raises(fault):
        write_half()
    assert (os.listdir(), Path("out").read_text()) == (["out"], "old")


def test_a_fault_late_in_the_input_writes_nothing(msfpop, table):
    Path("out.tsv").write_text("old")
    name = table(id=[1, 1, 2, 2], value=[1, 2, 3, "x"])
    assert msfpop("segment -c value --group id -o out.tsv", name).refused(1, "line 5")
    assert Path("out.tsv").read_text() == "old"


def test_links_are_followed_and_permissions_kept(msfpop, run):
    Path("real").write_text("old")
    os.chmod("real", 0o640)
    os.symlink("real", "link")
    msfpop(run, "-o link")
    assert Path("link").is_symlink()
    assert (Path("real").read_text(), stat.S_IMODE(os.stat("real").st_mode)) == ("50\n", 0o640)


def test_a_new_file_gets_the_usual_permissions(msfpop, run):
    msfpop(run, "-o out")
    assert os.stat("out").st_mode == os.stat("in.csv").st_mode


def test_a_named_pipe_is_written_in_place(msfpop, run):
    os.mkfifo("pipe")
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(Path("pipe").read_text)
        assert msfpop(run, "-o pipe").status == 0
    assert received.result() == "50\n"
    assert Path("pipe").is_fifo()


def test_dev_stdout_appends_where_the_shell_appends(launch, run):
    Path("log").write_text("before\n")
    with open("log", "ab") as log:
        assert launch(f"{run} -o /dev/stdout", stdout=log).wait() == 0
    assert Path("log").read_text() == "before\n50\n"


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_never_overwritten(msfpop, run, link):
    link("in.csv", "alias")
    assert msfpop(run, "-o ./in.csv").refused(2, "overwrite the input")
    assert msfpop(run, "-o alias").refused(2, "overwrite the input")


def test_a_redirected_input_is_never_overwritten(launch, run):
    with open("in.csv") as source:
        process = launch("segment -o in.csv", stdin=source)
    assert b"overwrite the input" in process.communicate()[1]
    assert process.returncode == 2


def test_nothing_is_written_into_an_input_folder(msfpop):
    os.mkdir("parts")
    pq.write_table(pa.table({"value": [1.0]}), "parts/0.parquet")
    assert msfpop("segment parts -o parts/out.parquet").refused(2, "inside the input folder")
    assert msfpop("segment parts -o parts.tsv").status == 0


@pytest.mark.parametrize("output", ["nowhere/out.tsv", ".", "new/"])
def test_an_impossible_output_is_refused_before_the_input_is_opened(msfpop, output):
    assert msfpop("segment absent.csv -o", output).refused(1, f"error: {output}: ", "folder")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_one_line(launch, run):
    with open("/dev/full", "wb") as full:
        process = launch(run, stdout=full)
    [line] = process.communicate()[1].splitlines()
    assert line.startswith(b"msfpop: error: standard output: No space left")
    assert process.returncode == 1


def test_a_write_that_runs_out_of_room_keeps_the_old_file(launch, run):
    Path("out").write_text("old")
    process = launch(
        "segment in.csv -o out", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))
    )
    assert process.communicate()[1] == b"msfpop: error: out: File too large\n"
    assert (process.returncode, Path("out").read_text(), sorted(os.listdir())) == (
        1,
        "old",
        ["in.csv", "out"],
    )


def test_unbuffered_output_is_not_cut_short_in_silence(launch, run):
    with open("out", "wb") as out:
        process = launch(
            run,
            stdout=out,
            env=os.environ | {"PYTHONUNBUFFERED": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1, 1)),
        )
    assert b"File too large" in process.communicate()[1]
    assert process.returncode == 1
