"""Preliminary files and spreadsheets of half hours."""

import csv
import io
from datetime import date

import openpyxl

from core.periods import Period, clock_time
from metering import queries
from metering.models import SupplyPoint
from metering.operations import import_readings
from tests.support.files import POINT
from tests.support.steps import accepted, upload

STARTS = [clock_time(index) for index in range(48)]
ENDS = [clock_time(index + 1) for index in range(48)]


def period(start, end):
    return Period(date.fromisoformat(start), date.fromisoformat(end))


def stored(start, end, read=queries.usage, number=POINT):
    return read(SupplyPoint.objects.get(number=number).pk, period(start, end)).tolist()


def meter(kwh, name="M1", *, number=POINT, result=0, tag="JP06125"):
    return (
        f"<JP06400>{number}</JP06400><JP06121>{name}</JP06121><JP06122>{result}</JP06122><{tag}>{kwh}</{tag}>"
    )


def daily_file(day, meters_by_code, *, update=0, split=0, code="1120"):
    """Its content and its name."""
    groups = "".join(
        f"<JPMR00010><JP06219>{time_code:02}</JP06219><JPM00011>"
        + "".join(f"<JPMR00011>{each}</JPMR00011>" for each in meters)
        + "</JPM00011></JPMR00010>\n"
        for time_code, meters in meters_by_code.items()
    )
    return _preliminary(code, day, "", groups, f"0000{update:02}{split:04}")


def half_hour_file(day, time_code, *meters, update=0, code="1110"):
    records = "".join(f"<JPMR00010>{each}</JPMR00010>" for each in meters)
    suffix = f"{STARTS[time_code - 1].replace(':', '')}{update:02}0000"
    return _preliminary(code, day, f"<JP06219>{time_code:02}</JP06219>", records, suffix)


def _preliminary(code, day, head, records, suffix):
    day = day.replace("-", "")
    body = f"<JP00002>{code}</JP00002><JP06116>{day}</JP06116>{head}<JPM00010>{records}</JPM00010>"
    return f"<SBD-MSG><JPMGRP><JPTRM>{body}</JPTRM></JPMGRP></SBD-MSG>".encode(), f"W4{code}{day}{suffix}.xml"


def all_day(*meters):
    return dict.fromkeys(range(1, 49), meters)


def take(content, name="usage.csv", received="2026-01-01", **options):
    return accepted(import_readings(upload(content, name, received), **options))


def wide_rows(start, end, *, kwh="0.25", at=None, labels=STARTS, **columns):
    """`at` is as in `files.point`."""
    rows = [
        [POINT, day, *((at or {}).get((str(day), code), kwh) for code in range(1, 49)), *columns.values()]
        for day in period(start, end).dates()
    ]
    return [["supply_point", "date", *labels, *columns], *rows]


def wide(start, end, **options):
    return as_csv(wide_rows(start, end, **options))


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


def as_xlsx(rows, **stray_cells):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    for place, value in stray_cells.items():
        workbook.active[place] = value
    workbook.save(content)
    return content.getvalue()
