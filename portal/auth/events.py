"""Each change to a sign-in is stored, logged by id, and mailed to its owner."""

import logging
from datetime import datetime

from django.db import transaction

from core.models import User
from portal.models.sign_ins import SignInEvent

Kind = SignInEvent.Kind

logger = logging.getLogger("kenshin.security")

# The link that proves a new address is mailed at once instead, while its owner waits for it.
_NOT_QUEUED = {Kind.ACTIVATED, Kind.EMAIL_REQUESTED, Kind.SIGNED_OUT}


def record(
    user: User, kind: Kind, *, by: User | None, now: datetime, email: str = "", reason: str = ""
) -> SignInEvent:
    transaction.on_commit(lambda: log(kind.value, user=user.pk, by=by.pk if by else None))
    return SignInEvent.objects.create(
        user=user,
        kind=kind,
        email=email or user.email,
        reason=reason,
        created_at=now,
        created_by=by,
        next_attempt_at=None if kind in _NOT_QUEUED else now,
    )


def log(event: str, **numbers: int | None) -> None:
    known = {name: number for name, number in numbers.items() if number is not None}
    logger.info("%s", event, extra={"facts": known})
