"""Refunds to a card. The books follow what the gateway says was refunded, whoever asked for it."""

import logging
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from billing.models import Account
from billing.models.cards import CardCharge, CardRefund
from billing.models.payments import Method, Payment
from billing.payments import operations
from billing.payments.cards import queries
from billing.payments.cards.connection import connect
from billing.payments.cards.gateway import GatewayError, Refund, Rejected
from billing.payments.cards.outcomes import locked
from core.messages import Refusal, msg
from core.models import User

logger = logging.getLogger(__name__)

Status = CardRefund.Status

# Long enough for a request that got no answer to have finished at the gateway, and so to be found there.
_WAIT_BEFORE_RESENDING = timedelta(hours=1)


@transaction.atomic
def request_refund(
    charge: CardCharge, *, amount: int, token: UUID, on: date, by: User | None = None
) -> CardRefund:
    """Only notes it, for `send_refunds`. The same token twice is one request."""
    connect()
    operations.check_amount(amount)
    charge = locked(charge)
    if known := CardRefund.objects.filter(token=token).first():
        operations.check_repeat(str(token), recorded=(known.charge, known.amount), given=(charge, amount))
        return known
    if amount > (most := queries.refundable(charge)):
        raise Refusal(msg("At most {amount} yen can be refunded to this card.", amount=f"{most:,}"))
    return CardRefund.objects.create(charge=charge, token=token, amount=amount, refund_date=on, created_by=by)


def send_refunds(*, now: datetime) -> None:
    """Call it outside any transaction."""
    for refund in CardRefund.objects.filter(status=Status.WAITING).select_related("charge").order_by("pk"):
        try:
            _send(refund, now=now)
        except GatewayError as error:
            logger.warning("Card refund %s still waits: %s", refund.pk, error)


def _send(refund: CardRefund, *, now: datetime) -> None:
    charge, on = refund.charge, timezone.localdate(now)
    look_up_refunds(charge, on=on)
    unheard_of = CardRefund.objects.filter(pk=refund.pk, status=Status.WAITING, reference="")
    is_idle = Q(sent_at__isnull=True) | Q(sent_at__lte=now - _WAIT_BEFORE_RESENDING)
    if not unheard_of.filter(is_idle).update(sent_at=now):
        return
    try:
        connect().refund(charge.reference, amount=refund.amount, token=str(refund.token))
    except Rejected:
        unheard_of.update(status=Status.FAILED)
    look_up_refunds(charge, on=on)


def look_up_refunds(charge: CardCharge, *, on: date) -> None:
    for found in connect().refunds(charge.reference):
        _record(charge, found, on=on)


@transaction.atomic
def _record(charge: CardCharge, found: Refund, *, on: date) -> None:
    charge = locked(charge)
    refund = charge.refunds.filter(reference=found.reference).first()
    if refund is None:
        asked = (each for each in charge.refunds.filter(reference="") if str(each.token) == found.token)
        refund = next(asked, CardRefund(charge=charge, amount=found.amount, refund_date=on))
        refund.reference, refund.status = found.reference, Status.WAITING
    # A status only moves forward, so an answer that was overtaken does no harm.
    if found.is_done and refund.status == Status.WAITING:
        _book(charge, refund, on=on)
        refund.status, refund.refund_date = Status.DONE, on
    elif found.has_failed:
        if refund.status == Status.DONE and not _was_reversed_by_staff(charge):
            _pay_again(charge, f"card:{refund.reference}:failed", refund.amount, on=on)
        refund.status = Status.FAILED
    refund.save()


def _was_reversed_by_staff(charge: CardCharge) -> bool:
    """Then the books already hold none of its money."""
    return hasattr(charge.payment, "reversal")


def _book(charge: CardCharge, refund: CardRefund, *, on: date) -> None:
    """Out of credit if there is enough. Otherwise the customer has paid that much less."""
    if _was_reversed_by_staff(charge):
        return
    customer_id, source = charge.card.customer_id, f"card:{refund.reference}"
    if refund.amount <= queries.credit_of(customer_id):
        operations.refund(
            customer_id,
            amount=refund.amount,
            source=source,
            account=Account.CARD,
            on=on,
            by=refund.created_by,
        )
        return
    # A refund that failed came back as a payment of its own, so the rest can be in several.
    returned = [f"card:{each.reference}:failed" for each in charge.refunds.all()]
    own = Payment.objects.filter(Q(pk=charge.payment_id) | Q(source__in=returned), reversal__isnull=True)
    rest = -refund.amount
    for payment in own.order_by("pk"):
        operations.reverse_payment(payment, reason=source, on=on)
        rest += payment.amount
    charge.payment = _pay_again(charge, f"{source}:rest", rest, on=on) if rest > 0 else None
    charge.save(update_fields=["payment"])


def _pay_again(charge: CardCharge, source: str, amount: int, *, on: date) -> Payment:
    """Money that the retailer has had all along counts as paid on the charge's own day."""
    first = Payment.objects.get(source=f"card:{charge.reference}")
    kept = ("paid_date", "customer_id", "invoice", "payer", "is_retailers_delay")
    receipt = operations.Receipt(
        source=source,
        method=Method.CARD,
        account=Account.CARD,
        amount=amount,
        **{name: getattr(first, name) for name in kept},
    )
    return operations.record_payment(receipt, on=on)
