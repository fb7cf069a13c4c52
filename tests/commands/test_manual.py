"""The man page, the docs and shell completion keep up with the options."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from msfpop_cli.commands.main import COMMANDS, cli

PROJECT = Path(__file__).resolve().parents[2]
MAN_PAGE = PROJECT / "man" / "msfpop.1"
FLAG = re.compile(r"(?<![\w-])--?[a-z][a-z-]*")


def flags_of(name):
    options = [param for param in cli.get_command(None, name).params if isinstance(param, click.Option)]
    return {flag for option in options for flag in option.opts + option.secondary_opts}


def entry_flags(command, text, title, entry):
    """The flags that head an entry in each section whose title names the command."""
    parts = re.split(title, text, flags=re.MULTILINE)[1:]
    about = "".join(part for part in parts if command in re.findall(r"\w+", part.split("\n")[0]))
    return set(FLAG.findall(" ".join(re.findall(entry, about, re.MULTILINE))))


def man_flags(command):
    text = re.sub(r"\\f[BIR]", "", MAN_PAGE.read_text()).replace("\\-", "-")
    assert f".TP\n{command} " in text
    return entry_flags(command, text, r"^\.S[HS] ", r"^\.TP\n(.*)")


def docs_flags(command):
    return entry_flags(command, (PROJECT / "docs" / "options.md").read_text(), r"^#+ ", r"^\| (`.*?) \|")


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("documented", [man_flags, docs_flags])
def test_exactly_the_options_are_documented(command, documented):
    assert documented(command) == flags_of(command)


@pytest.mark.skipif(not shutil.which("groff"), reason="groff is not on PATH")
def test_the_man_page_is_well_formed():
    done = subprocess.run(["groff", "-man", "-Tutf8", "-ww", "-z", MAN_PAGE], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_completion_scripts_call_back(msfpop, shell):
    assert f"_MSFPOP_COMPLETE={shell}_complete" in msfpop("completion", shell).out


@pytest.mark.parametrize(
    ("typed", "offered"), [("se", "segment"), ("segment --sol", "--solver"), ("batch --sigma b", "block")]
)
def test_bash_completes(msfpop, typed, offered):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    if not (shutil.which("bash") and shutil.which("msfpop", path=path)):
        pytest.skip("needs bash and an installed msfpop")
    script = msfpop("completion bash").out
    script += f"COMP_WORDS=(msfpop {typed}); COMP_CWORD={len(typed.split())}\n"
    script += '_msfpop_completion msfpop; echo "${COMPREPLY[@]}"'
    done = subprocess.run(
        ["bash", "-c", script], capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    assert done.stdout.split() == [offered]


@pytest.mark.parametrize("command", ["segment", "path", "batch"])
def test_help_begins_with_five_common_options_and_lists_each_once(msfpop, command):
    title, first, *rest = re.split(r"^([A-Z][\w ]*):\n", msfpop(command, "--help").out, flags=re.M)[1:]
    entry = r"^  (?:-\w, )?(--[\w-]+)"
    common, others = re.findall(entry, first, re.M), re.findall(entry, "".join(rest), re.M)
    assert (title, len(common)) == ("Common options", 5)
    assert "--auto" in common
    assert len({*common, *others}) == len(common) + len(others) > 40
