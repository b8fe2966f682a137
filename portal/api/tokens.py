"""Issuing, checking and revoking bearer tokens."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.db.models import QuerySet

from core.messages import Refusal, msg
from core.models import User
from portal.models import ApiToken

_USE_NOTED_EVERY = timedelta(minutes=1)


def possible_owners(issuer: User) -> QuerySet[User]:
    """Whoever issues a token sees it, so only a superuser may issue one that acts as someone else."""
    staff = User.objects.filter(is_staff=True, is_active=True).order_by("email")
    return staff if issuer.is_superuser else staff.filter(pk=issuer.pk)


def issue(*, user: User, name: str, by: User, now: datetime) -> tuple[ApiToken, str]:
    """The record, and the token, which cannot be had again."""
    if not possible_owners(by).filter(pk=user.pk).exists():
        raise Refusal(msg("You cannot issue a token for this sign-in."))
    secret = f"kenshin_{secrets.token_hex(32)}"
    token = ApiToken.objects.create(
        user=user,
        name=name,
        sha256=_digest(secret),
        last_characters=secret[-4:],
        created_at=now,
        created_by=by,
    )
    return token, secret


def revoke(token: ApiToken, *, by: User, now: datetime) -> None:
    if not ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=now, revoked_by=by):
        raise Refusal(msg("This token is already revoked."))


def use(secret: str, *, now: datetime) -> ApiToken | None:
    """None unless it is in force and its owner is still on the staff."""
    found = ApiToken.objects.filter(sha256=_digest(secret), revoked_at=None)
    token = found.filter(user__is_active=True, user__is_staff=True).select_related("user").first()
    if token and (token.last_used_at is None or now - token.last_used_at >= _USE_NOTED_EVERY):
        found.update(last_used_at=now)
    return token


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
