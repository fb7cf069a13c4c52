"""An input that changes while it is open fails, whatever its format."""

import gzip
import io
import json
import os
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from msfpop_cli.batch.running import run_task
from msfpop_cli.batch.task import FileTask
from msfpop_cli.common.job import make_job
from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError
from msfpop_cli.readers import Source, open_input

VALUES = [1.5, 2.5] * 50
TEXT = b"1.5\n2.5\n" * 50


def written(write):
    write(sink := io.BytesIO())
    return sink.getvalue()


def write_arrow(sink):
    with pa.ipc.new_stream(sink, pa.schema({"y": pa.float64()})) as writer:
        writer.write_table(pa.table({"y": VALUES}))


CONTENTS = {
    "text": TEXT,
    "gzip": gzip.compress(TEXT),
    "wig": b"fixedStep chrom=1 start=1 step=1\n" + TEXT,
    "json": json.dumps(VALUES).encode(),
    "npy": written(lambda sink: np.save(sink, VALUES)),
    "arrow": written(write_arrow),
    "parquet": written(lambda sink: pq.write_table(pa.table({"y": VALUES}), sink)),
}


def cut(path):
    os.truncate(path, path.stat().st_size - 8)


def rewrite(path):
    """With the same size and modification time."""
    before = path.stat()
    while path.stat().st_ctime_ns == before.st_ctime_ns:
        path.write_bytes(path.read_bytes().replace(b"1.5", b"3.5"))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def extend(path):
    path.write_bytes(path.read_bytes() * 2)


def swap(path):
    Path("other").write_bytes(path.read_bytes())
    os.replace("other", path)


def read_around(path, change, passes_before=0):
    with open_input(str(path), ReadOptions()) as source:
        for _ in range(passes_before):
            source.scan(list)
        change()
        return source.scan(list)[0].values.tolist()


@pytest.mark.parametrize("kind", CONTENTS)
@pytest.mark.parametrize("change", [cut, rewrite, extend, swap])
@pytest.mark.parametrize("passes_before", [0, 1])
def test_a_file(saved, kind, change, passes_before):
    path = saved(CONTENTS[kind])
    with pytest.raises(DataError, match="input: it changed while it was being read"):
        read_around(path, lambda: change(path), passes_before)


@pytest.mark.parametrize("change", [cut, rewrite, os.unlink, lambda path: os.link(path, f"{path}0")])
def test_a_folder(change):
    os.mkdir("parts")
    for name in ("parts/1", "parts/2"):
        Path(name).write_bytes(CONTENTS["parquet"])
    with pytest.raises(DataError, match="parts: it changed"):
        read_around("parts", lambda: change(Path("parts/2")), 1)


@pytest.mark.parametrize(
    "change", [os.unlink, lambda path: path.rename("moved"), lambda path: path.chmod(0o400)]
)
def test_what_leaves_the_content_alone_is_no_change(saved, change):
    path = saved(TEXT)
    assert read_around(path, lambda: change(path)) == VALUES


def test_segment_and_batch_fail_the_file(msfpop, saved, monkeypatch, tmp_path):
    path, scan = saved(TEXT), Source.scan_bundles
    monkeypatch.setattr(Source, "scan_bundles", lambda *given, **named: cut(path) or scan(*given, **named))
    assert msfpop("segment input -o result.tsv").refused(1, "changed while")
    task = FileTask(given="input", path=str(path), out_dir=str(tmp_path), name="result", job=make_job("tsv"))
    assert "changed while" in run_task(task).error
    assert not Path("result.tsv").exists()
