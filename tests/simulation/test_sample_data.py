import re
import subprocess
import sys
from pathlib import Path

import pytest
from pyarrow import parquet

from msfpop_cli.commands.main import main

SAMPLES = Path(__file__).resolve().parents[2] / "sample_data"
README = (SAMPLES / "README.md").read_text()


def changes(text):
    return [(cells[:-1], int(cells[-1])) for cells in map(str.split, text.splitlines())]


def test_the_readmes_commands_make_exactly_these_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^msfpop (simulate .*)$", README, re.MULTILINE):
        assert main(command.split()) == 0
    exec(re.search(r"```python\n(.*?)```", README, re.DOTALL)[1], {})
    assert {path.name for path in tmp_path.iterdir()} | {"README.md"} == {p.name for p in SAMPLES.iterdir()}
    for made in tmp_path.iterdir():
        read = (
            parquet.read_table if made.suffix == ".parquet" else Path.read_bytes
        )  # Parquet names its writer
        assert read(made) == read(SAMPLES / made.name)


@pytest.mark.parametrize("name", ["steps.csv", "data.parquet", "groups.csv", "genome.bedgraph", "tumour.csv"])
def test_segment_finds_the_true_changes(name, monkeypatch, capsys):
    monkeypatch.chdir(SAMPLES)
    command = re.search(f"`msfpop (segment {name}.*?)`", README)[1]
    assert main([*command.split(), "--format", "changepoints"]) == 0
    found, true = (
        changes(capsys.readouterr().out),
        changes(Path(name).with_suffix(".changes.txt").read_text()),
    )
    if "--joint" in command:
        true = [([sample], place) for sample in ("first", "second", "third") for _, place in true]
    assert [group for group, _ in found] == [group for group, _ in true]
    ten_values = 500_000 if name.endswith("bedgraph") else 10
    assert [place for _, place in found] == pytest.approx([place for _, place in true], abs=ten_values)


def test_simulate_pipes_into_segment_with_no_options():
    program = [sys.executable, "-m", "msfpop_cli"]
    with subprocess.Popen([*program, "simulate"], stdout=subprocess.PIPE) as source:
        done = subprocess.run([*program, "segment"], stdin=source.stdout, capture_output=True, text=True)
    assert (source.returncode, done.returncode, done.stderr) == (0, 0, "")
    starts = [int(line.split()[0]) for line in done.stdout.splitlines()[1:]]
    assert starts == pytest.approx(range(0, 10_000, 1000), abs=30)
