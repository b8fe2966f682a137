"""Small files of the kinds that a retailer receives. Everyone in them is fictional."""

import csv
import io
import zipfile
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

POINT = "0400000000000000000001"
KYUSHU_POINT = "0900000000000000000001"


def contract_row(**cells):
    """A running 30 A contract in Chubu, read on the 10th and billed here from 10 January 2026."""
    return {
        "customer_number": "C1",
        "name": "髙橋 花子",
        "kana": "タカハシ ハナコ",
        "email": "hanako@example.com",
        "postal_code": "000-0001",
        "address": "見本県見本市1-1",
        "supply_point": POINT,
        "plan": "chubu-home-1",
        "amperes": "30",
        "start": "2025-04-01",
        "billed_until": "2026-01-10",
        "reading_day": "10",
        "payment_method": "direct_debit",
    } | cells


def table(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, fieldnames=list(dict.fromkeys(name for row in rows for name in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def prices(*lines):
    return "\n".join(["series,from,to,value", *lines, ""]).encode()


def point(start, end, *, number=POINT, kwh="0.25", at=None, total="sum", **tags):
    """One supply point's record: `kwh` in every half hour, but for those that `at` gives.

    `at` maps (ISO date, time code 1 to 48) to a value, or to None to leave that half hour out.
    With `kwh=None` it has no days. `total=None` leaves the total out. `tags` are further elements.
    """
    first, days, added = date.fromisoformat(start), [], Decimal(0)
    for offset in range((date.fromisoformat(end) - first).days if kwh is not None else 0):
        day = first + timedelta(days=offset)
        values = {code: (at or {}).get((day.isoformat(), code), kwh) for code in range(1, 49)}
        values = {code: value for code, value in values.items() if value is not None}
        if total == "sum":
            added += sum(map(Decimal, values.values()))
        half_hours = "".join(
            f"<JPMR00014><JP06219>{code:02}</JP06219><JP06424>{value}</JP06424></JPMR00014>"
            for code, value in values.items()
        )
        days.append(
            f"<JPMR00013><JP06423>{day:%Y%m%d}</JP06423><JPM00014>{half_hours}</JPM00014></JPMR00013>"
        )
    if total == "sum":
        total = added.quantize(Decimal(1), ROUND_HALF_UP)
    fields = {"JP06400": number, "JP06404": 1, "JP06405": 0, "JP06426": total} | tags
    simple = "".join(f"<{tag}>{value}</{tag}>" for tag, value in fields.items() if value is not None)
    return f"<JPMR00010>{simple}<JPM00013>{''.join(days)}</JPM00013></JPMR00010>"


def monthly_xml(*points, code="1220"):
    body = "\n".join(points)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<SBD-MSG><JPMGRP><JPTRM><JP00002>{code}</JP00002>'
        f"<JPM00010>\n{body}\n</JPM00010></JPTRM></JPMGRP></SBD-MSG>\n"
    ).encode()


def monthly_name(reading_day, update=0, suffix=".xml"):
    return f"W51220{reading_day.replace('-', '')}{update:02}00000{suffix}"


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as opened:
        for name, content in members.items():
            opened.writestr(name, content)
    return archive.getvalue()
