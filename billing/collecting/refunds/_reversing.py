"""Undoes a refund that staff entered, together with its order to the bank."""

from datetime import date

from django.db import transaction

from billing.collecting.refunds._refund_transfers import withdraw_transfer
from billing.models import Account
from billing.models.payments import (
    Refund,
)
from billing.receivables._reversing import _reverse
from billing.receivables.locks import lock_customers
from billing.receivables.settlement import settle
from core.messages import Refusal, msg
from core.models import User


@transaction.atomic
def reverse_refund(refund: Refund, *, reason: str, on: date, by: User | None = None) -> bool:
    """Reverses a refund, so that the customer has that credit again.

    Returns False if it was reversed before.
    """
    if refund.account == Account.CARD:
        raise Refusal(msg("A refund to a card follows what the card company reports, so it stands."))
    lock_customers([refund.customer_id])
    withdraw_transfer(refund, on=on)
    is_new = _reverse("refund", refund, reason, on, by)
    settle([refund.customer_id], on=on)
    return is_new
