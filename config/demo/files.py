"""The files that the demo retailer receives."""

import io
import random
import zipfile
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from decimal import Decimal

from config.demo.cast import Placed
from config.demo.usage import day_of_wh
from contracts.importing.rows import COLUMNS
from contracts.prices import series
from contracts.prices.queries import PriceBook
from contracts.tariffs import catalogue
from contracts.tariffs.charges.devices import Devices
from contracts.tariffs.charges.fuel import Fuel
from core.imports import Report, Upload
from core.messages import Refusal, msg
from core.money import half_up
from core.periods import HALF_HOURS_A_DAY, Period, add_months, day_in_month, months_later
from core.tables.writer import csv_lines

_FUEL_LEVELS = {"crude": 69_000, "lng": 84_000, "coal": 18_500}
# A class's fuel rate follows its kWh, and so does its levy.
_DEVICE_LEVY_A_FUEL_RATE = 30
_DAYS_READ_TOO_LOW = 4
_LOST_TIME_CODES = range(27, 33)
_SUBSIDIES = {2: ("4.5", "2.3"), 3: ("4.5", "2.3"), 8: ("2.0", "1.0"), 9: ("2.4", "1.2")}


def contracts_file(sites: Iterable[Placed]) -> bytes:
    names = [column.name for column in COLUMNS]
    return as_csv([names, *([row.get(name, "") for name in names] for row in map(_contract_row, sites))])


def _contract_row(placed: Placed) -> dict[str, object]:
    site, person = placed.site, placed.site.person
    return {
        "customer_number": person.number,
        "name": person.name,
        "kana": person.kana,
        "email": person.email,
        "postal_code": "000-0000",
        "address": f"見本県見本市見本町{placed.index}-1",
        "supply_point": placed.supply_point,
        "plan": site.plan,
        "start": placed.first_date if site.moved_in_days_ago else months_later(placed.first_date, -18),
        "billed_until": "" if site.moved_in_days_ago else placed.first_date,
        "end": placed.move_out_date or "",
        "reading_day": placed.reading_day,
        **site.columns,
    }


def prices_file(bill_months: Iterable[date], stored: PriceBook) -> bytes | None:
    """Made-up prices, marked so, for whatever is not stored yet."""
    rows = [
        (name, f"{first:%Y-%m}", f"{last:%Y-%m}", value, "yes")
        for month in bill_months
        for name, first, last, value in _made_up_prices(month)
        if not stored.find(name, first)
    ]
    return as_csv([("series", "from", "to", "value", "made_up"), *rows]) if rows else None


def _made_up_prices(month: date) -> Iterator[tuple[str, date, date, Decimal]]:
    chance = random.Random(f"prices {month}")
    for fuel, level in _FUEL_LEVELS.items():
        yield fuel, *series.fuel_window(month), Decimal(level * chance.randint(930, 1070) // 1000)
    yield series.LEVY, month, month, Decimal("4.00")
    for name, value in zip(series.SUBSIDIES.values(), _SUBSIDIES.get(month.month, ()), strict=False):
        yield name, month, month, Decimal(value)
    unit = Decimal(chance.randint(-320, -90)).scaleb(-2)
    for plan in catalogue.load().plans.values():
        for charge in plan.charges:
            if isinstance(charge, Devices):
                for each in charge.classes:
                    levy = each.fuel_rate * _DEVICE_LEVY_A_FUEL_RATE
                    yield f"{charge.levy_name(each)}:{plan.code}", month, month, levy
            elif isinstance(charge, Fuel) and charge.source == "published":
                yield f"{charge.name}_unit:{plan.code}", month, month, unit


def operator_file(
    closing: date, periods: list[tuple[Placed, Period]], *, update: int = 0
) -> tuple[str, bytes]:
    """One operator's monthly file for one voltage and reading day: its name, and the zip."""
    code = "1220" if periods[0][0].site.area.endswith("0") else "1210"
    name = f"W5{code}{closing:%Y%m%d}{update:02}00000"
    points = "\n".join(_point(placed, days, update) for placed, days in periods)
    document = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<SBD-MSG><JPMGRP><JPTRM>'
        f"<JP00002>{code}</JP00002><JP06401>{closing:%Y%m}</JP06401>"
        f"<JPM00010>\n{points}\n</JPM00010></JPTRM></JPMGRP></SBD-MSG>\n"
    )
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as zipped:
        member = zipfile.ZipInfo(f"{name}.xml", date_time=(closing.year, closing.month, closing.day, 0, 0, 0))
        zipped.writestr(member, document, zipfile.ZIP_DEFLATED)
    return f"{name}.zip", archive.getvalue()


