"""The screen for direct debit requests, and the table of debits."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from billing.collecting.debits import debit_requests, queries
from billing.models import Invoice
from billing.models.collections import Collection
from billing.models.debits import Debit, DebitRequest
from billing.receivables._channels import debit_days
from core import formats
from core.language import localize
from core.messages import Refusal, msg
from portal.auth._callers import staff_user
from portal.staff.base import markup
from portal.staff.base.actions import form_action, link_action
from portal.staff.base.filters import StateFilter
from portal.staff.base.panels import Facts, Panel, Table
from portal.staff.base.screens import ReadOnlyScreen, may_view
from portal.staff.collecting.bank.forms import RequestForm, WithdrawalForm

Outcome = Collection.Outcome

_MOST_ROWS = 200
_TONES: dict[str, markup.Tone] = {Outcome.PAID: "success", Outcome.FAILED: "danger", Outcome.UNKNOWN: "info"}


def debit_table(title: object, debits: QuerySet[Debit]) -> Iterator[Table]:
    shown = list(debits.select_related("collection__invoice", "mandate__customer")[: _MOST_ROWS + 1])
    rows = [
        [
            markup.anchor(
                markup.record_url(DebitRequest(pk=debit.request_id)),
                formats.staff_day(debit.collection.attempt_date),
            ),
            markup.lines([markup.link(debit.mandate.customer), markup.remark(debit.mandate)]),
            markup.link(debit.collection.invoice),
            _outcome(debit),
            formats.staff_yen(debit.collection.amount),
        ]
        for debit in shown[:_MOST_ROWS]
    ]
    if len(shown) > _MOST_ROWS:
        title = _("%(title)s (the first %(count)s)") % {"title": title, "count": _MOST_ROWS}
    if rows:
        headers = [_("debit day"), _("customer"), _("invoice"), _("status"), _("amount")]
        yield Table(title, headers, rows, numbers=[4])


def _outcome(debit: Debit) -> str:
    collection = debit.collection
    parts = [markup.badge(collection.get_outcome_display(), _TONES.get(collection.outcome, "neutral"))]
    if debit.is_second_attempt:
        parts.append(markup.remark(_("second attempt")))
    if collection.cause:
        parts.append(markup.remark(localize(collection.cause)))
    elif debit.dropped_date:
        parts.append(markup.remark(_("taken out before the file was downloaded")))
    elif debit.is_retailers_delay:
        parts.append(markup.remark(_("after the due date, without interest")))
    if debit.retry_date:
        parts.append(
            markup.remark(_("second attempt on %(day)s") % {"day": formats.staff_day(debit.retry_date)})
        )
    return markup.lines(parts)


def _cut_off(made: DebitRequest) -> Iterator[tuple[object, object]]:
    if not (made.downloaded_date or made.withdrawn_date) and (bank := queries.debit_settings()):
        last = debit_days.cut_off_date(bank, made.debit_date)
        late = _("Unless the agent still takes it, withdraw it.") if last < timezone.localdate() else ""
        yield _("Send it by"), markup.lines([formats.staff_day(last), markup.remark(late)])


class RequestFilter(StateFilter):
    states = {
        "to_send": (_("To be sent"), Q(unknown__gt=0, downloaded_date=None)),
        "awaiting": (_("Awaiting the result"), Q(unknown__gt=0)),
    }


class DebitRequestScreen(ReadOnlyScreen):
    brief_display = ["debit_date", "state", "count_figure", "failed_figure", "total_figure"]
    list_display = [*brief_display]
    list_filter = [RequestFilter]
    ordering = ["-debit_date", "-pk"]
    actions_list: Any = ("make",)
    actions_detail: Any = ("download", "withdraw")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        return queries.with_outcomes(super().get_queryset(request))

    def _applicable(self, made: Any) -> dict[str, object]:
        return {
            "download": not made.withdrawn_date,
            "withdraw": not made.withdrawn_date and made.unknown == made.count,
        }

    @admin.display(description=_("status"))
    def state(self, made: Any) -> str:
        if made.withdrawn_date:
            return markup.badge(_("Withdrawn"))
        if not made.unknown:
            return markup.badge(_("Result received"), "success")
        if made.downloaded_date:
            return markup.badge(_("Awaiting the result"), "info")
        return markup.badge(_("To be sent"), "warning")

    @admin.display(description=_("number of debits"))
    def count_figure(self, made: DebitRequest) -> str:
        return formats.number(made.count)

    @admin.display(description=_("Could not be collected"))
    def failed_figure(self, made: Any) -> str:
        return formats.number(made.failed) if made.paid or made.failed else formats.NOTHING

    @admin.display(description=_("total"))
    def total_figure(self, made: DebitRequest) -> str:
        return formats.staff_yen(made.total)

    def panels(self, request: HttpRequest, made: DebitRequest) -> Iterator[Panel]:
        events = ("created_date", "created_by", "downloaded_date", "downloaded_by", "withdrawn_date")
        facts = self.facts(
            _("debit request"), made, *self.brief_display, *(e for e in events if getattr(made, e))
        )
        yield Facts(facts.title, [*facts.rows, *_cut_off(made)])
        overtaken = queries.overtaken_debits(on=timezone.localdate()).filter(request=made).order_by("pk")
        yield from debit_table(
            _("No longer to be drawn in full: withdraw the request, or ask the bank to stop these"), overtaken
        )
        debits, failed = made.debits.order_by("pk"), Q(collection__outcome=Outcome.FAILED)
        yield from debit_table(_("Could not be collected"), debits.filter(failed))
        yield from debit_table(_("Debits"), debits.exclude(failed))

    @form_action(
        _("Make a request"),
        path="make",
        icon="note_add",
        permission="billing.add_debitrequest",
        form=RequestForm,
        intro=_(
            "It takes the unpaid direct debit invoices that wait for that day, and any second attempts. "
            "Until it is downloaded, it follows what is owed."
        ),
    )
    def make(self, request: HttpRequest, form: RequestForm) -> HttpResponse:
        debit_date = form.cleaned_data["debit_date"]
        made = debit_requests.make_request(debit_date, on=timezone.localdate(), by=staff_user(request))
        if made is None:
            raise Refusal(msg("No invoice is waiting to be debited by that day."))
        messages.success(request, _("The request was made. Download it and send it to the bank."))
        return redirect(markup.record_url(made))

    @link_action(
        _("Download the Zengin file"),
        path="download",
        icon="download",
        permission="billing.download_debitrequest",
    )
    def download(self, request: HttpRequest, made: DebitRequest) -> HttpResponse:
        content = debit_requests.download_request(made, on=timezone.localdate(), by=staff_user(request))
        self.log_change(request, made, str(_("Download the Zengin file")))
        for caution in debit_requests.cautions(made, on=timezone.localdate()):
            messages.warning(request, localize(caution))
        headers = {
            "Content-Disposition": content_disposition_header(as_attachment=True, filename=made.file_name)
        }
        response = HttpResponse(content, content_type="application/octet-stream", headers=headers)
        add_never_cache_headers(response)
        return response

    @form_action(
        _("Withdraw the request"),
        path="withdraw",
        icon="undo",
        permission="billing.change_debitrequest",
        form=WithdrawalForm,
        intro=_("Its invoices go in the next request. If the bank has this file, customers would pay twice."),
    )
    def withdraw(self, request: HttpRequest, form: WithdrawalForm) -> HttpResponse:
        debit_requests.withdraw_request(form.record, on=timezone.localdate(), **form.cleaned_data)
        self.log_change(request, form.record, str(_("Withdraw the request")))
        messages.success(request, _("The debit request was withdrawn."))
        return redirect(markup.record_url(form.record))


def _debits(request: HttpRequest, invoice: Invoice) -> Iterator[Panel]:
    if may_view(request, DebitRequest):
        yield from debit_table(_("Debits"), Debit.objects.filter(collection__invoice=invoice).order_by("-pk"))
