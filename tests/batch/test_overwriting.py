"""A batch loses no file that it did not write, and makes no fuss about its own."""

import json
import os
import shutil
from pathlib import Path

import pytest

from msfpop_cli.batch import running, segment_files

pytestmark = pytest.mark.usefixtures("in_this_process")


def kept():
    return {path.name: path.read_text() for path in Path("out").glob("*.bak*")}


def as_released():
    """The first release wrote neither digests nor a revision."""
    os.unlink("out/.msfpop/summary.sha256")
    for path in Path("out/.msfpop").glob("*.json"):
        record = json.loads(path.read_text())
        path.write_text(
            json.dumps({key: record[key] for key in record.keys() - {"written", "results_revision"}})
        )


def test_a_users_own_files_are_kept_and_each_is_named(msfpop, files):
    pytest.importorskip("matplotlib")
    os.mkdir("out")
    mine = ["summary.tsv", "a.tsv", "a.svg", "b.tsv"]
    for name in [*mine, "b.tsv.bak"]:
        Path("out", name).write_text(name)
    result = msfpop("batch a.csv b.csv --out-dir out --plot svg")
    spares = ["summary.tsv.bak", "a.tsv.bak", "a.svg.bak", "b.tsv.bak2"]
    assert kept() == dict(zip(spares, mine, strict=True)) | {"b.tsv.bak": "b.tsv.bak"}
    assert all(f"kept as {name}\n" in result.err for name in spares)
    assert Path("out/a.tsv").read_text() == msfpop("segment a.csv").out
    assert "warning" not in msfpop("batch a.csv b.csv --out-dir out --plot svg --resume").err


@pytest.mark.parametrize("resume", ["", "--resume"])
@pytest.mark.parametrize("released", [False, True])
def test_edited_files_are_kept(msfpop, files, resume, released):
    segment_files(files, "out")
    if released:
        as_released()
    edited = {}
    for path in (Path("out/b.tsv"), Path("out/summary.tsv")):
        edited[f"{path.name}.bak"] = path.read_text().replace("100", "1000")
        path.write_text(edited[f"{path.name}.bak"])
    assert msfpop("batch --out-dir out", resume, *files).err.count("is kept as") == 2
    assert kept() == edited


@pytest.mark.parametrize("released", [False, True])
def test_its_own_files_are_replaced_without_a_word(msfpop, files, released):
    segment_files([*files, "absent.csv"], "out")
    if released:
        as_released()
    for options in ("--format json", "--sigma 50", "--format json --sigma 50"):
        assert "warning" not in msfpop("batch --out-dir out", options, *files).err
    shutil.copytree("out", "copy", copy_function=shutil.copy)  # with new times
    assert "warning" not in msfpop("batch --out-dir copy", *files).err
    assert not list(Path().glob("*/*.bak*"))


def test_a_result_without_a_record_is_not_kept_twice(files):
    segment_files(files, "out")
    os.unlink("out/.msfpop/a.json")
    assert [row.notes for row in segment_files(files, "out")] == [()] * 3
    assert kept() == {}


def test_a_link_is_moved_and_its_target_left_alone(files, caplog):
    os.mkdir("out")
    for name in ("a.tsv", "summary.tsv"):
        Path(name).write_text("mine")
        os.symlink(f"../{name}", f"out/{name}")
    [row] = segment_files("a.csv", "out")
    assert kept() == {"a.tsv.bak": "mine", "summary.tsv.bak": "mine"}
    assert "a.tsv.bak" in row.notes[0].text
    assert "summary.tsv.bak" in caplog.text


def test_a_failed_write_leaves_the_old_file_in_place(files, monkeypatch):
    os.mkdir("out")
    Path("out/a.tsv").write_text("mine")
    monkeypatch.setattr(running, "sample_name", lambda path: 1 / 0)
    assert segment_files("a.csv", "out")[0].status == "failed"
    assert (Path("out/a.tsv").read_text(), kept()) == ("mine", {})


def test_results_of_the_first_release_are_reused_with_one_warning(msfpop, files):
    segment_files(files, "out")
    as_released()
    for _ in range(2):
        warning, last = msfpop("batch --out-dir out --resume", *files).err.splitlines()
        assert all(words in warning for words in ("earlier release", "without --resume", "2 other files"))
        assert "3 of them earlier" in last
    for resume in ("", "--resume"):
        assert "warning" not in msfpop("batch --out-dir out", resume, *files).err
