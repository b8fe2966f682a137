"""Authentication, permissions and throttling for the API."""

import logging
from collections.abc import Sequence
from typing import Any

import pghistory
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from redis import RedisError
from rest_framework import authentication, exceptions, permissions, throttling
from rest_framework.request import Request

from core.language import localize
from core.messages import Refusal
from core.models import User
from portal.auth import tokens
from portal.models import ApiToken

logger = logging.getLogger(__name__)


class BearerAuthentication(authentication.BaseAuthentication):
    """Authenticates by bearer token, which is the only way into the API.

    A session would let a staff password reach the API without its second factor.
    """

    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        try:
            token = tokens.use(secret.strip(), now=timezone.now())
        except Refusal as refusal:
            raise exceptions.AuthenticationFailed(localize(refusal.message)) from None
        if token is None:
            raise exceptions.AuthenticationFailed(_("The token is unknown or revoked."))
        pghistory.context(api_token=token.pk)
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def is_staff_token(request: Request) -> bool:
    return isinstance(request.auth, ApiToken) and request.auth.is_for_staff


def require(request: Request, needed: Sequence[str]) -> None:
    if not is_staff_token(request):
        raise exceptions.PermissionDenied(_("A customer's token can only read that customer's own data."))
    if missing := [each for each in needed if not request.user.has_perm(each)]:
        raise exceptions.PermissionDenied(
            _("The token's owner lacks: %(names)s.") % {"names": ", ".join(missing)}
        )


class TokenMay(permissions.BasePermission):
    """Checks that the token may use the endpoint.

    It runs before the body is read, so that only those who may upload can fill the disk.
    """

    def has_permission(self, request: Request, view: Any) -> bool:
        if request.auth is None:
            return False
        reads_own = view.is_for_customers and request.method in permissions.SAFE_METHODS
        if is_staff_token(request) or not reads_own:
            require(request, view.permissions_for(request.method))
        return True


class _Throttle(throttling.SimpleRateThrottle):
    def allow_request(self, request: Request, view: Any) -> bool:
        try:
            return super().allow_request(request, view)
        except RedisError as error:
            logger.warning("The API is not throttled, since Redis cannot be used: %s", type(error).__name__)
            return True


class PublicThrottle(_Throttle, throttling.AnonRateThrottle):
    def get_rate(self) -> str:
        return f"{settings.KENSHIN_API_PUBLIC_PER_MINUTE}/minute"


class CustomerThrottle(_Throttle, throttling.UserRateThrottle):
    scope = "customer"

    def get_rate(self) -> str:
        return f"{settings.KENSHIN_API_PUBLIC_PER_MINUTE}/minute"

    def allow_request(self, request: Request, view: Any) -> bool:
        return request.auth is None or is_staff_token(request) or super().allow_request(request, view)


class StaffThrottle(_Throttle, throttling.UserRateThrottle):
    def get_rate(self) -> str:
        return f"{settings.KENSHIN_API_STAFF_PER_MINUTE}/minute"

    def allow_request(self, request: Request, view: Any) -> bool:
        return not is_staff_token(request) or super().allow_request(request, view)
