"""The providers that `KENSHIN_CARD_PROVIDERS` lists. Other modules pass a provider around by its code."""

import re

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils.module_loading import import_string

from billing.collecting.cards.gateway import KeyFault
from billing.collecting.cards.provider import CardProvider
from billing.models.cards import _STRIPE
from core.messages import Message, msg

_CODE = re.compile(r"[a-z][a-z0-9_]{0,29}")


def listed() -> dict[str, type[CardProvider]]:
    """Returns the providers by code, in the setting's order."""
    found: dict[str, type[CardProvider]] = {}
    for path in settings.KENSHIN_CARD_PROVIDERS:
        provider = _load(path)
        if provider.code in found:
            raise _bad_setting(path, f'has the code "{provider.code}", as an earlier provider does')
        found[provider.code] = provider
    return found


def _load(path: str) -> type[CardProvider]:
    try:
        provider = import_string(path)
    except ImportError as error:
        raise _bad_setting(path, f"cannot be imported ({error})") from error
    if not (isinstance(provider, type) and issubclass(provider, CardProvider)):
        raise _bad_setting(path, "is not a subclass of CardProvider")
    if not _CODE.fullmatch(getattr(provider, "code", "")):
        raise _bad_setting(path, "needs a code of up to 30 of a-z, 0-9 and _, which starts with a letter")
    if not getattr(provider, "name", ""):
        raise _bad_setting(path, "needs a name")
    return provider


def _bad_setting(path: str, cause: str) -> ImproperlyConfigured:
    return ImproperlyConfigured(f"KENSHIN_CARD_PROVIDERS: {path} {cause}.")


def configured() -> list[str]:
    return [code for code, provider in listed().items() if provider.is_configured()]


def for_new_cards() -> str:
    """Returns the first configured provider. If there is none, connecting to the one returned says why."""
    return [*configured(), *listed(), _STRIPE][0]


def name_of(code: str) -> str:
    """Returns the provider's name, or its code if it is no longer listed."""
    provider = listed().get(code)
    return provider.name if provider else code


def is_stripe_alone() -> bool:
    return list(listed()) == [_STRIPE]


def obstacle(code: str) -> Message | None:
    """Returns, for staff, why nothing can be sent to the provider."""
    provider = listed().get(code)
    if provider is None:
        return msg(
            'The card provider "{code}" is not in KENSHIN_CARD_PROVIDERS, so its charges and refunds wait. '
            "List it again, or ask its customers to register a card again.",
            code=code,
        )
    # Leaving Stripe's keys unset is how an installation with no other provider does without cards.
    if provider.is_configured() or is_stripe_alone():
        return None
    return msg(
        "The card provider {provider} is not configured, so its charges and refunds wait. "
        "Complete its settings, or ask its customers to register a card again.",
        provider=provider.name,
    )


def connect(code: str) -> CardProvider:
    """Returns that very provider, ready for calls, or raises `KeyFault`. No other ever stands in for it."""
    if cause := obstacle(code):
        raise KeyFault(cause)
    return listed()[code].from_settings()
