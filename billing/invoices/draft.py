from dataclasses import dataclass
from datetime import date

from billing import rating
from contracts.models import Contract, PlanVersion, TermsVersion
from core.models import Retailer
from metering.models import Reading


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

    @property
    def due(self) -> rating.Due:
        return rating.allow_time_to_pay(
            self.bill.due, issue_date=self.issue_date, days=self.retailer.days_to_pay
        )
