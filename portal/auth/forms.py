"""Forms and fields for two-factor codes, passwords, email addresses and token lifetimes."""

import unicodedata
from typing import Any

from allauth.account.forms import ChangePasswordForm
from allauth.mfa.base import forms as allauth_codes
from allauth.mfa.totp.forms import ActivateTOTPForm
from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext, pgettext_lazy

from core.messages import Refusal
from core.models import User
from portal.auth import events
from portal.auth.tokens import LIFETIME_DAYS


class CodeField(forms.CharField):
    """A field for a one-time code, which takes full-width digits too."""

    def __init__(self, label: Any) -> None:
        typing = {"autocomplete": "one-time-code", "inputmode": "numeric"}
        super().__init__(label=label, widget=forms.TextInput(typing))

    def to_python(self, value: Any) -> str:
        return unicodedata.normalize("NFKC", super().to_python(value) or "")


class EnrolmentForm(ActivateTOTPForm):
    code = CodeField(_("The 6-digit code that the app shows"))

    def __init__(self, data: Any = None, *args: Any, **options: Any) -> None:
        """Keeps the session's key, since a phone may reload the tab while its owner is in the app."""
        # allauth makes a new key for every unbound form.
        super().__init__(data or {}, *args, **options)
        self.is_bound = data is not None


class SecondFactorForm(allauth_codes.AuthenticateForm):
    code = CodeField(_("Verification code"))

    def clean_code(self) -> str:
        try:
            return super().clean_code()
        except forms.ValidationError:
            events.log("second_factor_refused", user=self.user.pk)
            raise
        except Refusal:
            events.log("second_factor_key_missing", user=self.user.pk)
            raise forms.ValidationError(_("We cannot check your code. Please contact us.")) from None


class NewPasswordForm(ChangePasswordForm):
    user: User

    def clean_oldpassword(self) -> str:
        try:
            return super().clean_oldpassword()
        except forms.ValidationError:
            events.log("password_refused", user=self.user.pk)
            raise


class LifetimeField(forms.TypedChoiceField):
    """A choice of an API token's lifetime, in days."""

    def __init__(self, *, default: int, **options: Any) -> None:
        super().__init__(
            label=pgettext_lazy("token", "Valid for"),
            choices=lambda: [(n, pgettext("token", "%(count)s days") % {"count": n}) for n in LIFETIME_DAYS],
            coerce=int,
            initial=default,
            help_text=_("After that it stops working, and you make a new one."),
            **options,
        )

    def clean(self, value: Any) -> Any:
        return super().clean(value or self.initial)


class NewEmailForm(forms.Form):
    email = forms.EmailField(
        label=_("New email address"), max_length=254, widget=forms.EmailInput({"autocomplete": "email"})
    )

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        self.user = user

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"].lower()
        if email == self.user.email:
            raise forms.ValidationError(_("That is already your email address."))
        return email
