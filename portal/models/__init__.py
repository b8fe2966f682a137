"""The portal's models: API tokens and requests, self-service and sign-in events."""

from portal.models import requests, service, sign_ins
from portal.models.tokens import ApiToken

__all__ = ["ApiToken", "requests", "service", "sign_ins"]
