"""Everything that a bill depends on."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from billing.rating.series import Series
from contracts.tariffs.kinds import PaymentMethod
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core.messages import Refusal
from core.periods import Period
from core.schema import Amount, Day, Frozen, Name, Number


class MissingPrice(Refusal):
    pass


class MissingUsage(Refusal):
    """The readings lack something that the plan needs, or contradict themselves."""


class Supply(Frozen):
    start: Day | None = None
    """The move-in day, if it falls in the period."""
    end: Day | None = None
    """The move-out day, if it falls in the period or on its closing day."""


class Usage(Frozen):
    kwh: Amount | None = None
    power_factor: Annotated[Amount, Field(le=100)] | None = None
    max_demand_kw: Amount | None = None
    outage_hours: Amount | None = None
    outage_days: Amount | None = None


class FuelPrices(Frozen):
    crude: Amount
    lng: Amount
    coal: Amount


class MarketPrices(Frozen):
    all_day: Amount
    daytime: Amount
    shortage: Amount
    surplus: Amount


class Prices(Frozen):
    levy: Amount | None = None
    subsidy: Amount | None = None
    fuel: FuelPrices | None = None
    market: MarketPrices | None = None
    published: dict[Name, Number] = Field(default_factory=dict)
    """Published figures of the plan's adjustments: `fuel_unit`, `fuel_block` and the like."""


class Payment(Frozen):
    method: PaymentMethod = PaymentMethod.DIRECT_DEBIT
    readings_received: Day | None = None


@dataclass(frozen=True)
class Part:
    """The plan, contract and prices that hold from a day on. A change inside the period starts another."""

    start: date
    plan: Plan
    contract: Particulars
    prices: Prices


@dataclass(frozen=True)
class Inputs:
    terms: Terms
    period: Period
    """The regular period, from reading day to reading day."""
    supply: Supply
    parts: tuple[Part, ...]
    usage: Usage
    payment: Payment
    half_hours: Series | None = None
    """kWh, 48 for each supplied day."""
    spot: Series | None = None
    """Yen before tax, one for each half hour."""

    @property
    def supplied(self) -> Period:
        return Period(self.supply.start or self.period.start, self.supply.end or self.period.end)

    @property
    def is_final(self) -> bool:
        return self.supply.end is not None


ZERO = Decimal(0)
