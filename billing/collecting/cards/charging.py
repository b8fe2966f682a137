"""Charging cards. Call these outside any transaction: each step must be committed before the next call.

A charge is prepared at the gateway and its reference stored, and only then attempted. The gateway pays one
reference at most once, so no time-out, crash or second worker can charge twice. Each `gateway` here is
that of the charge's own provider.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet

from billing.collecting.cards import _faults, _holders, _providers, outcomes, queries
from billing.collecting.cards.gateway import (
    CARD_GONE,
    AccountFault,
    Charge,
    ChargeState,
    GatewayError,
    Rejected,
    Unanswered,
    UnknownCharge,
    UnknownHolder,
)
from billing.collecting.cards.provider import CardProvider
from billing.collecting.pausing import _last_resumed_date, check_not_paused
from billing.models.cards import Card, CardCharge
from billing.models.collections import Collection
from billing.models.payments import Method
from billing.receivables._channels.cards import cards_are_offered
from billing.receivables.locks import lock_customers
from core.messages import Refusal, msg

_MOST_UNANSWERED_IN_A_ROW = 3
# One a day. Card networks limit how often a declined payment may be put again.
_MOST_ATTEMPTS = 4
_CHARGING = _faults.Work.CHARGING
_DAY = timedelta(days=1)


def charge_due(*, on: date) -> None:
    """Opens a collection for each invoice that is due, then takes every open one as far as it can go.

    An `AccountFault` stops one provider's charges, and is raised once the other providers have had their
    turn. Every invoice that is due then has its collection, and so gets no slip.
    """
    check_not_paused()
    if not cards_are_offered():
        # This refuses, and says what is missing.
        _providers.connect(_providers.for_new_cards())
    if resumed_date := _last_resumed_date():
        _excuse_wait(queries.undecided(), until=resumed_date)
    _open_due(on=on)
    errors = []
    try:
        for provider in sorted(queries.undecided().values_list("provider", flat=True).distinct()):
            try:
                with _faults.noted(provider, _CHARGING):
                    _advance_all(provider, on=on)
            except GatewayError as error:
                _excuse_wait(queries.undecided().filter(provider=provider), until=on)
                errors.append(error)
    finally:
        # What is left of a charge that was withdrawn is for the next run, and not for a slip.
        _open_due(on=on)
    if errors:
        # An `AccountFault` is already logged, so it must not hide another provider's silence.
        raise min(errors, key=lambda error: isinstance(error, AccountFault))


def look_up(charge: CardCharge, *, on: date) -> None:
    """Records the charge's state at its provider, without attempting it."""
    with _faults.noted(charge.provider, _CHARGING):
        _record(charge, _providers.connect(charge.provider).look_up_charge(charge.reference), on=on)


def begin_authentication(charge: CardCharge, *, return_url: str, on: date) -> str:
    """Attempts a charge that needs authentication, with the customer present.

    Returns the URL of their card issuer's page, or an empty string if none is needed.
    """
    check_not_paused()
    with _faults.noted(charge.provider, _CHARGING):
        gateway = _providers.connect(charge.provider)
        found = gateway.look_up_charge(charge.reference)
        if found.state is ChargeState.NEEDS_AUTHENTICATION:
            if not _is_to_attempt(charge, on=on):
                return ""
            found = _attempt(gateway, charge, return_url=return_url)
        _record(charge, found, on=on)
    return found.authentication_url


def attempt_with_customer(charge: CardCharge, *, return_url: str, on: date) -> str:
    """Attempts a charge that the customer has just asked for. Returns their card issuer's URL, if needed.

    After an `AccountFault` the charge is withdrawn, unless the gateway could not be asked to cancel it.
    """
    check_not_paused()
    waiting = queries.undecided().filter(pk=charge.pk).first()
    if waiting is None:
        return ""
    try:
        with _faults.noted(charge.provider, _CHARGING):
            page = _advance(_providers.connect(charge.provider), waiting, on=on, return_url=return_url)
    except AccountFault:
        with suppress(GatewayError):
            _withdraw(waiting, on=on)
        raise
    _faults.clear(charge.provider, _CHARGING)
    return page


def decline_authentication(charge: CardCharge, *, on: date) -> None:
    """Cancels a charge that the customer will not authenticate, so the invoice can be paid another way."""
    with _faults.noted(charge.provider, _CHARGING):
        _give_up(charge, code="not_authenticated", on=on)


def _call_off(charge: CardCharge, *, on: date) -> None:
    """Fails a waiting charge at the word of staff, who alone can vouch for one that the gateway lacks."""
    if charge.reference:
        with suppress(UnknownCharge):
            _give_up(charge, code="not_completed", on=on)
            if queries.undecided().filter(pk=charge.pk).exists():
                name = _providers.name_of(charge.provider)
                raise Refusal(
                    msg("{provider} is still processing this charge. Please try again later.", provider=name)
                )
    outcomes.record_unpaid(charge, code="not_completed", on=on)
    is_last = not queries.undecided().filter(provider=charge.provider).exists()
    if is_last and not _providers.obstacle(charge.provider):
        _faults.clear(charge.provider, _CHARGING)


