"""Refuses to start in production with unsafe settings, or with the demo's keys, passwords or data.

Production is any installation with a public address.
"""

import re
import sys
from collections.abc import Iterator

from django.conf import settings
from django.db import DatabaseError, connection
from django.db.models import Q

from billing.collecting.cards.connection import _key_obstacle
from config import home
from config.demo import cast
from core.messages import Message, msg
from core.models import Retailer, User

_SHORTEST_KEY = 32
_FEWEST_DIFFERENT_CHARACTERS = 8
_PLACEHOLDER = re.compile(
    r"insecure|placeholder|example|(change|replace)[-_ ]?(me|this)|your[-_ ]?secret"
    r"|(?<![a-z0-9])demo(?![a-z0-9])",
    re.IGNORECASE,
)
_COMPOSE_PASSWORD = "kenshin"
# gunicorn starts a worker again after any other status.
_CANNOT_BOOT = 3


def obstacles() -> list[Message]:
    """Returns the reasons why this installation must not start, under a heading, or an empty list."""
    if not settings.KENSHIN_IS_PRODUCTION:
        return []
    found = list(_in_settings()) or list(_in_database())
    heading = msg("Kenshin will not start at the public address {url}:", url=settings.KENSHIN_URL)
    return [heading, *found] if found else []


def exit_if_unsafe(**_: object) -> None:
    """Prints the obstacles and exits, if there are any.

    Both gunicorn and Celery call it, however they were started. It exits because Celery would log an
    exception and carry on.
    """
    if found := obstacles():
        print(*found, sep="\n", file=sys.stderr)
        sys.exit(_CANNOT_BOOT)


def _in_settings() -> Iterator[Message]:
    if _is_guessable(settings.SECRET_KEY) or home.served_the_demo(settings.SECRET_KEY):
        yield msg("SECRET_KEY is short, a placeholder or the demo's. Make one with `openssl rand -hex 32`.")
        yield msg(
            "If secrets are stored under the old one, run reencrypt_secrets first; "
            "see docs/operator/security.md."
        )
    if any(map(_is_guessable, settings.KENSHIN_ENCRYPTION_KEYS[:1])):
        yield msg(
            "The first of KENSHIN_ENCRYPTION_KEYS is short or a placeholder. Put a random key before it."
        )
    if settings.DATABASES["default"].get("PASSWORD") in (_COMPOSE_PASSWORD, cast.PASSWORD):
        yield msg(
            "The database has the default password. Change it, and set POSTGRES_PASSWORD or DATABASE_URL."
        )
    if obstacle := _key_obstacle():
        yield obstacle
    if settings.DEBUG:
        yield msg("KENSHIN_DEBUG is on, which shows settings and data to anyone. Turn it off.")


def _is_guessable(key: str) -> bool:
    if len(key) < _SHORTEST_KEY or len(set(key)) < _FEWEST_DIFFERENT_CHARACTERS:
        return True
    # A random key can spell a word by chance.
    return bool(_PLACEHOLDER.search(key)) and not home.made_here(key)


def _in_database() -> Iterator[Message]:
    try:
        if Retailer.objects.filter(is_demo=True).exists():
            yield msg("This database holds the demo. Keep real data under another KENSHIN_HOME.")
        as_in_the_demo = Q(email__in=cast.EMAILS)
        for user in User.objects.filter(as_in_the_demo | Q(is_superuser=True), is_active=True):
            if user.check_password(cast.PASSWORD):
                yield msg("{email} has the demo's password. Run changepassword.", email=user.email)
    except DatabaseError:
        yield msg("The database could not be checked. Check DATABASE_URL, and run the init command.")
    finally:
        # Worker processes are forked after this, and must not share the connection.
        if not connection.in_atomic_block:
            connection.close()
