"""The operators that readings are fetched from."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from unfold import widgets

from core import formats
from core.language import localize
from core.messages import Refusal
from core.models import ImportedFile
from metering.fetching import certificates, operations, queries
from metering.fetching.client import checked_prefix
from metering.fetching.models import Operator
from portal._forms import as_error
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm, ParsedField, Section
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, may_view

_LATEST_FILES = 10


class OperatorForm(ActionForm):
    name = forms.CharField(
        label=pgettext_lazy("operator", "name"), max_length=100, widget=widgets.UnfoldAdminTextInputWidget
    )
    url = ParsedField(
        checked_prefix,
        label=_("address prefix"),
        help_text=_("The https:// address from the operator, up to but without /FileListReceiver."),
    )
    is_active = forms.BooleanField(
        label=_("fetch on schedule"), required=False, initial=True, widget=widgets.UnfoldBooleanSwitchWidget
    )
    certificate = forms.FileField(
        label=_("PKCS#12 file (.p12, .pfx)"), widget=forms.FileInput({"class": "k-file"})
    )
    password = forms.CharField(
        label=_("The file's password"),
        required=False,
        strip=False,
        widget=widgets.UnfoldAdminPasswordWidget({"autocomplete": "new-password"}),
        help_text=_("Used once to open the file. The key in it is stored encrypted, and never shown."),
    )
    authorities = forms.FileField(
        label=_("CA certificate (PEM or DER)"),
        required=False,
        widget=forms.FileInput({"class": "k-file"}),
        help_text=_("Only if the operator's server has a private CA. It is then the only one trusted."),
    )
    drops_authorities = forms.BooleanField(
        label=_("Remove the stored CA"), required=False, widget=widgets.UnfoldBooleanSwitchWidget
    )

    def set_up(self) -> None:
        if self.record:
            self.initial = {name: getattr(self.record, name) for name in ("name", "url", "is_active")}
            self.fields["certificate"].required = False
            self.fields["certificate"].help_text = _("Leave it empty to keep the stored certificate.")
        if not (self.record and self.record.authorities):
            del self.fields["drops_authorities"]

    def sections(self) -> Iterator[Section]:
        fields = self.visible_fields()
        yield Section(_("transmission operator"), fields[:3])
        yield Section(_("Client certificate"), fields[3:5])
        yield Section(_("Server's CA"), fields[5:])

    def clean_certificate(self) -> certificates.ClientCertificate | None:
        content = self._content("certificate")
        try:
            return certificates.read_pkcs12(content, self["password"].data or "") if content else None
        except Refusal as refusal:
            raise as_error(refusal) from None

    def clean_authorities(self) -> str:
        if content := self._content("authorities"):
            try:
                return certificates.read_authorities(content)
            except Refusal as refusal:
                raise as_error(refusal) from None
        is_kept = "drops_authorities" in self.fields and not self["drops_authorities"].data
        return self.record.authorities if is_kept else ""

    def _content(self, name: str) -> bytes:
        file = self.cleaned_data[name]
        if file and file.size > certificates.MOST_BYTES:
            raise forms.ValidationError(_("This file is too large to be a certificate."))
        return file.read() if file else b""


class AttentionFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("failing", _("Failing")), ("expiring", _("Certificate expiring"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Operator]) -> QuerySet[Operator]:
        found = {"failing": queries.failing(), "expiring": queries.expiring(now=timezone.now())}
        return queryset.filter(pk__in=found[state]) if (state := self.value() or "") in found else queryset


class OperatorScreen(ReadOnlyScreen):
    list_display = ["name", "state", "last_success_at", "last_error_at", "expiry"]
    list_filter = [AttentionFilter]
    search_fields = ["name"]
    ordering = ["name"]
    actions_list: Any = ("add_operator",)
    actions_detail: Any = ("fetch_now", "edit")

    def _applicable(self, operator: Operator) -> dict[str, object]:
        return {"fetch": operator.is_active}

    @admin.display(description=_("status"))
    def state(self, operator: Operator) -> str:
        if not operator.is_active:
            return markup.badge(pgettext_lazy("operator", "Paused"))
        if operator.failure_count:
            return markup.badge(_("Failing"), "danger")
        if operator.last_success_at is None:
            return markup.badge(_("Not fetched yet"), "info")
        return markup.badge(pgettext_lazy("operator", "Working"), "success")

    @admin.display(description=_("certificate expires"), ordering="certificate_expires_at")
    def expiry(self, operator: Operator) -> str:
        left = operator.certificate_expires_at - timezone.now()
        day = formats.staff_day(timezone.localdate(operator.certificate_expires_at))
        if left > queries.EXPIRY_NOTICE:
            return day
        if left.days < 0:
            return markup.badge(_("Expired on %(date)s") % {"date": day}, "danger")
        return markup.badge(_("%(date)s (days left: %(days)s)") % {"date": day, "days": left.days}, "warning")

    @admin.display(description=_("Server's CA"))
    def trusted(self, operator: Operator) -> object:
        if operator.authorities:
            return markup.lines(certificates.authority_names(operator.authorities))
        return _("Public CAs")

    def panels(self, request: HttpRequest, operator: Operator) -> Iterator[Panel]:
        schedule = ["next_attempt_at"] if operator.is_active else []
        yield self.facts(
            operator.name, operator, "state", "last_success_at", *schedule, "failure_count", "url"
        )
        if operator.last_error_at:
            rows = [[localize(error)] for error in operator.last_errors]
            yield Table(_("Last error (%(when)s)") % {"when": _moment(operator.last_error_at)}, [], rows)
        yield self.facts(_("Certificates"), operator, "certificate_subject", "expiry", "trusted")
        if may_view(request, ImportedFile):
            yield from self._latest_files(operator)

    def _latest_files(self, operator: Operator) -> Iterator[Table]:
        latest = operator.downloads.select_related("file").order_by("-attempted_at", "-pk")[:_LATEST_FILES]
        rows = [
            [
                markup.link(each.file, each.name) if each.file else each.name,
                each.file.get_status_display() if each.file else _("Not downloaded"),
                _moment(each.attempted_at),
                formats.number(each.size),
            ]
            for each in latest
        ]
        if rows:
            headers = [_("file name"), _("status"), _("Last tried"), _("bytes")]
            yield Table(_("Latest files"), headers, rows, numbers=[3])

    @form_action(
        _("Add an operator"), path="new", icon="add", permission="metering.add_operator", form=OperatorForm
    )
    def add_operator(self, request: HttpRequest, form: OperatorForm) -> HttpResponse:
        return self._save(request, form)

    @form_action(
        _("Change the settings"),
        path="edit",
        icon="edit",
        permission="metering.change_operator",
        form=OperatorForm,
    )
    def edit(self, request: HttpRequest, form: OperatorForm) -> HttpResponse:
        return self._save(request, form)

    @form_action(
        _("Fetch now"),
        path="fetch",
        icon="sync",
        permission="metering.change_operator",
        intro=_("A worker downloads the files that are new, imports them, and starts a bill run."),
    )
    def fetch_now(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        operations.request_fetch(form.record, now=timezone.now())
        messages.success(request, _("The fetch starts shortly. Reload this page to see its result."))
        return redirect(markup.record_url(form.record))

    def _save(self, request: HttpRequest, form: OperatorForm) -> HttpResponse:
        names = ("name", "url", "is_active", "certificate", "authorities")
        given = {name: form.cleaned_data[name] for name in names}
        operator = operations.save_operator(operator=form.record, now=timezone.now(), **given)
        messages.success(request, _("The operator was saved."))
        return redirect(markup.record_url(operator))


def _moment(value: datetime) -> str:
    return date_format(timezone.localtime(value), "DATETIME_FORMAT")
