import csv
import json
import os
import signal
from pathlib import Path

import pytest

from msfpop_cli.batch import records, segment_files
from msfpop_cli.batch.inputs import Input, result_names
from msfpop_cli.batch.manifest import read_manifest
from msfpop_cli.errors import DataError, UsageError


def summary(folder="out"):
    return list(csv.DictReader(Path(folder, "summary.tsv").read_text().splitlines(), delimiter="\t"))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def redone(files, **options):
    results = segment_files(files, "out", resume=True, **options)
    assert all(result.status == "ok" for result in results)
    return [result.input for result in results if not result.reused]


def test_a_bad_file_stops_nothing_and_shows_in_the_status(msfpop, files, table):
    bad = table("bad.csv", value=[1, 2, "inf"])
    result = msfpop("batch --out-dir out --threads 2 --sigma 0.25", bad, "absent.csv", *files)
    assert (result.status, result.out) == (1, "")
    assert "2 of 5 files failed" in result.err
    rows = summary()
    assert [row["status"] for row in rows] == ["failed", "failed", "ok", "ok", "ok"]
    assert rows[0]["error"].startswith("bad.csv, line 4")
    assert list(rows[4].values()) == ["c.csv", "c.tsv", "ok", "150", "0", "1", "0.25", "3", ""]
    assert sorted(contents("out")) == ["a.tsv", "b.tsv", "c.tsv", "summary.tsv"]
    assert Path("out/c.tsv").read_text() == msfpop("segment c.csv --sigma 0.25").out


def test_inputs_of_one_name_never_share_a_result(in_this_process, table, files):
    names = [
        table(name, value=[number])
        for number, name in enumerate(["x/s.csv", "y/s.csv", "S.csv", "summary.csv"])
    ]
    first = segment_files(names[:1], "out")
    later = segment_files(names[1:], "out")
    assert first[0].output == "s.tsv"
    for number, result in enumerate(first + later):
        assert Path("out", result.output).read_text().splitlines()[1].split("\t")[3] == f"{number}.0"
    assert redone(names[::-1]) == []


def test_names_stay_inside_the_folder_and_apart():
    samples = ["../up", ".hidden", "-o", "a\tb", "é" * 300, "é" * 301, "same", "same"]
    names = result_names([Input("f", f"/f{number}", sample) for number, sample in enumerate(samples)], {})
    assert len(set(names)) == len(samples)
    assert all("/" not in name and name[0] not in ".-" and len(name.encode()) < 230 for name in names)


def test_resume_redoes_only_what_changed(in_this_process, files):
    assert redone(files) == files
    whole = contents("out")
    assert redone(files) == []
    assert contents("out") == whole
    os.unlink("out/a.tsv")
    Path("out/b.tsv").write_text("cut")
    assert redone(files) == ["a.csv", "b.csv"]
    assert contents("out") == whole | {"b.tsv.bak": b"cut"}
    before = os.stat("c.csv")
    Path("c.csv").write_bytes(Path("c.csv").read_bytes().replace(b"1", b"2"))
    os.utime("c.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert redone(files, threads=1) == ["c.csv"]
    assert redone(files, gamma=3) == files
    assert not any(result.reused for result in segment_files(files, "out", gamma=3))


def test_resume_trusts_no_damaged_or_foreign_record(in_this_process, files):
    redone(files)
    Path("out/.msfpop/a.json").write_text("{")
    record = Path("out/.msfpop/b.json")
    record.write_text(json.dumps(json.loads(record.read_text()) | {"version": records.RECORD_VERSION + 1}))
    assert redone(files) == ["a.csv", "b.csv"]


def test_a_killed_batch_leaves_no_worker_and_resumes(launch, msfpop, files, wait_until):
    text = Path("b.csv").read_bytes()
    os.unlink("b.csv")
    os.mkfifo("b.csv")  # holds the worker at this file
    process = launch("batch a.csv b.csv c.csv --out-dir out --threads 1")
    with open("b.csv", "wb", buffering=0) as pipe:
        assert msfpop("batch c.csv --out-dir out").refused(1, "another batch")
        process.kill()
        process.wait()
        assert wait_until(lambda: has_no_reader(pipe))
    os.unlink("b.csv")
    Path("b.csv").write_bytes(text)
    Path("out/.msfpop-left.part").write_text("half")
    assert redone(files, threads=1) == ["b.csv", "c.csv"]
    assert sorted(contents("out")) == ["a.tsv", "b.tsv", "c.tsv", "summary.tsv"]


def has_no_reader(pipe):
    try:
        pipe.write(b"\n")
    except BrokenPipeError:
        return True
    return False


def test_a_worker_that_dies_fails_only_its_file(launch, files):
    psutil = pytest.importorskip("psutil")
    os.mkfifo("stuck.csv")
    process = launch("batch stuck.csv a.csv --out-dir out --threads 1")
    with open("stuck.csv", "wb"):
        [worker] = psutil.Process(process.pid).children()
        worker.kill()
        assert process.wait() == 1
    assert [row["status"] for row in summary()] == ["failed", "ok"]
    assert "signal 9" in summary()[0]["error"]


def test_ctrl_c_stops_the_workers(launch, wait_until):
    os.mkfifo("stuck.csv")
    process = launch("batch stuck.csv --out-dir out")
    with open("stuck.csv", "wb", buffering=0) as pipe:
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1].strip(), process.returncode) == (b"", 130)
        assert has_no_reader(pipe)


