"""What is known about the days whose usage is to be agreed."""

from datetime import date
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from billing.invoicing._past_usage import as_corrected
from billing.invoicing.drafting.checks import size_in_kw
from billing.invoicing.drafting.periods import Schedule
from billing.invoicing.drafting.usage import usage_of
from billing.models import Invoice
from contracts.models import Contract
from contracts.queries import in_force_on
from core.messages import Refusal, msg
from core.money import half_up
from core.periods import DAY, Period
from metering import queries as metering
from metering.models import Reading


def _schedule(contract: Contract, start: date, on: date) -> Schedule:
    stored = metering.readings_since({contract.supply_point_id: start})[contract.supply_point_id]
    return Schedule(contract, start, [reading for reading in stored if reading.received_date <= on])


def likely_closing_date(contract: Contract, *, on: date) -> date:
    """Returns the day that the operator read the meter for the next bill, or else should have."""
    schedule = _schedule(contract, contract.unbilled_from, on)
    due = schedule.expected_reading_dates()[0]
    operators, _ = metering.by_source(metering.delivered_in_force(schedule.readings))
    # A reading that lacks its last days still names its reading day.
    read = {max(r.end_date, r.named_date) if r.named_date == due else r.end_date for r in operators}
    near = [day for day in read if day > schedule.start and abs(day - due) <= metering.READING_DRIFT]
    return min(min(near, key=lambda day: (abs(day - due), day), default=due), contract.end_date or date.max)


class Evidence:
    def __init__(
        self, contract: Contract, *, closing_date: date, on: date, start_date: date | None = None
    ) -> None:
        """Gathers the readings until `closing_date`. `start_date` is for days already invoiced."""
        self.contract, self.days = contract, Period(start_date or contract.unbilled_from, closing_date)
        latest = min(self.days.start + metering.LONGEST_PERIOD, contract.end_date or date.max)
        if not self.days.start < closing_date <= latest:
            raise Refusal(
                msg(
                    "The closing day must be from {first} to {last}.",
                    first=self.days.start + DAY,
                    last=latest,
                )
            )
        if closing_date > on:
            raise Refusal(
                msg("The period closes on {date}. Agree its usage from that day on.", date=closing_date)
            )
        self.schedule = _schedule(contract, self.days.start, on)
        self.delivered = metering.delivered_in_force(self.schedule.readings)
        self.agreements = list(contract.agreements.all())

    @cached_property
    def used(self) -> list[Reading]:
        return metering.covering(self.delivered, self.days)

    @cached_property
    def wh(self) -> NDArray[np.int32]:
        return metering.lay_out(self.used, self.days)

    @cached_property
    def is_lacking(self) -> NDArray[np.bool_]:
        """Returns, for each half hour, whether it is missing or negative."""
        return self.wh < 0

    @cached_property
    def monthly(self) -> list[tuple[Period, Reading]]:
        """Returns the operator's records with their days, if together they cover at least these days."""
        found: list[tuple[Period, Reading]] = []
        reached = self.days.start
        for reading in metering.by_source(self.delivered)[0]:
            if reached >= self.days.end or reading.end_date <= reached:
                continue
            is_last_months = reading.end_date < min(self.days.start + metering.READING_DRIFT, self.days.end)
            if not reading.days and (is_last_months or self.schedule.is_of_a_later_period(reading)):
                continue
            span = reading.days or Period(reached, reading.end_date)
            if span.start > reached or (found and span.start < reached) or not reading.is_provided:
                return []
            found.append((span, reading))
            reached = span.end
        return found if reached >= self.days.end else []

    @cached_property
    def wider_total(self) -> tuple[Decimal, Period] | None:
        """Returns the operator's total, and the days that it is for."""
        totals = [r.total_kwh for _, r in self.monthly if r.total_kwh is not None and r.total_kwh >= 0]
        if not totals or len(totals) < len(self.monthly):
            return None
        return sum(totals, Decimal(0)), Period(self.monthly[0][0].start, self.monthly[-1][0].end)

    @property
    def total_kwh(self) -> Decimal | None:
        """Returns the operator's total for exactly these days."""
        return self.wider_total[0] if self.wider_total and self.wider_total[1] == self.days else None

    @property
    def max_demand_kw(self) -> Decimal | None:
        demands = [
            r.max_demand_kw
            for span, r in self.monthly
            if r.max_demand_kw is not None and self.days.start <= span.start and span.end <= self.days.end
        ]
        return max(demands) if demands and len(demands) == len(self.monthly) and min(demands) >= 0 else None

    @property
    def power_factor(self) -> Decimal | None:
        readings = [*self.used, *(reading for _, reading in self.monthly)]
        return next((r.power_factor for r in reversed(readings) if r.power_factor is not None), None)

    def sizes(self, *periods: Period) -> list[list[Decimal]]:
        """Returns each day's contract size. All are 1 where the size never changes, or is measured."""
        by_day = [
            [
                size_in_kw((in_force_on(day, self.agreements) or self.agreements[0]).particulars)
                for day in p.dates()
            ]
            for p in periods
        ]
        distinct = {size for sizes in by_day for size in sizes}
        is_weighted = len(distinct) > 1 and None not in distinct
        return [[size if size and is_weighted else Decimal(1) for size in sizes] for sizes in by_day]

    def invoices(self) -> list[Invoice]:
        """Returns up to 14 of the contract's invoices before these days, the newest first."""
        own = Invoice.objects.in_force().with_days().filter(contract=self.contract)
        return list(own.filter(end_date__lte=self.days.start).order_by("-start_date")[:14])


def metered_kwh(invoices: list[Invoice]) -> int:
    """Returns the kWh metered for the invoices, as last corrected. Refuses usage that was not measured.

    It is not the invoices' kWh, which may add a metering loss or leave out backup supply.
    """
    invoices = as_corrected(invoices, undecided=True)
    readings = Reading.objects.in_bulk([pk for invoice in invoices for pk in invoice.reading_ids])
    kwh = 0
    for invoice in invoices:
        used = [readings[pk] for pk in invoice.reading_ids]
        if not used or any(reading.is_estimate for reading in used):
            raise Refusal(
                msg("The usage of {days} was not measured. Choose another method.", days=invoice.days)
            )
        usage, series = usage_of(used, invoice.days)
        kwh += half_up(series.sum() if usage.kwh is None and series else usage.kwh or 0)
    return kwh
