"""Fits django-allauth to sign-ins that follow the customer record."""

import logging
from collections.abc import Callable
from email.utils import formataddr, parseaddr
from typing import Any

from allauth.account.adapter import DefaultAccountAdapter, get_adapter
from allauth.account.forms import ResetPasswordForm
from django import forms
from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from core.models import Retailer, User
from portal.auth import _page_language as page_language
from portal.auth import events, language, passwords, sessions

logger = logging.getLogger(__name__)


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "email_password_mismatch": _("The email address or the password is not right."),
        "enter_current_password": _("That is not your current password."),
        "incorrect_password": _("That is not your current password."),
        "rate_limited": _("Too many attempts. Wait a few minutes, then try again."),
        "too_many_login_attempts": _("Too many attempts. Wait a few minutes, then try again."),
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def _get_login_attempts_cache_key(self, request: HttpRequest, **credentials: Any) -> str:
        """Returns the rate-limit key for an email address.

        The key that allauth makes includes the Host header, so each port written there would get its own
        limit.
        """
        return f"password of {credentials.get('email', '').lower()}"

    def pre_authenticate(self, request: HttpRequest, **credentials: Any) -> None:
        try:
            super().pre_authenticate(request, **credentials)
        except forms.ValidationError:
            _log_refusal("password_rate_limited", credentials)
            raise

    def authenticate(self, request: HttpRequest, **credentials: Any) -> Any:
        """Returns the user whose credentials these are, or logs the refusal and returns None.

        Unlike allauth's, it treats a sign-in that is switched off exactly as a wrong password.
        """
        self.pre_authenticate(request, **credentials)
        if user := auth.authenticate(request, **credentials):
            self._rollback_login_failed_rl_usage()
        else:
            _log_refusal("password_refused", credentials)
        return user

    def is_reauthentication_required(self, *, app: str, **details: Any) -> bool:
        """Returns whether the password must be typed again.

        Whoever has only just signed in goes through two-factor enrolment without doing so.
        """
        if app == "allauth.mfa" and sessions.is_fresh(self.request.session):
            return False
        return super().is_reauthentication_required(app=app, **details)

    def set_password(self, user: User, password: str) -> None:  # type: ignore[override]
        passwords.set_password(user, password, now=timezone.now())

    def get_from_email(self) -> str:
        name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
        retailer = Retailer.objects.first()
        return formataddr((name or (" ".join(retailer.name.split()) if retailer else ""), address))

    def get_reset_password_from_key_url(self, key: str) -> str:
        """Builds the reset link from the configured address, since the requester controls the Host header."""
        user, token = key.split("-", 1)
        return settings.KENSHIN_URL + reverse("account_reset_password_from_key", args=[user, token])

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:  # type: ignore[override]
        """Mails the link in the language that the visitor chose, or else in the sign-in's."""
        chosen = page_language.of_visitor(self.request) or language._mail_language(user)
        chosen = chosen or translation.get_language()
        link = f"{context['password_reset_url']}?{page_language.PARAMETER}={chosen}"
        with translation.override(chosen):
            super().send_password_reset_mail(user, email, context | {"password_reset_url": link})

    def get_password_change_redirect_url(self, request: HttpRequest) -> str:
        return reverse("portal:account")

    def post_login(self, request: HttpRequest, user: User, **details: Any) -> HttpResponse:  # type: ignore[override]
        """Starts the session's clock, logs the sign-in and settles the language."""
        response: HttpResponse = super().post_login(request, user, **details)
        sessions.start(request.session)
        events.log("signed_in", user=user.pk)
        if picked := page_language.just_picked(request):
            language.choose_language(user=user, language=picked)
            page_language.follow_sign_in(response, picked)
        elif saved := language._mail_language(user):
            # Staff pick the admin's language apart from that of any bills of their own.
            kept = page_language.of_device(request) if user.is_staff else page_language.of_visitor(request)
            if kept in (None, saved):
                page_language.follow_sign_in(response, saved)
        return response


def _log_refusal(event: str, credentials: dict[str, Any]) -> None:
    known = User.objects.filter(email=credentials.get("email", "").lower())
    events.log(event, user=known.values_list("pk", flat=True).first())


def mail_or_apologise(form: forms.BaseForm, send: Callable[[], object]) -> bool:
    """Sends a mail or adds an error to the form, and returns whether it was sent.

    Every address gets a mail, so admitting a failure gives nothing away.
    """
    cause = "EMAIL_URL names no mail server"
    if settings.KENSHIN_EMAIL_URL:
        try:
            send()
            return True
        except (OSError, ValueError) as error:
            # Its text may hold the address.
            cause = type(error).__name__
    logger.warning("A link was not sent: %s", cause)
    form.add_error(None, _("We could not send the email. Check the address, or try again later."))
    return False


class PasswordLinkForm(ResetPasswordForm):
    def save(self, request: HttpRequest, **options: Any) -> str:
        if self.users:
            return super().save(request, **options)
        # Sent so that an unknown address takes as long as a known one. allauth's own invites a sign-up.
        email: str = self.cleaned_data["email"]
        get_adapter().send_mail("account/email/unknown_account", email, {})
        return email
