"""The way to the gateway's pages, and back."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import get_language

from billing.collecting.cards import registration
from contracts.models import Contract, Customer
from core.models import User

_BACK = "after_card_registration"


def address(name: str, *parts: int) -> str:
    return f"{settings.KENSHIN_URL}{reverse(name, args=parts)}"


def to_registration(
    request: HttpRequest, customer: Customer, *, back: str, contract: Contract | None = None
) -> HttpResponse:
    """`back` is the page of ours that the customer returns to, with a card or without."""
    assert isinstance(request.user, User)
    request.session[_BACK] = back
    page = registration.begin_registration(
        customer,
        done_url=address("portal:card_registered"),
        back_url=f"{settings.KENSHIN_URL}{back}",
        language=get_language() or customer.language,
        contract=contract,
        by=request.user,
    )
    return redirect(page)


def back_from_registration(request: HttpRequest) -> HttpResponse:
    return redirect(request.session.pop(_BACK, reverse("portal:account")))