def test_a_manifest_names_files_and_samples(in_this_process, msfpop, track):
    os.mkdir("data")
    track([("c", 0, 10, 1.5)], "data/one.bedgraph")
    track([("c", 0, 10, 2.5)], "data/two words.bedgraph")
    lines = [
        "\ufeffpath\tsample",
        "# first",
        "one.bedgraph\tT1",
        "",
        "data/two words.bedgraph",
        "one.bedgraph\tT1",
    ]
    Path("data/list.txt").write_bytes("\r\n".join(lines).encode())
    assert msfpop("batch --manifest data/list.txt --out-dir out --format seg -q") == (0, "", "")
    assert [row["output"] for row in summary()] == ["T1.seg", "two words.seg"]
    assert Path("out/T1.seg").read_text().splitlines()[1] == "T1\tc\t1\t10\t1\t1.5"


@pytest.mark.parametrize(("text", "words"), [("# none\n", "no files"), ("a\nb\tc\td\n", "line 2")])
def test_a_bad_manifest(text, words):
    Path("list").write_text(text)
    with pytest.raises(DataError, match=words):
        read_manifest("list")


def test_pictures_and_one_note_for_all_files(in_this_process, msfpop, table):
    pytest.importorskip("matplotlib")
    names = [table(name, value=[1, "NA", 1]) for name in ("a.csv", "b.csv")]
    result = msfpop("batch --out-dir out --plot svg", *names)
    assert sorted(contents("out")) == ["a.svg", "a.tsv", "b.svg", "b.tsv", "summary.tsv"]
    assert "(likewise 1 other file)" in result.err
    assert "b.csv" not in result.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a.csv", "--out-dir"),
        ("--out-dir out", "no inputs"),
        ("- --out-dir out", "by name"),
        ("a.csv --out-dir b.csv", "must name a folder"),
        ("a.csv --out-dir . --format csv", "overwrite the input"),
        (". --out-dir out", "inside the input folder"),
        ("a.csv b.csv --out-dir out --format seg --sample s", "--manifest"),
        ("a.csv --out-dir out --solver pelt --beta 1", "--beta"),
    ],
)
def test_misuse(msfpop, files, arguments, words):
    assert msfpop("batch", arguments).refused(2, words)


def test_the_python_function_takes_python_values(in_this_process, table):
    name = table(sample=["s"] * 3, value=[1, -1, 1])
    [result] = segment_files(Path(name), Path("out"), column=2, group="sample", na=-1)
    assert (result.values, result.missing, result.segments) == (2, 1, 1)
    with pytest.raises(UsageError, match="gama"):
        segment_files([name], "out", gama=3)
