"""Keeps users' text harmless: it may not break a row, steer a terminal or run in a spreadsheet."""

import re

# Control codes, line and paragraph separators, direction overrides, and bytes that were not text.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_SHORT_ESCAPES = {"\t": "\\t", "\n": "\\n", "\r": "\\r"}
_NEEDS_QUOTES = re.compile('[,";\t\n]')  # spreadsheets in many countries split cells at semicolons
_FORMULA_START = re.compile(r"\s*[=+\-@]")
_NOT_A_FORMULA = re.compile(r"[+-]|[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")  # a strand, or a number


def printable(text: str) -> str:
    r"""The text with each control code spelled out, as \t or \x1b."""
    return text if text.isprintable() else _UNSAFE.sub(_spell_out, text)


def _spell_out(match: re.Match[str]) -> str:
    code = ord(match[0])
    return _SHORT_ESCAPES.get(match[0]) or (f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}")


def _defused(text: str) -> str:
    is_formula = _FORMULA_START.match(text) and not _NOT_A_FORMULA.fullmatch(text)
    return "'" + text if is_formula else text


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def tsv_cell(text: str) -> str:
    """A leading quote would make most TSV readers swallow the following rows, so such a cell is quoted."""
    text = printable(text)
    return _quoted(text) if text.startswith('"') else text


def csv_cell(text: str) -> str:
    """Tabs and line feeds are safe inside quotes, so they are kept."""
    if not text.isprintable():
        text = _UNSAFE.sub(lambda match: match[0] if match[0] in "\t\n" else _spell_out(match), text)
    text = _defused(text)
    return _quoted(text) if _NEEDS_QUOTES.search(text) else text
