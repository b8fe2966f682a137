"""Which spot prices and volumes are in force, and their means over a month."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from contracts.models.prices import MarketDay
from core.money import TAX_PERCENT, Exact, half_up_at_sen
from core.periods import HALF_HOURS_A_DAY, Period, add_months
from metering.half_hours import MISSING, unpack

Kind = MarketDay.Kind

SPOT_DECIMALS = 2
AREAS = {
    "hokkaido": "北海道",
    "tohoku": "東北",
    "tokyo": "東京",
    "chubu": "中部",
    "hokuriku": "北陸",
    "kansai": "関西",
    "chugoku": "中国",
    "shikoku": "四国",
    "kyushu": "九州",
}
"""The exchange's areas, as its files name them. Okinawa has no spot market."""

_SEN_A_YEN = 10**SPOT_DECIMALS
_DAYTIME = slice(16, 32)  # 08:00 to 16:00


class StoredDay(NamedTuple):
    pk: int
    area: str
    kind: str
    delivery_date: date
    packed: bytes
    is_made_up: bool


def stored_days(**filters: object) -> list[StoredDay]:
    """Returns the days of market data that match the filters, oldest record first."""
    rows = MarketDay.objects.filter(**filters).order_by("pk").values_list(*StoredDay._fields)
    return [StoredDay(*row) for row in rows]


def calendar_month(month: date) -> Period:
    return Period(month, add_months(month, 1))


@dataclass(frozen=True)
class Stretch:
    """One series over some days. Its values can be used only where `incomplete_dates` is empty."""

    days: list[StoredDay]
    values: NDArray[np.int64]
    incomplete_dates: list[date]


class MarketBook:
    """The market data in force for each day.

    It holds the days given, or else reads each area's once, when they are first asked for.
    """

    def __init__(self, days: Iterable[StoredDay] | None = None) -> None:
        self._in_force: dict[tuple[str, str, date], StoredDay] = {}
        self._unread = set(AREAS) if days is None else set()
        self._stretches: dict[tuple[str, str, Period], Stretch] = {}
        self._add(days or ())

    def find(self, kind: str, area: str, day: date) -> StoredDay | None:
        if area in self._unread:
            self._add(stored_days(area=area))
            self._unread.remove(area)
        return self._in_force.get((kind, area, day))

    def stretch(self, kind: str, area: str, period: Period) -> Stretch:
        if (kind, area, period) not in self._stretches:
            found = [self.find(kind, area, day) for day in period.dates()]
            values = np.full((period.days, HALF_HOURS_A_DAY), MISSING, dtype=np.int64)
            for position, stored in enumerate(found):
                if stored:
                    values[position] = unpack(stored.packed)
            has_gap = (values == MISSING).any(axis=1)
            self._stretches[kind, area, period] = Stretch(
                days=[stored for stored in found if stored],
                values=values,
                incomplete_dates=[day for day, gap in zip(period.dates(), has_gap, strict=True) if gap],
            )
        return self._stretches[kind, area, period]

    def _add(self, days: Iterable[StoredDay]) -> None:
        self._in_force.update({(day.kind, day.area, day.delivery_date): day for day in days})


def simple_means(spot: Stretch) -> tuple[Decimal, Decimal] | None:
    """Returns the mean spot price of the whole day and of the daytime, before tax.

    Returns None if a half hour is missing.
    """
    if spot.incomplete_dates:
        return None
    all_day, daytime = (
        half_up_at_sen(int(values.sum()), values.size * _SEN_A_YEN)
        for values in (spot.values, spot.values[:, _DAYTIME])
    )
    return all_day, daytime


def weighted_mean(spot: Stretch, volumes: Stretch, tax_rate: Exact = TAX_PERCENT) -> Decimal | None:
    """Returns the mean spot price weighted by the volumes, with tax.

    Returns None if a half hour is missing, or the volumes add up to zero.
    """
    if spot.incomplete_dates or volumes.incomplete_dates or not (volume := int(volumes.values.sum())):
        return None
    # The limits on imported values keep a month's sum within 64 bits.
    cost = int((spot.values * volumes.values).sum())
    return half_up_at_sen(cost * (100 + tax_rate), volume * _SEN_A_YEN * 100)
