"""Sets a sign-in's password, and records the change."""

from datetime import datetime

from django.db import transaction

from core.models import User
from portal.auth import events
from portal.auth.events import Kind
from portal.auth.tokens import revoke_customer_tokens


@transaction.atomic
def set_password(user: User, password: str, *, now: datetime) -> None:
    """Sets a password, and ends what the old one opened.

    That is the sessions, which hold its hash, and a customer's API tokens.
    """
    kind = Kind.PASSWORD_CHANGED if user.has_usable_password() else Kind.ACTIVATED
    user.set_password(password)
    user.save(update_fields=["password"])
    revoke_customer_tokens(user, now=now)
    record_new_password(user, kind, by=user, now=now)


@transaction.atomic
def record_new_password(user: User, kind: Kind, *, by: User, now: datetime) -> None:
    user.sign_in_events.filter(kind=Kind.INVITED).update(next_attempt_at=None)
    events.record(user, kind, by=by, now=now)
