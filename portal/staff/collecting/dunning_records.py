"""The admin's screens for pauses, hand-overs and letters."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from billing.collecting.dunning import _envelopes, _instalments, handovers, letters, pauses, queries
from billing.collecting.post import _notices as paper_notices
from billing.models.dunning import DunningPause, DunningStep, Handover
from contracts.models import Notice
from core import formats
from core.language import localize
from core.periods import DAY
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base._checking import passes
from portal.staff.base._owners import site_name
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.forms import ActionForm
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import ReadOnlyScreen
from portal.staff.collecting.dunning_forms import CollectedForm, HandoverForm, PauseForm
from portal.staff.receivables.forms import ReasonForm

CUSTOMER_SEARCH = ["customer__number", "customer__name", "customer__kana"]
_UNSENT = Q(delivered_date__isnull=True, withdrawn_date__isnull=True)
TO_POST = (
    _UNSENT
    & (Q(invoice__customer__email="") | Q(notice__attempts__gt=0))
    & _envelopes.is_first_in_its_letter()
)
"""Selects the letters that must be posted, by one dunning step of each."""


def done(request: HttpRequest, record: Any) -> HttpResponse:
    messages.success(request, _("It was recorded."))
    return redirect(markup.record_url(record))


def _download(content: bytes, name: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(content_type != "application/pdf", name)
    headers = {"Content-Disposition": disposition, "Cache-Control": "private, no-store"}
    return HttpResponse(content, content_type=content_type, headers=headers)


def _printed(notice: Notice, dated: date) -> HttpResponse:
    name = f"{notice.kind}-{notice.reference}.pdf"
    content = paper_notices.render([notice], dated=dated, on=timezone.localdate())
    return _download(content, name, "application/pdf")


@form_action(
    _("Pause dunning"),
    path="pause",
    icon="pause",
    permission="billing.add_dunningpause",
    form=PauseForm,
    intro=_("This covers all of the customer's contracts, and withdraws any termination notice."),
)
def pause(screen: Any, request: HttpRequest, form: ActionForm) -> HttpResponse:
    given = dict(form.cleaned_data)
    customer = given.pop("customer")
    return done(request, pauses.pause(customer.pk, **given, on=timezone.localdate(), by=staff_user(request)))


@form_action(
    _("Hand over a debt"),
    path="hand-over",
    icon="forward",
    permission="billing.add_handover",
    form=HandoverForm,
    intro=_("An agency gets all that is overdue, and an assignee all that is unpaid. The customer is told."),
)
def hand_over(screen: Any, request: HttpRequest, form: ActionForm) -> HttpResponse:
    given = dict(form.cleaned_data)
    customer = given.pop("customer")
    made = handovers.hand_over(customer.pk, **given, on=timezone.localdate(), by=staff_user(request))
    return done(request, made)


class WithAmount(ReadOnlyScreen):
    ordering = ["-pk"]

    @admin.display(description=_("amount"), ordering="amount")
    def amount_figure(self, record: Any) -> str:
        return formats.staff_yen(record.amount)


class LetterFilter(StateFilter):
    states = {"to_post": (_("To be posted"), TO_POST), "unsent": (_("Unsent"), _UNSENT)}


class LetterScreen(WithAmount):
    brief_display = ["kind", "step_date", "state", "delivered_date", "termination_date", "amount_figure"]
    list_display = ["kind", "addressee", *brief_display[1:], "other_sites"]
    list_select_related = ["invoice__customer", "notice"]
    list_filter = [LetterFilter, "kind"]
    search_fields = ["invoice__number", *(f"invoice__{field}" for field in CUSTOMER_SEARCH)]
    actions_detail: Any = ("print_letter", "mark_posted", "send_again")

    def prepare(self, records: Sequence[Any]) -> None:
        customers = {step.invoice.customer_id for step in records}
        unsent = queries.undelivered().filter(invoice__customer__in=customers).select_related("invoice")
        light = unsent.only("kind", "step_date", "invoice__customer")
        sizes = Counter(map(_envelopes.key, light))
        for step in records:
            if step.delivered_date:
                step.sites = len(step.notice.context.get("sites", ())) if step.notice else 0
            else:
                step.sites = 0 if step.withdrawn_date else sizes[_envelopes.key(step)]

    def _applicable(self, step: DunningStep) -> dict[str, object]:
        # An unsent letter is overtaken by a payment before the next round withdraws it.
        can_go = not step.withdrawn_date and passes(letters._current_steps, step, timezone.localdate())
        has_failed = step.notice and step.notice.error
        return {
            "pdf": can_go,
            "posted": can_go and not step.delivered_date,
            "again": can_go and step.invoice.customer.email and (step.delivered_date or has_failed),
        }

    def _at_stake(self, step: DunningStep) -> list[tuple[object, object]]:
        rows = list(self.facts("", step, "kind", "amount_figure").rows)
        others = (
            _envelopes.steps_with(step).exclude(pk=step.pk).select_related("invoice__contract__supply_point")
        )
        if sites := [f"{site_name(s.invoice.contract)} {formats.staff_yen(s.amount)}" for s in others]:
            rows.append((_("Other sites in the letter"), markup.lines(sites)))
        return rows

    @admin.display(description=_("Other sites in the letter"))
    def other_sites(self, step: Any) -> str:
        return formats.number(step.sites - 1) if step.sites > 1 else formats.NOTHING

    @admin.display(description=_("customer"))
    def addressee(self, step: DunningStep) -> str:
        return markup.link(step.invoice.customer)

    @admin.display(description=_("status"))
    def state(self, step: DunningStep) -> str:
        if step.withdrawn_date:
            return markup.badge(_("Withdrawn"))
        if step.delivered_date:
            return markup.badge(_("Sent by post") if step.posted_by_id else _("Sent"), "success")
        if (step.notice and step.notice.attempts) or not step.invoice.customer.email:
            return markup.badge(_("To be posted"), "warning")
        return markup.badge(_("Waiting to be sent"), "info")

    def panels(self, request: HttpRequest, step: DunningStep) -> Iterator[Panel]:
        trail = ("notice", "posted_by", "approved_by", "withdrawn_date")
        yield self.facts(_("dunning letter"), step, "addressee", *self.brief_display, "invoice", *trail)
        steps = _envelopes.steps_with(step).select_related("invoice__contract")
        rows = [
            [
                markup.link(each, each.get_kind_display()),
                each.invoice.contract.site_address or formats.NOTHING,
                markup.link(each.invoice),
                formats.staff_day(each.termination_date),
                formats.staff_yen(each.amount),
            ]
            for each in steps
        ]
        if len(rows) > 1:
            headers = [_("kind"), _("site address"), _("invoice"), _("termination day"), _("amount")]
            yield Table(_("Sites in this letter"), headers, rows, numbers=[4])

    @link_action(_("Print the letter"), path="pdf", icon="print")
    def print_letter(self, request: HttpRequest, step: DunningStep) -> HttpResponse:
        return _printed(letters._to_print(step, on=timezone.localdate()), step.step_date)

    @form_action(
        _("Mark as posted"),
        path="posted",
        icon="outgoing_mail",
        permission="billing.change_dunningstep",
        intro=_(
            "Do this on the day that you post it. It covers every site in the letter, "
            "and their next steps count from today."
        ),
    )
    def mark_posted(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        letters.mark_posted(form.record, on=timezone.localdate(), by=staff_user(request))
        return done(request, form.record)

    @form_action(
        _("Send again"),
        path="again",
        icon="forward_to_inbox",
        permission="billing.change_dunningstep",
        intro=_(
            "The debt is checked again, and the letter goes to the present email address within the hour."
        ),
    )
    def send_again(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        letters._send_again(form.record, now=timezone.now())
        return done(request, form.record)


class PauseFilter(StateFilter):
    states = {"standing": (_("Dunning is paused"), Q(ended_date__isnull=True))}


class PauseScreen(ReadOnlyScreen):
    brief_display = ["kind", "reason", "start_date", "created_by", "ended_date"]
    list_display = ["customer", *brief_display]
    list_select_related = ["customer", "created_by"]
    list_filter = [PauseFilter, "kind"]
    search_fields = CUSTOMER_SEARCH
    ordering = ["-pk"]
    actions_list: Any = ("pause",)
    actions_detail: Any = ("end",)
    pause = pause

    def _applicable(self, paused: DunningPause) -> dict[str, object]:
        return {"end": not paused.ended_date}

    def _at_stake(self, paused: DunningPause) -> list[tuple[object, object]]:
        owed = _instalments.arrears(paused.customer_id, due_by=timezone.localdate() - DAY)
        return [
            *self.facts("", paused, "kind", "reason").rows,
            (_("Amount overdue"), formats.staff_yen(owed)),
        ]

    @admin.display(description=_("Why it ended"))
    def why_ended(self, paused: DunningPause) -> str:
        return localize(paused.end_cause) if paused.end_cause else formats.NOTHING

    def panels(self, request: HttpRequest, paused: DunningPause) -> Iterator[Panel]:
        yield self.facts(_("dunning pause"), paused, "customer", *self.brief_display, "ended_by", "why_ended")
        if rows := [
            [formats.staff_day(i.due_date), formats.staff_yen(i.amount)] for i in paused.instalments.all()
        ]:
            yield Table(_("Instalments"), [_("due date"), _("amount")], rows, numbers=[1])

    @form_action(
        _("Resume dunning"),
        path="end",
        icon="play_arrow",
        permission="billing.change_dunningpause",
        form=ReasonForm,
    )
    def end(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        pauses.end_pause(form.record, **form.cleaned_data, on=timezone.localdate(), by=staff_user(request))
        return done(request, form.record)


class HandoverScreen(WithAmount):
    brief_display = ["collector", "kind", "handed_date", "recalled_date", "amount_figure"]
    list_display = ["customer", *brief_display]
    list_select_related = ["customer"]
    list_filter = ["kind"]
    search_fields = ["collector", *CUSTOMER_SEARCH]
    actions_list: Any = ("hand_over",)
    actions_detail: Any = ("export", "print_letter", "collected", "recall")
    hand_over = hand_over

    def _applicable(self, handover: Handover) -> dict[str, object]:
        # A collector may still report a payment after the recall.
        return {"recall": not handover.recalled_date}

    def panels(self, request: HttpRequest, handover: Handover) -> Iterator[Panel]:
        trail = ("contact", "created_by", "recalled_by", "recall_reason")
        yield self.facts(_("debt hand-over"), handover, "customer", *self.brief_display, *trail)
        rows = [
            [markup.link(each), formats.staff_day(each.due_date), formats.staff_yen(each.outstanding)]
            for each in handovers.invoices_of(handover)
        ]
        yield Table(_("invoices"), [_("invoice"), _("due date"), _("Outstanding")], rows, numbers=[2])

    @link_action("CSV", path="csv", icon="download")
    def export(self, request: HttpRequest, handover: Handover) -> HttpResponse:
        content = "".join(handovers.as_csv(handover)).encode("utf-8-sig")
        return _download(content, f"handover-{handover.pk}.csv", "text/csv; charset=utf-8")

    @link_action(_("Print the letter"), path="pdf", icon="print")
    def print_letter(self, request: HttpRequest, handover: Handover) -> HttpResponse:
        return _printed(handovers.latest_notice(handover), handover.recalled_date or handover.handed_date)

    @form_action(
        _("Record their payment"),
        path="collected",
        icon="payments",
        permission="billing.add_payment",
        form=CollectedForm,
    )
    def collected(self, request: HttpRequest, form: CollectedForm) -> HttpResponse:
        handovers.record_collected(
            form.record,
            amount=form.cleaned_data["amount"],
            paid_date=form.cleaned_data["paid_date"],
            source=form.source,
            on=timezone.localdate(),
            by=staff_user(request),
        )
        return done(request, form.record)

    @form_action(
        _("Recall the debt"),
        path="recall",
        icon="undo",
        permission="billing.change_handover",
        form=ReasonForm,
    )
    def recall(self, request: HttpRequest, form: ActionForm) -> HttpResponse:
        handovers.recall(form.record, **form.cleaned_data, on=timezone.localdate(), by=staff_user(request))
        return done(request, form.record)
