"""Whatever worked with a release still works. Each folder here was recorded from one, by surface.py."""

import importlib
import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import surface

from msfpop_cli import NoiseModel, Segmentation, __version__, plot, segment, segment_files

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/printed.json"))
DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")
# The keys that JSON has gained: the count of rows, and the last ones of a noise model.
NEW_KEYS = re.compile(r', "rows": \{[^{}]*\{[^{}]*\}\}|, "weight_power": [^{}]*')


def recorded(name):
    return [
        pytest.param(key, value, id=f"{release.name} {key}")
        for release in RELEASES
        for key, value in json.loads((release / name).read_text()).items()
    ]


def assert_same_text(found, expected):
    """To the letter, but for the last digits of decimals, which follow the system's logarithm."""
    if '"rows": {' not in expected:
        found = NEW_KEYS.sub("", found)
    found, expected = DECIMAL.split(found), DECIMAL.split(expected)
    assert found[::2] == expected[::2]
    assert list(map(float, found[1::2])) == pytest.approx(list(map(float, expected[1::2])), rel=1e-9)


@pytest.fixture
def beside_samples(tmp_path, monkeypatch):
    shutil.copytree(surface.SAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


def test_there_are_releases_to_guard():
    assert {"9eccc7b", "e6f6da7"} <= {release.name for release in RELEASES}


@pytest.mark.parametrize(("line", "printed"), recorded("printed.json"))
def test_commands_print_what_they_printed(line, printed, beside_samples):
    status, text = surface.run(line)
    assert status == printed[0]
    if line == "--version":  # its second word is still the version
        assert text.split()[:2] == [printed[1].split()[0], __version__]
    else:
        assert_same_text(text, printed[1])


@pytest.mark.parametrize(("command", "flags"), recorded("options.json"))
def test_options_keep_their_names_and_choices(command, flags):
    today = surface.options()[command]
    for flag, (words, choices) in flags.items():
        assert today[flag][0] == words
        assert set(today[flag][1]) >= set(choices)


@pytest.mark.parametrize(("place", "shape"), recorded("names.json"))
def test_public_names_keep_their_place_and_signature(place, shape):
    module, name = place.split(":")
    thing, (parameters, attributes) = getattr(importlib.import_module(module), name), shape
    today = surface.parameters(thing)
    positional = [parameter for parameter in parameters if parameter[1].startswith("POSITIONAL")]
    assert today[: len(positional)] == positional
    assert [parameter for parameter in parameters if parameter not in today] == []
    assert [new for new in today if new not in parameters and new[2] is None] == []
    assert set(surface.attributes(thing)) >= set(attributes)


def test_a_pickled_segmentation_opens_whole(release, tmp_path):
    pytest.importorskip("numpy._core", reason="this numpy opens no array that numpy 2 pickled")
    old, new = pickle.loads((release / "segmentation.pickle").read_bytes()), segment(surface.PICKLED_VALUES)
    assert old.changepoints.tolist() == [6]
    for name in surface.attributes(Segmentation):
        if isinstance(getattr(new, name), np.ndarray | float):
            np.testing.assert_allclose(getattr(old, name), getattr(new, name), rtol=1e-9)
        elif name in ("table", "to_pandas"):
            assert old.table["end"] == new.table["end"]
        else:
            assert getattr(old, name) == getattr(new, name)
    plot(np.array(surface.PICKLED_VALUES, float), old, tmp_path / "old.png")
    assert (tmp_path / "old.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("*/auto.pickle")))
def test_a_pickled_noise_model_opens_whole(path):
    pytest.importorskip("numpy._core", reason="this numpy opens no array that numpy 2 pickled")
    old = pickle.loads(path.read_bytes())
    assert (old.changepoints.tolist(), old.start_low.tolist(), old.noise.levels) == ([6], [0, 6], 1)
    assert [name for name in surface.attributes(NoiseModel) if not hasattr(old.noise, name)] == []


def lay_out_batch(release, folder):
    """A copy has its own place and times, so those are put into the records. The rest stays as released."""
    shutil.copytree(release / "batch", folder / "segments")
    for path in (folder / "segments" / ".msfpop").glob("*.json"):
        record = json.loads(path.read_text().replace("FOLDER", str(folder)))
        source, state = Path(record["input"]).stat(), record["state"]
        state["input"][1][0][2:] = source.st_mtime_ns, source.st_ctime_ns
        for name, marks in state["outputs"].items():
            marks[1] = (folder / "segments" / name).stat().st_mtime_ns
        path.write_text(json.dumps(record))


def test_resume_accepts_the_records_of_a_release(release, beside_samples):
    lay_out_batch(release, beside_samples)
    inputs, options = ["steps.csv", "genome.bedgraph"], {"format": "json", "resume": True, "threads": 1}
    rows = segment_files(inputs, "segments", min_length=2, **options)
    assert [row.reused for row in rows] == [True, True]
    assert Path("segments/summary.tsv").read_text() == (release / "batch" / "summary.tsv").read_text()
    assert [row.reused for row in segment_files(inputs, "segments", min_length=3, **options)] == [False] * 2


def test_a_batch_writes_what_it_wrote(release, beside_samples):
    assert surface.run(surface.BATCH) == [0, ""]
    for path in (release / "batch").glob("[!.]*"):
        assert_same_text((beside_samples / "segments" / path.name).read_text(), path.read_text())
