"""The admin's first page: today's work, as far as this member of staff may see it."""

import dataclasses
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Count, Min, Model, Sum
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.admin.holds import reason_badge
from billing.dunning.queries import awaiting_approval
from billing.dunning.screens import TO_POST
from billing.models import BillRun, Hold, Invoice
from billing.models.cards import CardCharge
from billing.models.checks import UsageWarning
from billing.models.corrections import Correction
from billing.models.debits import DebitRequest
from billing.models.dunning import DunningStep, OverdueInvoice
from billing.models.payments import Deposit, Payment
from billing.payments import queries as payments
from billing.payments.bank import queries as bank
from billing.payments.cards.queries import undecided
from billing.payments.deposits import due_for_return
from billing.runs.queries import open_holds
from contracts.admin.notices import UNSENT
from contracts.models import Application, Notice
from core.admin import formats
from core.admin.panels import Panel, Table
from core.admin.screens import listing, may_view
from core.models import ImportedFile, Retailer
from core.periods import month_of
from metering.fetching import queries as fetching
from metering.fetching.models import Operator
from metering.models import SupplyPoint

_RECENT = timedelta(days=30)


class Tile(NamedTuple):
    title: str
    figure: str
    note: str
    url: str
    needs_attention: bool = False


class Queue(NamedTuple):
    model: type[Model]
    title: str
    count_waiting: Callable[[], int]
    url: str


def fill(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    return context | {
        "title": _("Today's work"),
        "content_title": _("Today's work"),
        "has_retailer": Retailer.objects.exists(),
        "tiles": list(_tiles(request, timezone.localdate())),
        "panels": list(_panels(request)),
    }


def sample_mark(request: HttpRequest) -> list[str] | None:
    is_fictional = Retailer.objects.filter(is_fictional=True).exists()
    return [_("Fictional retailer"), "warning"] if is_fictional else None


def _tiles(request: HttpRequest, today: date) -> Iterator[Tile]:
    if may_view(request, Invoice):
        month = month_of(today)
        invoices = Invoice.objects.in_force().filter(bill_month=month)
        sums = invoices.aggregate(count=Count("pk"), yen=Sum("total", default=0))
        yield Tile(
            _("Invoiced for %(month)s") % {"month": formats.month(month)},
            formats.yen(sums["yen"]),
            _("Invoices: %(count)s") % {"count": formats.number(sums["count"])},
            formats.list_url(Invoice, month=f"{month:%Y-%m}"),
        )
    if may_view(request, Hold):
        note = _("Contracts that are due and have no invoice")
        yield _backlog(_("Open holds"), open_holds().count(), note, formats.list_url(Hold))
    if may_view(request, ImportedFile):
        refused = {"status__exact": ImportedFile.Status.REFUSED, "imported_at__date__gte": today - _RECENT}
        count, url = ImportedFile.objects.filter(**refused).count(), formats.list_url(ImportedFile, **refused)
        yield _backlog(_("Refused imports"), count, _("In the last 30 days"), url)
    if may_view(request, Notice):
        count, url = Notice.objects.filter(UNSENT).count(), formats.list_url(Notice, state="unsent")
        yield _backlog(_("Unsent notices"), count, _("To customers who have an email address"), url)
    for queue in _queues(today):
        if may_view(request, queue.model) and (count := queue.count_waiting()):
            yield _backlog(queue.title, count, "", queue.url)


def _queues(today: date) -> Iterator[Queue]:
    """The work that is shown only while there is some."""
    url = formats.list_url
    yield Queue(Correction, _("Open corrections"), Correction.objects.open().count, url(Correction))
    yield Queue(
        Application,
        _("Applications to decide"),
        Application.objects.filter(status="pending").count,
        url(Application, status__exact="pending"),
    )
    yield Queue(
        UsageWarning,
        _("Usage to look at"),
        UsageWarning.objects.filter(dismissed_at__isnull=True).count,
        url(UsageWarning),
    )
    yield Queue(
        Payment, _("Unmatched payments"), payments.in_suspense().count, url(Payment, state="suspense")
    )
    yield Queue(
        DebitRequest,
        _("Debit requests to send"),
        bank.requests_to_send().count,
        url(DebitRequest, state="to_send"),
    )
    yield Queue(
        DebitRequest,
        _("Debit results to import"),
        bank.requests_without_result(on=today).count,
        url(DebitRequest, state="awaiting"),
    )
    yield Queue(
        OverdueInvoice,
        _("Terminations to approve"),
        lambda: len(awaiting_approval(on=today)),
        url(OverdueInvoice, state="approval"),
    )
    yield Queue(
        DunningStep,
        _("Letters to post"),
        DunningStep.objects.filter(TO_POST).count,
        url(DunningStep, state="to_post"),
    )
    yield Queue(CardCharge, _("Undecided card charges"), undecided().count, url(CardCharge, state="unknown"))
    yield Queue(
        Deposit, _("Deposits to return"), lambda: len(due_for_return(on=today)), url(Deposit, state="due")
    )
    yield Queue(Operator, _("Failed fetches"), fetching.failing().count, url(Operator, state="failing"))
    yield Queue(
        Operator,
        _("Expiring certificates"),
        fetching.expiring(now=timezone.now()).count,
        url(Operator, state="expiring"),
    )
    yield Queue(
        SupplyPoint,
        _("Points without a contract"),
        SupplyPoint.objects.filter(contracts__isnull=True).count,
        url(SupplyPoint, state="no_contract"),
    )


def _backlog(title: str, count: int, note: str, url: str) -> Tile:
    return Tile(title, formats.number(count), note, url, needs_attention=count > 0)


def _panels(request: HttpRequest) -> Iterator[Panel]:
    if may_view(request, Hold):
        groups = open_holds().values_list("reason").annotate(count=Count("pk"), since=Min("opened_date"))
        rows = [
            [
                formats.anchor(formats.list_url(Hold, reason__exact=reason), reason_badge(reason)),
                formats.number(count),
                formats.day(since),
                Hold(reason=reason).next_step,
            ]
            for reason, count, since in groups.order_by("-count", "reason")
        ]
        if rows:
            headers = [_("reason"), _("Contracts held"), _("held since"), _("Next step")]
            yield Table(_("Open holds"), headers, rows, numbers=[1], more_url=formats.list_url(Hold))
    latest = BillRun.objects.order_by("-pk").values("pk")[:5]
    for table in listing(request, BillRun, _("Latest bill runs"), pk__in=latest):
        yield dataclasses.replace(table, more_url=formats.list_url(BillRun))
