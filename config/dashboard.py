"""The admin's first page: today's work, as far as this member of staff may see it."""

import dataclasses
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Count, Min, Sum
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.admin.holds import reason_badge
from billing.models import BillRun, Hold, Invoice
from billing.runs.queries import open_holds
from contracts.admin.notices import UNSENT
from contracts.models import Notice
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
    yield from (tile for tile in _rare_work(request) if tile.needs_attention)


def _rare_work(request: HttpRequest) -> Iterator[Tile]:
    """Shown only while there is some."""
    if may_view(request, Operator):
        url = formats.list_url(Operator, state="failing")
        yield _backlog(
            _("Failed fetches"), fetching.failing().count(), _("Operators whose last fetch failed"), url
        )
        count, url = (
            fetching.expiring(now=timezone.now()).count(),
            formats.list_url(Operator, state="expiring"),
        )
        yield _backlog(_("Expiring certificates"), count, _("Renew them with the operator"), url)
    if may_view(request, SupplyPoint):
        count = SupplyPoint.objects.filter(contracts__isnull=True).count()
        url = formats.list_url(SupplyPoint, state="no_contract")
        yield _backlog(_("Points without a contract"), count, _("Their readings are kept"), url)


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
