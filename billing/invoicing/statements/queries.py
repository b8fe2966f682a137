"""Reads statements, their invoices, and which contracts share one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from billing.models import Invoice
from billing.models.billing_together import CombinedSite, Statement, StatementEntry


@dataclass(frozen=True)
class Summary:
    """A statement's invoices in force, by site."""

    invoices: list[Invoice]

    @property
    def total(self) -> int:
        return sum(invoice.total for invoice in self.invoices)

    @property
    def due_date(self) -> date | None:
        """Returns the due date that all invoices but credits share, or None if there is no one such day."""
        days = {invoice.due_date for invoice in self.invoices if invoice.total >= 0}
        return days.pop() if len(days) == 1 else None


def summaries(statements: Sequence[Statement]) -> dict[int, Summary]:
    """Returns each statement's summary by statement id, in two queries."""
    entries = StatementEntry.objects.filter(statement__in=statements)
    # A replacement covers the same days as the invoice that it replaces.
    listed = {
        (contract_id, start): pk
        for pk, contract_id, start in entries.values_list(
            "statement", "invoice__contract", "invoice__start_date"
        )
    }
    invoices = Invoice.objects.in_force().with_days().defer("inputs")
    found = {statement.pk: Summary([]) for statement in statements}
    for invoice in invoices.filter(
        contract__in={pk for pk, _ in listed}, start_date__in={start for _, start in listed}
    ).order_by("contract", "start_date"):
        if pk := listed.get((invoice.contract_id, invoice.start_date)):
            found[pk].invoices.append(invoice)
    return found


def statement_with(invoice: Invoice) -> Statement | None:
    """Returns the statement that lists the invoice, or listed the invoice that it replaces."""
    if not invoice.has_days:
        return None
    return Statement.objects.filter(
        entries__invoice__contract=invoice.contract_id, entries__invoice__start_date=invoice.start_date
    ).first()


def combined_with(contract_ids: Collection[int]) -> set[int]:
    """Returns the ids of every contract that shares a statement with one of these, their own included."""
    sites = CombinedSite.objects.filter(is_on_statement=True)
    customers = sites.filter(contract__among=contract_ids).values("contract__customer")
    return set(sites.filter(contract__customer__in=customers).values_list("contract", flat=True))