def _open_due(*, on: date) -> None:
    for invoice_id, customer_id in queries.chargeable(on=on).values_list("pk", "customer"):
        _open(invoice_id, customer_id, on=on)


@transaction.atomic
def _open(invoice_id: int, customer_id: int, *, on: date) -> None:
    lock_customers([customer_id])
    if invoice := queries.chargeable(on=on).filter(pk=invoice_id).first():
        collection = Collection.objects.create(
            invoice=invoice, method=Method.CARD, amount=invoice.outstanding, attempt_date=on
        )
        card = queries.cards_in_use().get(customer=customer_id)
        CardCharge.objects.create(collection=collection, card=card, provider=card.provider)


def _excuse_wait(waiting: QuerySet[CardCharge], *, until: date) -> None:
    """Restarts, from `until`, the time to authenticate for customers who were asked to but could not."""
    asked = waiting.filter(authentication_date__lte=until)
    asked.filter(Q(held_date=None) | Q(held_date__lt=until)).update(held_date=until)


def _advance_all(provider: str, *, on: date) -> None:
    """Advances the provider's charges. One that met an error goes last next time, and so blocks no other."""
    own = queries.undecided().filter(provider=provider)
    if _providers.obstacle(provider):
        # One that never reached the provider can end without it, as when its customer has a new card.
        for unprepared in own.filter(reference="").order_by("pk"):
            _is_to_prepare(unprepared, on=on)
    gateway = _providers.connect(provider)
    waiting = list(own.order_by("unanswered_count", "pk").values_list("pk", flat=True))
    unanswered, is_sound = 0, bool(waiting)
    for pk in waiting:
        try:
            if charge := queries.undecided().filter(pk=pk).first():
                _advance(gateway, charge, on=on)
            unanswered = 0
        except GatewayError as error:
            CardCharge.objects.filter(pk=pk).update(unanswered_count=F("unanswered_count") + 1)
            unanswered += isinstance(error, Unanswered)
            is_sound = False
            if isinstance(error, AccountFault) or unanswered == _MOST_UNANSWERED_IN_A_ROW:
                raise
    if is_sound:
        _faults.clear(provider, _CHARGING)


def _advance(gateway: CardProvider, charge: CardCharge, *, on: date, return_url: str = "") -> str:
    """Takes a charge as far as it can go: prepares, attempts or retries it, and records the result.

    Returns the URL at which the customer must authenticate, or an empty string.
    """
    if charge.reference:
        found = gateway.look_up_charge(charge.reference)
    elif _is_to_prepare(charge, on=on) and _prepare(gateway, charge, on=on):
        found = Charge(state=ChargeState.PREPARED, amount=charge.collection.amount)
    else:
        return ""
    is_to_retry = _is_to_retry(charge, found)
    if is_to_retry or found.state in (ChargeState.PREPARED, ChargeState.NEEDS_AUTHENTICATION):
        if _has_lapsed(charge, on=on):
            lapsed = "not_authenticated" if charge.authentication_date else "not_completed"
            _give_up(charge, code=lapsed, on=on)
            return ""
        if not _is_to_attempt(charge, on=on):
            return ""
        if is_to_retry:
            found = _retry(gateway, charge, found, on=on)
        elif found.state is ChargeState.PREPARED:
            found = _attempt_first(gateway, charge, return_url=return_url, on=on)
    _record(charge, found, on=on)
    return found.authentication_url


def _involves_customer(charge: CardCharge) -> bool:
    return bool(charge.asked_by_id or charge.authentication_date)


def _has_lapsed(charge: CardCharge, *, on: date) -> bool:
    # Only a customer's own time runs out. A charge that fell due waits for as long as the gateway does.
    return _involves_customer(charge) and on > queries.last_date(charge)


def _is_to_prepare(charge: CardCharge, *, on: date) -> bool:
    """Returns whether a charge that has no reference is still wanted, and ends it if it is not."""
    if _has_lapsed(charge, on=on):
        outcomes.record_unpaid(charge, code="not_completed", on=on)
        return False
    return _is_to_attempt(charge, on=on)


def _prepare(gateway: CardProvider, charge: CardCharge, *, on: date) -> bool:
    """Prepares the charge at the gateway, stores its reference, and returns whether it did.

    It returns False if the card is gone, or another worker has taken the charge on. An unused reference is
    harmless.
    """
    collection, holder = charge.collection, _holders.holder_of(charge.card)
    try:
        reference = gateway.prepare_charge(
            holder, amount=collection.amount, invoice_number=collection.invoice.number
        )
    except UnknownHolder as unknown:
        if not unknown.is_deleted:
            _holders.check_account_knows_others(gateway, charge.card)
        outcomes.record_unpaid(charge, code=CARD_GONE, on=on)
        return False
    except Rejected as rejected:
        raise AccountFault(rejected.message) from None
    with transaction.atomic():
        current = outcomes.locked(charge)
        if current.reference or current.collection.outcome != Collection.Outcome.UNKNOWN:
            return False
        charge.reference = reference
        charge.save(update_fields=["reference"])
    return True


