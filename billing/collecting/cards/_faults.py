"""Errors of the retailer's key or account at a provider, kept for staff until they are mended."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from billing.collecting.cards import _providers
from billing.collecting.cards.gateway import AccountFault, KeyFault
from billing.models.cards import _STRIPE, Card, CardAccountFault, CardCharge, CardRefund
from billing.models.collections import Collection
from billing.receivables._channels.cards import cards_are_offered
from core.messages import Message

logger = logging.getLogger(__name__)

Work = CardAccountFault.Work

# Work that waits meets its fault again at least daily, so an older one holds nothing up.
_FORGOTTEN_AFTER = timedelta(days=3)


def standing() -> QuerySet[CardAccountFault]:
    """Returns the unresolved faults, oldest first.

    Stripe's are left out if it is the only provider and is not configured.
    """
    faults = CardAccountFault.objects.order_by("first_seen_at")
    is_stripe_off = _providers.is_stripe_alone() and not cards_are_offered()
    return faults.exclude(provider=_STRIPE) if is_stripe_off else faults


@contextmanager
def noted(provider: str, work: Work) -> Iterator[None]:
    """Keeps an `AccountFault` that passes through. Use it outside any transaction that would undo that."""
    try:
        yield
    except AccountFault as fault:
        note(provider, work, fault.cause, stops_all=isinstance(fault, KeyFault))
        raise


def note(provider: str, work: Work, cause: Message, *, stops_all: bool) -> None:
    latest = {"cause": cause.to_json(), "last_seen_at": timezone.now()}
    _, is_new = CardAccountFault.objects.update_or_create(
        provider=provider,
        work=Work.ALL if stops_all else work,
        defaults=latest,
        create_defaults=latest | {"first_seen_at": latest["last_seen_at"]},
    )
    logger.log(logging.ERROR if is_new else logging.WARNING, "Cards (%s): %s", work.value, cause)


def note_missing_providers() -> None:
    """Keeps a fault for each provider that has cards or waiting work, but is not listed or configured."""
    needed = (
        Card.objects.filter(removed_date=None)
        .values_list("provider", flat=True)
        .union(
            CardCharge.objects.filter(collection__outcome=Collection.Outcome.UNKNOWN).values("provider"),
            CardRefund.objects.filter(status=CardRefund.Status.WAITING).values("provider"),
        )
    )
    for provider in sorted(needed):
        if cause := _providers.obstacle(provider):
            note(provider, Work.ALL, cause, stops_all=True)


def clear(provider: str, work: Work) -> None:
    """Deletes the provider's faults for that work and for its key.

    Call it once the provider has done that work, which also shows that the key is good.
    """
    CardAccountFault.objects.filter(provider=provider, work__in=[work, Work.ALL]).delete()


def forget_old(*, now: datetime) -> None:
    CardAccountFault.objects.filter(last_seen_at__lt=now - _FORGOTTEN_AFTER).delete()
