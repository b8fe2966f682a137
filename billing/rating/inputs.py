"""Everything that a bill depends on."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, NaiveDatetime, model_validator

from billing.rating.series import Series
from contracts.tariffs.kinds import LineKind, PaymentMethod
from contracts.tariffs.particulars import Particulars
from contracts.tariffs.plan import Plan
from contracts.tariffs.terms import Terms
from core._tax import USUAL_RATE, checked_rate
from core.messages import Refusal, msg
from core.periods import Period
from core.schema import Amount, Day, Frozen, Name, Number, Positive, in_supported_years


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


def _on_the_half_hour(moment: datetime) -> datetime:
    in_supported_years(moment.date())
    if moment.minute % 30 or moment.second or moment.microsecond:
        raise Refusal(msg("{value} is not on the half hour.", value=moment.isoformat(" ")))
    return moment


HalfHour = Annotated[NaiveDatetime, AfterValidator(_on_the_half_hour)]


class Use(Frozen):
    """A spell on backup or reserve supply, in Japan time. Reserve needs only its start and end."""

    start: HalfHour
    end: HalfHour
    reason: Literal["inspection", "accident"] = "accident"
    baseline_kw: Amount | None = None
    """What the main contract would have drawn."""
    band_baselines_kw: dict[Name, Amount] = Field(default_factory=dict)
    """The same for each of the main contract's time bands."""
    by_hour: bool = False
    """Each hour is set against the baseline on its own, so that a quiet hour offsets no other."""
    max_demand_kw: Amount | None = None
    """The backup's own demand, where it clearly exceeded its contract power."""

    @model_validator(mode="after")
    def _end_later(self) -> Self:
        if self.end <= self.start:
            raise Refusal(msg("It must end after it starts."))
        return self


class Suspension(Frozen):
    start: Day
    end: Day | None = None
    """The day that supply resumed, which is not a suspended day."""

    @model_validator(mode="after")
    def _not_end_earlier(self) -> Self:
        if self.end and self.end < self.start:
            raise Refusal(msg("Supply cannot resume before it is suspended."))
        return self


class EquipmentChange(Frozen):
    date: Day
    agreed_kw: Positive | None = None
    """Where equipment was removed, the contract power to restart from. Without it, equipment was added."""


class Events(Frozen):
    """What happened in the period that the meter does not show."""

    suspensions: tuple[Suspension, ...] = ()
    equipment: tuple[EquipmentChange, ...] = ()
    excess_waived: bool = False
    """The retailer caused any demand above the contract power."""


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
    tax_rate: Annotated[Number, AfterValidator(checked_rate)] = USUAL_RATE
    """Consumption tax in percent. The other prices include it as they stand."""


class Gas(Frozen):
    """The gas bill that the electricity is billed together with."""

    read_on: Day | None = None
    ended_on: Day | None = None
    """The day that either contract ended, if that was before the bill was issued."""

    @model_validator(mode="after")
    def _name_a_day(self) -> Self:
        if not (self.read_on or self.ended_on):
            raise Refusal(msg("Give the gas reading day, or the day that a contract ended."))
        return self


class Payment(Frozen):
    method: PaymentMethod = PaymentMethod.DIRECT_DEBIT
    readings_received: Day | None = None
    agreed_on: Day | None = None
    """The day that the usage was agreed, where it is an estimate."""
    gas: Gas | None = None
    latest_due_on: Day | None = None
    """Among the sites that are billed together, before any move for a closed day."""


@dataclass(frozen=True)
class Part:
    """The plan, contract and prices that hold from a day on. A change inside the period starts another."""

    start: date
    plan: Plan
    contract: Particulars
    prices: Prices


@dataclass(frozen=True)
class Companion:
    """Backup or reserve supply beside the main contract, from its first part's start until `end`."""

    parts: tuple[Part, ...]
    end: date
    uses: tuple[Use, ...] = ()
    """In this period and the month before it."""

    @property
    def days(self) -> Period:
        return Period(self.parts[0].start, self.end)


@dataclass(frozen=True)
class Surcharge:
    """A resettlement surcharge on the size between two bounds, in the segments that start on `days`."""

    days: Period
    above: Decimal
    up_to: Decimal | None
    rate: Decimal
    kinds: tuple[LineKind, ...]
    article: str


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
    events: Events = field(default_factory=Events)
    companions: tuple[Companion, ...] = ()
    surcharges: tuple[Surcharge, ...] = ()
    """Only for working out a resettlement; no invoice is issued with them."""
    _has_old_dwellings: bool = False
    """Repeats how releases up to 0.2.0 rated shared housing, only to verify the invoices that they issued.

    They charged a per-kWh add-on for one dwelling, and market-linked energy once for each.
    """

    @property
    def supplied(self) -> Period:
        start, end = self.supply.start, self.supply.end
        return Period(start or self.period.start, end or self.period.end) if start or end else self.period

    @property
    def is_final(self) -> bool:
        return self.supply.end is not None

    @property
    def tax_rate(self) -> Decimal:
        """Returns the bill month's consumption tax rate, which applies to the whole bill."""
        return self.parts[-1].prices.tax_rate


ZERO = Decimal(0)