def _point(placed: Placed, days: Period, update: int) -> str:
    by_day = {day: list(day_of_wh(placed, day)) for day in days.dates()}
    mishap = placed.site.mishap if days.end == placed.last_reading_date else ""
    if mishap == "correction" and not update:
        for day in list(by_day)[-_DAYS_READ_TOO_LOW:]:
            by_day[day] = [wh // 20 * 10 for wh in by_day[day]]
    lost = {(days.last_date, code) for code in _LOST_TIME_CODES if mishap == "gap"}
    listed = "".join(
        f"<JPMR00013><JP06423>{day:%Y%m%d}</JP06423><JPM00014>"
        + "".join(
            f"<JPMR00014><JP06219>{code:02}</JP06219><JP06424>{_kwh(wh)}</JP06424></JPMR00014>"
            for code, wh in enumerate(values, start=1)
            if (day, code) not in lost
        )
        + "</JPM00014></JPMR00013>"
        for day, values in by_day.items()
    )
    figures = f"<JP06426>{half_up(sum(map(sum, by_day.values())), 1000)}</JP06426>"
    if not placed.site.area.endswith("0"):
        demand = half_up(2 * max(map(max, by_day.values())), 1000)
        figures += f"<JP06406>{94 + (placed.index + days.end.month) % 7}</JP06406><JP06445>{demand}</JP06445>"
    next_reading = day_in_month(add_months(days.end, 1), placed.reading_day)
    return (
        f"<JPMR00010><JP06400>{placed.supply_point}</JP06400><JP06404>1</JP06404><JP06405>0</JP06405>"
        f"<JPM00013>{listed}</JPM00013>{figures}<JP06446>{next_reading:%Y%m%d}</JP06446></JPMR00010>"
    )


def daily_file(day: date, sites: list[Placed]) -> tuple[str, bytes]:
    """A day's preliminary values. On the 15th, some of them are not collected."""
    by_point = {placed.supply_point: day_of_wh(placed, day) for placed in sites}
    groups = "".join(
        f"<JPMR00010><JP06219>{code:02}</JP06219><JPM00011>"
        + "".join(
            f"<JPMR00011><JP06400>{point}</JP06400><JP06125>{_kwh(wh[code - 1])}</JP06125></JPMR00011>"
            for point, wh in by_point.items()
        )
        + "</JPM00011></JPMR00010>"
        for code in range(1, HALF_HOURS_A_DAY + 1)
        if day.day != 15 or code not in _LOST_TIME_CODES
    )
    body = f"<JP00002>1120</JP00002><JP06116>{day:%Y%m%d}</JP06116><JPM00010>{groups}</JPM00010>"
    document = f"<SBD-MSG><JPMGRP><JPTRM>{body}</JPTRM></JPMGRP></SBD-MSG>"
    return f"W41120{day:%Y%m%d}0000000000.xml", document.encode()


def _kwh(wh: int) -> str:
    return f"{wh // 1000}.{wh % 1000 // 10:02}"


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    return "".join(csv_lines(list(row) for row in rows)).encode()


def hand_in(take: Callable[[Upload], Report], name: str, content: bytes, received: date) -> None:
    report = take(Upload(name, io.BytesIO(content), received))
    if report.status == "refused":
        raise Refusal(*(msg("{place}: {cause}", place=name, cause=cause) for cause in report.messages))
