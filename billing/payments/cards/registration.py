"""Registering and removing a customer's card, which is typed only on the gateway's page."""

from contextlib import suppress
from datetime import date

from django.db import transaction

from billing.models.cards import Card, CardHolder
from billing.payments.cards.connection import connect
from billing.payments.cards.gateway import GatewayError, RegisteredCard, Rejected
from billing.payments.cards.queries import cards_in_use
from billing.payments.locks import lock_customers
from contracts.models import Customer


def begin_registration(customer: Customer, *, done_url: str, back_url: str, language: str) -> str:
    """Returns the address to send the customer to."""
    gateway = connect()
    holder = CardHolder.objects.filter(customer=customer).first()
    if holder is None:
        reference = gateway.add_holder(customer.number)
        holder, _ = CardHolder.objects.get_or_create(customer=customer, defaults={"reference": reference})
    return gateway.registration_url(holder.reference, done_url=done_url, back_url=back_url, language=language)


def finish_registration(registration: str, *, on: date) -> Card | None:
    """Takes the gateway's word for whose card it is. `None` if it knows of no card of a customer's."""
    try:
        found = connect().registered_card(registration)
    except Rejected:
        return None
    holder = CardHolder.objects.filter(reference=found.holder).first() if found else None
    if found is None or holder is None:
        return None
    card, displaced = _keep(holder.customer_id, found, on=on)
    if displaced:
        _forget(displaced)
    return card


@transaction.atomic
def _keep(customer_id: int, found: RegisteredCard, *, on: date) -> tuple[Card, Card | None]:
    """The latest card wins, in whatever order they are heard of. Returns this card and any that lost."""
    lock_customers([customer_id])
    cards = Card.objects.filter(customer=customer_id)
    if known := cards.filter(reference=found.reference).first():
        return known, None
    details = {name: value for name, value in vars(found).items() if name != "holder"}
    card = Card(customer_id=customer_id, **details)
    is_stale = cards.filter(registered_at__gt=found.registered_at).exists()
    displaced = card if is_stale else cards_in_use().filter(customer=customer_id).first()
    if displaced:
        displaced.removed_date = on
        displaced.save()
    card.save()
    return card, displaced


def remove_card(customer: Customer, *, on: date) -> None:
    with transaction.atomic():
        lock_customers([customer.pk])
        card = cards_in_use().filter(customer=customer).first()
        if card is None:
            return
        card.removed_date = on
        card.save()
    _forget(card)


def _forget(card: Card) -> None:
    # It is never charged again, whether or not the gateway hears of this.
    with suppress(GatewayError):
        connect().forget_card(card.reference)
