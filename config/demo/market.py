"""Made-up spot prices and volumes, marked so. A day always gives the same values."""

import math
import random
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from config.demo.files import as_csv
from contracts.prices.market import AREAS, Kind, MarketBook
from core.periods import HALF_HOURS_A_DAY, Period

_AREA = "tokyo"


def spot_file(days: Period, stored: MarketBook) -> bytes | None:
    """In the exchange's layout, for the days that are not stored yet."""
    rows = [
        (f"{day:%Y/%m/%d}", code, price, "yes")
        for day in days.dates()
        if not stored.find(Kind.SPOT, _AREA, day)
        for code, price in enumerate(_prices(day), start=1)
    ]
    header = ("受渡日", "時刻コード", f"エリアプライス{AREAS[_AREA]}(円/kWh)", "架空")
    return as_csv([header, *rows]) if rows else None


def volumes_file(days: Period, stored: MarketBook) -> bytes | None:
    rows = [
        (day, code, _AREA, max(0, balance), max(0, -balance), "yes")
        for day in days.dates()
        if not stored.find(Kind.SHORTAGE, _AREA, day)
        for code, balance in enumerate(_balances(day), start=1)
    ]
    header = ("date", "time_code", "area", "shortage_kwh", "surplus_kwh", "made_up")
    return as_csv([header, *rows]) if rows else None


def _prices(day: date) -> Iterator[Decimal]:
    """Dear in winter, summer and the evening, and cheap under the midday sun."""
    chance = random.Random(f"spot {day}")
    season = 1 + 0.15 * math.cos(4 * math.pi * (day.timetuple().tm_yday - 28) / 365)
    sen, sun = 1200 * season * chance.uniform(0.85, 1.15), chance.uniform(0.1, 0.7)
    for index in range(HALF_HOURS_A_DAY):
        shape = 1 - sun * _bump(index, hour=12) + 0.45 * _bump(index, hour=18)
        yield Decimal(round(sen * shape * chance.uniform(0.95, 1.05))).scaleb(-2)


def _balances(day: date) -> Iterator[int]:
    """The kWh bought, or if negative sold: the retailer's own supply is largely solar."""
    chance = random.Random(f"volumes {day}")
    for index in range(HALF_HOURS_A_DAY):
        yield round(150 - 420 * _bump(index, hour=12) + chance.uniform(-60, 60))


def _bump(half_hour: int, *, hour: int) -> float:
    return math.exp(-(((half_hour / 2 - hour) / 2.2) ** 2) / 2)
