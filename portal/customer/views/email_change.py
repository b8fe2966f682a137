"""The pages that request and confirm a change of email address."""

from allauth.account.adapter import get_adapter
from allauth.core import ratelimit
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from core.messages import Refusal
from core.models import User
from portal.auth import _page_language as page_language
from portal.auth import email_change
from portal.auth.adapter import mail_or_apologise
from portal.auth.forms import NewEmailForm
from portal.customer.views.access import asks_for_password, private_form


@private_form
@asks_for_password
def change_email(request: HttpRequest, user: User) -> HttpResponse:
    form = NewEmailForm(request.POST if request.method == "POST" else None, user=user)
    if form.is_valid():
        email = form.cleaned_data["email"]
        if refusal := ratelimit.consume_or_429(request, action="change_email", key=email):
            return refusal
        token = email_change.request_change(user, email=email, now=timezone.now())
        link = token and page_language.link(reverse("portal:confirm_email", args=[token]), get_language())
        if mail_or_apologise(
            form, lambda: get_adapter().send_mail("account/email/new", email, {"link": link})
        ):
            notice = _("We have sent an email to %(email)s. Open its link within an hour to finish.")
            messages.success(request, notice % {"email": email})
            return redirect("portal:account")
    return render(request, "account/change_email.html", {"form": form})


@private_form
def confirm_email(request: HttpRequest, user: User, token: str) -> HttpResponse:
    email = email_change.requested_address(user, token)
    if email and request.method == "POST":
        try:
            email_change.confirm(user, token, now=timezone.now())
        except Refusal:
            email = None
        else:
            update_session_auth_hash(request, user)
            messages.success(request, _("Your email address is changed. Sign in with it from now on."))
            return redirect("portal:account")
    return render(request, "account/confirm_email.html", {"email": email})
