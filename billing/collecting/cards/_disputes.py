"""Disputes of card charges. The books follow how each ended, and nothing moves while one is open."""

import logging
from datetime import date

from django.db import transaction

from billing.collecting.cards import _providers, _taking_back, outcomes, queries
from billing.collecting.cards.gateway import Dispute
from billing.models import Invoice
from billing.models.cards import CardCharge, CardDispute
from billing.receivables.queries import open_invoices
from contracts.models import Notice

logger = logging.getLogger(__name__)

Status = CardDispute.Status


def charges_with_news(provider: str) -> list[CardCharge]:
    """Returns the provider's charges with a dispute that is new or has changed since it was recorded."""
    recorded = CardDispute.objects.latest_of_each().filter(provider=provider)
    known = set(recorded.values_list("reference", "status", "lost"))
    news = {
        each.charge for each in _read(provider) if (each.reference, _status(each), each.lost) not in known
    }
    return list(queries.charges().filter(provider=provider, reference__in=news - {""}).order_by("pk"))


def look_up_disputes(charge: CardCharge, *, on: date) -> None:
    for found in _read(charge.provider, charge.reference):
        _record(charge, found, on=on)


def _read(provider: str, charge: str = "") -> list[Dispute]:
    gateway = _providers.connect(provider)
    # A program may put an object of its own in Stripe's place, which need not be a `CardProvider`.
    return gateway.disputes(charge) if hasattr(gateway, "disputes") else []


def _status(found: Dispute) -> Status:
    if found.is_open:
        return Status.OPEN
    return Status.LOST if found.lost else Status.WON


@transaction.atomic
def _record(charge: CardCharge, found: Dispute, *, on: date) -> None:
    charge = outcomes.locked(charge)
    earlier = list(charge.disputes.filter(reference=found.reference).order_by("pk"))
    if earlier and (earlier[-1].status, earlier[-1].lost) == (_status(found), found.lost):
        return
    source = f"{charge._source(found.reference)}:{len(earlier) + 1}"
    owed = found.lost - sum(each.taken for each in earlier)
    taken = 0 if found.is_open else _book(charge, source, owed, on=on)
    CardDispute.objects.create(
        charge=charge,
        provider=charge.provider,
        reference=found.reference,
        source=source,
        status=_status(found),
        amount=found.amount,
        lost=found.lost,
        taken=taken,
        heard_date=on,
    )
    if taken > 0:
        _tell(charge, source)


def _book(charge: CardCharge, source: str, amount: int, *, on: date) -> int:
    """Takes `amount` off the customer's payment, or gives back a negative one. Returns what was booked."""
    if amount < 0:
        _taking_back.pay_again(charge, f"{source}:won", -amount, on=on)
        return amount
    if not amount or _taking_back.was_reversed_by_staff(charge):
        return 0
    taken = _taking_back.take_back(charge, source, amount, on=on)
    if taken < amount:
        logger.error("A dispute took %s yen more than was left of card charge %s.", amount - taken, charge.pk)
    return taken


def _tell(charge: CardCharge, source: str) -> None:
    """Tells the customer that the bill, or its reissue, is open again, unless other money has paid it."""
    charged = charge.collection.invoice
    same_days = {name: getattr(charged, name) for name in ("contract_id", "start_date", "end_date")}
    if invoice := open_invoices(Invoice.objects.filter(customer=charged.customer_id, **same_days)).first():
        context = {"number": invoice.number, "amount": invoice.outstanding, "card": str(charge.card)}
        Notice.objects.create(
            customer_id=invoice.customer_id, kind="card_disputed", reference=source, context=context
        )
