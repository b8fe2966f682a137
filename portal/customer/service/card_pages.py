"""Sends a customer to a card provider's pages, and brings them back."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from billing.collecting.cards import _providers, registration
from billing.models.cards import _STRIPE
from contracts.models import Contract, Customer
from core.models import User

_BACK = "after_card_registration"


def address(name: str, *parts: int | str) -> str:
    return f"{settings.KENSHIN_URL}{reverse(name, args=parts)}"


def to_registration(
    request: HttpRequest, customer: Customer, *, back: str, contract: Contract | None = None
) -> HttpResponse:
    """Begins a card registration, and redirects to the provider's page.

    `back` is the page of ours that the customer returns to, with a card or without.
    """
    assert isinstance(request.user, User)
    request.session[_BACK] = back
    page = registration.begin_registration(
        customer,
        done_url=_done_url(_providers.for_new_cards()),
        back_url=f"{settings.KENSHIN_URL}{back}",
        language=get_language() or customer.language,
        contract=contract,
        by=request.user,
    )
    return redirect(page)


def _done_url(provider: str) -> str:
    """Returns an address that names the provider, since the list may change while the customer types."""
    if provider == _STRIPE:
        return address("portal:card_registered")
    return address("portal:card_registered_with", provider)


def _where_card_is_typed() -> str:
    return _("Next, you enter your card on %(provider)s's page. We never see its number.") % {
        "provider": _providers.name_of(_providers.for_new_cards())
    }


def back_from_registration(request: HttpRequest) -> HttpResponse:
    return redirect(request.session.pop(_BACK, reverse("portal:account")))
