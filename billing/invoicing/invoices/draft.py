"""Draft invoices: all that is needed to issue one, before it has a number."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from billing import rating
from billing.invoicing.invoices.charges import Charge, Sums, sums
from billing.models import Invoice
from contracts.models import Contract, PlanVersion, TermsVersion
from core._tax import USUAL_RATE
from core.models import Retailer
from metering.models import Reading

_TIME_TO_PAY_CHARGES = timedelta(days=30)


@dataclass(frozen=True)
class UsedPrices:
    ids: list[int]
    market_ids: list[int]
    any_made_up: bool


@dataclass(frozen=True)
class Draft:
    """A rated bill with the records that it came from: an invoice in all but its number."""

    contract: Contract
    inputs: rating.Inputs
    bill: rating.Bill
    issue_date: date
    retailer: Retailer
    plan_versions: list[PlanVersion]
    """One for each of the inputs' parts."""
    companion_versions: list[list[PlanVersion]]
    """The same for each of its companions."""
    terms_version: TermsVersion
    readings: list[Reading]
    prices: UsedPrices
    charges: Sequence[Charge] = ()
    replaces: Invoice | None = None

    @property
    def tax_rate(self) -> Decimal:
        return self.bill.tax_rate

    @functools.cached_property
    def sums(self) -> Sums:
        return sums(self.bill, self.charges)

    @property
    def due(self) -> rating.Due:
        return rating.allow_time_to_pay(
            self.bill.due, issue_date=self.issue_date, days=self.retailer.days_to_pay
        )


@dataclass(frozen=True)
class ChargesDraft:
    """An invoice of one-off charges alone, after a contract's final bill."""

    contract: Contract
    issue_date: date
    retailer: Retailer
    plan_version: PlanVersion
    terms_version: TermsVersion
    charges: Sequence[Charge]
    tax_rate: Decimal = USUAL_RATE
    prices: UsedPrices = UsedPrices([], [], any_made_up=False)
    """The record of its tax rate, if one was entered."""

    @property
    def sums(self) -> Sums:
        return sums(None, self.charges, self.tax_rate)

    @property
    def due(self) -> rating.Due:
        nominal = self.issue_date + _TIME_TO_PAY_CHARGES
        day = self.terms_version.rules.due_dates.closed_days.calendar.open_on_or_after(nominal)
        return rating.Due(day, nominal, "" if day == nominal else "holiday")
