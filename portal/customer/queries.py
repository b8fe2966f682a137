"""What one sign-in may see. Every page starts from `sites` or `all_invoices`."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import F, QuerySet

from billing.invoicing._past_usage import as_corrected
from billing.models import Invoice
from billing.models.billing_together import Statement
from billing.models.invoices import InvoiceQuerySet
from contracts.models import Agreement, Contract
from contracts.queries import Tariffs, in_force_on
from contracts.tariffs.particulars import agreed_size
from contracts.tariffs.plan import UNIT_SYMBOLS
from core import formats
from core.messages import Refusal
from core.models import User
from core.periods import DAY


@dataclass(frozen=True)
class Site:
    """A contract as it stands on one day."""

    contract: Contract
    agreement: Agreement | None
    latest_invoice: Invoice | None
    has_ended: bool

    @property
    def address(self) -> str:
        contract = self.contract
        return contract.site_address or contract.customer.address or contract.supply_point.number

    @property
    def last_date(self) -> date | None:
        return self.contract.end_date - DAY if self.contract.end_date else None


def all_invoices(user: User) -> InvoiceQuerySet:
    """Returns the sign-in's invoices, cancelled ones too, newest first."""
    return (
        Invoice.objects.filter(customer__user=user)
        .select_related("cancellation")
        .prefetch_related("plan_version")
        .order_by("-end_date", "-pk")
    )


def metered_invoices(user: User, contract: Contract) -> list[Invoice]:
    """Returns the contract's invoices in force that have usage, with that usage as it was last corrected."""
    return as_corrected(filter(has_usage, all_invoices(user).in_force().filter(contract=contract)))


def has_usage(invoice: Invoice) -> bool:
    """Returns whether the invoice bills metered days. The others store 0 kWh, which nobody measured."""
    return invoice.has_days and not invoice.plan_version.rules.is_unmetered


def statements(user: User) -> QuerySet[Statement]:
    return Statement.objects.filter(customer__user=user).order_by("-bill_month", "-pk")


def sites(user: User, *, on: date) -> list[Site]:
    """Returns the sign-in's sites: those with no end date first, and then the latest to end."""
    contracts = (
        Contract.objects.filter(customer__user=user)
        .select_related("customer", "supply_point")
        .prefetch_related("agreements__plan")
        .order_by(F("end_date").desc(nulls_first=True), "pk")
    )
    newest = all_invoices(user).in_force().order_by("contract", "-end_date", "-pk").distinct("contract")
    latest = {invoice.contract_id: invoice for invoice in newest}
    return [
        Site(
            contract=contract,
            agreement=in_force_on(_nearest_supplied_day(contract, on), list(contract.agreements.all())),
            latest_invoice=latest.get(contract.pk),
            has_ended=contract.end_date is not None and contract.end_date <= on,
        )
        for contract in contracts
    ]


def chosen_site(sites: Sequence[Site], contract_id: str) -> Site | None:
    """Returns the site that the site switcher names, if it is among `sites`."""
    return next((site for site in sites if str(site.contract.pk) == contract_id), None)


def agreed_size_text(site: Site, *, tariffs: Tariffs, on: date) -> str:
    """Returns the contract's agreed size with its unit.

    It is empty where the plan has no size or measures it, or the contract does not fit its plan.
    """
    if site.agreement:
        with contextlib.suppress(Refusal):
            plan = tariffs.plan_on(site.agreement.plan_id, _nearest_supplied_day(site.contract, on)).rules
            if plan.size and (size := agreed_size(plan, site.agreement.particulars)):
                return formats.quantity(size, UNIT_SYMBOLS[plan.size.unit])
    return ""


def is_unmetered(site: Site, *, tariffs: Tariffs, on: date) -> bool:
    if site.agreement:
        with contextlib.suppress(Refusal):
            day = _nearest_supplied_day(site.contract, on)
            return tariffs.plan_on(site.agreement.plan_id, day).rules.is_unmetered
    return False


def _nearest_supplied_day(contract: Contract, day: date) -> date:
    return min(max(day, contract.billing_start_date), (contract.end_date or date.max) - DAY)
