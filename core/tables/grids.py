"""From a file's bytes to grids of text: a workbook's sheets, or a text file under each likely delimiter."""

import codecs
import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from core.messages import Refusal, msg
from core.tables import workbooks
from core.zips import TooLarge

MAX_BYTES = 200 * 2**20
MAX_COLUMNS = 16_384


@dataclass(frozen=True)
class Grid:
    sheet: str
    rows: Iterator[list[str]]
    may_be_cut_off: bool = False


def check_size(source: BinaryIO, max_bytes: int = MAX_BYTES) -> None:
    size = source.seek(0, io.SEEK_END)
    source.seek(0)
    if size > max_bytes:
        raise TooLarge(msg("The file is larger than {size} MB.", size=f"{max_bytes // 2**20:,}"))


def grids(source: BinaryIO, *, max_rows: int) -> Iterator[Grid]:
    check_size(source)
    data = source.read()
    if data.startswith(workbooks.SIGNATURES):
        for name, text in workbooks.sheets(data):
            yield Grid(name, _split(_lines(text, max_rows), ","))
        return
    data = _lines(_decode(data), max_rows)
    if not data.strip():
        raise Refusal(msg("The file is empty."))
    for delimiter in ",\t;|":
        yield Grid("", _split(data, delimiter), may_be_cut_off=not data.endswith((b"\n", b"\r")))


def _lines(text: str, max_rows: int) -> bytes:
    """Refuses text with too many lines, and returns it as UTF-8.

    A `StringIO` would take four bytes a character.
    """
    if max(text.count("\n"), text.count("\r")) > max_rows:
        raise Refusal(msg("The table has more than {count} rows. Split it.", count=f"{max_rows:,}"))
    return text.encode()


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
    """Returns whether the data looks like UTF-8, damaged or not.

    Damaged UTF-8 can decode as CP932, and would garble every name.
    """
    text = data[:65536].decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(character > "\u3000" for character in text) - broken > 2 * broken


def _split(data: bytes, delimiter: str) -> Iterator[list[str]]:
    def lines() -> Iterator[str]:
        for number, line in enumerate(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""), start=1):
            if len(line) > MAX_COLUMNS and line.count(delimiter) > MAX_COLUMNS:
                limit = f"{MAX_COLUMNS:,}"
                raise Refusal(msg("Line {line} has more than {count} columns.", line=number, count=limit))
            yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise Refusal(
            msg("A quotation mark before line {line} is never closed.", line=reader.line_num)
        ) from None
