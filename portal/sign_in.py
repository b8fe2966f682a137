"""Fits django-allauth to sign-ins that follow the customer record."""

from email.utils import formataddr, parseaddr
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter, get_adapter
from allauth.account.forms import ResetPasswordForm
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from core.models import Retailer, User
from portal import operations


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": _("The email address or the password is not right."),
        "enter_current_password": _("That is not your current password."),
        "too_many_login_attempts": _("Too many attempts. Wait a few minutes, then try again."),
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def get_from_email(self) -> str:
        name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
        retailer = Retailer.objects.first()
        return formataddr((name or (" ".join(retailer.name.split()) if retailer else ""), address))

    def get_reset_password_from_key_url(self, key: str) -> str:
        """From the configured address, since whoever asks for the mail writes the Host header."""
        user, token = key.split("-", 1)
        return settings.KENSHIN_URL + reverse("account_reset_password_from_key", args=[user, token])

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("portal:account")

    def post_login(self, request: HttpRequest, user: User, **details: Any) -> HttpResponse:  # type: ignore[override]
        """A language chosen on this device is saved; a new device gets the saved one."""
        response: HttpResponse = super().post_login(request, user, **details)
        chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
        if chosen in dict(settings.LANGUAGES):
            operations.choose_language(user=user, language=chosen)
        elif other := user.customers.exclude(language=settings.LANGUAGE_CODE).first():
            response.set_cookie(
                settings.LANGUAGE_COOKIE_NAME, other.language, max_age=settings.LANGUAGE_COOKIE_AGE
            )
        return response


class PasswordLinkForm(ResetPasswordForm):
    def save(self, request: HttpRequest, **options: Any) -> str:
        if self.users:
            return super().save(request, **options)
        # Sent so that an unknown address takes as long as a known one. allauth's own invites a sign-up.
        email: str = self.cleaned_data["email"]
        get_adapter().send_mail("account/email/unknown_account", email, {})
        return email
