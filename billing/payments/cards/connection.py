"""The gateway that the settings name."""

from django.conf import settings

from billing.payments.cards.gateway import Gateway
from core.messages import Refusal, msg


def cards_are_offered() -> bool:
    return bool(settings.STRIPE_SECRET_KEY and settings.STRIPE_WEBHOOK_SECRET and settings.STRIPE_API_URL)


def connect() -> Gateway:
    if not cards_are_offered():
        raise Refusal(msg("Cards need both STRIPE_SECRET_KEY and STRIPE_WEBHOOK_SECRET to be set."))
    # Here, so that no process loads the SDK until it needs it.
    from billing.payments.cards.stripe_gateway import StripeGateway

    return StripeGateway(
        secret_key=settings.STRIPE_SECRET_KEY,
        webhook_secret=settings.STRIPE_WEBHOOK_SECRET,
        url=settings.STRIPE_API_URL,
        timeout=settings.STRIPE_TIMEOUT_SECONDS,
    )
