"""From a file's bytes to grids of text: a workbook's sheets, or a text file under each likely delimiter."""

import codecs
import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import BinaryIO

from python_calamine import CalamineError, CalamineWorkbook

from core.messages import Refusal, msg
from core.money import plain

MAX_BYTES = 200 * 1024 * 1024

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_EXCEL_DIGITS = 15


@dataclass(frozen=True)
class Grid:
    sheet: str
    rows: Iterator[list[str]]
    may_be_cut_off: bool = False


def grids(source: BinaryIO) -> Iterator[Grid]:
    data = source.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise Refusal(msg("The file is larger than {size} MB.", size=MAX_BYTES // 2**20))
    if data.startswith(_WORKBOOK_SIGNATURES):
        yield from _sheets(data)
        return
    text = _decode(data)
    if not text.strip():
        raise Refusal(msg("The file is empty."))
    for delimiter in ",\t;|":
        yield Grid("", _split(text, delimiter), may_be_cut_off=not text.endswith(("\n", "\r")))


def _decode(data: bytes) -> str:
    start = data[:400]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > 3:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    elif data.startswith(codecs.BOM_UTF8):
        encodings = ["utf-8"]
    else:
        encodings = ["utf-8", "cp932"]
    read_well = 0
    for encoding in encodings:
        try:
            # A final 0x1A is the end-of-file mark that DOS tools add.
            text = data.decode(encoding).replace("\ufeff", "").removesuffix("\x1a")
        except UnicodeDecodeError as error:
            read_well = max(read_well, error.start)
            continue
        if encoding == "cp932" and _is_mostly_utf8(data):
            break
        if "\0" not in text:
            return text
        raise Refusal(msg("The file is not text, CSV or Excel."))
    line = data.count(b"\n", 0, read_well) + 1
    raise Refusal(
        msg("Line {line} is not UTF-8, Shift_JIS or UTF-16 text. Save the file as CSV UTF-8.", line=line)
    )


def _is_mostly_utf8(data: bytes) -> bool:
    """Damaged UTF-8 can decode as CP932, and would garble every name."""
    text = data[:65536].decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(character > "\u3000" for character in text) - broken > 2 * broken


def _split(text: str, delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise Refusal(
            msg("A quotation mark before line {line} is never closed.", line=reader.line_num)
        ) from None


def _sheets(data: bytes) -> Iterator[Grid]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield Grid(name, ([_cell_text(value) for value in row] for row in rows))
    except CalamineError as error:
        raise Refusal(msg("The workbook cannot be opened: {cause}", cause=error)) from None


def _cell_text(value: str | float | date | time | timedelta) -> str:
    match value:
        case bool():
            return str(value).lower()
        case int() | float() if not abs(value) < 10**_EXCEL_DIGITS:
            # Excel has already dropped the later digits; shown its way, the value is refused by name.
            return f"{value:.5E}"
        case float():
            return plain(Decimal(f"{value:.{_EXCEL_DIGITS}g}"))
        case datetime():
            return value.date().isoformat() if value.time() == time() else value.isoformat(" ")
    return str(value)
