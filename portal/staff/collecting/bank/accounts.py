"""The retailer's account, and customers' mandates."""

from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collecting.debits import debit_requests, mandates
from billing.models.debits import BankSettings, Mandate
from contracts.models import Customer
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen, Screen, listing
from portal.staff.collecting.bank.forms import (
    ACCOUNT_FIELDS,
    DEBIT_FIELDS,
    DebitIdForm,
    MandateForm,
    PostMandateForm,
    SettingsForm,
)
from portal.staff.collecting.bank.requests import debit_table


class BankSettingsScreen(Screen):
    form = SettingsForm
    fieldsets = [
        (_("The account that receives debits and transfers"), {"fields": [*ACCOUNT_FIELDS]}),
        (_("Direct debit"), {"fields": [*DEBIT_FIELDS]}),
    ]

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj is None or self.has_change_permission(request, obj):
            return self.fieldsets
        masked: dict[Any, str] = {"account_number": "masked_number"}
        return [
            (title, {"fields": [masked.get(name, name) for name in group["fields"]]})
            for title, group in self.fieldsets
        ]

    @admin.display(description=_("account number"))
    def masked_number(self, bank: BankSettings) -> str:
        return f"****{bank.account_number[-3:]}"

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        response = super().changeform_view(request, *args, **kwargs)
        # Once the settings are committed, so that each withdrawal takes its customers' locks by itself.
        if request.method == "POST" and response.status_code == HTTPStatus.FOUND:
            said = _("The unsent request for %(day)s was withdrawn, as the agent does not debit on that day.")
            for made in debit_requests.withdraw_off_day_requests(on=timezone.localdate()):
                messages.warning(request, said % {"day": formats.staff_day(made.debit_date)})
        return response

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not BankSettings.objects.exists()

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if self.has_add_permission(request):
            return redirect("admin:billing_banksettings_add")
        bank = BankSettings.objects.first()
        return redirect(markup.record_url(bank) if bank else "admin:index")


class MandateFilter(StateFilter):
    states = {
        "in_use": (_("In use"), Q(end_date=None)),
        "renumbered": (_("New number to confirm"), Q(end_date=None) & ~Q(shared_debit_id="")),
        "ended": (_("Ended"), Q(end_date__isnull=False)),
    }


_REGISTER = _(
    "Register it once the bank has accepted the mandate. It replaces the customer's present one, "
    "or with a supply point, that contract's own."
)


class MandateScreen(ReadOnlyScreen):
    brief_display = ["bank_name", "branch_name", "account", "holder", "serves", "state"]
    list_display = ["customer", *brief_display]
    list_select_related = ["customer", "contract__supply_point"]
    list_filter = [MandateFilter]
    search_fields = ["customer__number", "customer__name", "customer__kana", "holder", "debit_id"]
    search_help_text = _("Name, kana or any number")
    ordering = ["-pk"]
    actions_list: Any = ("register", "register_post")
    actions_detail: Any = ("renumber", "end")

    def _applicable(self, mandate: Mandate) -> dict[str, object]:
        return dict.fromkeys(("number", "end"), not mandate.end_date)

    def _at_stake(self, mandate: Mandate) -> list[tuple[object, object]]:
        return list(self.facts("", mandate, "bank_name", "branch_name", "account", "holder").rows)

    @admin.display(description=_("account number"))
    def account(self, mandate: Mandate) -> str:
        return f"{mandate.get_account_type_display()} {mandate.masked_number}"

    @admin.display(description=_("contract"))
    def serves(self, mandate: Mandate) -> object:
        contract = mandate.contract
        return markup.link(contract, contract.supply_point) if contract else _("All contracts")

    @admin.display(description=_("status"))
    def state(self, mandate: Mandate) -> str:
        if mandate.shared_debit_id and not mandate.end_date:
            return markup.badge(_("New number to confirm"), "warning")
        return markup.badge(_("Ended")) if mandate.end_date else markup.badge(_("In use"), "success")

    def panels(self, request: HttpRequest, mandate: Mandate) -> Iterator[Panel]:
        events = ("shared_debit_id", "was_debited_before", "start_date", "end_date", "created_by")
        history = [name for name in events if getattr(mandate, name)]
        codes = ("bank_code", "branch_code", "debit_id")
        yield self.facts(_("debit mandate"), mandate, "customer", *self.brief_display, *codes, *history)
        yield from debit_table(_("Debits"), mandate.debits.order_by("-pk"))

    @form_action(
        _("Register an account"),
        path="register",
        icon="account_balance",
        permission="billing.add_mandate",
        form=MandateForm,
        intro=_REGISTER,
    )
    def register(self, request: HttpRequest, form: MandateForm) -> HttpResponse:
        return self._register(request, form)

    @form_action(
        _("Register a Japan Post Bank account"),
        path="register-post",
        icon="local_post_office",
        permission="billing.add_mandate",
        form=PostMandateForm,
        intro=_REGISTER,
    )
    def register_post(self, request: HttpRequest, form: PostMandateForm) -> HttpResponse:
        return self._register(request, form)

    def _register(self, request: HttpRequest, form: MandateForm | PostMandateForm) -> HttpResponse:
        given = form.cleaned_data
        mandate = mandates.register_mandate(
            given["customer"].pk,
            form.details,
            on=timezone.localdate(),
            by=staff_user(request),
            **{name: given[name] for name in ("contract_id", "debit_id", "was_debited_before")},
        )
        messages.success(request, _("The account was registered."))
        return redirect(markup.record_url(mandate))

    @form_action(
        _("Set the number at the bank"),
        path="number",
        icon="pin",
        permission="billing.change_mandate",
        form=DebitIdForm,
        intro=_("Enter or confirm the customer number that the bank has. Downloaded requests keep theirs."),
    )
    def renumber(self, request: HttpRequest, form: DebitIdForm) -> HttpResponse:
        mandates.set_debit_id(form.record, **form.cleaned_data)
        messages.success(request, _("The number was saved."))
        return redirect(markup.record_url(form.record))

    @form_action(
        _("End the mandate"),
        path="end",
        icon="block",
        permission="billing.change_mandate",
        intro=_(
            "The account is debited no more, except by a request that has been downloaded. "
            "A contract that loses its own mandate falls back on the customer's, if there is one."
        ),
    )
    def end(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        mandates.end_mandate(form.record, on=timezone.localdate())
        messages.success(request, _("The mandate was ended."))
        return redirect(markup.record_url(form.record))


def _mandates(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    yield from listing(request, Mandate, customer=customer.pk)
