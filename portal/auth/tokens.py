"""Issuing, checking and revoking bearer tokens."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from contracts.models import Notice
from core import locks
from core.locks import Lock
from core.messages import Refusal, msg
from core.models import User
from portal.models import ApiToken

LIFETIME_DAYS = (30, 90, 365)
"""What the forms offer."""

_USE_NOTED_EVERY = timedelta(minutes=1)
_MOST_FOR_A_CUSTOMER = 10


def possible_owners(issuer: User) -> QuerySet[User]:
    """Returns the staff for whom `issuer` may issue a token.

    Whoever issues a token sees it, so only a superuser may issue one that acts as someone else.
    """
    staff = User.objects.filter(is_staff=True, is_active=True).order_by("email")
    return staff if issuer.is_superuser else staff.filter(pk=issuer.pk)


def issue(*, user: User, name: str, by: User, now: datetime, days: int | None = None) -> tuple[ApiToken, str]:
    """Issues a staff token, and returns its record and its secret, which cannot be had again.

    Without `days`, it never expires.
    """
    if not possible_owners(by).filter(pk=user.pk).exists():
        raise Refusal(msg("You cannot issue a token for this sign-in."))
    return _create(ApiToken.Kind.STAFF, user=user, name=name, by=by, now=now, days=days)


def customer_tokens(user: User) -> QuerySet[ApiToken]:
    """Returns the unrevoked tokens that the sign-in made in the portal, expired or not, newest first."""
    return user.api_tokens.filter(kind=ApiToken.Kind.CUSTOMER, revoked_at=None).order_by("-pk")


@transaction.atomic
def issue_customer_token(
    *, user: User, name: str, now: datetime, days: int | None = None
) -> tuple[ApiToken, str]:
    """Issues a token that reads the sign-in's own data, and returns its record and its secret.

    The customer is told by mail. Without `days`, it never expires.
    """
    locks.take(Lock.TOKENS, user.pk)
    customer = user.customers.order_by("pk").first()
    if customer is None:
        raise Refusal(msg("This sign-in has no contract, so a token would have nothing to read."))
    names = list(customer_tokens(user).exclude(expires_at__lte=now).values_list("name", flat=True))
    # Also what stops a reload of the page from making a second one.
    if name in names:
        raise Refusal(msg("You already have a token of this name. Revoke it, or choose another name."))
    if len(names) >= _MOST_FOR_A_CUSTOMER:
        raise Refusal(msg("You can have up to {most} tokens. Revoke one first.", most=_MOST_FOR_A_CUSTOMER))
    token, secret = _create(ApiToken.Kind.CUSTOMER, user=user, name=name, by=user, now=now, days=days)
    # Without the name, which an intruder could word so as to reassure.
    context = {"last_characters": token.last_characters, "created_date": str(timezone.localdate(now))}
    Notice.objects.create(
        customer=customer, kind="api_token_created", reference=str(token.pk), context=context
    )
    return token, secret


def revoke_customer_tokens(user: User, *, now: datetime) -> int:
    """Revokes the sign-in's customer tokens, and returns how many.

    A change of password calls it, since whoever knew the old one may have made some.
    """
    return customer_tokens(user).update(revoked_at=now, revoked_by=user)


def revoke_all(user: User, *, by: User | None, now: datetime) -> None:
    """Revokes all of the sign-in's tokens, staff tokens too.

    When someone else has to step in, the sign-in may have been in the wrong hands.
    """
    user.api_tokens.filter(revoked_at=None).update(revoked_at=now, revoked_by=by)


def revoke(token: ApiToken, *, by: User, now: datetime) -> None:
    if not ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now, revoked_by=by):
        raise Refusal(msg("This token is already revoked."))


def use(secret: str, *, now: datetime) -> ApiToken | None:
    """Returns the token with this secret, and notes its use.

    Returns None if it is unknown or revoked, or its owner has no access. An expired one is refused.
    """
    found = ApiToken.objects.filter(sha256=_digest(secret), revoked_at=None)
    token = found.select_related("user").first()
    if token is None or not token.owner_has_access:
        return None
    if token.has_expired(now):
        expired = f"{timezone.localtime(token.expires_at):%Y-%m-%d %H:%M}"
        raise Refusal(msg("The token expired at {time} (JST). Make a new one.", time=expired))
    if token.last_used_at is None or now - token.last_used_at >= _USE_NOTED_EVERY:
        found.update(last_used_at=now)
    return token


def _create(
    kind: ApiToken.Kind, *, user: User, name: str, by: User, now: datetime, days: int | None
) -> tuple[ApiToken, str]:
    secret = f"kenshin_{secrets.token_hex(32)}"
    token = ApiToken.objects.create(
        user=user,
        kind=kind,
        name=name,
        sha256=_digest(secret),
        last_characters=secret[-4:],
        created_at=now,
        created_by=by,
        expires_at=None if days is None else now + timedelta(days=days),
    )
    return token, secret


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