def _is_to_attempt(charge: CardCharge, *, on: date) -> bool:
    """Returns whether to attempt the charge, and moves it to the customer's present card.

    It ends the charge if they have no card, no longer owe the money, or have a card that it cannot move to.
    """
    card = queries.cards_in_use().filter(customer=charge.card.customer_id).first()
    if card is None or not queries.is_still_owed(charge.collection, on=on):
        _give_up(charge, code="no_card", on=on)
        return False
    if card != charge.card:
        if card.provider != charge.provider or (charge.reference and _is_of_another_holder(card, charge)):
            _withdraw(charge, on=on)
            return False
        charge.card = card
        charge.save(update_fields=["card"])
    return True


def _is_of_another_holder(card: Card, charge: CardCharge) -> bool:
    return _holders.holder_of(card) != _holders.holder_of(charge.card)


def _attempt(gateway: CardProvider, charge: CardCharge, *, return_url: str = "") -> Charge:
    return gateway.attempt_charge(charge.reference, card=charge.card.reference, return_url=return_url)


def _attempt_first(gateway: CardProvider, charge: CardCharge, *, return_url: str, on: date) -> Charge:
    """Makes the first attempt at a prepared charge.

    A scheduled charge is marked as held for just as long as it is known to have taken no money.
    """
    scheduled = CardCharge.objects.filter(pk=charge.pk, asked_by=None, authentication_date=None)
    scheduled.filter(held_date__isnull=False).update(held_date=None)
    try:
        return _attempt(gateway, charge, return_url=return_url)
    except AccountFault:
        scheduled.update(held_date=on)
        raise


def _is_to_retry(charge: CardCharge, found: Charge) -> bool:
    return found.state is ChargeState.DECLINED and found.may_pass and not _involves_customer(charge)


def _retry(gateway: CardProvider, charge: CardCharge, found: Charge, *, on: date) -> Charge:
    """Attempts a declined charge again, at most once a day. After the last attempt, its decline is final."""
    if charge.retry_date is None or charge.retry_date > on:
        return found
    if charge.retry_count + 1 < _MOST_ATTEMPTS:
        # Counted beforehand, so that neither a second worker nor a lost answer adds an attempt.
        before = {"retry_date": charge.retry_date, "retry_count": charge.retry_count}
        stored = CardCharge.objects.filter(pk=charge.pk)
        charge.retry_count += 1
        if not stored.filter(**before).update(retry_date=on + _DAY, retry_count=charge.retry_count):
            return found
        try:
            found = _attempt(gateway, charge)
        except AccountFault:
            stored.update(**before)
            raise
    return replace(found, may_pass=False) if charge.retry_count + 1 >= _MOST_ATTEMPTS else found


def _record(charge: CardCharge, found: Charge, *, on: date) -> None:
    match found.state:
        case ChargeState.PAID:
            outcomes.record_paid(charge, found, on=on)
        case ChargeState.NEEDS_AUTHENTICATION:
            outcomes.ask_to_authenticate(charge, on=on)
        case ChargeState.DECLINED if _is_to_retry(charge, found):
            first = CardCharge.objects.filter(pk=charge.pk, declined_date=None)
            first.update(declined_date=on, retry_date=on + _DAY)
        case ChargeState.DECLINED:
            _give_up(charge, code=found.decline_code, on=on)
        case ChargeState.CANCELLED:
            outcomes.record_unpaid(charge, code="not_completed", on=on)


def _give_up(charge: CardCharge, *, code: str, on: date) -> None:
    """Cancels the charge and records it as unpaid.

    It has failed only once the gateway has cancelled it, and so can never pay it.
    """
    if _cancel(charge, on=on):
        outcomes.record_unpaid(charge, code=code, on=on)


def _withdraw(charge: CardCharge, *, on: date) -> None:
    """Cancels the charge and records it as withdrawn.

    Nobody is told, and the invoice can be charged afresh.
    """
    if _cancel(charge, on=on):
        outcomes._record_withdrawn(charge, on=on)


def _cancel(charge: CardCharge, *, on: date) -> bool:
    """Cancels the charge at its provider, and returns whether it is now certain never to be paid.

    If it has already been paid, the payment is recorded.
    """
    if not charge.reference:
        return True
    found = _providers.connect(charge.provider).cancel_charge(charge.reference)
    if found.state is ChargeState.PAID:
        outcomes.record_paid(charge, found, on=on)
    return found.state is ChargeState.CANCELLED
