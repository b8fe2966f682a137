"""Builds Stripe's gateway from the settings."""

from django.conf import settings

from billing.collecting.cards.provider import CardProvider
from core.messages import Message, Refusal, msg
from core.models import Retailer


def connect() -> CardProvider:
    """Returns Stripe's gateway. Every call to Stripe goes through what this returns."""
    if not _has_keys():
        raise Refusal(msg("Cards need both STRIPE_SECRET_KEY and STRIPE_WEBHOOK_SECRET to be set."))
    # Here, so that no process loads the SDK until it needs it.
    from billing.collecting.cards.stripe_gateway import StripeGateway

    return StripeGateway(
        secret_key=settings.STRIPE_SECRET_KEY,
        webhook_secret=settings.STRIPE_WEBHOOK_SECRET,
        url=settings.STRIPE_API_URL,
        timeout=settings.STRIPE_TIMEOUT_SECONDS,
        key_obstacle=_key_obstacle(),
        allows_test_mode=_allows_test_mode(),
    )


def _has_keys() -> bool:
    return bool(settings.STRIPE_SECRET_KEY and settings.STRIPE_WEBHOOK_SECRET and settings.STRIPE_API_URL)


def _key_obstacle() -> Message | None:
    """Returns why this installation must not use its Stripe key, or None if it may."""
    if settings.KENSHIN_IS_PRODUCTION and "_test_" in settings.STRIPE_SECRET_KEY:
        return msg("STRIPE_SECRET_KEY is a test key, which moves no money. Set the live key, or none.")
    return None


def _allows_test_mode() -> bool:
    """Returns whether payments in Stripe's test mode are accepted.

    They may pay only the sample invoices of a fictional retailer, away from production.
    """
    if settings.KENSHIN_IS_PRODUCTION or "_live_" in settings.STRIPE_SECRET_KEY:
        return False
    return not Retailer.objects.filter(is_fictional=False).exists()
