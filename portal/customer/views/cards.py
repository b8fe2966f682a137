"""A customer's own card, and the providers' webhooks."""

import functools
import re
import uuid
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from billing.collecting.cards import _providers, charging, queries, registration
from billing.collecting.cards.gateway import KeyFault, Rejected, Unanswered
from billing.collecting.cards.webhook import take_event
from billing.models.cards import _STRIPE, CardCharge
from billing.models.collections import Collection
from billing.models.payments import Method
from billing.receivables._channels.cards import cards_are_offered
from contracts.models import Customer
from core.language import localize
from core.messages import Refusal, msg
from core.models import User
from portal.customer.service import card_pages
from portal.customer.views.access import View, asks_for_password
from portal.models.service import CustomerStep


def card_sections(user: User) -> list[dict[str, Any]]:
    """Returns what `portal/parts/cards.html` shows for each of the user's customers who pay by card."""
    if not cards_are_offered():
        return []
    payers = list(queries.card_payers(user.customers.order_by("number")))
    cards = {card.customer_id: card for card in queries.cards_in_use().filter(customer__in=payers)}
    asked = list(queries.awaiting_authentication().filter(card__customer__in=payers).order_by("pk"))
    provider_name = _providers.name_of(_providers.for_new_cards())
    return [
        {
            "customer": payer,
            "card": cards.get(payer.pk),
            "provider_name": provider_name,
            "asked": [(each, queries.last_date(each)) for each in asked if each.card.customer_id == payer.pk],
        }
        for payer in payers
    ]


def _card_page(view: View) -> View:
    """Wraps a card view so that it needs cards to be on offer and a signed-in user.

    The view gets the user after the request. A `Refusal` becomes a page.
    """

    @never_cache
    @functools.wraps(view)
    def guarded(request: HttpRequest, **parts: Any) -> HttpResponse:
        if not cards_are_offered():
            raise Http404
        if not isinstance(request.user, User):
            is_post = request.method == "POST"
            return redirect_to_login(reverse("portal:account") if is_post else request.get_full_path())
        try:
            return view(request, request.user, **parts)
        except Refusal as refusal:
            status = 503 if isinstance(refusal, Unanswered | KeyFault) else 409
            context = {"problem": localize(refusal.message)}
            return render(request, "portal/card_problem.html", context, status=status)

    return guarded


def _record(kind: CustomerStep.Kind, customer: Customer, user: User) -> None:
    CustomerStep.objects.create(token=uuid.uuid4(), kind=kind, customer=customer, created_by=user)


def _own_charge(user: User, charge_id: int) -> CardCharge:
    involved = Q(authentication_date__isnull=False) | Q(asked_by__isnull=False)
    return get_object_or_404(queries.charges().filter(involved, card__customer__user=user), pk=charge_id)


@require_POST
@_card_page
def register(request: HttpRequest, user: User, customer_id: int) -> HttpResponse:
    customer = get_object_or_404(queries.card_payers(user.customers.all()), pk=customer_id)
    return _register(request, user, customer)


@asks_for_password
def _register(request: HttpRequest, user: User, customer: Customer) -> HttpResponse:
    response = card_pages.to_registration(request, customer, back=reverse("portal:account"))
    _record(CustomerStep.Kind.CARD, customer, user)
    return response


@require_safe
@_card_page
def registered(request: HttpRequest, user: User, provider: str = _STRIPE) -> HttpResponse:
    if provider not in _providers.listed():
        raise Http404
    reference, card = request.GET.get("registration", ""), None
    if re.fullmatch(r"[A-Za-z0-9_-]{1,255}", reference):
        card = registration.finish_registration(reference, on=timezone.localdate(), provider=provider)
    if card is None or card.removed_date or not user.customers.filter(pk=card.customer_id).exists():
        raise Refusal(msg("The card was not registered. Please try again."))
    messages.success(request, _("Your card is registered."))
    return card_pages.back_from_registration(request)


@require_http_methods(["GET", "HEAD", "POST"])
@_card_page
def remove(request: HttpRequest, user: User, customer_id: int) -> HttpResponse:
    customer = get_object_or_404(user.customers, pk=customer_id)
    if request.method == "POST":
        return _remove(request, user, customer)
    by_card = customer.contracts.filter(payment_method=Method.CARD).exclude(
        end_date__lte=timezone.localdate()
    )
    context = {"card": queries.cards_in_use().filter(customer=customer).first(), "contracts": by_card}
    return render(request, "portal/service/remove_card.html", context)


@asks_for_password
def _remove(request: HttpRequest, user: User, customer: Customer) -> HttpResponse:
    if registration.remove_card(customer, on=timezone.localdate()):
        _record(CustomerStep.Kind.CARD_REMOVED, customer, user)
    messages.success(request, _("Your card was removed."))
    return redirect("portal:account")


@require_POST
@_card_page
def authenticate(request: HttpRequest, user: User, charge_id: int) -> HttpResponse:
    charge, return_url = _own_charge(user, charge_id), card_pages.address("portal:card_charge", charge_id)
    issuers_page = charging.begin_authentication(charge, return_url=return_url, on=timezone.localdate())
    return redirect(issuers_page or reverse("portal:card_charge", args=[charge_id]))


@require_safe
@_card_page
def charge_result(request: HttpRequest, user: User, charge_id: int) -> HttpResponse:
    charge = _own_charge(user, charge_id)
    if charge.reference:
        charging.look_up(charge, on=timezone.localdate())
    collection = _own_charge(user, charge_id).collection
    bill_url = reverse("portal:bill", args=[collection.invoice.number]) if charge.asked_by_id else ""
    if collection.outcome == Collection.Outcome.PAID:
        messages.success(request, _("Thank you. Your card payment is complete."))
    elif collection.cause:
        context = {"problem": localize(collection.cause), "bill_url": bill_url}
        return render(request, "portal/card_problem.html", context)
    return redirect(bill_url or "portal:account")


@require_POST
@_card_page
def pay_another_way(request: HttpRequest, user: User, charge_id: int) -> HttpResponse:
    charging.decline_authentication(_own_charge(user, charge_id), on=timezone.localdate())
    if _own_charge(user, charge_id).collection.outcome != Collection.Outcome.FAILED:
        return redirect("portal:card_charge", charge_id)
    messages.success(request, _("Your card was not charged. We will send you another way to pay."))
    return redirect("portal:account")


@csrf_exempt
@require_POST
def webhook(request: HttpRequest, provider: str = _STRIPE) -> HttpResponse:
    """Takes an event of the provider's, which sends it again until it gets a success."""
    if provider not in _providers.configured():
        raise Http404
    signature = request.headers.get(_providers.listed()[provider].signature_header, "")
    try:
        take_event(request.body, signature=signature, on=timezone.localdate(), provider=provider)
    except Refusal as refusal:
        status = 400 if isinstance(refusal, Rejected) else 503
        return HttpResponse(str(refusal), content_type="text/plain", status=status)
    return HttpResponse(status=204)
