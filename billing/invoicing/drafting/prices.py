"""The stored prices that a plan needs for a bill month."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from billing.invoicing.drafting.held import Held
from billing.invoicing.invoices.draft import UsedPrices
from billing.models import Hold
from billing.rating import FuelPrices, MarketPrices, MissingPrice, Part, Prices, Series
from contracts.models import Agreement, PlanVersion, Price
from contracts.prices import market, series
from contracts.prices.market import Kind, StoredDay, Stretch
from contracts.prices.queries import PriceBook
from contracts.tariffs.charges import Charge
from contracts.tariffs.particulars import Adjustment, Particulars, charges_for, voltage_of
from contracts.tariffs.plan import Plan
from core._tax import USUAL_RATE
from core.messages import msg
from core.money import plain
from core.periods import HALF_HOURS_A_DAY, Period


class Gap(NamedTuple):
    """A price that is needed and absent."""

    series: str
    first: date
    """The first month; for market data, the first day that lacks a half hour."""
    last: date | None = None
    """The last month of a fuel window."""
    is_market_data: bool = False
    is_all_zero: bool = False
    """A month's volumes are there, but weight no price."""

    def __str__(self) -> str:
        if self.is_all_zero:
            return f"{self.series} {self.first:%Y-%m} (0 kWh)"
        if self.is_market_data:
            return f"{self.series} {self.first}"
        return f"{self.series} {self.first:%Y-%m}" + (f" – {self.last:%Y-%m}" if self.last else "")


@dataclass
class PriceLookup:
    """A lookup of one bill month's prices. It notes those it finds, and those needed and absent."""

    book: PriceBook
    bill_month: date
    used: dict[int, Price] = field(default_factory=dict)
    used_days: dict[int, StoredDay] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)
    kept_tax_rate: Decimal | None = None
    """The tax rate of an issued invoice, which no rate entered since can change."""

    def tax_rate(self) -> Decimal:
        if self.kept_tax_rate is not None:
            return self.kept_tax_rate
        entered = self._find(series.TAX_RATE, required=False)
        return USUAL_RATE if entered is None else Decimal(plain(entered))

    @property
    def missing(self) -> list[str]:
        return list(map(str, self.gaps))

    def require_all(self) -> None:
        if self.gaps:
            missing = ", ".join(dict.fromkeys(self.missing))
            raise Held(Hold.Reason.MISSING_PRICE, msg("These prices are missing: {prices}.", prices=missing))

    def prices_for(self, plan: Plan, contract: Particulars) -> Prices:
        charges = charges_for(plan, contract, self.bill_month)
        own = self.prices_of(charges, plan, contract.adjustment)
        required = dict.fromkeys(name for charge in charges for name in charge.required_for(contract))
        self.gaps += [
            Gap(f"{name}:{plan.code}", self.bill_month) for name in required if name not in own.published
        ]
        subsidy = series.SUBSIDIES.get(voltage_of(plan, contract))
        return own.model_copy(
            update={
                "levy": self._find(series.LEVY, required=True),
                "subsidy": self._find(subsidy, required=False) if subsidy else None,
                "tax_rate": self.tax_rate(),
            }
        )

    def prices_of(self, charges: Sequence[Charge], plan: Plan, constants: Adjustment | None) -> Prices:
        """Returns the prices that those charges read, which leaves out the levy and subsidy."""
        has_devices = any(charge.needs().device for charge in charges)
        finder = _Finder(self, plan, constants, has_devices=has_devices)
        for charge in charges:
            charge.find_prices(finder)
        return finder.prices()

    def spot_for(self, parts: Sequence[Part], days: Period) -> Series | None:
        """Returns the half-hourly spot prices of those days, where a part follows the market."""
        found = []
        for part, end in zip(parts, [*(part.start for part in parts[1:]), days.end], strict=True):
            own = Period(max(part.start, days.start), min(end, days.end))
            charges = charges_for(part.plan, part.contract, self.bill_month)
            if any(charge.needs().spot for charge in charges) and own.days > 0:
                found.append((own, self._stretch(Kind.SPOT, _area_of(part.plan), own)))
        if not found or any(stretch.incomplete_dates for _, stretch in found):
            return None
        # Rating never reads the days of the other parts.
        sen = np.zeros(days.days * HALF_HOURS_A_DAY, dtype=np.int64)
        for own, stretch in found:
            sen[days.half_hours_of(own)] = stretch.values.ravel()
        return Series(sen, market.SPOT_DECIMALS)

    def used_prices(self) -> UsedPrices:
        made_up = any(price.is_made_up for price in self.used.values()) or any(
            day.is_made_up for day in self.used_days.values()
        )
        return UsedPrices(ids=list(self.used), market_ids=sorted(self.used_days), any_made_up=made_up)

    def _statistics(self) -> FuelPrices | None:
        values = {fuel: self._find(fuel, required=True) for fuel in series.FUELS}
        return None if None in values.values() else FuelPrices.model_validate(values)

    def _means(self, area: str, constants: Adjustment) -> MarketPrices | None:
        spot = self._stretch(Kind.SPOT, area, market.calendar_month(self.bill_month))
        simple = market.simple_means(spot)
        # A term that the contract weights with 0 kWh needs no volumes: its base price leaves it at zero.
        shortage, surplus = constants.base_shortage, constants.base_surplus
        weighted = (
            self._weighted_mean(Kind.SHORTAGE, area, spot) if constants.shortage_kwh else shortage,
            self._weighted_mean(Kind.SURPLUS, area, spot) if constants.surplus_kwh else surplus,
        )
        if simple is None or weighted[0] is None or weighted[1] is None:
            return None
        return MarketPrices(all_day=simple[0], daytime=simple[1], shortage=weighted[0], surplus=weighted[1])

    def _weighted_mean(self, kind: Kind, area: str, spot: Stretch) -> Decimal | None:
        volumes = self._stretch(kind, area, market.calendar_month(self.bill_month))
        if not volumes.values.any():
            self.gaps.append(Gap(f"{kind}:{area}", self.bill_month, is_market_data=True, is_all_zero=True))
        return market.weighted_mean(spot, volumes, self.tax_rate())

    def _stretch(self, kind: Kind, area: str, days: Period) -> Stretch:
        stretch = self.book.market.stretch(kind, area, days)
        self.used_days.update({day.pk: day for day in stretch.days})
        if stretch.incomplete_dates:
            self.gaps.append(Gap(f"{kind}:{area}", stretch.incomplete_dates[0], is_market_data=True))
        return stretch

    def _find(self, name: str, *, required: bool) -> Decimal | None:
        first, last = series.fuel_window(self.bill_month) if name in series.FUELS else (self.bill_month, None)
        if price := self.book.find(name, first):
            self.used[price.pk] = price
            return price.exact_value
        if required:
            self.gaps.append(Gap(name, first, last))
        return None


