"""Customers as the gateway knows them, and what follows when it no longer does."""

from django.db import transaction

from billing.collecting.cards.gateway import AccountFault, Gateway
from billing.collecting.cards.queries import cards_in_use
from billing.models.cards import Card, CardHolder
from billing.receivables.locks import lock_customers
from core.messages import msg

_SAMPLE = 5


def holder_of(card: Card) -> str:
    return card.former_holder or CardHolder.objects.get(customer=card.customer_id).reference


def replace(gateway: Gateway, holder: CardHolder) -> CardHolder:
    """Gives the customer a new reference.

    Their cards keep the former one, and so work again if it was only the key that was wrong.
    """
    reference = gateway.add_holder(holder.customer.number)
    with transaction.atomic():
        lock_customers([holder.customer_id])
        if CardHolder.objects.filter(pk=holder.pk, reference=holder.reference).update(reference=reference):
            cards = Card.objects.filter(customer=holder.customer_id, former_holder="")
            cards.update(former_holder=holder.reference)
    return CardHolder.objects.get(pk=holder.pk)


def check_account_knows_others(gateway: Gateway, card: Card) -> None:
    """Raises `AccountFault` unless the card's holder is the exception: another account's key knows nobody."""
    others = cards_in_use().exclude(customer=card.customer_id).order_by("-pk")[:_SAMPLE]
    known = [gateway.knows_holder(holder_of(each)) for each in others]
    if not known or 2 * sum(known) < len(known):
        cause = msg(
            "Stripe does not know customer {number}, and STRIPE_SECRET_KEY may be of another account or "
            "mode. If the key is right, the customer must register a card again.",
            number=card.customer.number,
        )
        raise AccountFault(cause, told=msg("We could not use your card. Please register it again."))
