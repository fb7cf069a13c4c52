"""Unpacks an .xlsx or .ods within a limit, and makes its error cells text, which calamine would drop."""

import re
import zipfile
from collections.abc import Callable, Iterator
from typing import IO

from msfpop_cli.errors import DataError

MAX_WORKBOOK_BYTES = 512 << 20
UNCALCULATED = "#UNCALCULATED"  # stands for a formula whose result was never stored

_MEDIA = re.compile(r"xl/(media|embeddings|pivotCache|model)/|Pictures/|Thumbnails/", re.IGNORECASE)
_CELL_END = re.compile(rb".*</(?:\w+:)?(?:c|table-cell)>", re.DOTALL)
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(["'])""")
_XLSX_FORMULA = re.compile(
    rb"""<c( r="\w+")(?: s="\d+"| t="n")*><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"""
)
# XlsxWriter stores 0 for every formula, and asks for the workbook to be calculated when it is opened.
_ASKS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_RESULT_OF_ZERO = re.compile(rb"(</f>|<f [^<>]*/>)<v>0</v>")
_OTHER_RESULT = re.compile(rb"(</f>|<f [^<>]*/>)<v>(?!0?</v>)")
_ODS_ERROR = re.compile(rb' office:string-value=""(?=[^<>]*"error")| calcext:value-type="error"')
_STEP = 1 << 20


def too_large(name: str) -> DataError:
    problem = f"a workbook may take at most {MAX_WORKBOOK_BYTES:,} bytes, packed or unpacked"
    return DataError(f"{problem}; save the sheet as CSV", name)


def unpack(packed: IO[bytes], plain: IO[bytes], name: str, tick: Callable[[], None]) -> None:
    """Writes an archive without compression. zipfile gives no more of a member than its stated size."""
    with zipfile.ZipFile(packed) as source, zipfile.ZipFile(plain, "w") as target:
        members = {
            member.filename: member for member in source.infolist() if not _MEDIA.match(member.filename)
        }
        if members and all(path.endswith(".npy") for path in members):
            raise DataError("this is a numpy archive; pipe one array with `unzip -p ARCHIVE NAME.npy`", name)
        if not any(path.lower().startswith(("xl/", "xl\\")) or path == "content.xml" for path in members):
            raise DataError("this is a zip archive; unpack it, or pipe one file with `unzip -p`", name)
        if sum(member.file_size for member in members.values()) > MAX_WORKBOOK_BYTES:
            raise too_large(name)
        if {member.compress_type for member in members.values()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise zipfile.BadZipFile("it is packed as no workbook is")  # others unpack unbounded

        def holds(path: str, pattern: re.Pattern[bytes]) -> bool:
            with source.open(path) as reader:
                return any(map(pattern.search, _whole_cells(reader)))

        is_uncalculated = "xl/workbook.xml" in members and holds("xl/workbook.xml", _ASKS_CALCULATION)
        for path, member in members.items():
            has_no_results = is_uncalculated and not holds(path, _OTHER_RESULT)
            with source.open(member) as reader, target.open(path, "w") as writer:
                for piece in _whole_cells(reader):
                    piece = _RESULT_OF_ZERO.sub(rb"\1", piece) if has_no_results else piece
                    writer.write(_errors_as_text(piece) if path.lower().endswith(".xml") else piece)
                    tick()


def _whole_cells(reader: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while more := reader.read(_STEP):
        data = rest + more
        cells = _CELL_END.match(data, max(0, len(data) - _STEP // 16))
        end = cells.end() if cells else len(data)
        yield data[:end]
        rest = data[end:]
    yield rest


def _errors_as_text(xml: bytes) -> bytes:
    if b't="e"' in xml or b"t='e'" in xml:
        xml = _XLSX_ERROR.sub(rb"\1str\2", xml)
    if b"<f" in xml:
        xml = _XLSX_FORMULA.sub(rb'<c\1 t="str"><v>%s</v></c>' % UNCALCULATED.encode(), xml)
    return _ODS_ERROR.sub(b"", xml) if b'"error"' in xml else xml
