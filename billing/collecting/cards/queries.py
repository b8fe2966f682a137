"""Queries on cards and their charges: what can be charged, what is waiting and what can be refunded."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.utils import timezone

from billing.collecting.cards import _faults
from billing.collecting.cards._taking_back import was_reversed_by_staff
from billing.models import Invoice
from billing.models.cards import Card, CardCharge, CardDispute, CardRefund
from billing.models.collections import Collection
from billing.models.payments import Method
from billing.receivables import operations
from billing.receivables._channels.cards import for_the_card, reserved_for_card_refunds
from billing.receivables.queries import (
    awaiting_confirmation,
    awaits_older_collection,
    concerns_invoice,
    outstanding_on,
)
from contracts.models import Application, Contract, Customer

_PATIENCE = timedelta(days=3)


def cards_in_use() -> QuerySet[Card]:
    return Card.objects.filter(removed_date__isnull=True)


def card_payers(customers: QuerySet[Customer]) -> QuerySet[Customer]:
    """Returns the customers who have a card, or a contract or accepted application that is paid by one."""
    by_card = Q(customer=OuterRef("pk"), payment_method=Method.CARD)
    return customers.filter(
        Exists(Contract.objects.filter(by_card))
        | Exists(Application.objects.filter(by_card, status=Application.Status.ACCEPTED))
        | Exists(cards_in_use().filter(customer=OuterRef("pk")))
    )


def chargeable(*, on: date) -> QuerySet[Any]:
    """Returns the due invoices that nobody has tried to collect, and that can be charged to a card.

    The customer must have a card now, and have had one on the due date.
    """
    due = Invoice.objects.filter(
        ~concerns_invoice(Collection.objects.filter(outcome=Collection.Outcome.UNKNOWN)),
        ~concerns_invoice(awaiting_confirmation()),
        ~awaits_older_collection(),
        open__due_date__lte=on,
    )
    return for_the_card(due)


def charges() -> QuerySet[CardCharge]:
    return CardCharge.objects.select_related("collection__invoice", "card")


def undecided() -> QuerySet[CardCharge]:
    return charges().filter(collection__outcome=Collection.Outcome.UNKNOWN)


def awaiting_authentication() -> QuerySet[CardCharge]:
    return undecided().filter(authentication_date__isnull=False)


def _held_up() -> QuerySet[CardCharge]:
    """Returns the scheduled charges that wait for the retailer's account or for a retry.

    They have taken no money.
    """
    stopped = _faults.standing().filter(
        provider=OuterRef("provider"), work__in=[_faults.Work.ALL, _faults.Work.CHARGING]
    )
    is_held = Q(Exists(stopped), reference="") | Q(held_date__isnull=False) | Q(declined_date__isnull=False)
    return undecided().filter(is_held, asked_by=None, authentication_date=None)


def last_date(charge: CardCharge) -> date:
    """Returns the last day to complete a charge that the customer asked for, or has yet to authenticate.

    After that day, the charge is cancelled.
    """
    return (charge.held_date or charge.authentication_date or charge.collection.attempt_date) + _PATIENCE


def is_still_owed(collection: Collection, *, on: date) -> bool:
    """Returns whether the invoice that the collection pays still has the collection's amount outstanding."""
    return outstanding_on(collection.invoice) >= collection.amount


def _open_disputes() -> QuerySet[CardDispute]:
    return CardDispute.objects.latest_of_each().filter(status=CardDispute.Status.OPEN)


def _unreserved_credit(customer_id: int, *, on: date) -> int:
    """Returns the yen that may be paid back to the customer, and are not already on their way.

    Every card refund is checked against this.
    """
    return sum(operations._refundable(customer_id, on=on)) - reserved_for_card_refunds(customer_id)


def refundable(charge: CardCharge, *, on: date | None = None) -> int:
    """Returns the customer's refundable credit, up to what is left of the charge, or 0 if disputed."""
    return max(0, _room_for_refunds(charge, on=on or timezone.localdate()) or 0)


def _room_for_refunds(charge: CardCharge, *, on: date) -> int | None:
    """Returns how many more yen of the charge can be refunded, or None if it allows no refund at all.

    The result is negative where the refunds that wait are no longer covered.
    """
    disputes = list(charge.disputes.latest_of_each())
    is_disputed = any(each.status == CardDispute.Status.OPEN for each in disputes)
    if charge.collection.outcome != Collection.Outcome.PAID or is_disputed:
        return None
    # The books hold none of its money, so a refund would take nothing off the credit.
    if was_reversed_by_staff(charge):
        return None
    refunded = _total(charge.refunds.exclude(status=CardRefund.Status.FAILED))
    left = charge.collection.amount - refunded - sum(each.lost for each in disputes)
    customer_id = charge.collection.invoice.customer_id
    return min(left, _unreserved_credit(customer_id, on=on))


def _total(refunds: QuerySet[CardRefund]) -> int:
    return int(refunds.aggregate(total=Sum("amount", default=0))["total"])
