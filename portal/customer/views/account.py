"""The account page, the choice of language, the password pages and the way into the admin."""

from typing import cast

from allauth.account import views as allauth
from allauth.account.forms import ResetPasswordForm
from allauth.account.utils import get_next_redirect_url
from allauth.core import ratelimit
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views import i18n
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from core.models import User
from portal.auth import language as operations
from portal.auth import sessions, two_factor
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
        "codes_left": two_factor.recovery_codes_left(user),
    }
    return render(request, "portal/account.html", context)


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    language = request.POST.get("language", "")
    if language in dict(settings.LANGUAGES) and isinstance(request.user, User):
        operations.choose_language(user=request.user, language=language)
    return i18n.set_language(request)


@private_form
def sign_out_others(request: HttpRequest, user: User) -> HttpResponse:
    if request.method == "POST":
        sessions.end_others(request, user, because=Kind.SIGNED_OUT, now=timezone.now())
        messages.success(request, _("Your other devices are signed out."))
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
