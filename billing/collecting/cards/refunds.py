"""Refunds to a card. The books follow what the gateway says was refunded, whoever asked for it."""

import logging
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from billing.collecting.cards import _faults, _providers, _taking_back, queries
from billing.collecting.cards.gateway import AccountFault, GatewayError, Refund, Rejected, UnknownCharge
from billing.collecting.cards.outcomes import locked
from billing.models import Account
from billing.models.cards import CardCharge, CardRefund
from billing.models.payments import Refund as RefundRecord
from billing.receivables import operations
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
    """Records a request for a refund, which `send_refunds` sends later.

    The same token twice is one request.
    """
    _providers.connect(charge.provider)
    operations.check_amount(amount)
    charge = locked(charge)
    if known := CardRefund.objects.filter(token=token).first():
        operations.check_repeat(str(token), recorded=(known.charge, known.amount), given=(charge, amount))
        return known
    if amount > (most := queries.refundable(charge, on=on)):
        raise Refusal(msg("At most {amount} yen can be refunded to this card.", amount=f"{most:,}"))
    return CardRefund.objects.create(
        charge=charge, provider=charge.provider, token=token, amount=amount, refund_date=on, created_by=by
    )


def send_refunds(*, now: datetime) -> None:
    """Sends each waiting refund to its charge's provider. Call it outside any transaction."""
    waiting = list(CardRefund.objects.filter(status=Status.WAITING).select_related("charge").order_by("pk"))
    for provider in sorted({refund.charge.provider for refund in waiting}):
        _send_all(provider, [each for each in waiting if each.charge.provider == provider], now=now)


def _send_all(provider: str, waiting: list[CardRefund], *, now: datetime) -> None:
    is_sound = True
    for refund in waiting:
        try:
            with _faults.noted(provider, _faults.Work.REFUNDS):
                _send(refund, now=now)
        except AccountFault as fault:
            is_sound = False
            if not isinstance(fault, UnknownCharge):
                return
            # It can never be sent from this account, and would reserve the credit for good.
            never_sent = CardRefund.objects.filter(pk=refund.pk, reference="", sent_at=None)
            never_sent.update(status=Status.FAILED)
        except GatewayError as error:
            is_sound = False
            logger.warning("Card refund %s still waits: %s", refund.pk, error)
    if is_sound:
        _faults.clear(provider, _faults.Work.REFUNDS)


def _send(refund: CardRefund, *, now: datetime) -> None:
    charge, on = refund.charge, timezone.localdate(now)
    look_up_refunds(charge, on=on)
    unheard_of = CardRefund.objects.filter(pk=refund.pk, status=Status.WAITING, reference="")
    is_idle = Q(sent_at__isnull=True) | Q(sent_at__lte=now - _WAIT_BEFORE_RESENDING)
    if not unheard_of.filter(is_idle).update(sent_at=now):
        return
    if not _is_still_covered(refund, on=on):
        unheard_of.update(status=Status.FAILED)
        logger.error("Card refund %s was not sent: it can no longer be refunded.", refund.pk)
        return
    try:
        _providers.connect(charge.provider).refund(
            charge.reference, amount=refund.amount, token=str(refund.token)
        )
    except AccountFault:
        # It was not carried out, so it can go as soon as that is mended.
        unheard_of.update(sent_at=None)
        raise
    except Rejected:
        unheard_of.update(status=Status.FAILED)
    look_up_refunds(charge, on=on)


@transaction.atomic
def _is_still_covered(refund: CardRefund, *, on: date) -> bool:
    """Returns whether there is still money for a waiting refund.

    A reversal, a dispute or a bill that fell due may have taken it while the refund waited.
    """
    room = queries._room_for_refunds(locked(refund.charge), on=on)
    return room is not None and room >= 0


def look_up_refunds(charge: CardCharge, *, on: date) -> None:
    for found in _providers.connect(charge.provider).refunds(charge.reference):
        _record(charge, found, on=on)


@transaction.atomic
def _record(charge: CardCharge, found: Refund, *, on: date) -> None:
    charge = locked(charge)
    refund = charge.refunds.filter(reference=found.reference).first()
    if refund is None:
        asked = (each for each in charge.refunds.filter(reference="") if str(each.token) == found.token)
        refund = next(
            asked, CardRefund(charge=charge, provider=charge.provider, amount=found.amount, refund_date=on)
        )
        refund.reference, refund.status = found.reference, Status.WAITING
    # A status only moves forward, so an answer that was overtaken does no harm.
    if found.is_done and refund.status == Status.WAITING:
        asked_date = refund.refund_date
        refund.status, refund.refund_date = Status.DONE, on
        # Saved first, so that it no longer reserves the credit that it is about to take.
        refund.save()
        _book(charge, refund, on=on, asked_date=asked_date)
    elif found.has_failed:
        if refund.status == Status.DONE and _is_in_the_books(charge, refund):
            _taking_back.pay_again(charge, f"{charge._source(refund.reference)}:failed", refund.amount, on=on)
        refund.status = Status.FAILED
    refund.save()


def _is_in_the_books(charge: CardCharge, refund: CardRefund) -> bool:
    """Returns whether a completed refund is still in the books.

    A refund of credit stays there when staff reverse the charge's payment.
    """
    was_of_credit = RefundRecord.objects.filter(source=charge._source(refund.reference)).exists()
    return was_of_credit or not _taking_back.was_reversed_by_staff(charge)


def _book(charge: CardCharge, refund: CardRefund, *, on: date, asked_date: date) -> None:
    """Books a refund out of the customer's credit if there is enough, or else takes it off their payment."""
    if _taking_back.was_reversed_by_staff(charge):
        return
    customer_id, source = charge.card.customer_id, charge._source(refund.reference)
    # The bill that its money had gone to may have fallen due while it waited.
    for day in (on, min(on, asked_date)):
        if refund.amount <= queries._unreserved_credit(customer_id, on=day):
            operations.refund(
                customer_id,
                amount=refund.amount,
                source=source,
                account=Account.CARD,
                on=day,
                by=refund.created_by,
                reopens_bills=True,
            )
            return
    if beyond := refund.amount - _taking_back.take_back(charge, source, refund.amount, on=on):
        logger.error("A refund took %s yen more than was left of card charge %s.", beyond, charge.pk)
