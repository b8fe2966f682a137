"""A charge that the customer asks for, on any open bill and before or after its due date."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Sum

from billing.collecting.cards.queries import cards_in_use
from billing.collecting.dunning.queries import unpaid
from billing.collecting.pausing import check_not_paused
from billing.models import Invoice
from billing.models.cards import CardCharge
from billing.models.collections import Collection
from billing.models.payments import Method
from billing.receivables._channels.cards import LEAST_YEN
from billing.receivables._channels.first_attempts import waits_without_interest
from billing.receivables.locks import lock_customers
from billing.receivables.queries import awaiting_confirmation
from core.messages import Message, Refusal, msg
from core.models import User


def amount_to_pay(invoice: Invoice) -> int:
    """Returns the yen left to pay on the invoice.

    Raises `Refusal`, in words fit for the customer, unless that amount can be charged to a card now.
    """
    check_not_paused()
    bills = list(unpaid([invoice.customer_id]))
    reports = list(awaiting_confirmation().filter(customer=invoice.customer_id).select_related("invoice"))
    sent_for = [report.invoice for report in reports if report.invoice]
    if invoice not in bills:
        raise Refusal(msg("Nothing is left to pay on this invoice."))
    position = bills.index(invoice)
    if cause := _obstacle(bills[position], sent_for):
        raise Refusal(cause)
    # Money on its way to a bill that has since been paid will go to this one.
    out = Collection.objects.filter(invoice__customer=invoice.customer_id, outcome=Collection.Outcome.UNKNOWN)
    coming = out.aggregate(yen=Sum("amount", default=0))["yen"] + sum(report.amount for report in reports)
    amount: int = bills[position].outstanding
    if amount > sum(each.outstanding for each in bills) - coming:
        raise Refusal(msg("Payments that are under way will go to this bill. Please wait for their result."))
    return amount


def _obstacle(bill: Any, reported: list[Invoice]) -> Message | None:
    """Returns why the bill cannot be paid by card, or None. `bill` must come from the `unpaid` query."""
    if bill.is_handed_over:
        return msg("This invoice was handed over for collection. Please pay as that notice says.")
    if bill.is_collecting:
        return msg("A direct debit or card payment of this bill is under way. Please wait for its result.")
    if any(each == bill or (each.contract_id == bill.contract_id and each.is_cancelled) for each in reported):
        return msg("A store has reported this invoice paid. It is waiting for confirmation.")
    if bill.outstanding < LEAST_YEN:
        return msg("A card payment must be of {least} yen or more.", least=LEAST_YEN)
    return None


@transaction.atomic
def open_charge(invoice: Invoice, *, amount: int, on: date, by: User) -> CardCharge:
    """Creates the charge that the customer asked for, and refuses if the amount to pay has changed.

    `amount` is what the customer agreed to. Commit, and then call `charging.attempt_with_customer`.
    """
    lock_customers([invoice.customer_id])
    if amount_to_pay(invoice) != amount:
        raise Refusal(msg("What is left to pay has just changed. Please look at it again."))
    card = cards_in_use().filter(customer=invoice.customer_id).first()
    if card is None:
        raise Refusal(msg("No card is registered."))
    is_late = Invoice.objects.filter(waits_without_interest(), pk=invoice.pk, due_date__lt=on).exists()
    collection = Collection.objects.create(
        invoice=invoice, method=Method.CARD, amount=amount, attempt_date=on
    )
    return CardCharge.objects.create(
        collection=collection, card=card, provider=card.provider, asked_by=by, replaces_late_charge=is_late
    )
