"""A contract's last year of bills, and what it comes to at other prices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.db.models import Prefetch, prefetch_related_objects

from billing import rating
from billing.invoicing._past_usage import as_corrected
from billing.invoicing._stored_inputs import StoredInputs
from billing.invoicing.corrections.rerating import Finding
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import Contract
from core.messages import Message, Refusal, msg
from core.periods import add_months

MONTHS = 12


@dataclass(frozen=True)
class Month:
    invoice: Invoice
    inputs: rating.Inputs
    kwh: int
    billed: int
    """The yen charged for its days, with carried corrections, without one-off charges or a paper bill fee."""


@dataclass(frozen=True)
class PricedMonth:
    month: Month
    total: int | None
    obstacle: Message | None = None

    @property
    def difference(self) -> int | None:
        return None if self.total is None else self.total - self.month.billed


@dataclass(frozen=True)
class PricedYear:
    """A year of bills at other prices. Every sum is over the months that could be priced."""

    months: list[PricedMonth]

    @property
    def priced(self) -> list[PricedMonth]:
        return [each for each in self.months if each.total is not None]

    @property
    def is_whole(self) -> bool:
        return len(self.priced) == len(self.months)

    @property
    def total(self) -> int | None:
        totals = [each.total for each in self.months if each.total is not None]
        return sum(totals) if totals else None

    @property
    def billed(self) -> int:
        return sum(each.month.billed for each in self.priced)

    @property
    def difference(self) -> int | None:
        return None if self.total is None else self.total - self.billed

    @property
    def obstacles(self) -> list[Message]:
        """Returns the reasons why months could not be priced, each only once."""
        return list({str(each.obstacle): each.obstacle for each in self.months if each.obstacle}.values())


def last_invoices(contract: Contract) -> list[Invoice]:
    """Returns the contract's invoices in force for the 12 bill months up to its latest, oldest first."""
    found = Invoice.objects.in_force().with_days().filter(contract=contract)
    newest = list(found.order_by("-start_date")[: MONTHS + 1])
    return [each for each in reversed(newest) if each.bill_month > add_months(newest[0].bill_month, -MONTHS)]


def last_year(contract: Contract) -> list[Month]:
    invoices = last_invoices(contract)
    prefetch_related_objects(invoices, Prefetch("corrections", Correction.objects.order_by("pk")))
    corrected = as_corrected(invoices)
    stored, months = StoredInputs(corrected), []
    for invoice in corrected:
        inputs = stored.rebuild(invoice).inputs
        months.append(
            Month(invoice, inputs, invoice.kwh, Finding(invoice).charged_total - _paper_fee(inputs))
        )
    return months


def priced_year(months: Sequence[Month], inputs_for: Callable[[Month], rating.Inputs]) -> PricedYear:
    priced = []
    for month in months:
        try:
            priced.append(PricedMonth(month, rating.rate(inputs_for(month)).total))
        except rating.MissingUsage:
            cause = msg("This plan needs half-hourly readings, and the month has only a total.")
            priced.append(PricedMonth(month, None, cause))
        except Refusal as refusal:
            priced.append(PricedMonth(month, None, refusal.message))
    return PricedYear(priced)


def _paper_fee(inputs: rating.Inputs) -> int:
    rule = inputs.terms.paper_bill
    return int(rule.fee) if rule and inputs.parts[-1].contract.paper_bill else 0
