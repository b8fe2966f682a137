"""Queries for the invoices that await a scheduled card charge, and for pending card refunds."""

from typing import Any

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum
from django.utils.module_loading import import_string

from billing.models import Invoice
from billing.models.cards import Card, CardCharge, CardDispute, CardRefund
from billing.models.collections import Collection
from billing.models.payments import Allocation, Method
from billing.models.slips import Slip
from billing.receivables._channels.handovers import is_handed_over
from billing.receivables.queries import open_invoices

LEAST_YEN = 50
"""The least that can be put to a card."""


def cards_are_offered() -> bool:
    """Returns whether any card provider is configured."""
    return any(import_string(path).is_configured() for path in settings.KENSHIN_CARD_PROVIDERS)


def awaits_first_charge() -> Exists:
    """Returns a condition for invoices that await a scheduled charge, and that no card has answered for."""
    invoice = Invoice.objects.filter(pk=OuterRef("pk"))
    return Exists(for_the_card(invoice) if cards_are_offered() else invoice.none())


def for_the_card(invoices: QuerySet[Invoice]) -> QuerySet[Any]:
    """Returns those of the invoices that the schedule will charge to a card, whether or not they are due."""
    cards = Card.objects.filter(customer=OuterRef("customer"))
    held_when_due = cards.filter(
        Q(removed_date__isnull=True) | Q(removed_date__gte=OuterRef("due_date")),
        registered_at__date__lte=OuterRef("due_date"),
    )
    is_unanswered = Q(
        outcome=Collection.Outcome.UNKNOWN,
        method=Method.CARD,
        card_charge__declined_date__isnull=True,
        card_charge__authentication_date__isnull=True,
    )
    # What the customer chose to pay, and still stands whole, does not use up the schedule's charge.
    paid_early = CardCharge.objects.filter(
        collection=OuterRef("pk"),
        asked_by__isnull=False,
        payment__amount=OuterRef("amount"),
        payment__reversal__isnull=True,
    )
    tried = Collection.objects.filter(~Exists(paid_early), invoice=OuterRef("pk")).exclude(
        Q(outcome=Collection.Outcome.WITHDRAWN) | is_unanswered
    )
    untried = invoices.filter(
        Exists(held_when_due),
        Exists(cards.filter(removed_date__isnull=True)),
        ~Exists(tried),
        ~_was_reopened_by_dispute(),
        ~Exists(Slip.objects.filter(invoice=OuterRef("pk"))),
        ~is_handed_over(),
        payment_method=Method.CARD,
    )
    return open_invoices(untried).filter(outstanding__gte=LEAST_YEN)


def _was_reopened_by_dispute() -> Q:
    """Returns a condition for invoices that a lost dispute reopened.

    It also covers a reissue, and another invoice that the charge's money had paid.
    """
    lost = CardDispute.objects.filter(status=CardDispute.Status.LOST)
    days = ("contract", "start_date", "end_date")
    of_same_days = lost.filter(**{f"charge__collection__invoice__{name}": OuterRef(name) for name in days})
    paid_by_lost = Allocation.objects.filter(
        invoice=OuterRef("pk"),
        undone_by__isnull=False,
        payment__method=Method.CARD,
        payment__invoice__collections__card_charge__disputes__status=CardDispute.Status.LOST,
    )
    return Q(Exists(of_same_days)) | Q(Exists(paid_by_lost))


def reserved_for_card_refunds(customer_id: int) -> int:
    """Returns the yen of the customer's card refunds that await their result. Hold the customer's lock."""
    waiting = CardRefund.objects.filter(charge__card__customer=customer_id, status=CardRefund.Status.WAITING)
    return int(waiting.aggregate(yen=Sum("amount", default=0))["yen"])
