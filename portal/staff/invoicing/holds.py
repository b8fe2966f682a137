"""The screen for holds, where staff accept doubtful usage or approve an estimate."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.invoicing.estimates import operations
from billing.models import Hold
from billing.models.billing_together import CombinedBilling
from billing.models.checks import AcceptedUsage, CheckSettings, Estimate
from contracts.models import Contract, Plan
from core import formats
from core.language import localize
from core.models import ImportedFile
from metering.models import Reading
from portal._importers import IMPORTERS
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.invoicing.hold_forms import AcceptForm, EstimateForm

_ABOUT_THE_CONTRACT = {
    Hold.Reason.PERIOD_GAP,
    Hold.Reason.PERIOD_OVERLAP,
    Hold.Reason.EARLY_READING,
    Hold.Reason.BEYOND_SIZE,
    Hold.Reason.CONTRACT,
}
_APPROVE = "billing.approve_estimate"
_ACCEPT = "billing.add_acceptedusage"
_CHANGE_CONTRACT = "contracts.view_contract contracts.change_contract"


class OpenFilter(StateFilter):
    """Filters holds by whether they are resolved. It shows open ones unless another choice is made."""

    states = {
        "open": (_("Open holds"), Q(resolved_date__isnull=True)),
        "resolved": (_("Resolved holds"), Q(resolved_date__isnull=False)),
        "all": (_("All"), Q()),
    }

    def value(self) -> str:
        return super().value() or "open"

    def choices(self, changelist: Any) -> Iterator[Any]:
        _unfiltered, *states = super().choices(changelist)
        return iter(states)


def reason_badge(reason: str) -> str:
    is_routine = reason == Hold.Reason.READINGS_AWAITED
    return markup.badge(Hold.Reason(reason).label, "info" if is_routine else "warning")


def whose_contract(contract: Contract) -> str:
    return markup.lines([markup.link(contract, contract.customer), markup.remark(contract.supply_point)])


def working_panel(steps: Iterable[Any]) -> Table:
    return Table(_("How it is worked out"), [], [[localize(step)] for step in steps])


class HoldScreen(ReadOnlyScreen):
    brief_display = ["why", "whose", "explanation", "opened_date"]
    list_display = ["why", "whose", "explanation", "opened_date", "resolved_date"]
    list_select_related = ["contract__customer", "contract__supply_point"]
    list_filter = [OpenFilter, "reason"]
    search_fields = [
        "contract__supply_point__number",
        "contract__customer__number",
        "contract__customer__name",
        "contract__site_address",
    ]
    ordering = ["opened_date", "pk"]
    actions_detail: Any = ("accept", "estimate")

    def get_actions_detail(self, request: HttpRequest, object_id: int) -> list[Any]:
        hold = self.get_object(request, str(object_id))
        applies = {_ACCEPT: hold and hold.may_be_accepted, _APPROVE: hold and hold.may_be_estimated}
        return [
            each for each in super().get_actions_detail(request, object_id) if applies[each.method.permission]
        ]

    def _applicable(self, hold: Hold) -> dict[str, object]:
        return {"accept": not operations._is_decided(hold)}

    @admin.display(description=_("reason"), ordering="reason")
    def why(self, hold: Hold) -> str:
        return markup.badge(hold.get_reason_display()) if hold.resolved_date else reason_badge(hold.reason)

    @admin.display(description=_("contract"))
    def whose(self, hold: Hold) -> str:
        return whose_contract(hold.contract)

    @admin.display(description=_("Cause and next step"))
    def explanation(self, hold: Hold) -> str:
        next_step = [] if hold.resolved_date else [markup.remark(hold.next_step)]
        return markup.lines([localize(hold.cause), *next_step])

    def panels(self, request: HttpRequest, hold: Hold) -> Iterator[Panel]:
        dates = ("start_date", "opened_date", "checked_date", "resolved_date")
        yield self.facts(_("hold"), hold, "why", "whose", *dates)
        rows: list[list[object]] = [[localize(hold.cause)]]
        if not hold.resolved_date:
            ways = (
                markup.anchor(url, f"{label} →")
                for label, url, permissions in _ways_out(hold)
                if request.user.has_perms(permissions.split())
            )
            rows.append([markup.lines([_next_step(request, hold), *ways])])
        yield Table(_("Cause and next step"), [], rows)
        for decisions in (Estimate, AcceptedUsage):
            yield from listing(request, decisions, contract=hold.contract_id, start_date=hold.start_date)
        yield from listing(request, Reading, supply_point=hold.contract.supply_point_id)

    @form_action(
        _("Accept this usage"),
        path="accept",
        icon="check",
        permission=_ACCEPT,
        form=AcceptForm,
        intro=_("The next bill run bills the readings as they are. If they change, they are checked again."),
    )
    def accept(self, request: HttpRequest, form: AcceptForm) -> HttpResponse:
        note = form.cleaned_data["note"]
        operations.accept_usage(form.record, note=note, user=staff_user(request), on=timezone.localdate())
        return _decided(request, form.record)

    @form_action(
        _("Work out agreed usage"),
        path="estimate",
        icon="calculate",
        permission=_APPROVE,
        form=EstimateForm,
        intro=_("You will see the working and the bill before you approve anything."),
    )
    def estimate(self, request: HttpRequest, form: EstimateForm) -> HttpResponse:
        hold, on = form.record, timezone.localdate()
        context = self.admin_site.each_context(request) | {
            "title": _("Work out agreed usage"),
            "form": form,
            "opts": self.opts,
            "original": hold,
            "back_url": markup.record_url(hold),
        }
        if "revise" in request.POST:
            return TemplateResponse(request, "admin/kenshin/form.html", context)
        if digest := request.POST.get("seen_digest"):
            note = form.cleaned_data["note"]
            operations.approve(
                hold, form.choice(), seen_digest=digest, note=note, user=staff_user(request), on=on
            )
            return _decided(request, hold, is_checked=True)
        proposal = operations.propose(hold, form.choice(), on=on)
        context |= _preview_of(proposal) | {"digest": proposal.digest}
        return TemplateResponse(request, "admin/billing/estimate_preview.html", context)


def _decided(request: HttpRequest, hold: Hold, *, is_checked: bool = False) -> HttpResponse:
    if is_checked:
        messages.success(request, _("Recorded. The next bill run checks this usage and bills it."))
    else:
        messages.success(request, _("Recorded. The next bill run bills this usage and ends the hold."))
    return redirect(markup.record_url(hold))


def _preview_of(proposal: operations.Proposal, *more: tuple[object, object]) -> dict[str, object]:
    outcome = proposal.outcome
    rows: list[tuple[object, object]] = [
        (_("contract"), whose_contract(outcome.contract)),
        (_("Days of use"), str(proposal.days)),
        (_("agreed-usage method"), proposal.method.label),
        (_("article of the terms"), proposal.article or formats.NOTHING),
        (_("Usage (kWh)"), formats.number(proposal.kwh)),
        (_("The bill says that it is estimated"), formats.yes_or_no(proposal.reading.is_estimate)),
    ]
    if outcome.drafts:
        draft = outcome.drafts[0]
        rows += [*more, (_("total"), formats.staff_yen(draft.bill.total))]
        rows.append((_("due date"), formats.staff_day(draft.due.date)))
    elif outcome.held:
        rows.append((_("Still to be mended"), localize(outcome.held.message)))
    panels: list[Panel] = [Facts(_("agreed usage"), rows), working_panel(proposal.working)]
    if doubts := [[reason_badge(reason), localize(cause)] for reason, cause in proposal.doubts.items()]:
        panels.insert(0, Table(_("Check the figure: this usage is hard to believe"), [], doubts))
    return {"panels": panels, "is_doubtful": bool(doubts)}


def _next_step(request: HttpRequest, hold: Hold) -> object:
    if hold.reason == Hold.Reason.MISSING_PRICE and not request.user.has_perm("contracts.add_price"):
        return _(
            "You may not enter prices. Ask a tariff manager; the first bill run after that ends the hold."
        )
    return hold.next_step


def _ways_out(hold: Hold) -> Iterator[tuple[object, str, str]]:
    """Yields each way to end the hold, as a label, an address and the permissions that it needs.

    The permissions are separated by spaces, and include the one to view the screen that the address is on.
    """
    if hold.may_be_accepted and not operations._is_decided(hold):
        yield _("Accept this usage"), markup.record_url(hold, "accept"), _ACCEPT
        yield (
            _("Change the checks"),
            markup.list_url(CheckSettings),
            "billing.view_checksettings billing.change_checksettings",
        )
    if hold.reason in _ABOUT_THE_CONTRACT:
        edit = markup.record_url(hold.contract, "edit")
        yield _("Correct the contract"), edit, _CHANGE_CONTRACT
    if hold.reason == Hold.Reason.CONTRACT:
        yield _("Open the plans"), markup.list_url(Plan), "contracts.view_plan"
    if hold.reason == Hold.Reason.MISSING_USAGE and hold.contract.companions.exists():
        yield (_("Record the backup's baseline"), markup.record_url(hold.contract), _CHANGE_CONTRACT)
    if hold.reason == Hold.Reason.MISSING_PRICE:
        yield _upload(ImportedFile.Kind.PRICES)
        yield (
            _("Add a price"),
            reverse("admin:contracts_price_create"),
            "contracts.view_price contracts.add_price",
        )
        yield _("Price outlook"), reverse("admin:contracts_price_outlook"), "contracts.view_price"
    if hold.reason in (Hold.Reason.SITE_AWAITED, Hold.Reason.GAS_AWAITED):
        choices = markup.record_url(CombinedBilling(pk=hold.contract.customer_id))
        yield _("Sites billed together, and gas reading days"), choices, "billing.view_combinedbilling"
    if hold.reason == Hold.Reason.READINGS_OVERDUE:
        refused = markup.list_url(ImportedFile, status__exact=ImportedFile.Status.REFUSED)
        yield _("Refused imports"), refused, "core.view_importedfile"
    if hold.reason not in Hold.NOT_ABOUT_READINGS:
        yield _upload(ImportedFile.Kind.READINGS)
    if hold.may_be_estimated:
        yield _("Work out agreed usage"), markup.record_url(hold, "estimate"), _APPROVE
    yield (
        _("Run billing now"),
        reverse("admin:billing_billrun_start"),
        "billing.view_billrun billing.add_billrun",
    )


def _upload(kind: ImportedFile.Kind) -> tuple[object, str, str]:
    url = reverse("admin:core_importedfile_upload", query={"kind": kind})
    needed = ["core.view_importedfile", "core.add_importedfile", *IMPORTERS[kind].permissions]
    return _("Upload a file"), url, " ".join(needed)
