"""The version, and the commit of a build from git."""

import runpy
import shutil
import subprocess

import pytest

from msfpop_cli import __version__
from msfpop_cli.common import commit


@pytest.mark.parametrize(("found", "said"), [("", ""), ("abc1234", " (commit abc1234)")])
def test_the_version_names_a_known_commit(msfpop, monkeypatch, found, said):
    monkeypatch.setattr(commit, "commit", lambda: found)
    assert msfpop("--version") == (0, f"msfpop {__version__}{said}\n", "")


@pytest.mark.skipif(not shutil.which("git"), reason="git is not on PATH")
def test_only_our_own_checkout_outranks_the_record(tmp_path):
    def git(*words):
        settings = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        return subprocess.check_output(["git", *settings, *words], text=True).strip()

    folder = tmp_path / "msfpop_cli" / "common"
    folder.mkdir(parents=True)
    copied = runpy.run_path(shutil.copy(commit.__file__, folder))["commit"]
    assert copied() == ""
    (folder / "commit.txt").write_text("abc1234\n")
    git("init", "-q")
    git("add", ".")
    git("commit", "-qm", "first")
    git("tag", "-am", "a tag", "v1")
    assert copied() == "abc1234"  # installed into another project's repository
    (tmp_path / "_core").mkdir()
    assert copied() == git("rev-parse", "--short", "HEAD")
    (folder / "commit.txt").write_text("changed\n")
    assert copied() == git("rev-parse", "--short", "HEAD") + "-dirty"
