"""Cuts a text stream into blocks of whole records, and works on them side by side."""

import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import NamedTuple, TypeVar

import pyarrow as pa

from msfpop_cli._core.text_scan import survey, whole_records
from msfpop_cli.errors import DataError
from msfpop_cli.readers import limits

Item = TypeVar("Item")
Result = TypeVar("Result")


class Block(NamedTuple):
    data: memoryview
    first_line: int
    lines: int
    plain: bool  # no comments, and no quotes that pyarrow would read differently
    is_last: bool

    @property
    def all_lines(self) -> int:
        """With a last one that has no line end."""
        return self.lines + (self.data[-1] not in b"\r\n")


def line_too_long(name: str, line: int) -> DataError:
    problem = f"the line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes; write one row a line"
    return DataError(problem, name, line)


def read_blocks(
    stream: io.RawIOBase, name: str, delimiter: str, first_line: int = 1, quoted: bool = True, size: int = 0
) -> Iterator[Block]:
    separator, rest, is_last = ord(delimiter), memoryview(b""), False
    step = size or limits.BLOCK_BYTES
    while not is_last:
        size = max(len(rest) + step, min(2 * len(rest), limits.MAX_LINE_BYTES + 2))
        data = _fill(stream, rest, size)
        is_last = len(data) < size
        end, plain = whole_records(data, separator, quoted)
        if len(data) > limits.MAX_LINE_BYTES + 1:
            if not whole_records(data[: limits.MAX_LINE_BYTES + 2], separator, False)[0]:
                raise line_too_long(name, first_line)
            end = end or whole_records(data, separator, False)[0]  # an open quote: the parser reports it
        if is_last:
            end, plain = len(data), plain and b'"' not in bytes(data[end:])
        data, rest = data[:end], data[end:]
        if data:
            lines, has_comment = survey(data)
            yield Block(data, first_line, lines, plain and not has_comment, is_last)
            first_line += lines


def _fill(stream: io.RawIOBase, rest: memoryview, size: int) -> memoryview:
    # Arrow's pool hands the same pages out again, where malloc would fault in fresh ones.
    view = memoryview(pa.allocate_buffer(size)).cast("B")
    filled = len(rest)
    view[:filled] = rest
    while filled < size and (count := stream.readinto(view[filled:])):
        filled += count
    return view[:filled]


def read_ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Makes the next item on another thread while this one is in use. --threads sets pyarrow's count."""
    if pa.cpu_count() == 1:
        yield from items
        return
    with ThreadPoolExecutor(1, thread_name_prefix="msfpop-read") as pool:
        coming = pool.submit(list, islice(items, 1))
        while ready := coming.result():
            coming = pool.submit(list, islice(items, 1))
            yield ready.pop()


def map_ahead(
    work: Callable[[Item], Result], items: Iterable[Item], most_workers: int = 4
) -> Iterator[Result]:
    """Like map, with a few items in work on other threads. Faults come out in the order of the items."""
    workers = min(pa.cpu_count(), most_workers)
    if pa.cpu_count() == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(workers, thread_name_prefix="msfpop-read")
    pending: deque[Future[Result]] = deque()
    source = iter(items)
    try:
        while True:
            try:
                pending.append(pool.submit(work, next(source)))
            except StopIteration:
                break
            except DataError as fault:
                pending.append(Future())
                pending[-1].set_exception(fault)
                break
            if len(pending) > workers + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
