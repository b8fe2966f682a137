"""A forecast for each period of a contract that has started and is not billed. Nothing is written."""

import contextlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from billing import rating
from billing.invoicing._past_usage import as_corrected
from billing.invoicing.drafting.drafts import Drafter
from billing.invoicing.drafting.held import Held
from billing.invoicing.drafting.periods import BillingPeriod, Schedule
from billing.invoicing.drafting.usage import usage_of
from billing.invoicing.estimates.evidence import metered_kwh
from billing.invoicing.invoices.draft import Draft
from billing.models import Hold, Invoice
from billing.projections.forecast.prices import LatestPrices, StandIns
from billing.projections.forecast.usage import LEAST_BASIS_DAYS, OLDEST_BASIS, Known, Projection
from contracts.models import Contract
from contracts.tariffs.plan import Plan
from core.messages import Refusal
from core.models import Retailer
from core.money import half_up
from core.periods import Period
from metering.models import Reading
from metering.queries import in_force

logger = logging.getLogger(__name__)

STANDARD_POWER_FACTOR = Decimal(85)

# The readings are late or have holes, which a projection can fill. Other holds put them in doubt.
_LACKING = (
    Hold.Reason.READINGS_AWAITED,
    Hold.Reason.READINGS_OVERDUE,
    Hold.Reason.MISSING_HALF_HOURS,
    Hold.Reason.NOT_PROVIDED,
    Hold.Reason.PERIOD_GAP,
)


class Obstacle(Enum):
    """Why there is no honest forecast."""

    TOO_LITTLE_USAGE = auto()
    READINGS_IN_DOUBT = auto()
    NO_PRICES = auto()
    CONTRACT = auto()


class Total(NamedTuple):
    """A past period's usage, for a meter that gives no half hours."""

    days: Period
    kwh: int
    max_demand_kw: Decimal | None


@dataclass
class Forecast:
    """The forecast of one period's bill: a draft, or else an obstacle.

    The other fields say what the draft assumes.
    """

    days: Period
    known: Known
    is_unmetered: bool
    draft: Draft | None = None
    obstacle: Obstacle | None = None
    is_read: bool = False
    """Its confirmed readings are whole, so no usage is assumed."""
    projection: Projection | None = None
    past_total: Total | None = None
    stand_ins: StandIns = field(default_factory=StandIns)

    @property
    def assumed_power_factor(self) -> Decimal | None:
        if self.draft is None or self.is_read:
            return None
        is_priced = any(prices_power_factor(part.plan) for part in self.draft.inputs.parts)
        return self.draft.inputs.usage.power_factor if is_priced else None


def prices_power_factor(plan: Plan) -> bool:
    return any(charge.needs().power_factor for charge in plan.charges)


def forecasts(contract: Contract, *, on: date) -> list[Forecast]:
    """Returns a forecast for each unbilled period that has started by the date, oldest first.

    All but the one that holds the date have closed, and wait for their bill.
    """
    has_unbilled_days = contract.unbilled_from <= on and contract.unbilled_from != contract.end_date
    if not has_unbilled_days or not Retailer.objects.exists():
        return []
    return list(_Forecaster(contract, on=on).forecasts())


