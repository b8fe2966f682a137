"""What is owed and what money is free. Each function is one query, and takes the queryset to narrow."""

from datetime import date
from typing import Any

from django.db import models
from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, Value, When
from django.db.models.functions import Greatest, Least
from django.utils.translation import pgettext_lazy

from billing.models import Invoice
from billing.models.collections import Collection
from billing.models.invoices import Cancellation
from billing.models.payments import Allocation, Payment, Refund, ReportedPayment
from billing.receivables.ledger.queries import sum_of

Kind = Allocation.Kind

OLDEST_FIRST = ("end_date", "start_date", "pk")
"""The order in which obligations arose: by closing day, so that a reissue keeps its place."""


class State(models.TextChoices):
    UNPAID = "unpaid", pgettext_lazy("invoice state", "Unpaid")
    PART_PAID = "part_paid", pgettext_lazy("invoice state", "Partly paid")
    OVERDUE = "overdue", pgettext_lazy("invoice state", "Overdue")
    PAID = "paid", pgettext_lazy("invoice state", "Paid")
    WRITTEN_OFF = "written_off", pgettext_lazy("invoice state", "Written off")
    CREDIT = "credit", pgettext_lazy("invoice state", "Credit")
    CANCELLED = "cancelled", pgettext_lazy("invoice state", "Cancelled")


def is_in_force(field: str = "pk") -> Any:
    """Returns a condition that the invoice in `field` is not cancelled.

    It queries the cancellations, since for a query on the invoices PostgreSQL may hash every one of them.
    """
    return ~Exists(Cancellation.objects.filter(invoice=OuterRef(field)))


def with_outstanding(invoices: QuerySet[Any]) -> QuerySet[Any]:
    """Adds, in yen, `outstanding` (never negative), `paid`, and `written_off` (less what was recovered)."""
    own = Allocation.objects.filter(invoice=OuterRef("pk"))
    recovered = sum_of(own.filter(kind=Kind.RECOVERED))
    left = Greatest("total", 0) - sum_of(own.exclude(kind=Kind.RECOVERED))
    annotated: QuerySet[Any] = invoices.annotate(
        outstanding=Case(When(is_in_force(), then=left), default=0, output_field=models.BigIntegerField()),
        paid=sum_of(own.exclude(kind=Kind.WRITTEN_OFF)),
        written_off=sum_of(own.filter(kind=Kind.WRITTEN_OFF)) - recovered,
    )
    return annotated


def with_gas_left(invoices: QuerySet[Any]) -> QuerySet[Any]:
    """Adds `gas_outstanding` and `gas_written_off`: the gas within those sums, of invoices in force."""
    own = Allocation.objects.filter(invoice=OuterRef("pk"))
    recovered = sum_of(own.filter(kind=Kind.RECOVERED), "gas")
    to_collect = Greatest(Least("gas", "total"), 0)
    annotated: QuerySet[Any] = invoices.annotate(
        gas_outstanding=to_collect - sum_of(own.exclude(kind=Kind.RECOVERED), "gas"),
        gas_written_off=sum_of(own.filter(kind=Kind.WRITTEN_OFF), "gas") - recovered,
    )
    return annotated


def with_state(invoices: QuerySet[Any], *, on: date) -> QuerySet[Any]:
    """Adds `state`, and the amounts of `with_outstanding`.

    The amounts are the present ones; `on` only decides what is overdue.
    """
    states = (
        (~is_in_force(), State.CANCELLED),
        (Q(total__lt=0), State.CREDIT),
        (Q(outstanding=0, written_off__gt=0), State.WRITTEN_OFF),
        (Q(outstanding=0), State.PAID),
        (Q(due_date__lt=on), State.OVERDUE),
        (Q(paid__gt=0), State.PART_PAID),
    )
    cases = (When(condition, then=Value(state.value)) for condition, state in states)
    state = Case(*cases, default=Value(State.UNPAID.value))
    annotated: QuerySet[Any] = with_outstanding(invoices).annotate(state=state)
    return annotated


