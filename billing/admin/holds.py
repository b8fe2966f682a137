from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Hold
from core.admin import formats
from core.admin.filters import StateFilter
from core.admin.panels import Panel, Table
from core.admin.screens import ReadOnlyScreen, listing
from core.language import localize
from core.models import ImportedFile
from metering.models import Reading

_ABOUT_THE_CONTRACT = {
    Hold.Reason.PERIOD_GAP,
    Hold.Reason.PERIOD_OVERLAP,
    Hold.Reason.EARLY_READING,
    Hold.Reason.CONTRACT,
}
_NOT_ABOUT_READINGS = {Hold.Reason.MISSING_PRICE, Hold.Reason.CONTRACT, Hold.Reason.FAULT}


class OpenFilter(StateFilter):
    """Open holds, unless another choice is made."""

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
    return formats.badge(Hold.Reason(reason).label, "info" if is_routine else "warning")


@admin.register(Hold)
class HoldScreen(ReadOnlyScreen):
    brief_display = ["why", "explanation", "opened_date"]
    list_display = ["why", "whose", "explanation", "opened_date", "resolved_date"]
    list_select_related = ["contract__customer", "contract__supply_point"]
    list_filter = [OpenFilter, "reason"]
    search_fields = [
        "contract__supply_point__number",
        "contract__customer__number",
        "contract__customer__name",
    ]
    ordering = ["opened_date", "pk"]

    @admin.display(description=_("reason"), ordering="reason")
    def why(self, hold: Hold) -> str:
        return formats.badge(hold.get_reason_display()) if hold.resolved_date else reason_badge(hold.reason)

    @admin.display(description=_("contract"))
    def whose(self, hold: Hold) -> str:
        contract = hold.contract
        return formats.lines(
            [formats.link(contract, contract.customer), formats.remark(contract.supply_point)]
        )

    @admin.display(description=_("Cause and next step"))
    def explanation(self, hold: Hold) -> str:
        next_step = [] if hold.resolved_date else [formats.remark(hold.next_step)]
        return formats.lines([localize(hold.cause), *next_step])

    def panels(self, request: HttpRequest, hold: Hold) -> Iterator[Panel]:
        dates = ("start_date", "opened_date", "checked_date", "resolved_date")
        yield self.facts(_("hold"), hold, "why", "whose", *dates)
        rows: list[list[object]] = [[localize(hold.cause)]]
        if not hold.resolved_date:
            ways = (
                formats.anchor(url, f"{label} →")
                for label, url, permission in _ways_out(hold)
                if request.user.has_perm(permission)
            )
            rows.append([formats.lines([hold.next_step, *ways])])
        yield Table(_("Cause and next step"), [], rows)
        yield from listing(request, Reading, supply_point=hold.contract.supply_point_id)


def _ways_out(hold: Hold) -> Iterator[tuple[object, str, str]]:
    """Each a label, an address and the permission that it needs."""
    if hold.reason in _ABOUT_THE_CONTRACT:
        edit = formats.record_url(hold.contract, "edit")
        yield _("Correct the contract"), edit, "contracts.change_contract"
    if hold.reason == Hold.Reason.MISSING_PRICE:
        yield _("Add a price"), reverse("admin:contracts_price_add"), "contracts.add_price"
    if hold.reason == Hold.Reason.READINGS_OVERDUE:
        refused = formats.list_url(ImportedFile, status__exact=ImportedFile.Status.REFUSED)
        yield _("Refused imports"), refused, "core.view_importedfile"
    if hold.reason not in _NOT_ABOUT_READINGS:
        upload = reverse("admin:core_importedfile_upload", query={"kind": ImportedFile.Kind.READINGS})
        yield _("Upload a file"), upload, "core.add_importedfile"
    yield _("Run billing now"), reverse("admin:billing_billrun_start"), "billing.add_billrun"
