"""The screens for overdue invoices and the dunning settings."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.collecting.dunning import operations, queries
from billing.collecting.dunning.cases import Stop
from billing.models.dunning import DunningPause, DunningStep, Handover
from billing.receivables._channels import handovers
from billing.receivables.queries import with_outstanding
from contracts.models import Customer
from core import formats
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base._settings import SettingsScreen
from portal.staff.base.actions import form_action
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel
from portal.staff.base.screens import ReadOnlyScreen, listing
from portal.staff.collecting import dunning_records
from portal.staff.collecting.bank._debit_notes import debit_notes


class _DunningSettingsScreen(SettingsScreen):
    fields = ["least_to_dun", "least_to_terminate", "news_days"]


class CaseFilter(admin.SimpleListFilter):
    """Filters overdue invoices by their dunning status. With no choice made, it shows all that is overdue."""

    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [
            ("approval", _("Termination awaits approval")),
            ("paused", _("Dunning is paused")),
            ("handed_over", _("Handed over")),
        ]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        today = timezone.localdate()
        if self.value() == "approval":
            return queryset.filter(pk__in=[case.invoice.pk for case in queries.awaiting_approval(on=today)])
        conditions = {
            "paused": Q(Exists(queries.standing_pauses().filter(customer=OuterRef("customer")))),
            # Naming the contracts first spares every other invoice the test.
            "handed_over": Q(is_handed_over=True, contract__in=Handover.objects.values("invoices__contract")),
        }
        return queryset.filter(conditions.get(self.value() or "", Q()), open__due_date__lt=today)


class OverdueScreen(ReadOnlyScreen):
    brief_display = ["number", "customer", "due", "outstanding_figure", "last_step", "next_step"]
    list_display = [*brief_display]
    list_select_related = ["customer"]
    list_filter = [CaseFilter]
    search_fields = ["number", *dunning_records.CUSTOMER_SEARCH]
    ordering = ["open__due_date", "pk"]
    actions_detail: Any = ("terminate", "pause", "hand_over")
    pause, hand_over = dunning_records.pause, dunning_records.hand_over

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        invoices = super().get_queryset(request).annotate(is_handed_over=handovers.is_handed_over())
        return with_outstanding(invoices)

    def prepare(self, records: Sequence[Any]) -> None:
        today, customer_ids = timezone.localdate(), {each.customer_id for each in records}
        found = queries.cases(on=today, customer_ids=customer_ids)
        shown = queries.unpaid(customer_ids, on=today).filter(pk__in=[each.pk for each in records])
        collecting = set(shown.filter(is_collecting=True).values_list("pk", flat=True))
        too_small = {case.invoice.contract_id for case in found.values() if case.stop == Stop.SMALL}
        notes = debit_notes([each.pk for each in records], on=timezone.localdate())
        for invoice in records:
            invoice.debit_note = notes.get(invoice.pk)
            invoice.case = found.get(invoice.pk)
            invoice.is_too_small = invoice.contract_id in too_small
            invoice.is_collecting = invoice.pk in collecting

    def _applicable(self, invoice: Any) -> dict[str, object]:
        self.prepare([invoice])
        case, today = invoice.case, timezone.localdate()
        is_ours = invoice.outstanding > 0 and not invoice.is_handed_over
        kinds_paused = set(queries.standing_pauses().filter(customer=invoice.customer_id).values_list("kind"))
        return {
            "terminate": case and not case.stop and case.allows_termination and case.awaits_approval(today),
            "pause": is_ours and len(kinds_paused) < len(DunningPause.Kind),
            "hand-over": is_ours and not kinds_paused,
        }

    def _at_stake(self, invoice: Any) -> list[tuple[object, object]]:
        rows = list(self.facts("", invoice, "due", "outstanding_figure").rows)
        if invoice.case:
            rows.append((_("Overdue on this contract"), formats.staff_yen(invoice.case.amount)))
        return rows

    @admin.display(description=_("due date"), ordering="open__due_date")
    def due(self, invoice: Any) -> str:
        return formats.staff_day(invoice.due_date)

    @admin.display(description=_("Outstanding"), ordering="outstanding")
    def outstanding_figure(self, invoice: Any) -> str:
        return formats.staff_yen(invoice.outstanding)

    @admin.display(description=_("Last step"))
    def last_step(self, invoice: Any) -> str:
        return markup.link(invoice.case.steps[-1] if invoice.case and invoice.case.steps else None)

    @admin.display(description=_("Next step"))
    def next_step(self, invoice: Any) -> str:
        case, today = invoice.case, timezone.localdate()
        if invoice.is_handed_over:
            return markup.badge(_("Handed over"))
        if (note := invoice.debit_note) and (case is None or case.stop == Stop.COLLECTING):
            return markup.lines([note.badge or markup.badge(Stop.COLLECTING.label, "info"), note.remark])
        if case is None:
            is_overdue = invoice.outstanding and invoice.due_date < today
            if is_overdue and invoice.is_collecting:
                return markup.badge(Stop.COLLECTING.label, "info")
            if is_overdue and invoice.is_too_small:
                return markup.badge(Stop.SMALL.label, "info")
            return markup.remark(_("Dunned with another invoice")) if is_overdue else formats.NOTHING
        if case.stop:
            return markup.badge(case.stop.label, "info")
        if case.awaits_approval(today):
            return markup.badge(_("Termination awaits approval"), "danger")
        if step := case.next_step(today):
            return f"{step.kind.label} {step.day}"
        return markup.badge(_("A letter has yet to go out"), "warning")

    def panels(self, request: HttpRequest, invoice: Any) -> Iterator[Panel]:
        yield self.facts(_("overdue invoice"), invoice, *self.brief_display, "contract")
        yield from listing(request, DunningStep, invoice__exact=invoice.pk)
        yield from _arrangements(request, invoice.customer)

    @form_action(
        _("Approve termination"),
        path="terminate",
        icon="power_off",
        permission="billing.approve_termination",
        intro=_(
            "Import today's payment files first. "
            "The balance is checked again, and the contract ends today. A final bill follows, "
            "and the debt remains. Tell the grid operator yourself."
        ),
    )
    def terminate(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        operations.approve_termination(form.record, on=timezone.localdate(), by=staff_user(request))
        return dunning_records.done(request, form.record)


def _arrangements(request: HttpRequest, customer: Customer) -> Iterator[Panel]:
    for model in (DunningPause, Handover):
        yield from listing(request, model, customer__exact=customer.pk)
