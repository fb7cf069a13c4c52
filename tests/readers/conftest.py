import contextlib
import os
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.noise.tracks import is_per_base
from msfpop_cli.readers import limits, open_input


def listed(profile):
    indices = np.arange(len(profile.values))
    return SimpleNamespace(
        values=profile.values.tolist(),
        weights=None if profile.weights is None else profile.weights.tolist(),
        starts=profile.starts.take(indices).tolist(),
        ends=profile.ends.take(indices).tolist(),
        positions=None if profile.positions is None else profile.positions.to_pylist(),
        breaks=[] if profile.breaks is None else profile.breaks.tolist(),
        missing=profile.missing,
        per_base=is_per_base(profile),
        profile=profile,
    )


@pytest.fixture
def saved(tmp_path):
    """Writes text or bytes to a file whose name tells nothing."""

    def save(content):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """Reads text, bytes, a path or standard input (None) into plain lists."""

    def run(content, **options):
        path = saved(content) if isinstance(content, str | bytes) else content
        with open_input(path and str(path), ReadOptions(**options)) as source:
            profiles = source.scan(list)
        groups = {"/".join(profile.group): listed(profile) for profile in profiles}
        assert len(groups) == len(profiles)
        notes = {note.kind: note.text for note in source.notes}
        first = next(iter(groups.values()))
        return SimpleNamespace(groups=groups, notes=notes, layout=source.layout, **vars(first))

    return run


@pytest.fixture
def piped(monkeypatch):
    """Puts bytes on standard input, through a real pipe."""

    def write(descriptor, data):
        with contextlib.suppress(BrokenPipeError), open(descriptor, "wb") as pipe:
            pipe.write(data)

    with contextlib.ExitStack() as cleanup:

        def feed(data):
            reading, writing = os.pipe()
            writer = threading.Thread(target=write, args=(writing, data))
            writer.start()
            cleanup.callback(writer.join)
            monkeypatch.setattr(sys, "stdin", cleanup.enter_context(open(reading)))

        yield feed


@pytest.fixture
def buffers(monkeypatch):
    """Shrinks the buffers, so that their edges fall everywhere."""

    def shrink(size):
        monkeypatch.setattr(limits, "BLOCK_BYTES", size)
        monkeypatch.setattr(limits, "FOOTER_BYTES", size // 4)
        monkeypatch.setattr(limits, "BATCH_ROWS", max(1, size // 8))

    return shrink
