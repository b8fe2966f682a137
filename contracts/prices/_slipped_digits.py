"""Finds a monthly price that looks like a slipped digit, such as a levy of 41.8 for 4.18."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from contracts.models import Price
from contracts.prices.queries import PriceBook
from core.messages import Message, msg
from core.money import at_least_sen, plain
from core.periods import add_months


class Usual(NamedTuple):
    least: Decimal
    most: Decimal
    since: date
    monthly_step: Decimal | None
    """How far a series that crosses zero moves in a month. Its range alone cannot tell 1.2 from 12."""

    def holds(self, value: Decimal) -> bool:
        return self.least <= value <= self.most


def _usual(least: str, most: str, *, since: date = date.min, step: str | None = None) -> Usual:
    return Usual(Decimal(least), Decimal(most), since, Decimal(step) if step else None)


# By a series' name, or else by its ending; oldest first. A range above zero spans at most a factor of ten,
# so that a real value with a digit more or less falls outside it.
USUAL_RANGES = {
    "levy": [_usual("0.2", "2"), _usual("1", "10", since=date(2015, 5, 1))],
    "crude": [_usual("15000", "150000")],
    "lng": [_usual("20000", "200000")],
    "coal": [_usual("4000", "40000"), _usual("9000", "90000", since=date(2021, 7, 1))],
    "subsidy_low": [_usual("1", "10")],
    "subsidy_high": [_usual("0.6", "6")],
    "tax_rate": [_usual("3", "25")],
    "island_unit": [_usual("-1.5", "1.5", step="0.3")],
    "_unit": [_usual("-20", "20", step="2")],
    "_block": [_usual("-300", "300", step="30")],
}

# An unmetered device pays the levy on about this many kWh a month for each watt or VA.
_KWH_A_WATT = {"lamp": Decimal("0.39"), "appliance": Decimal("0.23")}
_WATTS_OF_THE_OPEN_CLASS = {"lamp": 100, "appliance": 50}
_DEVICE_LEVY = re.compile(r"levy_(lamp|appliance)_(over|[0-9_]+)")

# Less than ten, because the true value has moved too.
_SLIP_RATIO = 5
_MONTHS_COMPARED = 3


class _Neighbour(NamedTuple):
    value: Decimal
    month: date
    months_away: int


class SlipFinder:
    """Judges new prices in order of their months. Each that passes is compared with the next."""

    def __init__(self, on_record: Iterable[Price]) -> None:
        self._on_record = list(on_record)
        self._book = PriceBook(self._on_record)

    def doubt_about(self, price: Price) -> Message | None:
        doubt = self._doubt(price)
        if doubt is None:
            self._book.add(price)
        return doubt

    def _doubt(self, price: Price) -> Message | None:
        usual, value = _usual_for(price), price.value
        if usual is None or not value:
            return None
        neighbours = list(self._neighbours(price)) if usual.monthly_step else []
        # A retailer whose own units run high confirms the first, and not each month's.
        if not usual.holds(value) and not any(1 < 2 * each.value / value < 4 for each in neighbours):
            return msg(
                "{value} looks like a slipped digit: {series} is usually from {least} to {most}.",
                value=plain(value),
                series=price.series,
                least=f"{usual.least.normalize():,f}",
                most=f"{usual.most.normalize():,f}",
            )
        if usual.monthly_step is None:
            return None
        if _is_finer_than_sen(value) and not any(_is_finer_than_sen(each.value) for each in neighbours):
            return msg(
                "{value} looks like a slipped digit: {series} usually has two decimals.",
                value=plain(value),
                series=price.series,
            )
        # A neighbour that is itself out of range may be the very slip that this value mends.
        telling = [each for each in neighbours if usual.holds(each.value) or not usual.holds(value)]
        if telling and all(_is_slip_of(each, value, usual.monthly_step) for each in telling):
            return msg(
                "{value} looks like a slipped digit: {series} is {other} for {month}.",
                value=plain(value),
                series=price.series,
                other=at_least_sen(telling[0].value),
                month=f"{telling[0].month:%Y-%m}",
            )
        return None

    def _neighbours(self, price: Price) -> Iterator[_Neighbour]:
        """Yields the nearest value on each side of the price's months, and all that those months have had."""
        for edge, direction in ((price.first_month, -1), (price.last_month, 1)):
            for away in range(1, _MONTHS_COMPARED + 1):
                month = add_months(edge, direction * away)
                if other := self._book.find(price.series, month):
                    yield _Neighbour(other.value, month, away)
                    break
        for other in reversed(self._on_record):
            month = max(other.first_month, price.first_month)
            if other.series == price.series and month <= min(other.last_month, price.last_month):
                yield _Neighbour(other.value, month, 1)


def _usual_for(price: Price) -> Usual | None:
    name, scale = price.series.partition(":")[0], Decimal(1)
    if device := _DEVICE_LEVY.fullmatch(name):
        kind, size = device.groups()
        watts = _WATTS_OF_THE_OPEN_CLASS[kind] if size == "over" else Decimal(size.replace("_", "."))
        name, scale = "levy", watts * _KWH_A_WATT[kind]
    ranges = USUAL_RANGES.get(name) or USUAL_RANGES.get("_" + name.rpartition("_")[2], [])
    usual = next((each for each in reversed(ranges) if each.since <= price.first_month), None)
    return usual._replace(least=usual.least * scale, most=usual.most * scale) if usual else None


def _is_finer_than_sen(value: Decimal) -> bool:
    return value != round(value, 2)


def _is_slip_of(neighbour: _Neighbour, value: Decimal, monthly_step: Decimal) -> bool:
    if value * neighbour.value <= 0:
        return False
    smaller, larger = sorted((abs(value), abs(neighbour.value)))
    # Close to tenfold is rarely chance, so a smaller gap is enough.
    is_tenfold = smaller * 8 <= larger <= smaller * 13
    usual_gap = monthly_step * (Decimal("0.4") if is_tenfold else neighbour.months_away)
    return larger >= smaller * _SLIP_RATIO and larger - smaller > usual_gap