class _Forecaster(Drafter):
    """The bill run's drafter, given a projected reading and the latest prices."""

    def __init__(self, contract: Contract, *, on: date) -> None:
        super().__init__([contract], on=on)
        self.contract = contract
        self.prices = self.latest_prices = LatestPrices()
        # The gas day decides only the due date, which a forecast does not give.
        self.gas.with_gas.clear()
        self.own_readings = self.readings[contract.supply_point_id]
        self.known = Known.of(contract, self.own_readings, on=on)
        self.last_total = _last_billed(contract)

    def forecasts(self) -> Iterator[Forecast]:
        start = self.contract.unbilled_from
        while start <= self.on and start < (self.contract.end_date or date.max):
            forecast = self._forecast(self.schedule(self.contract, start))
            yield forecast
            start = forecast.days.end

    def _forecast(self, schedule: Schedule) -> Forecast:
        period, is_read, is_in_doubt = schedule.expected_period(), False, False
        try:
            if closed := schedule.next_period(on=self.on):
                period = closed
                usage_of(closed.readings, closed.supplied)
                is_read = bool(closed.readings)
        except Held as held:
            is_in_doubt = held.reason not in _LACKING
        days = period.supplied
        forecast = Forecast(days, self.known.during(days), schedule.is_unmetered, is_read=is_read)
        if is_in_doubt:
            forecast.obstacle = Obstacle.READINGS_IN_DOUBT
        elif is_read or schedule.is_unmetered:
            self._rate(forecast, period)
        elif reading := self._projected_reading(forecast):
            self._rate(forecast, replace(period, readings=[reading]))
        else:
            forecast.obstacle = Obstacle.TOO_LITTLE_USAGE
        if is_read and forecast.draft and (usage := forecast.draft.inputs.usage).kwh is not None:
            self.last_total = Total(days, half_up(usage.kwh), usage.max_demand_kw)
        return forecast

    def _projected_reading(self, forecast: Forecast) -> Reading | None:
        days = forecast.days
        # Since it is not stored, it is spared the checks that hold a bill whose usage is unusual.
        reading = Reading(
            start_date=days.start,
            end_date=days.end,
            received_date=days.end,
            is_provided=True,
            is_estimate=True,
            power_factor=self._latest_power_factor(days),
        )
        if projection := self.known.project(days):
            forecast.projection, reading.packed_wh = projection, projection.wh.tobytes()
            return reading
        past = self.last_total
        if past is None or past.days.days < LEAST_BASIS_DAYS or past.days.end < days.start - OLDEST_BASIS:
            return None
        forecast.past_total = past
        reading.total_kwh = Decimal(half_up(past.kwh * days.days, past.days.days))
        reading.max_demand_kw = past.max_demand_kw
        return reading

    def _latest_power_factor(self, days: Period) -> Decimal:
        own = (r for r in in_force(self.own_readings) if self.contract.start_date < r.end_date <= days.end)
        stated = [reading.power_factor for reading in own if reading.power_factor is not None]
        return stated[-1] if stated else STANDARD_POWER_FACTOR

    def _rate(self, forecast: Forecast, period: BillingPeriod) -> None:
        for stand_ins in self.latest_prices.ever_older():
            self.shared_prices.forget()
            try:
                forecast.draft = self._draft(self.contract, period)
            except Refusal as refusal:
                forecast.obstacle = _obstacle(refusal, is_read=forecast.is_read)
            except Exception:
                # The bill run holds such a contract. Its customer must still see what they owe.
                logger.exception("Contract %s could not be forecast.", self.contract.pk)
                forecast.obstacle = Obstacle.CONTRACT
            else:
                forecast.obstacle, forecast.stand_ins = None, stand_ins
            if forecast.obstacle is not Obstacle.NO_PRICES:
                return


def _last_billed(contract: Contract) -> Total | None:
    """Returns the usage on the contract's last bill, or None if it has no bill or that was not measured."""
    invoices = Invoice.objects.in_force().with_days().filter(contract=contract)
    for invoice in as_corrected(invoices.order_by("-start_date")[:1], undecided=True):
        usage = rating.Usage.model_validate(invoice.inputs["usage"])
        with contextlib.suppress(Refusal):
            return Total(invoice.days, metered_kwh([invoice]), usage.max_demand_kw)
    return None


def _obstacle(refusal: Refusal, *, is_read: bool) -> Obstacle:
    reason = refusal.reason if isinstance(refusal, Held) else None
    if isinstance(refusal, rating.MissingPrice) or reason == Hold.Reason.MISSING_PRICE:
        return Obstacle.NO_PRICES
    if isinstance(refusal, rating.MissingUsage) or reason:
        return Obstacle.READINGS_IN_DOUBT if is_read else Obstacle.TOO_LITTLE_USAGE
    return Obstacle.CONTRACT
