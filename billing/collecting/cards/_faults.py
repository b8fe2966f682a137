"""Errors of the retailer's key or account at the gateway, kept for staff until they are mended."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta

from django.db.models import QuerySet
from django.utils import timezone

from billing.collecting.cards.gateway import AccountFault, KeyFault
from billing.models.cards import CardAccountFault
from billing.receivables._channels.cards import cards_are_offered

logger = logging.getLogger(__name__)

Work = CardAccountFault.Work

# Work that waits meets its fault again at least daily, so an older one holds nothing up.
_FORGOTTEN_AFTER = timedelta(days=3)


def standing() -> QuerySet[CardAccountFault]:
    faults = CardAccountFault.objects.order_by("first_seen_at")
    return faults if cards_are_offered() else faults.none()


@contextmanager
def noted(work: Work) -> Iterator[None]:
    """Keeps an `AccountFault` that passes through. Use it outside any transaction that would undo that."""
    try:
        yield
    except AccountFault as fault:
        latest = {"cause": fault.cause.to_json(), "last_seen_at": timezone.now()}
        _, is_new = CardAccountFault.objects.update_or_create(
            work=Work.ALL if isinstance(fault, KeyFault) else work,
            defaults=latest,
            create_defaults=latest | {"first_seen_at": latest["last_seen_at"]},
        )
        logger.log(logging.ERROR if is_new else logging.WARNING, "Cards (%s): %s", work.value, fault.cause)
        raise


def clear(work: Work) -> None:
    """Call it once the gateway has done that work, which also shows that the key is good."""
    CardAccountFault.objects.filter(work__in=[work, Work.ALL]).delete()


def forget_old(*, now: datetime) -> None:
    CardAccountFault.objects.filter(last_seen_at__lt=now - _FORGOTTEN_AFTER).delete()
