import bz2
import contextlib
import errno
import gzip
import lzma
import struct
import tarfile
import tempfile
import zlib
from collections import deque
from pathlib import Path

import pyarrow as pa
import pytest

from msfpop_cli.common.read_options import ReadOptions
from msfpop_cli.errors import DataError
from msfpop_cli.readers import open_input
from msfpop_cli.readers.streams.compression import open_bytes
from msfpop_cli.readers.streams.progress import Meter
from msfpop_cli.readers.streams.raw import RawInput

VALUES = [float(row * row % 1009) for row in range(3000)]
TEXT = "".join(f"{value}\n" for value in VALUES).encode()


def bgzf_block(data):
    body = zlib.compress(data, wbits=-15)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(data), len(data))


CODECS = {
    "gzip": gzip.compress,
    "bgzip": lambda data: bgzf_block(data) + bgzf_block(b""),
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
}


@pytest.mark.parametrize("codec", CODECS)
def test_several_members_in_a_file_and_on_a_pipe(read, piped, codec):
    data = b"".join(CODECS[codec](part) for part in (TEXT[:1001], b"", TEXT[1001:]))
    piped(data)
    assert read(data).values == read(None).values == VALUES


@pytest.mark.parametrize("codec", CODECS)
def test_truncation_is_never_taken_for_the_end(read, codec):
    first, second = CODECS[codec](TEXT), CODECS[codec](TEXT[:5000])
    for size in (1, 3, 12, len(second) // 2, len(second) - 1):
        with pytest.raises(DataError, match=r"input, line 3\d\d\d: .*truncated"):
            read(first + second[:size])


def test_truncation_names_the_line_that_was_reached(read):
    data = gzip.compress(TEXT)[:1500]
    line = zlib.decompressobj(31).decompress(data).count(b"\n") + 1
    with pytest.raises(DataError, match=f"line {line}: "):
        read(data)


def test_bgzip_cut_between_blocks(read):
    with pytest.raises(DataError, match="end marker is missing"):
        read(bgzf_block(TEXT))


@pytest.mark.parametrize("codec", CODECS)
def test_a_damaged_second_member_is_not_dropped(read, codec):
    member = CODECS[codec](TEXT)
    with pytest.raises(DataError, match="damaged"):
        read(member + b"?" + member[1:])


def test_a_long_pipe_can_be_read_twice(piped):
    piped(TEXT * 300)
    with open_input(None, ReadOptions()) as source:
        sums = [source.scan(lambda profiles: next(profiles).values.sum()) for _ in range(2)]
    assert sums == [300 * sum(VALUES)] * 2


def test_a_wrong_checksum(read):
    data = gzip.compress(TEXT)
    with pytest.raises(DataError, match="damaged"):
        read(data[:-8] + b"1234" + data[-4:])


@pytest.mark.parametrize("codec", ["gzip", "xz"])
def test_the_progress_callback_stops_the_reading(saved, codec):
    armed = []

    def stop(done, total):
        if armed and done > 100:
            raise KeyboardInterrupt

    with open_input(str(saved(CODECS[codec](TEXT))), ReadOptions(), on_bytes=stop) as source:
        armed.append(True)
        with pytest.raises(KeyboardInterrupt):
            source.scan(list)


def test_a_pipe_is_read_once_without_a_temporary_disk(piped, monkeypatch):
    def refuse(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    piped(TEXT * 300)
    with open_input(None, ReadOptions()) as source:
        assert source.scan(lambda profiles: next(profiles).values.sum()) == 300 * sum(VALUES)
        with pytest.raises(DataError, match=r"No space left.*TMPDIR"):
            source.scan(list)


@pytest.mark.parametrize("codec", ["gzip", "bgzip"])
@pytest.mark.parametrize("zeros", [1, 2, 200_000])
def test_zeros_after_gzip(read, piped, codec, zeros):
    piped(data := CODECS[codec](TEXT) * 20 + bytes(zeros))
    assert read(data).values == read(None).values == VALUES * 20


def test_zeros_hide_no_cut(read):
    for data in (bgzf_block(TEXT), gzip.compress(TEXT)[:-8], gzip.compress(TEXT) + b"\0\0rubbish"):
        with pytest.raises(DataError, match="truncated"):
            read(data + bytes(512))


def test_a_wide_zstd_window(read):
    """As `zstd --long=30` writes on a pipe: a window of 1 GiB, and here one block that is not packed."""
    data = b"\x28\xb5\x2f\xfd\x00\xa0" + (len(TEXT) << 3 | 1).to_bytes(3, "little") + TEXT
    assert read(data).values == VALUES
    with pytest.raises(DataError, match=r"window .* 128 MiB.*zstd -dc --long=31"):
        read(CODECS["zstd"](TEXT) + data)
    with (
        pytest.raises(DataError, match="window"),
        open_bytes_of(data[:6] + b"\x02\x00\x101" * 1025 + b"\x01\0\0") as stream,
    ):
        deque(iter(lambda: stream.read(1 << 20), b""), 0)


@contextlib.contextmanager
def open_bytes_of(data):
    Path("packed").write_bytes(data)
    with RawInput("packed", Meter(None)) as raw:
        yield open_bytes(raw)


def test_a_tar_archive_is_named(read, saved):
    with tarfile.open("all.tar.gz", "w:gz") as archive:
        archive.add(saved(TEXT), "values.txt")
    with pytest.raises(DataError, match="tar archive"):
        read(Path("all.tar.gz"))
