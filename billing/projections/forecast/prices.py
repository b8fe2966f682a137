"""Prices for a forecast: the latest known ones stand in for those that are not published yet."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from billing.projections.forecast.usage import BASIS_DAYS, mean_day
from contracts.models import Price
from contracts.prices.market import Kind, MarketBook, StoredDay, Stretch
from contracts.prices.queries import PriceBook
from contracts.prices.series import SUBSIDIES, TAX_RATE
from core.periods import DAY, Period, add_months
from metering.half_hours import DTYPE, MISSING, unpack

_MOST_MONTHS_OLD = 6
_MOST_DAYS_OLD = 120
_NOT_STORED = 0


@dataclass
class StandIns:
    """What one bill used in place of prices that it lacked."""

    months: dict[str, date] = field(default_factory=dict)
    """By series, the month that was used: a bill month, or a fuel window's first."""
    spot_dates: set[date] = field(default_factory=set)
    has_volumes: bool = False


class LatestPrices(PriceBook):
    def __init__(self) -> None:
        self.stand_ins = StandIns()
        self._months_back, self._with_published = 0, False
        super().__init__(market=_LatestMarket(self))

    def ever_older(self) -> Iterator[StandIns]:
        """Lets `find` reach further back at each step, and yields a new record of the stand-ins used.

        A bill is thus tried with the newest prices first. A plan's published unit replaces its formula, so an
        old one must not hide newer fuel statistics.
        """
        for reach in itertools.product(range(_MOST_MONTHS_OLD + 1), (False, True)):
            self._months_back, self._with_published = reach
            self.stand_ins = StandIns()
            yield self.stand_ins

    def find(self, series: str, month: date) -> Price | None:
        price = super().find(series, month)
        # A subsidy that is not entered is none, and a tax rate the usual one, also on a real bill.
        if price or series in (*SUBSIDIES.values(), TAX_RATE) or (":" in series and not self._with_published):
            return price
        for earlier in (add_months(month, -back) for back in range(1, self._months_back + 1)):
            if price := super().find(series, earlier):
                self.stand_ins.months[series] = earlier
                return price
        return None


class _LatestMarket(MarketBook):
    def __init__(self, prices: LatestPrices) -> None:
        super().__init__()
        self._prices = prices

    def find(self, kind: str, area: str, day: date) -> StoredDay | None:
        """Returns the day's values, filling each missing half hour with its mean over recent whole days."""
        stored = super().find(kind, area, day)
        if stored and _is_whole(stored):
            return stored
        basis = list(itertools.islice(self._whole_days_before(kind, area, day), BASIS_DAYS))
        if not basis:
            return stored
        values = mean_day(np.array([unpack(each.packed) for each in basis]))
        if stored:
            values = np.where(unpack(stored.packed) == MISSING, values, unpack(stored.packed))
        is_made_up = any(each.is_made_up for each in basis)
        return StoredDay(_NOT_STORED, area, kind, day, values.astype(DTYPE).tobytes(), is_made_up)

    def stretch(self, kind: str, area: str, period: Period) -> Stretch:
        stretch = super().stretch(kind, area, period)
        assumed = {day.delivery_date for day in stretch.days if day.pk == _NOT_STORED}
        if kind == Kind.SPOT:
            self._prices.stand_ins.spot_dates |= assumed
        elif assumed:
            self._prices.stand_ins.has_volumes = True
        return stretch

    def _whole_days_before(self, kind: str, area: str, day: date) -> Iterator[StoredDay]:
        for back in range(1, _MOST_DAYS_OLD + 1):
            if (stored := super().find(kind, area, day - back * DAY)) and _is_whole(stored):
                yield stored


def _is_whole(day: StoredDay) -> bool:
    return MISSING not in unpack(day.packed)
