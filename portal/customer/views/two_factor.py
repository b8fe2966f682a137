"""allauth's two-factor pages, with what each change means for sessions and the sign-in's history."""

from typing import Any, cast

from allauth.mfa.base.views import AuthenticateView
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.views import GenerateRecoveryCodesView
from allauth.mfa.totp.views import ActivateTOTPView, DeactivateTOTPView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse_lazy
from django.utils import timezone

from core.models import User
from portal.auth import events, sessions, two_factor
from portal.auth.events import Kind
from portal.auth.forms import EnrolmentForm, SecondFactorForm


class SecondFactorView(AuthenticateView):
    def _build_forms(self) -> SecondFactorForm:
        """Builds only the form for a code.

        Left to itself, allauth takes a POST without a code for a security key's, and those are not offered.
        """
        posted = self.request.POST if self.request.method == "POST" else None
        self.auth_form = form = SecondFactorForm(user=self.stage.login.user, data=posted)
        self.webauthn_form = None
        return form

    def form_valid(self, form: SecondFactorForm) -> HttpResponse:
        sessions.note_second_factor(self.request.session, two_factor.authenticator_id(form.user))
        if form.authenticator.type == Authenticator.Type.RECOVERY_CODES:
            events.record(form.user, Kind.CODE_USED, by=form.user, now=timezone.now())
        return super().form_valid(form)


class EnrolmentView(ActivateTOTPView):
    form_class = EnrolmentForm

    def get_context_data(self, **given: Any) -> dict[str, Any]:
        context = super().get_context_data(**given)
        secret = context["form"].secret
        return context | {
            "key": " ".join(secret[start : start + 4] for start in range(0, len(secret), 4)),
            "is_required": two_factor.is_required(_user(self.request)),
        }

    @transaction.atomic
    def form_valid(self, form: EnrolmentForm) -> HttpResponse:
        user = _user(self.request)
        # A double click must not enrol twice.
        User.objects.select_for_update().get(pk=user.pk)
        if two_factor.authenticator_id(user):
            return redirect("mfa_view_recovery_codes")
        response = super().form_valid(form)
        sessions.end_others(self.request, user, because=Kind.TWO_FACTOR_ON, now=timezone.now())
        sessions.note_second_factor(self.request.session, two_factor.authenticator_id(user))
        return response


class TurnOffView(DeactivateTOTPView):
    success_url = reverse_lazy("portal:account")

    def get_context_data(self, **given: Any) -> dict[str, Any]:
        return super().get_context_data(**given, is_required=two_factor.is_required(_user(self.request)))

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        sessions.end_others(
            self.request, _user(self.request), because=Kind.TWO_FACTOR_OFF, now=timezone.now()
        )
        return response


class NewCodesView(GenerateRecoveryCodesView):
    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        events.record(form.user, Kind.CODES_RENEWED, by=form.user, now=timezone.now())
        return response


def _user(request: HttpRequest) -> User:
    return cast(User, request.user)
