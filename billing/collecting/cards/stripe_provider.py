"""Stripe as a card provider. Its calls are in `stripe_gateway`, so that listing it does not load the SDK."""

from urllib.parse import urlsplit

from django.conf import settings

from billing.collecting.cards import connection
from billing.collecting.cards.provider import CardProvider
from billing.models.cards import _STRIPE


class StripeProvider(CardProvider):
    code = _STRIPE
    name = "Stripe"
    signature_header = "Stripe-Signature"

    @classmethod
    def is_configured(cls) -> bool:
        return connection._has_keys()

    @classmethod
    def from_settings(cls) -> CardProvider:
        return connection.connect()

    @classmethod
    def page_origins(cls) -> list[str]:
        api = urlsplit(settings.STRIPE_API_URL)
        return ["https://*.stripe.com", f"{api.scheme}://{api.netloc}"] if settings.STRIPE_SECRET_KEY else []
