"""Which price is in force."""

from collections.abc import Iterable, Iterator
from datetime import date

from contracts.models import Price
from contracts.prices.market import MarketBook
from contracts.prices.series import FUELS
from core.periods import add_months


def months_covered(price: Price) -> Iterator[date]:
    """Yields the months that the price is found by.

    A fuel price is found by its window's first month, and any other by each of its bill months.
    """
    month, last = price.first_month, price.first_month if price.series in FUELS else price.last_month
    while month <= last:
        yield month
        month = add_months(month, 1)


class PriceBook:
    """Every monthly price, read once, and the market data as far as it is asked for."""

    def __init__(self, prices: Iterable[Price] | None = None, market: MarketBook | None = None) -> None:
        self.market = market or MarketBook()
        self._in_force: dict[tuple[str, date], Price] = {}
        for price in Price.objects.order_by("pk") if prices is None else prices:
            self.add(price)

    def add(self, price: Price) -> None:
        for month in months_covered(price):
            if price.is_withdrawal:
                self._in_force.pop((price.series, month), None)
            else:
                self._in_force[price.series, month] = price

    def find(self, series: str, month: date) -> Price | None:
        return self._in_force.get((series, month))

    def replaced_by(self, price: Price) -> list[Price | None]:
        """Returns what is in force now for each month that the price covers."""
        return [self.find(price.series, month) for month in months_covered(price)]
