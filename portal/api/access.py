"""Who is calling, and how often they may."""

from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import authentication, exceptions, throttling
from rest_framework.request import Request

from core.models import User
from portal.api import tokens
from portal.models import ApiToken


class BearerAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        if token := tokens.use(secret.strip(), now=timezone.now()):
            return token.user, token
        raise exceptions.AuthenticationFailed(_("The token is unknown or revoked."))

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class PublicThrottle(throttling.AnonRateThrottle):
    def get_rate(self) -> str:
        return f"{settings.KENSHIN_API_PUBLIC_PER_MINUTE}/minute"


class StaffThrottle(throttling.UserRateThrottle):
    def get_rate(self) -> str:
        return f"{settings.KENSHIN_API_STAFF_PER_MINUTE}/minute"

    def allow_request(self, request: Request, view: Any) -> bool:
        return not request.user.is_authenticated or super().allow_request(request, view)
