"""The pages on which a customer lists, creates and revokes API tokens."""

import contextlib

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext, pgettext_lazy

from core.messages import Refusal
from core.models import User
from portal._forms import as_error
from portal.auth import tokens
from portal.auth.forms import LifetimeField
from portal.customer.views.access import asks_for_password, private, private_form
from portal.models import ApiToken


class TokenForm(forms.Form):
    name = forms.CharField(
        label=pgettext_lazy("token", "Name"),
        max_length=100,
        help_text=gettext_lazy("So that you know it later, such as “Household budget app”."),
    )
    days = LifetimeField(default=90)


@private
def own_tokens(request: HttpRequest, user: User) -> HttpResponse:
    listed = [(token, token.has_expired(timezone.now())) for token in tokens.customer_tokens(user)]
    return render(request, "portal/tokens/list.html", {"tokens": listed})


@private_form
@asks_for_password
def create(request: HttpRequest, user: User) -> HttpResponse:
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            token, secret = tokens.issue_customer_token(user=user, **form.cleaned_data, now=timezone.now())
        except Refusal as refusal:
            form.add_error(None, as_error(refusal))
        else:
            # Not a redirect, which would put the token in a cookie or the session.
            return render(request, "portal/tokens/created.html", {"token": token, "secret": secret})
    return render(request, "portal/tokens/new.html", {"form": form})


@private_form
def revoke(request: HttpRequest, user: User, token_id: int) -> HttpResponse:
    token = get_object_or_404(user.api_tokens, kind=ApiToken.Kind.CUSTOMER, pk=token_id)
    if request.method != "POST":
        return render(request, "portal/tokens/revoke.html", {"token": token})
    # A double click finds it revoked, which is what was asked.
    with contextlib.suppress(Refusal):
        tokens.revoke(token, by=user, now=timezone.now())
    messages.success(request, pgettext("portal", "The token was revoked."))
    return redirect("portal:api_tokens")
