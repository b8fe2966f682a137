"""Makes a CSV download."""

from collections.abc import Iterable, Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from core.tables.writer import csv_lines


def csv_file(name: str, rows: Iterable[Sequence[object]]) -> HttpResponse:
    """Returns the rows as a CSV download.

    It starts with a byte order mark, without which Japanese Excel reads it as Shift JIS.
    """
    response = HttpResponse("".join(csv_lines(rows)).encode("utf-8-sig"), "text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, f"{name}.csv") or ""
    return response
