"""The account page, the choice of language, the password pages and the way into the admin."""

from typing import cast

from allauth.account import views as allauth
from allauth.account.forms import ResetPasswordForm
from allauth.account.utils import get_next_redirect_url
from allauth.core import ratelimit
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views import i18n
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from core.models import User
from portal.auth import _page_language as page_language
from portal.auth import language as operations
from portal.auth import sessions, tokens, two_factor
from portal.auth.adapter import PasswordLinkForm, mail_or_apologise
from portal.auth.events import Kind
from portal.auth.forms import NewPasswordForm
from portal.customer.views.access import private, private_form
from portal.customer.views.cards import card_sections


@private
def account(request: HttpRequest, user: User) -> HttpResponse:
    context = {
        "customers": user.customers.order_by("number"),
        "card_sections": card_sections(user),
        "mail_language": operations._mail_language(user),
        "codes_left": two_factor.recovery_codes_left(user),
    }
    return render(request, "portal/account.html", context)


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    response = i18n.set_language(request)
    if language := page_language.known(request.POST.get("language")):
        if isinstance(request.user, User):
            operations.choose_language(user=request.user, language=language)
            page_language.follow_sign_in(response, language)
        else:
            page_language.note_picked(response)
    return response


@private_form
def sign_out_others(request: HttpRequest, user: User) -> HttpResponse:
    """Ends the other sessions, and revokes the API tokens that anyone on them could have made."""
    if request.method == "POST":
        now = timezone.now()
        with transaction.atomic():
            sessions.end_others(request, user, because=Kind.SIGNED_OUT, now=now)
            revoked = tokens.revoke_customer_tokens(user, now=now)
        messages.success(request, _("Your other devices are signed out."))
        if revoked:
            said = _("API tokens revoked: %(count)s. Make new ones for the programs that you still use.")
            messages.success(request, said % {"count": revoked})
        if user.api_tokens.filter(revoked_at=None).exclude(expires_at__lte=now).exists():
            messages.error(request, _("Your staff API tokens still work. They are revoked in the admin."))
    return redirect("portal:account")


@private_form
def change_password(request: HttpRequest, user: User) -> HttpResponse:
    if not user.has_usable_password():
        return redirect("account_reset_password")
    return cast(HttpResponse, allauth.PasswordChangeView.as_view(form_class=NewPasswordForm)(request))


@never_cache
def admin_login(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return redirect_to_login(get_next_redirect_url(request) or reverse("admin:index"))
    if not request.user.is_staff:
        raise PermissionDenied
    return redirect("admin:index")


class PasswordLinkView(allauth.PasswordResetView):
    form_class = PasswordLinkForm

    def form_valid(self, form: ResetPasswordForm) -> HttpResponse:
        key = form.cleaned_data["email"].lower()
        if refusal := ratelimit.consume_or_429(self.request, action="reset_password", key=key):
            return refusal
        if mail_or_apologise(form, lambda: form.save(self.request)):
            return redirect(self.get_success_url())
        response: HttpResponse = self.form_invalid(form)
        return response
