"""Finds the error cells of an .xls workbook, which calamine gives as empty ones.

The formats are Microsoft's [MS-CFB], a file system within a file, and [MS-XLS].
"""

import struct
from collections.abc import Iterator, Sequence

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_FORMULA, _END, _SHEET, _BOOLEAN_OR_ERROR, _BEGIN = 0x06, 0x0A, 0x85, 0x205, 0x809
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers are marks
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64


def error_cells(data: bytes) -> dict[int, list[tuple[int, int, str]]]:
    """The row, the column and the text of each, by the sheet's index. Raises if the file is damaged."""
    stream = _workbook_stream(data)
    starts = [int.from_bytes(body[:4], "little") for kind, body in _records(stream, 0) if kind == _SHEET]
    if len(set(starts)) < len(starts):
        raise ValueError("two sheets start at one place")
    return {index: list(_sheet_errors(stream, start)) for index, start in enumerate(starts)}


def _sheet_errors(stream: bytes, start: int) -> Iterator[tuple[int, int, str]]:
    for kind, body in _records(stream, start):
        if kind == _BOOLEAN_OR_ERROR and body[7]:
            code = body[6]
        elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
            code = body[8]
        else:
            continue
        row, column = struct.unpack_from("<HH", body)
        yield row, column, _ERRORS.get(code, "#VALUE!")


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Up to the end that matches the first beginning: a chart lies within its sheet."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(data: bytes) -> bytes:
    size = 1 << struct.unpack_from("<H", data, 30)[0]
    if size not in (512, 4096):
        raise ValueError("its sectors have no known size")
    directory, _, _, small_table, _, more, _ = struct.unpack_from("<7I", data, 48)
    places, sectors = list(_numbers(data[76:512])), data[size:]
    while more < _LAST_SECTOR and len(places) * size < len(data):
        *found, more = _numbers(sectors[more * size : (more + 1) * size])
        places += found
    table = _numbers(b"".join(sectors[place * size : (place + 1) * size] for place in places))
    entries = list(struct.iter_unpack("<64sH50xII4x", _chain(sectors, size, table, directory)))
    for name, name_size, first, length in entries:
        if name[:name_size].decode("utf-16-le", "replace").lower() in ("workbook\0", "book\0"):
            if length >= _SMALL_STREAM:
                return _chain(sectors, size, table, first)
            small_sectors = _chain(sectors, size, table, entries[0][2])
            return _chain(
                small_sectors, _SMALL_SECTOR, _numbers(_chain(sectors, size, table, small_table)), first
            )
    raise ValueError("it holds no workbook")


def _chain(sectors: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector < _LAST_SECTOR:
        if len(parts) * size > len(sectors):
            raise ValueError("its sectors form a loop")
        parts.append(sectors[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(parts)


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