class _Finder:
    """Gathers the prices that a plan's charges ask for. It is their `PriceFinder`."""

    def __init__(
        self, lookup: PriceLookup, plan: Plan, constants: Adjustment | None, *, has_devices: bool
    ) -> None:
        self._lookup, self._plan, self._constants = lookup, plan, constants
        self.has_constants, self.has_devices = constants is not None, has_devices
        self._published: dict[str, Decimal] = {}
        self._means: MarketPrices | None = None
        self._needs_statistics = False

    def published(self, name: str, *, required: bool) -> bool:
        value = self._lookup._find(f"{name}:{self._plan.code}", required=required)
        if value is not None:
            self._published[name] = value
        return value is not None

    def fuel_statistics(self) -> None:
        # They are found last, and once for all the charges.
        self._needs_statistics = True

    def market_means(self) -> None:
        assert self._constants
        self._means = self._lookup._means(_area_of(self._plan), self._constants)

    def prices(self) -> Prices:
        fuel = self._lookup._statistics() if self._needs_statistics else None
        return Prices(fuel=fuel, market=self._means, published=self._published)


class SharedPrices:
    """Looks a month's prices up once for all the contracts that have the same plan, size and options."""

    def __init__(self) -> None:
        self._known: dict[tuple[date, int, str], tuple[Prices, PriceLookup]] = {}

    def prices_for(self, version: PlanVersion, agreement: Agreement, lookup: PriceLookup) -> Prices:
        """Returns the agreement's prices, and notes in `lookup` what its own `prices_for` would note."""
        key = (lookup.bill_month, version.pk, repr(agreement.definition))
        if key not in self._known:
            first = PriceLookup(lookup.book, lookup.bill_month)
            self._known[key] = first.prices_for(version.rules, agreement.particulars), first
        prices, first = self._known[key]
        lookup.used |= first.used
        lookup.used_days |= first.used_days
        lookup.gaps += first.gaps
        return prices

    def forget(self) -> None:
        """Clears the cached prices. Call it when the price book's answers change."""
        self._known.clear()


def _area_of(plan: Plan) -> str:
    if plan.area not in market.AREAS:
        raise MissingPrice(
            msg("The plan {plan} uses spot prices, so it needs an area that has them.", plan=plan.code)
        )
    return str(plan.area)
