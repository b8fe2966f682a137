"""Debts that a collection agency or an assignee collects."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from billing.collecting.dunning import _instalments, queries
from billing.collecting.dunning._reporting_lag import first_day_after_news, last_day_heard_of, news_is_awaited
from billing.collecting.dunning.operations import withdraw_overtaken
from billing.models import Invoice
from billing.models.dunning import DunningSettings, Handover
from billing.models.payments import Method, Payment
from billing.receivables._channels import handovers
from billing.receivables._channels.first_attempts import awaits_first_attempt
from billing.receivables.locks import lock_customers
from billing.receivables.operations import Receipt, check_amount, check_repeat, record_payments
from billing.receivables.queries import OLDEST_FIRST, awaiting_confirmation, with_outstanding
from contracts import _redelivery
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
    """Hands a customer's debts over to a collection agency or an assignee, and tells the customer.

    An agency gets all that is overdue. An assignee gets all that is unpaid and may be assigned. Neither gets
    an invoice that fell due so lately that it may have been paid on time, or one that is past due only
    because it waits for its first debit or charge.
    """
    lock_customers([customer_id])
    _instalments.reinstate(customer_id, on=on)
    if queries.standing_pauses().filter(customer=customer_id).exists():
        raise Refusal(msg("A debt cannot be handed over while dunning is paused."))
    ours = queries.unpaid([customer_id], on=on).filter(is_handed_over=False).prefetch_related("terms_version")
    if kind == Handover.Kind.AGENCY:
        invoices, lack = list(ours.filter(due_date__lt=on)), msg("Nothing overdue is left to hand over.")
    else:
        invoices = [each for each in ours if each.terms_version.rules.dunning.allows_assignment]
        lack = msg("No unpaid invoice is left whose terms allow assignment.")
    if not invoices:
        raise Refusal(lack)
    invoices = _without_news_awaited(invoices, on)
    waiting = set(ours.filter(awaits_first_attempt(), due_date__lt=on).values_list("pk", flat=True))
    invoices = [each for each in invoices if each.pk not in waiting]
    is_reported = awaiting_confirmation().filter(customer=customer_id).exists()
    if is_reported or not invoices or any(each.is_collecting for each in invoices):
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


def _without_news_awaited(invoices: list[Any], on: date) -> list[Any]:
    news_days = DunningSettings.current().news_days
    heard_of = last_day_heard_of(on, news_days)
    if rest := [each for each in invoices if not heard_of < each.due_date < on]:
        return rest
    first_due = min(each.due_date for each in invoices)
    raise Refusal(news_is_awaited(until=first_day_after_news(first_due, news_days)))


@transaction.atomic
def recall(handover: Handover, *, reason: str, on: date, by: User) -> None:
    lock_customers([handover.customer_id])
    handover.refresh_from_db()
    if handover.recalled_date:
        raise Refusal(msg("This debt was already recalled."))
    # Still unsent, it would tell the customer to pay the wrong party.
    told = Notice.objects.filter(kind="debt_handed_over", reference=str(handover.pk))
    _redelivery.withdraw(told, now=timezone.now())
    told.update(next_attempt_at=None)
    handover.recalled_date, handover.recalled_by, handover.recall_reason = on, by, reason
    handover.save()
    latest_notice(handover).save()


@transaction.atomic
def record_collected(
    handover: Handover, *, amount: int, paid_date: date, source: str, on: date, by: User | None = None
) -> Payment:
    """Records money that the collector received, as paid on the day that the customer paid it.

    It may be reported after a recall. It is one payment for each handed-over invoice that it reaches, oldest
    first. Returns the first.
    """
    check_amount(amount)
    lock_customers([handover.customer_id])
    invoices = list(invoices_of(handover))
    most_parts = max(len(invoices), handover.invoices.count())
    sources = [source, *(f"{source}/{part}" for part in range(2, most_parts + 1))]
    if known := list(Payment.objects.filter(source__in=sources).order_by("pk")):
        check_repeat(source, recorded=sum(payment.amount for payment in known), given=amount)
        return known[0]
    receipts = [
        Receipt(
            source=part_source,
            method=Method.COLLECTOR,
            amount=part,
            paid_date=paid_date,
            customer_id=handover.customer_id,
            invoice=invoice,
            payer=handover.collector,
        )
        for part_source, (invoice, part) in zip(sources, _shares(amount, invoices), strict=False)
    ]
    return record_payments(receipts, on=on, by=by)[0]


def _shares(amount: int, invoices: list[Any]) -> Iterator[tuple[Invoice | None, int]]:
    """Splits the amount among the invoices in order, with any surplus in the last share.

    What was written off meanwhile still counts as owed.
    """
    owed = [(each, yen) for each in invoices if (yen := each.outstanding + each.written_off)]
    for invoice, yen in owed[:-1]:
        if amount <= yen:
            yield invoice, amount
            return
        yield invoice, yen
        amount -= yen
    yield owed[-1][0] if owed else None, amount


def latest_notice(handover: Handover) -> Notice:
    """Returns an unsaved notice of the handover, or of its recall if it was recalled."""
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
    """Returns the handover's invoices in force, with `outstanding`, oldest first."""
    invoices = Invoice.objects.in_force().filter(customer=handover.customer_id)
    handed = invoices.filter(handovers.is_in(Handover.objects.filter(pk=handover.pk)))
    return with_outstanding(handed).order_by(*OLDEST_FIRST)


def as_csv(handover: Handover) -> Iterator[str]:
    yield from csv_lines([list(_COLUMNS)])
    yield from csv_lines(invoices_of(handover).values_list(*_COLUMNS.values()))
