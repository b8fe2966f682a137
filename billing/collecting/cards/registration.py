"""Registering and removing a customer's card, which is typed only on a provider's page."""

import logging
from contextlib import suppress
from datetime import date

from django.db import transaction

from billing.collecting.cards import _faults, _holders, _providers
from billing.collecting.cards.gateway import GatewayError, RegisteredCard, Rejected, UnknownHolder
from billing.collecting.cards.queries import cards_in_use
from billing.models.cards import Card, CardHolder
from billing.models.payments import Method
from billing.receivables.locks import lock_customers
from contracts.lifecycle.preferences import change_payment_method
from contracts.models import Contract, Customer, Notice
from contracts.supply.guards import locked
from core.messages import Refusal
from core.models import User

logger = logging.getLogger(__name__)


def begin_registration(
    customer: Customer,
    *,
    done_url: str,
    back_url: str,
    language: str,
    contract: Contract | None = None,
    by: User | None = None,
) -> str:
    """Returns the page of the first configured provider, to send the customer to.

    `contract` is paid by the card once it is registered.
    """
    provider = _providers.for_new_cards()
    way = {"done_url": done_url, "back_url": back_url, "language": language}
    with _faults.noted(provider, _faults.Work.REGISTRATION):
        gateway = _providers.connect(provider)
        holder = CardHolder.objects.filter(customer=customer).first()
        if holder is None:
            first = {"provider": provider, "reference": gateway.add_holder(customer.number)}
            holder, _ = CardHolder.objects.get_or_create(customer=customer, defaults=first)
        if holder.provider != provider:
            holder = _holders.replace(gateway, holder, provider=provider)
        CardHolder.objects.filter(pk=holder.pk).update(waiting_contract=contract, begun_by=by)
        try:
            page = gateway.registration_url(holder.reference, **way)
        except UnknownHolder:
            holder = _holders.replace(gateway, holder, provider=provider)
            page = gateway.registration_url(holder.reference, **way)
    _faults.clear(provider, _faults.Work.REGISTRATION)
    return page


def finish_registration(registration: str, *, on: date, provider: str | None = None) -> Card | None:
    """Stores and returns the card that was registered, taking the provider's word for whose it is.

    Returns None if the provider knows of no card of a customer's. `provider` is the one that the registration
    was begun with, and by default the one for new cards.
    """
    provider = provider or _providers.for_new_cards()
    try:
        with _faults.noted(provider, _faults.Work.REGISTRATION):
            found = _providers.connect(provider).registered_card(registration)
    except Rejected:
        return None
    holder = CardHolder.objects.filter(provider=provider, reference=found.holder).first() if found else None
    if found is None or holder is None:
        return None
    card, displaced = _keep(holder, found, on=on)
    if displaced:
        _forget(displaced)
    return card


@transaction.atomic
def _keep(holder: CardHolder, found: RegisteredCard, *, on: date) -> tuple[Card, Card | None]:
    """Stores the card, and returns it with the card that is taken out of use, if any.

    The card registered last stays in use, in whatever order they are heard of.
    """
    customer_id = holder.customer_id
    contract = locked(holder.waiting_contract_id) if holder.waiting_contract_id else None
    lock_customers([customer_id])
    cards = Card.objects.filter(customer=customer_id)
    if known := cards.filter(provider=holder.provider, reference=found.reference).first():
        return known, None
    details = {name: value for name, value in vars(found).items() if name != "holder"}
    card = Card(customer_id=customer_id, provider=holder.provider, **details)
    if not _holders.unchanged(holder).exists():
        card.former_holder = holder.reference
    is_stale = cards.filter(registered_at__gt=found.registered_at).exists()
    displaced = card if is_stale else cards_in_use().filter(customer=customer_id).first()
    if displaced:
        displaced.removed_date = on
        displaced.save()
    card.save()
    if not is_stale:
        _tell(card, "card_registered")
        if contract:
            _pay_by_card(contract, holder, on=on)
    return card, displaced


def _pay_by_card(contract: Contract, holder: CardHolder, *, on: date) -> None:
    CardHolder.objects.filter(pk=holder.pk).update(waiting_contract=None)
    # The card stands even if the contract has ended or grown too large meanwhile.
    with suppress(Refusal):
        change_payment_method(contract, method=Method.CARD, on=on, by=holder.begun_by)


def remove_card(customer: Customer, *, on: date) -> Card | None:
    """Takes the customer's card out of use and tells them. Returns the card, if there was one."""
    with transaction.atomic():
        lock_customers([customer.pk])
        card = cards_in_use().filter(customer=customer).first()
        if card is None:
            return None
        card.removed_date = on
        card.save()
        _tell(card, "card_removed")
    _forget(card)
    return card


def _tell(card: Card, kind: str) -> None:
    context = {"card": str(card)}
    Notice.objects.create(customer_id=card.customer_id, kind=kind, reference=str(card.pk), context=context)


def _forget(card: Card) -> None:
    # It is never charged again, whether or not its provider hears of this.
    if cause := _providers.obstacle(card.provider):
        _faults.note(card.provider, _faults.Work.REGISTRATION, cause, stops_all=True)
        logger.error(
            "Card %s was removed here, but must still be removed at %s.", card.reference, card.provider
        )
        return
    with suppress(GatewayError):
        _providers.connect(card.provider).forget_card(card.reference)
