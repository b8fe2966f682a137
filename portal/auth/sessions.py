"""How long a session lasts, and what it has proved."""

import time
from datetime import datetime, timedelta
from typing import NamedTuple

from django.contrib.auth import update_session_auth_hash
from django.contrib.sessions.backends.base import SessionBase
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest

from core.models import User
from portal.auth import events
from portal.auth.events import Kind

_STARTED, _SEEN, _AUTHENTICATOR = "started_at", "seen_at", "authenticator"
# So that most requests write nothing.
_SECONDS_BETWEEN_WRITES = 60
_SECONDS_FRESH = 300


class _Limits(NamedTuple):
    idle: timedelta
    total: timedelta


_STAFF = _Limits(idle=timedelta(minutes=30), total=timedelta(hours=12))
_CUSTOMER = _Limits(idle=timedelta(hours=1), total=timedelta(hours=24))
_REMEMBERED = _Limits(idle=timedelta(days=14), total=timedelta(days=14))


def start(session: SessionBase) -> None:
    session[_STARTED] = session[_SEEN] = time.time()


def is_fresh(session: SessionBase) -> bool:
    return bool(time.time() - session.get(_STARTED, 0) < _SECONDS_FRESH)


def keep_alive(session: SessionBase, user: User, *, is_activity: bool) -> bool:
    """Notes any activity on the session, and returns False if the session has run out.

    One that an earlier release started ends with its cookie, in 14 days.
    """
    if _STARTED not in session:
        return True
    limits = _STAFF if user.is_staff else _CUSTOMER if session.get_expire_at_browser_close() else _REMEMBERED
    now = time.time()
    idle, age = now - session[_SEEN], now - session[_STARTED]
    if idle > limits.idle.total_seconds() or age > limits.total.total_seconds():
        return False
    if is_activity and idle > _SECONDS_BETWEEN_WRITES:
        session[_SEEN] = now
    return True


def note_second_factor(session: SessionBase, authenticator_id: int | None) -> None:
    session[_AUTHENTICATOR] = authenticator_id
    if _STARTED not in session:
        start(session)


def gave_second_factor(session: SessionBase, authenticator_id: int) -> bool:
    return bool(session.get(_AUTHENTICATOR) == authenticator_id)


def end_all(user: User) -> None:
    """Ends all of the user's sessions. This also voids mailed links to confirm an address."""
    User.objects.filter(pk=user.pk).update(session_version=F("session_version") + 1)
    user.refresh_from_db(fields=["session_version"])


@transaction.atomic
def end_others(request: HttpRequest, user: User, *, because: Kind, now: datetime) -> None:
    end_all(user)
    events.record(user, because, by=user, now=now)
    update_session_auth_hash(request, user)
