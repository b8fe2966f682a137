"""Debts that a collection agency or an assignee collects."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from billing.dunning import queries
from billing.dunning.operations import withdraw_overtaken
from billing.models import Invoice
from billing.models.dunning import Handover
from billing.models.payments import Method, Payment
from billing.payments.locks import lock_customers
from billing.payments.operations import Receipt, record_payment
from billing.payments.queries import OLDEST_FIRST, awaiting_confirmation, with_outstanding
from contracts.models import Notice
from core.messages import Refusal, msg
from core.models import User
from core.tables.writer import csv_lines

_COLUMNS = {
    "customer_number": "customer__number",
    "name": "customer__name",
    "kana": "customer__kana",
    "postal_code": "customer__postal_code",
    "address": "customer__address",
    "phone": "customer__phone",
    "invoice_number": "number",
    "due_date": "due_date",
    "total": "total",
    "outstanding": "outstanding",
}


@transaction.atomic
def hand_over(
    customer_id: int, *, kind: Handover.Kind, collector: str, contact: str, on: date, by: User
) -> Handover:
    """An agency gets all that is overdue. An assignee gets all that is unpaid and may be assigned."""
    lock_customers([customer_id])
    if queries.standing_pauses().filter(customer=customer_id).exists():
        raise Refusal(msg("A debt cannot be handed over while dunning is paused."))
    ours = queries.unpaid([customer_id]).filter(is_handed_over=False).prefetch_related("terms_version")
    if kind == Handover.Kind.AGENCY:
        invoices, lack = list(ours.filter(due_date__lt=on)), msg("Nothing overdue is left to hand over.")
    else:
        invoices = [each for each in ours if each.terms_version.rules.dunning.allows_assignment]
        lack = msg("No unpaid invoice is left whose terms allow assignment.")
    if not invoices:
        raise Refusal(lack)
    if any(i.is_collecting for i in invoices) or awaiting_confirmation().filter(customer=customer_id):
        raise Refusal(msg("A payment may be on its way. Wait for its result."))
    handover = Handover.objects.create(
        customer_id=customer_id,
        kind=kind,
        collector=collector,
        contact=contact,
        amount=sum(invoice.outstanding for invoice in invoices),
        handed_date=on,
        created_by=by,
    )
    handover.invoices.set(invoices)
    latest_notice(handover).save()
    withdraw_overtaken(customer_id, on=on)
    return handover


@transaction.atomic
def recall(handover: Handover, *, reason: str, on: date, by: User) -> None:
    lock_customers([handover.customer_id])
    handover.refresh_from_db()
    if handover.recalled_date:
        raise Refusal(msg("This debt was already recalled."))
    # Still unsent, it would tell the customer to pay the wrong party.
    Notice.objects.filter(kind="debt_handed_over", reference=str(handover.pk)).update(next_attempt_at=None)
    handover.recalled_date, handover.recalled_by, handover.recall_reason = on, by, reason
    handover.save()
    latest_notice(handover).save()


def record_collected(
    handover: Handover, *, amount: int, paid_date: date, source: str, on: date, by: User | None = None
) -> Payment:
    """As paid on the day that the customer paid the collector, which may be reported after a recall."""
    receipt = Receipt(
        source=source,
        method=Method.COLLECTOR,
        amount=amount,
        paid_date=paid_date,
        customer_id=handover.customer_id,
        payer=handover.collector,
    )
    return record_payment(receipt, on=on, by=by)


def latest_notice(handover: Handover) -> Notice:
    """Unsaved."""
    context = {
        "collector": handover.collector,
        "contact": handover.contact,
        "amount": handover.amount,
        "is_assigned": handover.kind == Handover.Kind.ASSIGNEE,
        "numbers": [invoice.number for invoice in handover.invoices.order_by(*OLDEST_FIRST)],
    }
    kind = "debt_recalled" if handover.recalled_date else "debt_handed_over"
    return Notice(customer=handover.customer, kind=kind, reference=str(handover.pk), context=context)


def invoices_of(handover: Handover) -> QuerySet[Any]:
    """Those in force, with `outstanding`."""
    invoices = Invoice.objects.in_force().filter(customer=handover.customer_id)
    handed = invoices.filter(queries.is_in(Handover.objects.filter(pk=handover.pk)))
    return with_outstanding(handed).order_by(*OLDEST_FIRST)


def as_csv(handover: Handover) -> Iterator[str]:
    yield from csv_lines([list(_COLUMNS)])
    yield from csv_lines(invoices_of(handover).values_list(*_COLUMNS.values()))
