"""A workbook's sheets as CSV text.

Calamine runs in a process of its own, with limited memory: it fills the whole rectangle round a sheet's
cells before its size can be asked for, so one stray cell can take gigabytes.
"""

import contextlib
import csv
import io
import json
import resource
import subprocess
import sys
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

from python_calamine import CalamineWorkbook

from core import zips
from core.messages import Refusal, msg
from core.money import plain

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
PARTS = frozenset({"[Content_Types].xml", "mimetype"})
"""A zip that has one of these is a workbook."""
MAX_UNZIPPED_BYTES = 2**30
MAX_CELLS = 20_000_000

_MAX_MEMORY_BYTES = 3 * 2**30
_MAX_SECONDS = 300
_UNREADABLE = 3
_EXCEL_DIGITS = 15
_HALF_A_SECOND = timedelta(milliseconds=500)


def sheets(data: bytes) -> list[tuple[str, str]]:
    """Returns each sheet's name and its content as CSV text."""
    if data.startswith(b"PK"):
        with zips.damage_refused(workbook=True):
            archive = zips.opened(io.BytesIO(data), max_bytes=MAX_UNZIPPED_BYTES)
            # Calamine stops before a member's end, and so never sees its checksum.
            if damaged := archive.testzip():
                raise ValueError(damaged)
    command = [sys.executable, "-c", f"import {__name__}; {__name__}.convert()"]
    with contextlib.suppress(subprocess.TimeoutExpired):
        done = subprocess.run(
            command, input=data, capture_output=True, cwd=Path(__file__).parents[2], timeout=_MAX_SECONDS
        )
        if done.returncode == 0:
            return [(name, text) for name, text in json.loads(done.stdout)]
        if done.returncode == _UNREADABLE:
            raise Refusal(msg("The workbook cannot be opened: {cause}", cause=json.loads(done.stdout)))
    raise Refusal(
        msg(
            "The workbook spans more than {count} cells. Look for a stray cell with Ctrl+End, or split it.",
            count=f"{MAX_CELLS:,}",
        )
    )


def convert() -> None:
    """Reads a workbook from standard input, and writes its sheets as JSON to standard output.

    It runs in the process that `sheets` starts.
    """
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with contextlib.suppress(ValueError):  # macOS has no such limit.
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    try:
        found = _texts(sys.stdin.buffer.read())
    except MemoryError:
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        if "Cell limit exceeded" in str(error):
            raise
        json.dump(str(error)[:200], sys.stdout)
        sys.exit(_UNREADABLE)
    json.dump(found, sys.stdout)


def _texts(data: bytes) -> list[tuple[str, str]]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found, cell_count = [], 0
    for name in workbook.sheet_names:
        sheet, text = workbook.get_sheet_by_name(name), io.StringIO()
        last_row, last_column = sheet.end or (0, 0)
        cell_count += (last_row + 1) * (last_column + 1)
        if cell_count > MAX_CELLS:
            raise MemoryError
        csv.writer(text).writerows(map(_cell_text, row) for row in sheet.to_python(skip_empty_area=False))
        found.append((name, text.getvalue()))
    return found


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
            # Times that were filled down a column drift by fractions of a second.
            moment = (value + _HALF_A_SECOND).replace(microsecond=0)
            return moment.date().isoformat() if moment.time() == time() else moment.isoformat(" ")
        case time():
            return _cell_text(datetime.combine(date.min, value) - datetime.combine(date.min, time()))
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
