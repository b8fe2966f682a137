"""The contracts screen: its list, a contract's page and that page's menus."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.db.models.functions import Now, TruncDate
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from contracts._version_conflicts import corrections_undone
from contracts.lifecycle.eligibility import companion_findings
from contracts.lifecycle.findings import enforce
from contracts.models import Agreement, Companion, Contract
from contracts.operations import add_contract, correct_contract, unbilled_agreement
from contracts.queries import Tariffs, in_force_on
from contracts.supply.companions import add_companion
from contracts.supply.operations import withdraw
from contracts.supply.queries import SupplyRecords
from core import formats
from core.language import localize
from core.periods import DAY
from metering import points
from metering.models import Reading, SupplyPoint
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import listing
from portal.staff.contracts import billed_steps
from portal.staff.contracts._buttons import applicable_buttons
from portal.staff.contracts.agreement_fields import agreed_lines, size_text
from portal.staff.contracts.contract_form import CompanionForm, ContractForm
from portal.staff.contracts.lifecycle import LifecycleActions, lifecycle_panels
from portal.staff.contracts.supply_events import EventForm, WithdrawalForm, described

_HAS_ENDED = Q(end_date__lte=TruncDate(Now()))

# The page's menus.
CHANGES = {
    "title": _("Change or end"),
    "items": ["change_plan", "withdraw_change", "rename", "take_back", "move_out", "withdraw_move_out"],
}
SUPPLY = {"title": _("Supply"), "items": ["record_event", "add_companion"]}
CHARGES = {
    "title": _("One-off charges"),
    "items": ["charge", "resettle", "penalize", "construction", "true_up", "cancel_charge"],
}
MISTAKES = {"title": _("Mend a mistake"), "items": ["edit", "withdraw_record"]}


class SupplyFilter(StateFilter):
    states = {
        "running": (_("Not ended"), ~_HAS_ENDED),
        "ended": (_("Ended"), _HAS_ENDED),
        "uninvoiced": (_("Never invoiced"), Q(invoiced_until__isnull=True)),
    }


class ContractScreen(LifecycleActions):
    brief_display = ["point", "customer", "plan", "start_date", "end_date", "last_invoiced_date"]
    list_display = [*brief_display]
    list_select_related = ["customer", "supply_point"]
    list_filter = [SupplyFilter, "agreements__plan", "payment_method"]
    search_fields = [
        "supply_point__number",
        "customer__number",
        "customer__name",
        "customer__kana",
        "site_address",
    ]
    ordering = ["-pk"]
    actions_list: Any = ("create",)
    actions_detail: Any = (CHANGES, SUPPLY, CHARGES, MISTAKES)

    rename = billed_steps.rename
    take_back = billed_steps.take_back
    resettle = billed_steps.resettle
    penalize = billed_steps.penalize

    def _applicable(self, contract: Contract) -> dict[str, object]:
        return applicable_buttons(contract)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Contract]:
        return super().get_queryset(request).prefetch_related("agreements__plan")

    @admin.display(description=_("supply point number"), ordering="supply_point__number")
    def point(self, contract: Contract) -> str:
        return points.grouped(contract.supply_point.number)

    @admin.display(description=_("plan"))
    def plan(self, contract: Contract) -> str:
        today = min(max(timezone.localdate(), contract.start_date), (contract.end_date or date.max) - DAY)
        agreement = in_force_on(today, list(contract.agreements.all()))
        if agreement is None:
            return formats.NOTHING
        return markup.lines([agreement.plan, markup.remark(size_text(agreement))])

    @admin.display(description=_("Last day invoiced"), ordering="invoiced_until")
    def last_invoiced_date(self, contract: Contract) -> str:
        return formats.staff_day(contract.invoiced_until - DAY if contract.invoiced_until else None)

    @admin.display(description=_("earlier maximum demand (kW)"))
    def demands(self, contract: Contract) -> str:
        return " ".join(map(formats.number, contract.previous_demand_kw)) or formats.NOTHING

    def panels(self, request: HttpRequest, contract: Contract) -> Iterator[Panel]:
        site = ("customer", "supply_point", "site_address", "reading_day")
        dates = ("start_date", "end_date", "takeover_date", "last_invoiced_date")
        yield self.facts(_("contract"), contract, *site, *dates, "payment_method", "paper_bill", "demands")
        tariffs = Tariffs()
        records = list(SupplyRecords([contract.pk]).everything(contract.pk))
        agreed: list[Agreement | Companion] = [*contract.agreements.all()]
        agreed += (record for record in records if isinstance(record, Companion))
        yield Table(
            _("Plan, size and prices"),
            [_("in force from"), _("plan"), _("contract size"), _("Agreed prices and options")],
            [
                [
                    _days(each, contract),
                    markup.link(each.plan),
                    size_text(each) or formats.NOTHING,
                    markup.lines(agreed_lines(each, tariffs)) or formats.NOTHING,
                ]
                for each in agreed
            ],
        )
        yield from lifecycle_panels(contract, tariffs)
        if events := [record for record in records if not isinstance(record, Companion)]:
            yield Table(
                _("Events that bills follow"),
                [_("date"), _("What happened"), _("Details")],
                [described(event) for event in sorted(events, key=lambda e: e.start_date, reverse=True)],
            )
        yield from listing(request, Reading, supply_point=contract.supply_point_id)

    @form_action(
        _("Add a contract"),
        path="add",
        icon="add",
        permission="contracts.add_contract",
        form=ContractForm,
        intro=_(
            "For a contract that is already agreed. "
            "An application also checks eligibility, and tells the customer."
        ),
    )
    def create(self, request: HttpRequest, form: ContractForm) -> HttpResponse:
        contract = add_contract(form.details())
        self.log_addition(request, contract, [{"added": {}}])
        messages.success(request, _("The contract was added."))
        return redirect(markup.record_url(contract))

    @form_action(
        _("Correct the contract"),
        path="edit",
        icon="edit",
        permission="contracts.change_contract",
        form=ContractForm,
        intro=_(
            "Only for mistakes: it checks no lock-in or notice rule, and tells the customer nothing. "
            "Issued invoices stay as they are, and what they were computed from cannot change."
        ),
    )
    def edit(self, request: HttpRequest, form: ContractForm) -> HttpResponse:
        seen = form.cleaned_data["invoiced_until"]
        agreed_before = unbilled_agreement(form.record)
        contract = correct_contract(form.record, form.details(), seen_invoiced_until=seen)
        changed = [str(form.fields[name].label) for name in form.changed_data]
        self.log_change(request, contract, [{"changed": {"fields": changed}}] if changed else [])
        messages.success(request, _("The contract was saved. The next bill run uses it."))
        for warning in corrections_undone(contract, agreed_before):
            messages.warning(request, localize(warning))
        return redirect(markup.record_url(contract))

    @form_action(
        _("Record an event"),
        path="record-event",
        icon="event_note",
        permission="contracts.change_contract",
        form=EventForm,
        intro=_("The bill for those days follows it. Days that are already invoiced cannot change."),
    )
    def record_event(self, request: HttpRequest, form: EventForm) -> HttpResponse:
        return self._recorded(request, form.record, form.save())

    @form_action(
        _("Add backup or reserve"),
        path="add-companion",
        icon="add",
        permission="contracts.change_contract",
        form=CompanionForm,
        intro=_("For high voltage. It shares this contract's meter, and is billed on its invoice."),
    )
    def add_companion(self, request: HttpRequest, form: CompanionForm) -> HttpResponse:
        given = {name: form.cleaned_data[name] for name in ("plan", "start_date")}
        added = add_companion(form.record, particulars=form.particulars(), tariffs=form.tariffs, **given)
        exception = form.cleaned_data["exception"]
        enforce(companion_findings(added, form.tariffs), exception=exception)
        return self._recorded(request, form.record, f"{added} {exception}".strip())

    @form_action(
        _("Withdraw a record"),
        path="withdraw-record",
        icon="undo",
        permission="contracts.change_contract",
        form=WithdrawalForm,
        intro=_("For an event, backup or reserve that was entered by mistake and is on no invoice yet."),
    )
    def withdraw_record(self, request: HttpRequest, form: WithdrawalForm) -> HttpResponse:
        record = form.records[form.cleaned_data["which"]]
        what = f"{_('Withdraw a record')}: {' '.join(described(record))}"
        withdraw(record)
        return self._recorded(request, form.record, what)

    def _recorded(self, request: HttpRequest, contract: Contract, what: str) -> HttpResponse:
        saved = _("The contract was saved. The next bill run uses it.")
        return self.done(request, contract, saved, logged=what)


def contracts_at_point(request: HttpRequest, point: SupplyPoint) -> Iterator[Panel]:
    return listing(request, Contract, supply_point=point.pk)


def _days(agreed: Agreement | Companion, contract: Contract) -> str:
    if isinstance(agreed, Agreement):
        day = formats.staff_day(agreed.effective_date)
        if agreed.effective_date < (contract.end_date or date.max):
            return day
        return markup.lines([day, markup.badge(_("Lapsed with the move-out"))])
    return formats.staff_day(agreed.start_date) + (
        f" – {formats.staff_day(agreed.end_date - DAY)}" if agreed.end_date else ""
    )
