"""The usage checks' settings and warnings, and what staff have decided about usage."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext

from billing.invoicing.estimates import _agreeing_again
from billing.invoicing.estimates.operations import dismiss_warnings
from billing.models import Invoice
from billing.models.checks import AcceptedUsage, Estimate, UsageWarning
from billing.models.corrections import Correction
from contracts.models import Contract
from core import formats
from core.language import localize
from core.messages import Refusal, msg
from metering.models import Reading
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base._settings import SettingsScreen
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, listing, may_view
from portal.staff.invoicing.hold_forms import _AgainForm
from portal.staff.invoicing.holds import _APPROVE, OpenFilter, _preview_of, whose_contract, working_panel

_AGAIN = _("Agree the usage again")
_DISMISS = "billing.dismiss_usagewarning"
_OF_A_CONTRACT = ["contract__supply_point__number", "contract__customer__number", "contract__customer__name"]


class CheckSettingsScreen(SettingsScreen):
    fieldsets = [
        (_("Jump in usage"), {"fields": ["jump_holds", "jump_percent", "jump_least_kwh"]}),
        (_("Fall in usage"), {"fields": ["fall_holds", "fall_percent", "fall_least_kwh"]}),
        (_("Usage beyond the contract size"), {"fields": ["size_holds", "size_percent"]}),
    ]


class DismissedFilter(OpenFilter):
    states = {
        "open": (_("Not yet looked at"), Q(dismissed_at__isnull=True)),
        "dismissed": (_("Dismissed"), Q(dismissed_at__isnull=False)),
        "all": (_("All"), Q()),
    }


class WarningScreen(ReadOnlyScreen):
    brief_display = ["why", "explanation", "dismissed_at"]
    list_display = ["why", "whose", "invoice", "explanation", "dismissed_at"]
    list_select_related = ["invoice__contract__customer", "invoice__contract__supply_point"]
    list_filter = [DismissedFilter, "reason"]
    search_fields = ["invoice__number", *(f"invoice__{name}" for name in _OF_A_CONTRACT)]
    ordering = ["-pk"]
    actions = ["dismiss_selected"]
    actions_detail: Any = ("dismiss",)

    def _applicable(self, warning: UsageWarning) -> dict[str, object]:
        return {"dismiss": not warning.dismissed_at}

    def _at_stake(self, warning: UsageWarning) -> list[tuple[object, object]]:
        found = (_("What the check found"), self.explanation(warning))
        return [(_("total"), formats.staff_yen(warning.invoice.total)), found]

    @admin.display(description=_("reason"), ordering="reason")
    def why(self, warning: UsageWarning) -> str:
        return markup.badge(warning.get_reason_display(), "neutral" if warning.dismissed_at else "warning")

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
        yield from _way_to_agree_again(request, warning.invoice)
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
        intro=_(
            "The invoice stays as it is. If the usage is wrong, import corrected readings or agree it again."
        ),
    )
    def dismiss(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        self.dismiss_selected(request, UsageWarning.objects.filter(pk=form.record.pk))
        return redirect(markup.list_url(UsageWarning))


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


class AcceptedUsageScreen(_DecisionScreen):
    brief_display = ["period", "note", "approver", "approved_at"]
    list_display = [*brief_display, "whose"]

    @admin.display(description=_("What the check found"))
    def explanation(self, accepted: AcceptedUsage) -> str:
        return localize(accepted.cause)

    def panels(self, request: HttpRequest, accepted: AcceptedUsage) -> Iterator[Panel]:
        yield self.facts(_("accepted usage"), accepted, "whose", "explanation", *self.brief_display)
        yield from listing(request, Reading, pk__in=accepted.reading_ids)


class EstimateScreen(_DecisionScreen):
    brief_display = ["period", "method", "kwh_figure", "approver", "approved_at"]
    list_display = [*brief_display, "whose"]
    list_filter = ["method"]
    actions_detail: Any = ("agree_again",)

    def _applicable(self, estimate: Estimate) -> dict[str, object]:
        return {"again": _agreeing_again.invoice_of(estimate)}

    @admin.display(description=_("Usage (kWh)"), ordering="kwh")
    def kwh_figure(self, estimate: Estimate) -> str:
        return formats.number(estimate.kwh)

    def panels(self, request: HttpRequest, estimate: Estimate) -> Iterator[Panel]:
        yield self.facts(_("agreed usage"), estimate, "whose", *self.brief_display, "article", "note")
        yield working_panel(estimate.working)
        yield from listing(request, Reading, pk__in=[estimate.reading_id])
        if invoice := _agreeing_again.invoice_of(estimate):
            yield from listing(request, Invoice, pk__in=[invoice.pk])

    @form_action(
        _AGAIN,
        path="again",
        icon="calculate",
        permission=_APPROVE,
        form=_AgainForm,
        intro=_("You will see the working and the bill before you approve anything."),
    )
    def agree_again(self, request: HttpRequest, form: _AgainForm) -> HttpResponse:
        invoice, on = _agreeing_again.invoice_of(form.record), timezone.localdate()
        if invoice is None:
            raise Refusal(msg("These days have no invoice yet. Work out their usage again on the hold."))
        context = self.admin_site.each_context(request) | {
            "title": _AGAIN,
            "form": form,
            "opts": self.opts,
            "original": form.record,
            "back_url": markup.record_url(form.record),
        }
        if "revise" in request.POST:
            return TemplateResponse(request, "admin/kenshin/form.html", context)
        may_reissue = request.user.has_perm("billing.change_correction")
        if digest := request.POST.get("seen_digest"):
            estimate, correction = _agreeing_again.approve(
                invoice,
                form.choice(),
                seen_digest=digest,
                note=form.cleaned_data["note"],
                user=staff_user(request),
                on=on,
                reissue=may_reissue and "later" not in request.POST,
            )
            return _agreed_again(request, estimate, correction)
        revision = _agreeing_again.propose(invoice, form.choice(), on=on)
        context |= _preview_of(
            revision.proposal,
            (_("invoice"), markup.link(invoice)),
            (pgettext("correction", "Charged so far"), formats.staff_yen(revision.charged_total)),
        )
        intro = _("Nothing is stored until you approve it. The invoice's one-off charges are not shown here.")
        context |= {"digest": revision.digest, "may_reissue": may_reissue, "intro": intro}
        return TemplateResponse(request, "admin/billing/estimate_preview.html", context)


def _agreed_again(request: HttpRequest, estimate: Estimate, correction: Correction) -> HttpResponse:
    if correction.state == Correction.State.REISSUED:
        messages.success(request, _("Recorded. The invoice was cancelled and reissued."))
    elif correction.state == Correction.State.UNCHANGED:
        messages.success(request, _("Recorded. The amount is the same, so the invoice stays."))
    else:
        messages.success(
            request, _("Recorded. Reissue the invoice or carry the difference under Corrections.")
        )
    others = (
        Correction.objects.open().filter(invoice__contract=estimate.contract_id).exclude(pk=correction.pk)
    )
    if count := others.count():
        text = _("Other invoices of this contract that wait under Corrections: %(count)s.")
        messages.warning(request, text % {"count": count})
    is_next = correction.resolved_date is None and may_view(request, Correction)
    return redirect(markup.record_url(correction if is_next else estimate))


def _way_to_agree_again(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    if request.user.has_perm(_APPROVE) and may_view(request, Estimate) and not invoice.is_cancelled:
        for estimate in Estimate.objects.filter(reading__in=invoice.reading_ids):
            link = markup.anchor(markup.record_url(estimate, "agree_again"), f"{_AGAIN} →")
            yield Table(_("If the agreed usage is wrong"), [], [[link]])


def decisions_of_contract(request: HttpRequest, contract: Contract) -> Iterator[Panel]:
    yield from listing(request, Estimate, contract=contract.pk)
    yield from listing(request, AcceptedUsage, contract=contract.pk)


def doubts_of_invoice(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    yield from listing(request, UsageWarning, invoice=invoice.pk)
    estimates = Estimate.objects.filter(reading__in=invoice.reading_ids)
    yield from listing(request, Estimate, pk__in=estimates.values("pk"))
    yield from _way_to_agree_again(request, invoice)


def estimate_of_reading(request: HttpRequest, reading: Reading) -> Iterator[Panel]:
    return listing(request, Estimate, reading=reading.pk)
