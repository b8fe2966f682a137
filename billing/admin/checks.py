"""The usage checks' settings and warnings, and what staff have decided about usage."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.holds import OpenFilter, whose_contract, working_panel
from billing.estimates.operations import dismiss_warnings
from billing.models import Invoice
from billing.models.checks import AcceptedUsage, CheckSettings, Estimate, UsageWarning
from contracts.models import Contract
from core.admin import formats
from core.admin.actions import form_action, staff_user
from core.admin.forms import ActionForm
from core.admin.panels import Panel
from core.admin.screens import ReadOnlyScreen, Screen, listing, panels_for
from core.language import localize
from metering.models import Reading

_DISMISS = "billing.dismiss_usagewarning"
_OF_A_CONTRACT = ["contract__supply_point__number", "contract__customer__number", "contract__customer__name"]


@admin.register(CheckSettings)
class CheckSettingsScreen(Screen):
    fieldsets = [
        (_("Jump in usage"), {"fields": ["jump_holds", "jump_percent", "jump_least_kwh"]}),
        (_("Usage beyond the contract size"), {"fields": ["size_holds", "size_percent"]}),
    ]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_object(self, request: HttpRequest, object_id: str, from_field: Any = None) -> Any:
        current = CheckSettings.current()
        return current if object_id == str(current.pk) else None

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return redirect(formats.record_url(CheckSettings.current()))


class DismissedFilter(OpenFilter):
    states = {
        "open": (_("Not yet looked at"), Q(dismissed_at__isnull=True)),
        "dismissed": (_("Dismissed"), Q(dismissed_at__isnull=False)),
        "all": (_("All"), Q()),
    }


@admin.register(UsageWarning)
class WarningScreen(ReadOnlyScreen):
    brief_display = ["why", "explanation", "dismissed_at"]
    list_display = ["why", "whose", "invoice", "explanation", "dismissed_at"]
    list_select_related = ["invoice__contract__customer", "invoice__contract__supply_point"]
    list_filter = [DismissedFilter, "reason"]
    search_fields = ["invoice__number", *(f"invoice__{name}" for name in _OF_A_CONTRACT)]
    ordering = ["-pk"]
    actions = ["dismiss_selected"]
    actions_detail: Any = ("dismiss",)

    @admin.display(description=_("reason"), ordering="reason")
    def why(self, warning: UsageWarning) -> str:
        return formats.badge(warning.get_reason_display(), "neutral" if warning.dismissed_at else "warning")

    @admin.display(description=_("contract"))
    def whose(self, warning: UsageWarning) -> str:
        return whose_contract(warning.invoice.contract)

    @admin.display(description=_("What the check found"))
    def explanation(self, warning: UsageWarning) -> str:
        return localize(warning.cause)

    @admin.display(description=_("dismissed by"))
    def dismisser(self, warning: UsageWarning) -> str:
        return str(warning.dismissed_by or formats.NOTHING)

    def panels(self, request: HttpRequest, warning: UsageWarning) -> Iterator[Panel]:
        yield self.facts(_("usage warning"), warning, "whose", "invoice", *self.brief_display, "dismisser")
        yield from listing(request, Reading, pk__in=warning.invoice.reading_ids)
        yield from listing(request, Invoice, contract=warning.invoice.contract_id)

    def has_dismiss_permission(self, request: HttpRequest) -> bool:
        return self.allows(request, _DISMISS)

    @admin.action(description=_("Dismiss the selected warnings"), permissions=["dismiss"])
    def dismiss_selected(self, request: HttpRequest, warnings: QuerySet[UsageWarning]) -> None:
        count = dismiss_warnings(warnings, user=staff_user(request), now=timezone.now())
        messages.success(request, _("Warnings dismissed: %(count)s.") % {"count": count})

    @form_action(
        _("Dismiss the warning"),
        path="dismiss",
        icon="done",
        permission=_DISMISS,
        intro=_("The invoice stays as it is. If the usage is wrong, import corrected readings."),
    )
    def dismiss(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        self.dismiss_selected(request, UsageWarning.objects.filter(pk=form.record.pk))
        return redirect(formats.list_url(UsageWarning))


class _DecisionScreen(ReadOnlyScreen):
    list_select_related = ["contract__customer", "contract__supply_point", "approved_by"]
    search_fields = _OF_A_CONTRACT
    ordering = ["-pk"]

    @admin.display(description=_("Days of use"), ordering="start_date")
    def period(self, decision: AcceptedUsage | Estimate) -> str:
        return str(decision.days)

    @admin.display(description=_("contract"))
    def whose(self, decision: AcceptedUsage | Estimate) -> str:
        return whose_contract(decision.contract)

    @admin.display(description=_("approved by"))
    def approver(self, decision: AcceptedUsage | Estimate) -> str:
        return str(decision.approved_by)


@admin.register(AcceptedUsage)
class AcceptedUsageScreen(_DecisionScreen):
    brief_display = ["period", "note", "approver", "approved_at"]
    list_display = [*brief_display, "whose"]

    @admin.display(description=_("What the check found"))
    def explanation(self, accepted: AcceptedUsage) -> str:
        return localize(accepted.cause)

    def panels(self, request: HttpRequest, accepted: AcceptedUsage) -> Iterator[Panel]:
        yield self.facts(_("accepted usage"), accepted, "whose", "explanation", *self.brief_display)
        yield from listing(request, Reading, pk__in=accepted.reading_ids)


@admin.register(Estimate)
class EstimateScreen(_DecisionScreen):
    brief_display = ["period", "method", "kwh_figure", "approver", "approved_at"]
    list_display = [*brief_display, "whose"]
    list_filter = ["method"]

    @admin.display(description=_("Usage (kWh)"), ordering="kwh")
    def kwh_figure(self, estimate: Estimate) -> str:
        return formats.number(estimate.kwh)

    def panels(self, request: HttpRequest, estimate: Estimate) -> Iterator[Panel]:
        yield self.facts(_("agreed usage"), estimate, "whose", *self.brief_display, "article", "note")
        yield working_panel(estimate.working)
        yield from listing(request, Reading, pk__in=[estimate.reading_id])


@panels_for(Contract)
def decisions_of_contract(request: HttpRequest, contract: Contract) -> Iterator[Panel]:
    yield from listing(request, Estimate, contract=contract.pk)
    yield from listing(request, AcceptedUsage, contract=contract.pk)


@panels_for(Invoice)
def doubts_of_invoice(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    yield from listing(request, UsageWarning, invoice=invoice.pk)
    estimates = Estimate.objects.filter(reading__in=invoice.reading_ids)
    yield from listing(request, Estimate, pk__in=estimates.values("pk"))


@panels_for(Reading)
def estimate_of_reading(request: HttpRequest, reading: Reading) -> Iterator[Panel]:
    return listing(request, Estimate, reading=reading.pk)
