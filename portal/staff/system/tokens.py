"""The screen that issues and revokes API tokens."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from unfold import widgets

from core import formats
from portal.auth import tokens
from portal.auth._callers import staff_user
from portal.auth.forms import LifetimeField
from portal.models import ApiToken
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen

_SOON = timedelta(days=14)


class TokenForm(ActionForm):
    name = forms.CharField(
        label=pgettext_lazy("token", "purpose"), max_length=100, widget=widgets.UnfoldAdminTextInputWidget
    )
    days = LifetimeField(default=365, widget=widgets.UnfoldAdminSelectWidget)

    def set_up(self) -> None:
        issuer = staff_user(self.request)
        self.fields["user"] = forms.ModelChoiceField(
            tokens.possible_owners(issuer),
            label=_("acts as"),
            initial=issuer,
            empty_label=None,
            widget=widgets.UnfoldAdminSelectWidget,
            help_text=_("The token has this sign-in's permissions, and stops working when the sign-in does."),
        )


class TokenScreen(ReadOnlyScreen):
    list_display = ["name", "state", "owner", "last_characters", "expiry", "last_use"]
    list_select_related = ["user"]
    list_filter = ["kind"]
    search_fields = ["name", "user__email", "last_characters"]
    ordering = ["-pk"]
    actions_list: Any = ("issue",)
    actions_detail: Any = ("revoke",)

    def _applicable(self, token: ApiToken) -> dict[str, object]:
        return {"revoke": not (token.revoked_at or token.has_expired(timezone.now()))}

    @admin.display(description=_("status"))
    def state(self, token: ApiToken) -> str:
        if token.revoked_at:
            return markup.badge(pgettext_lazy("token", "Revoked"))
        if token.has_expired(timezone.now()):
            return markup.badge(pgettext_lazy("token", "Expired"))
        if not token.owner_has_access:
            return markup.badge(_("Owner has no access"), "warning")
        if token.has_expired(timezone.now() + _SOON):
            return markup.badge(pgettext_lazy("token", "Expires soon"), "warning")
        return markup.badge(pgettext_lazy("token", "Valid"), "success")

    @admin.display(description=_("acts as"), ordering="user__email")
    def owner(self, token: ApiToken) -> str:
        return markup.lines([token.user, markup.remark(token.get_kind_display())])

    @admin.display(description=pgettext_lazy("token", "expires"), ordering="expires_at")
    def expiry(self, token: ApiToken) -> object:
        return _day_of(token.expires_at) if token.expires_at else pgettext_lazy("token", "Never")

    @admin.display(description=_("last used"), ordering="last_used_at")
    def last_use(self, token: ApiToken) -> str:
        return _day_of(token.last_used_at) if token.last_used_at else formats.NOTHING

    def panels(self, request: HttpRequest, token: ApiToken) -> Iterator[Panel]:
        revocation = ("revoked_at", "revoked_by") if token.revoked_at else ()
        history = ("created_at", "created_by", "expires_at", "last_used_at", *revocation)
        yield self.facts(token.name, token, "state", "kind", "user", "last_characters", *history)

    @form_action(_("Issue a token"), path="new", icon="add", permission="portal.add_apitoken", form=TokenForm)
    def issue(self, request: HttpRequest, form: TokenForm) -> HttpResponse:
        token, secret = tokens.issue(**form.cleaned_data, by=staff_user(request), now=timezone.now())
        # Not a redirect with a message, which would put the token in a cookie or the session.
        context = self.admin_site.each_context(request) | {
            "title": _("Your new API token"),
            "opts": self.opts,
            "original": token,
            "secret": secret,
            "back_url": markup.record_url(token),
        }
        return TemplateResponse(request, "admin/portal/new_token.html", context)

    @form_action(
        _("Revoke the token"),
        path="revoke",
        icon="block",
        permission="portal.change_apitoken",
        intro=_("Programs that use it stop working at once. This cannot be undone."),
    )
    def revoke(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        tokens.revoke(form.record, by=staff_user(request), now=timezone.now())
        messages.success(request, _("The token was revoked."))
        return redirect(markup.record_url(form.record))


def _day_of(moment: datetime) -> str:
    return formats.staff_day(timezone.localdate(moment))