def open_invoices(invoices: QuerySet[Any]) -> QuerySet[Any]:
    """Returns the invoices with something outstanding, oldest obligation first.

    To narrow them by due date, filter on `open__due_date`.
    """
    listed = invoices.filter(open__isnull=False)
    return with_outstanding(listed).filter(outstanding__gt=0).order_by(*OLDEST_FIRST)


def outstanding_on(invoice: Invoice) -> int:
    return int(with_outstanding(Invoice.objects.filter(pk=invoice.pk)).values_list("outstanding").get()[0])


def standing_allocations() -> QuerySet[Allocation]:
    """Returns the allocations in force: those that are not undone, and do not undo another."""
    return Allocation.objects.filter(undoes__isnull=True, undone_by__isnull=True)


def concerns_invoice(records: QuerySet[Any]) -> Exists:
    """Returns a condition on invoices: one of `records` is for it, or for a cancelled one of its contract.

    Money on its way to a cancelled invoice will pay the replacement, so it counts.
    """
    same_debt = Q(invoice=OuterRef("pk")) | Q(invoice__cancellation__isnull=False)
    # Outside the OR, the contract leads to its few records by an index.
    return Exists(records.filter(same_debt, invoice__contract=OuterRef("contract")))


def awaits_older_collection() -> Exists:
    """Returns a condition on invoices: its money is on another one, whose debit or charge will free it.

    Releases up to 0.2.0 applied all money to the oldest invoice, and those allocations stand.
    """
    # Matched by days, so that a reissue counts what was sent for the invoice that it replaced.
    same_days = {
        f"payment__invoice__{name}": OuterRef(name) for name in ("contract", "start_date", "end_date")
    }
    diverted = standing_allocations().filter(**same_days)
    return Exists(diverted.filter(invoice__collections__outcome=Collection.Outcome.UNKNOWN))


def unspent_payments(payments: QuerySet[Payment]) -> QuerySet[Any]:
    """Returns customers' payments that are not fully allocated. Adds `free`, the yen of credit."""
    spent = sum_of(Allocation.objects.filter(payment=OuterRef("pk")))
    standing = payments.filter(customer__isnull=False, reversal__isnull=True)
    return standing.annotate(free=F("amount") - spent).filter(free__gt=0)


def unspent_credit_invoices(invoices: QuerySet[Invoice]) -> QuerySet[Any]:
    """Returns the negative invoices that are not fully allocated. Adds `free`, the yen of credit."""
    spent = sum_of(Allocation.objects.filter(credit_invoice=OuterRef("pk")))
    return invoices.filter(is_in_force(), total__lt=0).annotate(free=-F("total") - spent).filter(free__gt=0)


def uncovered_refunds(refunds: QuerySet[Refund]) -> QuerySet[Any]:
    """Returns the refunds of credit that has since been reversed or cancelled.

    Adds `outstanding`, which the customer owes.
    """
    covered = sum_of(Allocation.objects.filter(refund=OuterRef("pk")))
    standing = refunds.filter(reversal__isnull=True)
    return standing.annotate(outstanding=F("amount") - covered).filter(outstanding__gt=0)


def with_unassigned(payments: QuerySet[Payment]) -> QuerySet[Any]:
    """Adds `unassigned`: the yen of each that wait in suspense."""
    assigned = sum_of(Payment.objects.filter(assigned_from=OuterRef("pk"), reversal__isnull=True))
    waiting = When(customer__isnull=True, reversal__isnull=True, then=F("amount") - assigned)
    return payments.annotate(unassigned=Case(waiting, default=0, output_field=models.BigIntegerField()))


def in_suspense() -> QuerySet[Any]:
    return with_unassigned(Payment.objects.filter(customer__isnull=True)).filter(unassigned__gt=0)


def awaiting_confirmation() -> QuerySet[ReportedPayment]:
    """Returns the payments that were reported, and neither confirmed nor withdrawn since."""
    return ReportedPayment.objects.filter(
        ~Exists(Payment.objects.filter(source=OuterRef("source"))),
        ~Exists(ReportedPayment.objects.filter(source=OuterRef("source"), is_withdrawal=True)),
    )
