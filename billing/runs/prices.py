"""The stored prices that a plan needs for a bill month."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from billing.invoices.draft import UsedPrices
from billing.models import Invoice
from billing.rating import FuelPrices, Part, Prices, Series
from contracts.models import Price
from contracts.prices import series
from contracts.prices.queries import PriceBook
from contracts.tariffs.charges import Fuel
from contracts.tariffs.particulars import Particulars, charges_for, voltage_of
from contracts.tariffs.plan import Plan
from core.periods import Period


@dataclass
class PriceLookup:
    """Notes each price that it finds, and each that is needed and absent."""

    book: PriceBook
    bill_month: date
    used: dict[int, Price] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)

    def prices_for(self, plan: Plan, contract: Particulars) -> Prices:
        published: dict[str, Decimal] = {}
        needs_statistics = False
        for charge in charges_for(plan, contract, self.bill_month):
            if isinstance(charge, Fuel):
                for name in series.published_names(charge):
                    has_formula = charge.source != "published" and (
                        charge.source != "contract" or bool(contract.adjustment)
                    )
                    # Whether a block amount is needed depends on the contract's tiers, which rating judges.
                    required = not has_formula and name.endswith("_unit")
                    value = self._find(f"{name}:{plan.code}", required=required)
                    if value is not None:
                        published[name] = value
                    needs_statistics |= value is None and has_formula
        subsidy = series.SUBSIDIES.get(voltage_of(plan, contract))
        return Prices(
            levy=self._find(series.LEVY, required=True),
            subsidy=self._find(subsidy, required=False) if subsidy else None,
            fuel=self._statistics() if needs_statistics else None,
            published=published,
        )

    def spot_for(self, parts: Sequence[Part], days: Period) -> Series | None:
        """The half-hourly prices of those days, where a part follows the market."""
        return None

    def used_prices(self) -> UsedPrices:
        made_up = any(price.is_made_up for price in self.used.values())
        return UsedPrices(ids=list(self.used), market_ids=[], any_made_up=made_up)

    def _statistics(self) -> FuelPrices | None:
        values = {fuel: self._find(fuel, required=True) for fuel in series.FUELS}
        return None if None in values.values() else FuelPrices.model_validate(values)

    def _find(self, name: str, *, required: bool) -> Decimal | None:
        first, last = series.fuel_window(self.bill_month) if name in series.FUELS else (self.bill_month, None)
        if price := self.book.find(name, first):
            self.used[price.pk] = price
            return price.exact_value
        if required:
            self.missing.append(f"{name} {first:%Y-%m}" + (f" – {last:%Y-%m}" if last else ""))
        return None


class RecordedPrices:
    """The prices as invoices used them, whatever has replaced them since."""

    def __init__(self) -> None:
        self._prices = Price.objects.in_bulk()

    def lookup_for(self, invoice: Invoice) -> PriceLookup:
        return PriceLookup(PriceBook([self._prices[pk] for pk in invoice.price_ids]), invoice.bill_month)
