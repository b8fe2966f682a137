"""Staff's side of self-service: the requests for direct debit."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from contracts.models import Contract, Customer
from core.messages import Refusal, msg
from portal.customer.service import mandates
from portal.models.service import CustomerStep, Enquiry, MandateRequest
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Facts, Panel
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.collecting.bank.forms import debit_id_field
from portal.staff.contracts._step_form import Fact, StepForm
from portal.staff.contracts.applications import RefusalForm
from portal.staff.contracts.lifecycle import acting

Status = MandateRequest.Status

_DECIDE = "billing.add_mandate"
_CUSTOMER = ["customer__number", "customer__name", "customer__kana"]
_TONES: dict[str, markup.Tone] = {Status.WAITING: "warning", Status.CONFIRMED: "success"}


class _ConfirmationForm(StepForm):
    debit_id = debit_id_field()

    def facts(self) -> Iterator[Fact]:
        yield _("direct debit application"), self.record
        if contracts := self.record.contracts.select_related("supply_point").order_by("pk"):
            yield (
                _("Contracts to be paid by it"),
                markup.lines(each.site_address or each.supply_point for each in contracts),
            )


class MandateRequestScreen(ReadOnlyScreen):
    brief_display = ["bank_name", "branch_name", "holder", "requested_date", "state"]
    list_display = ["customer", *brief_display]
    list_select_related = ["customer"]
    list_filter = ["status"]
    search_fields = [*_CUSTOMER, "holder"]
    ordering = ["-pk"]
    actions_detail: Any = ("confirm", "refuse", "reveal")

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        asked = self.get_object(request, str(object_id))
        return (
            super().get_actions_detail(request, object_id) if asked and asked.status == Status.WAITING else []
        )

    @admin.display(description=_("status"), ordering="status")
    def state(self, asked: MandateRequest) -> str:
        return markup.badge(asked.get_status_display(), _TONES.get(asked.status, "neutral"))

    @admin.display(description=_("account number"))
    def account(self, asked: MandateRequest) -> str:
        return f"{asked.get_account_type_display()} {asked.masked_number}"

    def panels(self, request: HttpRequest, asked: MandateRequest) -> Iterator[Panel]:
        account = ("bank_name", "bank_code", "branch_name", "branch_code", "account", "holder")
        history = ("only_contract", "requested_date", "created_by", "decided_date", "decided_by", "reason")
        stated = [name for name in history if getattr(asked, name)]
        yield self.facts(_("direct debit application"), asked, "state", "customer", *account, *stated)
        ids = list(asked.contracts.values_list("pk", flat=True))
        yield from listing(request, Contract, _("Contracts to be paid by it"), pk__in=ids)

    @form_action(
        _("The bank has confirmed it"),
        path="confirm",
        icon="check",
        permission=_DECIDE,
        form=_ConfirmationForm,
        intro=_("The account becomes the customer's mandate, and these contracts change to direct debit."),
    )
    def confirm(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        for contract in mandates.confirm(form.record, **form.cleaned_data, **acting(request)):
            kept = gettext("%(contract)s can no longer change, and keeps its payment method.")
            messages.warning(request, kept % {"contract": contract})
        if not mandates._will_be_used(form.record):
            messages.warning(request, _("No contract is paid from this account. The customer is told so."))
        return self._done(request, form.record, _("The account was registered."))

    @form_action(
        _("Refuse the application"), path="refuse", icon="block", permission=_DECIDE, form=RefusalForm
    )
    def refuse(self, request: HttpRequest, form: RefusalForm) -> HttpResponse:
        mandates.turn_down(form.record, Status.REFUSED, **form.cleaned_data, **acting(request))
        return self._done(request, form.record, _("The application was refused."))

    @form_action(
        _("Show the account number"),
        path="number",
        icon="visibility",
        permission="billing.download_debitrequest",
        intro=_("For the form that goes to the bank. Who looked, and when, is recorded."),
    )
    def reveal(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        asked = form.record
        if asked.status != Status.WAITING:
            raise Refusal(msg("The application is no longer at that stage."))
        self.log_change(request, asked, gettext("Show the account number"))
        rows = [
            *([(_("symbol (記号)"), asked.symbol)] if asked.symbol else []),
            (_("number (番号)") if asked.symbol else _("account number"), mandates.account_number(asked)),
            (_("direct debit application"), markup.link(asked)),
        ]
        context = {"title": _("Show the account number"), "panels": [Facts(asked.holder, rows)]}
        return TemplateResponse(
            request, "admin/portal/account_number.html", self.admin_site.each_context(request) | context
        )

    def _done(self, request: HttpRequest, asked: MandateRequest, what: Any) -> HttpResponse:
        self.log_change(request, asked, str(what))
        messages.success(request, what)
        return redirect(markup.record_url(asked))


def _self_service(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    yield from listing(request, Enquiry, customer=customer.pk)
    yield from listing(request, MandateRequest, customer=customer.pk)
    yield from listing(request, CustomerStep, customer=customer.pk)
