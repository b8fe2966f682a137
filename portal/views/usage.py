from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from billing.models import Invoice
from contracts.queries import Tariffs
from core.models import User
from core.periods import DAY, Period
from portal import queries
from portal.queries import Site
from portal.usage import bars, charts
from portal.usage import queries as usage_queries
from portal.usage.queries import HalfHours, Span
from portal.views.access import own_site, private


class _History(NamedTuple):
    sites: list[Site]
    site: Site
    invoices: list[Invoice]
    spans: list[Span]


@private
def first_site(request: HttpRequest, user: User) -> HttpResponse:
    sites = queries.sites(user, on=timezone.localdate())
    return redirect("portal:usage_by_month", sites[0].contract.pk) if sites else redirect("portal:home")


@private
def by_month(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    history = _history(user, contract_id)
    months = Paginator(bars.bill_months(history.invoices), bars.MONTHS_A_CHART)
    page = months.get_page(request.GET.get("page"))
    tariffs = Tariffs()
    context = {
        "page": page,
        "is_unmetered": queries.is_unmetered(history.site, tariffs=tariffs, on=timezone.localdate()),
        "chart": bars.by_month(history.site.contract, history.invoices, list(page), tariffs=tariffs),
        "day": history.spans[-1].days.last_date if history.spans else None,
        "unbilled": next(
            (s.days for s in history.spans if s.days.start >= history.site.contract.unbilled_from), None
        ),
    }
    return render(request, "portal/usage_by_month.html", history._asdict() | context)


@private
def by_day(request: HttpRequest, user: User, contract_id: int, day: date) -> HttpResponse:
    history = _history(user, contract_id)
    span = _span_of(day, history.spans)
    usage = usage_queries.with_preliminary(history.site.contract, span.days, tariffs=Tariffs())
    context = {"day": day, "span": span, "chart": bars.by_day(history.site.contract, usage)}
    return render(request, "portal/usage_by_day.html", _around(usage, history) | context)


@private
def by_half_hour(request: HttpRequest, user: User, contract_id: int, day: date) -> HttpResponse:
    history = _history(user, contract_id)
    span = _span_of(day, history.spans)
    usage = usage_queries.with_preliminary(history.site.contract, Period(day, day + DAY), tariffs=Tariffs())
    context = {"day": day, "span": span, "chart": bars.by_half_hour(usage)}
    return render(request, "portal/usage_by_half_hour.html", _around(usage, history) | context)


def _history(user: User, contract_id: int) -> _History:
    sites = queries.sites(user, on=timezone.localdate())
    site = own_site(sites, contract_id)
    invoices = queries.metered_invoices(user, site.contract)
    return _History(sites, site, invoices, usage_queries.spans(site.contract, invoices))


def _span_of(day: date, spans: Sequence[Span]) -> Span:
    for span in spans:
        if span.days.start <= day < span.days.end:
            return span
    raise Http404


def _around(usage: HalfHours, history: _History) -> dict[str, Any]:
    """These days' total, and the nearest days before and after them that have a page."""
    shown = usage.period
    whole = usage.sum_of_days(shown)
    periods = [span.days for span in history.spans]
    earlier = [min(days.end, shown.start) - DAY for days in periods if days.start < shown.start]
    later = [max(days.start, shown.end) for days in periods if days.end > shown.end]
    return history._asdict() | {
        "kwh": charts.kwh_text(whole.wh, bars.DAY_DECIMALS),
        "missing": whole.missing,
        "is_preliminary": whole.is_preliminary,
        "earlier": max(earlier, default=None),
        "later": min(later, default=None),
    }
