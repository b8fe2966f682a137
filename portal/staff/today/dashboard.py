"""The admin's first page: today's work, as far as this member of staff may see it."""

import dataclasses
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied
from django.db.models import Count, Min
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing.runs.queries import open_holds
from billing.models import Batch, BillRun, Hold
from core import formats
from core.models import Restoration, Retailer
from portal.staff.base import markup
from portal.staff.base.panels import Panel, Table
from portal.staff.base.screens import listing, may_view
from portal.staff.collecting.cards import _account_faults
from portal.staff.invoicing.holds import reason_badge
from portal.staff.today import queues
from portal.staff.today.queues import Survey

_LATEST_RUNS = 3


class Tile(NamedTuple):
    title: str
    figure: str
    note: str
    url: str
    needs_attention: bool = False


class PlacedTile(Tile):
    """A tile that also says whether it is shown, and where it loads from.

    These attributes stay outside the tuple, whose length programs rely on.
    """

    is_shown: bool = True
    source_url: str = ""
    """Where the browser gets the tile, while its figure is not known."""


def fill(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    today = timezone.localdate()
    return (
        context
        | _runs(request)
        | {
            "title": _("Today's work"),
            "content_title": _("Today's work"),
            "has_retailer": Retailer.objects.exists(),
            "restoration": Restoration.objects.unreconciled().order_by("backed_up_at").first(),
            "card_faults": _account_faults(request),
            "tiles": [_tile(queue, today) for queue in queues.daily(today) if may_view(request, queue.model)],
            "other_tiles": [
                _tile(queue, today, shows_zero=False)
                for queue in queues.occasional(today)
                if may_view(request, queue.model)
            ],
            "panels": list(_holds(request)),
        }
    )


def sample_mark(request: HttpRequest) -> list[str] | None:
    is_fictional = Retailer.objects.filter(is_fictional=True).exists()
    return [_("Fictional retailer"), "warning"] if is_fictional else None


def survey_view(request: HttpRequest, name: str) -> HttpResponse:
    today = timezone.localdate()
    for group, shows_zero in ((queues.daily, True), (queues.occasional, False)):
        for queue in group(today):
            if isinstance(queue.waiting, Survey) and queue.waiting.name == name:
                if not may_view(request, queue.model):
                    raise PermissionDenied
                tile = _tile(queue, today, shows_zero=shows_zero, may_wait=True)
                return render(request, "admin/today/tile.html", {"tile": tile})
    raise Http404


def runs_view(request: HttpRequest) -> HttpResponse:
    if not may_view(request, BillRun):
        raise PermissionDenied
    return render(request, "admin/today/runs.html", _runs(request))


def _tile(queue: queues.Queue, today: date, *, shows_zero: bool = True, may_wait: bool = False) -> Tile:
    figure = queue.figure(on=today, may_wait=may_wait)
    if figure is None:
        assert isinstance(queue.waiting, Survey)
        tile = PlacedTile(queue.title, "…", queue.note, queue.url)
        tile.is_shown = shows_zero
        tile.source_url = reverse("admin:today_survey", args=[queue.waiting.name])
    elif queue.is_yen:
        tile = PlacedTile(queue.title, formats.staff_yen(figure), queue.note, queue.url)
    else:
        tile = PlacedTile(queue.title, formats.number(figure), queue.note, queue.url, figure > 0)
        tile.is_shown = shows_zero or figure > 0
    return tile


def _runs(request: HttpRequest) -> dict[str, Any]:
    if not may_view(request, BillRun):
        return {}
    unfinished = set(Batch.objects.filter(finished_at__isnull=True).values_list("run", flat=True).distinct())
    shown = {*unfinished, *BillRun.objects.order_by("-pk").values_list("pk", flat=True)[:_LATEST_RUNS]}
    title = _("Latest bill runs")
    none_yet = Table(title, [], [[_("Billing has not run yet.")]])
    table = next(listing(request, BillRun, title, pk__in=shown), none_yet)
    return {
        "runs": dataclasses.replace(table, more_url=markup.list_url(BillRun)),
        "is_billing": bool(unfinished),
    }


def _holds(request: HttpRequest) -> Iterator[Panel]:
    if not may_view(request, Hold):
        return
    groups = open_holds().values_list("reason").annotate(count=Count("pk"), since=Min("opened_date"))
    rows = [
        [
            markup.anchor(markup.list_url(Hold, reason__exact=reason), reason_badge(reason)),
            formats.number(count),
            formats.staff_day(since),
            Hold(reason=reason).next_step,
        ]
        for reason, count, since in groups.order_by("-count", "reason")
    ]
    if rows:
        headers = [_("reason"), _("Contracts held"), _("held since"), _("Next step")]
        yield Table(_("Open holds"), headers, rows, numbers=[1], more_url=markup.list_url(Hold))
