"""Records what the gateway said of a charge. Hearing it again changes nothing."""

from datetime import date

from django.db import transaction

from billing.collecting.cards import queries
from billing.collecting.cards.gateway import CARD_GONE, Charge
from billing.models import Account
from billing.models.cards import Card, CardCharge
from billing.models.collections import Collection
from billing.models.payments import Method
from billing.receivables.locks import lock_customers
from billing.receivables.operations import Receipt, record_payment
from billing.receivables.queries import outstanding_on
from contracts.models import Notice
from core.messages import Message, msg

Outcome = Collection.Outcome

# Any other code, such as a stolen card's, is only ever told as a decline.
CAUSES = {
    "declined": msg("The card was declined."),
    "expired_card": msg("The card has expired."),
    "insufficient_funds": msg("The card's limit or balance was not enough."),
    "not_authenticated": msg("The card payment was not authenticated."),
    "no_card": msg("No card is registered."),
    CARD_GONE: msg("We could not use your card. Please register it again."),
    "not_completed": msg("The card payment could not be completed."),
}


def locked(charge: CardCharge) -> CardCharge:
    """Locks the charge's customer, and returns the charge read afresh."""
    lock_customers([charge.collection.invoice.customer_id])
    return queries.charges().get(pk=charge.pk)


@transaction.atomic
def record_paid(charge: CardCharge, found: Charge, *, on: date) -> None:
    charge = locked(charge)
    collection, invoice = charge.collection, charge.collection.invoice
    if collection.outcome == Outcome.PAID:
        return
    assert found.paid_date
    # Midnight may have passed since the caller read the date.
    on = max(on, found.paid_date)
    receipt = Receipt(
        source=charge._source(charge.reference),
        method=Method.CARD,
        account=Account.CARD,
        amount=found.amount,
        paid_date=found.paid_date,
        customer_id=invoice.customer_id,
        invoice=invoice,
        payer=str(charge.card),
        is_retailers_delay=_is_retailers_delay(charge, paid_date=found.paid_date),
    )
    charge.payment = record_payment(receipt, on=on)
    charge.save(update_fields=["payment"])
    _decide(collection, Outcome.PAID, on=found.paid_date)
    if charge.asked_by_id:
        _tell(charge, "card_paid")


def _is_retailers_delay(charge: CardCharge, *, paid_date: date) -> bool:
    due_date = charge.collection.invoice.due_date
    if charge.asked_by_id:
        return charge.replaces_late_charge
    if charge.held_date and not charge.declined_date:
        return paid_date > due_date
    # Once the card has been declined, or the customer asked to authenticate, the wait is theirs.
    return (charge.declined_date or charge.authentication_date or paid_date) > due_date


@transaction.atomic
def record_unpaid(charge: CardCharge, *, code: str, on: date) -> None:
    """Records the outcome of a charge that can no longer be paid.

    It is withdrawn, and has not failed, if its amount is no longer owed or the customer asked for it.
    """
    current = locked(charge)
    collection = current.collection
    if _was_overtaken(charge, current):
        return
    if code == CARD_GONE:
        Card.objects.filter(pk=charge.card_id, removed_date=None).update(removed_date=on)
    if not queries.is_still_owed(collection, on=on):
        _decide(collection, Outcome.WITHDRAWN, on=on)
        return
    code = code if code in CAUSES else "declined"
    if current.asked_by_id:
        # Not as failed, which would call off the debit or charge that is to come on the due date.
        _decide(collection, Outcome.WITHDRAWN, on=on, cause=CAUSES[code])
        _tell(current, "card_not_paid")
        return
    _decide(collection, Outcome.FAILED, on=on, cause=CAUSES[code])
    if outstanding_on(collection.invoice):
        _tell(current, "card_failed", cause=code)


@transaction.atomic
def _record_withdrawn(charge: CardCharge, *, on: date) -> None:
    current = locked(charge)
    if not _was_overtaken(charge, current):
        _decide(current.collection, Outcome.WITHDRAWN, on=on, cause=CAUSES["not_completed"])


def _was_overtaken(charge: CardCharge, current: CardCharge) -> bool:
    """Returns whether another worker has decided or prepared the charge since the caller read it."""
    return current.collection.outcome != Outcome.UNKNOWN or current.reference != charge.reference


@transaction.atomic
def ask_to_authenticate(charge: CardCharge, *, on: date) -> None:
    charge = locked(charge)
    if charge.collection.outcome == Outcome.UNKNOWN and charge.authentication_date is None:
        charge.authentication_date, charge.held_date = on, None
        charge.save(update_fields=["authentication_date", "held_date"])
        _tell(charge, "card_authentication", last_date=str(queries.last_date(charge)))


def _decide(collection: Collection, outcome: Outcome, *, on: date, cause: Message | None = None) -> None:
    collection.outcome, collection.outcome_date = outcome, on
    collection.cause = cause.to_json() if cause else None
    collection.save()


def _tell(charge: CardCharge, kind: str, **more: str) -> None:
    collection, invoice = charge.collection, charge.collection.invoice
    context = {"number": invoice.number, "amount": collection.amount, "card": str(charge.card)}
    Notice.objects.create(
        customer_id=invoice.customer_id,
        kind=kind,
        reference=f"{invoice.number}/{collection.pk}",
        context=context | more,
    )
