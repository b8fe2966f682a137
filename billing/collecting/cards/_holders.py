"""Customers as a provider knows them, and what follows when it no longer does."""

from django.db import transaction
from django.db.models import QuerySet

from billing.collecting.cards import _providers
from billing.collecting.cards.gateway import AccountFault
from billing.collecting.cards.provider import CardProvider
from billing.collecting.cards.queries import cards_in_use
from billing.models.cards import _STRIPE, Card, CardHolder
from billing.receivables.locks import lock_customers
from core.messages import Message, msg

_SAMPLE = 5


def holder_of(card: Card) -> str:
    # In one query, since the customer may have been given another holder since the card was read.
    stored = Card.objects.values_list("former_holder", "customer__card_holder__reference")
    former, present = stored.get(pk=card.pk)
    return former or present


def replace(gateway: CardProvider, holder: CardHolder, *, provider: str) -> CardHolder:
    """Gives the customer a new reference at `provider`, whose gateway this is.

    Their cards keep the former one, and so go on working at their own provider, or work again if it was
    only the key that was wrong.
    """
    reference = gateway.add_holder(holder.customer.number)
    with transaction.atomic():
        lock_customers([holder.customer_id])
        if unchanged(holder).update(provider=provider, reference=reference):
            cards = Card.objects.filter(customer=holder.customer_id, former_holder="")
            cards.update(former_holder=holder.reference)
    return CardHolder.objects.get(pk=holder.pk, provider=provider)


def unchanged(holder: CardHolder) -> QuerySet[CardHolder]:
    """Returns the holder's row, unless it has been replaced since it was read."""
    return CardHolder.objects.filter(pk=holder.pk, provider=holder.provider, reference=holder.reference)


def check_account_knows_others(gateway: CardProvider, card: Card) -> None:
    """Raises `AccountFault` unless the provider knows at least half of a sample of other card holders.

    Another account's key knows nobody, so one unknown holder does not prove that the card is gone. With no
    others to sample, it raises too.
    """
    others = cards_in_use().filter(provider=card.provider).exclude(customer=card.customer_id)
    known = [gateway.knows_holder(holder_of(each)) for each in others.order_by("-pk")[:_SAMPLE]]
    if not known or 2 * sum(known) < len(known):
        raise AccountFault(_doubt(card), told=msg("We could not use your card. Please register it again."))


def _doubt(card: Card) -> Message:
    if card.provider == _STRIPE:
        return msg(
            "Stripe does not know customer {number}, and STRIPE_SECRET_KEY may be of another account or "
            "mode. If the key is right, the customer must register a card again.",
            number=card.customer.number,
        )
    return msg(
        "{provider} does not know customer {number}, and its key may be of another account. "
        "If the key is right, the customer must register a card again.",
        provider=_providers.name_of(card.provider),
        number=card.customer.number,
    )
