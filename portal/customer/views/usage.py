"""The usage pages, by month, day and half hour and as a heat map, and their CSV downloads."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from billing.models import Invoice
from contracts.queries import Tariffs
from core import formats
from core.models import User
from core.periods import DAY, Period
from portal.customer import _usage_views as usage_views
from portal.customer import queries
from portal.customer.explaining import _kwh
from portal.customer.queries import Site
from portal.customer.usage import bars, charts, heat_map, power, sheets
from portal.customer.usage import queries as usage_queries
from portal.customer.usage.charts import Chart
from portal.customer.usage.power import Power
from portal.customer.usage.queries import HalfHours, Span
from portal.customer.views.access import own_site, private
from portal.customer.views.downloads import csv_file
from portal.customer.views.sites import switched_to


class _History(NamedTuple):
    sites: list[Site]
    site: Site
    invoices: list[Invoice]
    spans: list[Span]


class _Detail(NamedTuple):
    usage: HalfHours
    last_year: NDArray[np.int32]
    power: Power


@private
def first_site(request: HttpRequest, user: User) -> HttpResponse:
    sites = queries.sites(user, on=timezone.localdate())
    if not sites:
        return redirect("portal:home")
    site = switched_to(request, sites) or sites[0]
    if asked := usage_views.asked_for(request.GET):
        route, day = asked
        spans = _history(user, site.contract.pk).spans
        has_day = any(span.days.start <= day < span.days.end for span in spans)
        if has_day and usage_views.last_detailed_day(site.contract, spans):
            return redirect(route, site.contract.pk, day)
        said = _("This site has no daily readings for %(day)s, so its months are shown.")
        messages.info(request, said % {"day": formats.day(day)})
    return redirect("portal:usage_by_month", site.contract.pk)


@private
def by_month(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    history = _history(user, contract_id)
    contract, invoices, tariffs = history.site.contract, history.invoices, Tariffs()
    page = Paginator(bars.bill_months(invoices), bars.MONTHS_A_CHART).get_page(request.GET.get("page"))
    chart = bars.by_month(contract, invoices, list(page), tariffs=tariffs)
    last = chart.columns[-1].bar if chart else None
    context = {
        "page": page,
        "is_unmetered": queries.is_unmetered(history.site, tariffs=tariffs, on=timezone.localdate()),
        "chart": chart,
        "last": last,
        "last_kwh": chart and chart.columns[-1].kwh,
        # A note says that the two bills are not alike.
        "change": last and not last.note and bars.change_since_last_year(last.wh, last.mark, decimals=0),
        "panels": list(power.by_month(contract, invoices, list(page), tariffs=tariffs)),
        "unbilled": next((s.days for s in history.spans if s.days.start >= contract.unbilled_from), None),
    }
    return _page(request, "portal/usage_by_month.html", history, context)


@private
def by_day(request: HttpRequest, user: User, contract_id: int, day: date) -> HttpResponse:
    history = _history(user, contract_id)
    span = _span_of(day, history.spans)
    detail = _detail(history, span.days)
    chart = bars.by_day(history.site.contract, detail.usage, last_year=detail.last_year)
    context = {"day": day, "span": span} | _charted(detail, chart)
    return _page(request, "portal/usage_by_day.html", history, _around(detail.usage, history) | context)


@private
def by_half_hour(request: HttpRequest, user: User, contract_id: int, day: date) -> HttpResponse:
    history = _history(user, contract_id)
    span = _span_of(day, history.spans)
    detail = _detail(history, Period(day, day + DAY))
    chart = bars.by_half_hour(detail.usage, last_year=detail.last_year)
    context = {"day": day, "span": span} | _charted(detail, chart)
    return _page(request, "portal/usage_by_half_hour.html", history, _around(detail.usage, history) | context)


@private
def as_heat_map(request: HttpRequest, user: User, contract_id: int, day: date) -> HttpResponse:
    history = _history(user, contract_id)
    span = _span_of(day, history.spans)
    usage = usage_queries.with_preliminary(history.site.contract, span.days, tariffs=Tariffs())
    context = {"day": day, "span": span, "map": heat_map.lay_out(history.site.contract, usage)}
    return _page(request, "portal/usage_heat_map.html", history, _around(usage, history) | context)


@private
def months_csv(request: HttpRequest, user: User, contract_id: int) -> HttpResponse:
    _sites, site, invoices, _spans = _history(user, contract_id)
    chart = bars.by_month(site.contract, invoices, bars.bill_months(invoices), tariffs=Tariffs())
    rows = sheets.months(chart, invoices, _kwh.of_bills(site.contract, invoices))
    return csv_file(f"usage-{site.contract.supply_point.number}-months", rows)


@private
def days_csv(request: HttpRequest, user: User, contract_id: int, day: date | None = None) -> HttpResponse:
    name, detail = _for_a_file(history := _history(user, contract_id), day)
    notes = _kwh.by_first_day(history.invoices, detail.usage)
    return csv_file(f"{name}-days", sheets.days(*detail, notes))


@private
def half_hours_csv(
    request: HttpRequest, user: User, contract_id: int, day: date | None = None
) -> HttpResponse:
    name, detail = _for_a_file(history := _history(user, contract_id), day)
    notes = _kwh.by_first_day(history.invoices, detail.usage)
    return csv_file(f"{name}-half-hours", sheets.half_hours(*detail, notes))


def _page(request: HttpRequest, template: str, history: _History, context: dict[str, Any]) -> HttpResponse:
    """Renders a view of usage. Unless it is of a day, its tabs lead to the latest half hours."""
    latest = usage_views.last_detailed_day(history.site.contract, history.spans)
    around = {"day": latest, "has_half_hours": latest is not None} | usage_views.switcher_context(request)
    return render(request, template, history._asdict() | around | context)


def _for_a_file(history: _History, day: date | None) -> tuple[str, _Detail]:
    """Returns a file name and the usage of the span that holds the day, or of all spans without a day."""
    spans = [_span_of(day, history.spans)] if day else history.spans
    if not spans:
        raise Http404
    days = Period(spans[0].days.start, max(span.days.end for span in spans))
    name = f"usage-{history.site.contract.supply_point.number}-{days.start:%Y%m%d}-{days.last_date:%Y%m%d}"
    return name, _detail(history, days)


def _detail(history: _History, days: Period) -> _Detail:
    contract, tariffs = history.site.contract, Tariffs()
    return _Detail(
        usage_queries.with_preliminary(contract, days, tariffs=tariffs),
        usage_queries.a_year_before(contract, days),
        Power.of(contract, days, history.invoices, tariffs=tariffs),
    )


def _charted(detail: _Detail, chart: Chart) -> dict[str, Any]:
    """Returns the template context of a chart, with the change since last year.

    The total is compared with the same half hours of last year, so a gap is left out of both.
    """
    usage = detail.usage
    now, then = (usage_queries.whole_sum(wh[usage.wh >= 0]) for wh in (usage.wh, detail.last_year))
    return {
        "chart": chart,
        "change": bars.change_since_last_year(now, then, decimals=bars.DAY_DECIMALS),
        "year_before": Period(*(day - usage_queries.A_YEAR for day in usage.period)),
        "panels": list(power.within(usage, chart, detail.power)),
    }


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
    """Returns template context with these days' total, and the nearest days either side that have a page."""
    shown = usage.period
    whole = usage.sum_of_days(shown)
    periods = [span.days for span in history.spans]
    earlier = [min(days.end, shown.start) - DAY for days in periods if days.start < shown.start]
    later = [max(days.start, shown.end) for days in periods if days.end > shown.end]
    return {
        "kwh": charts.kwh_text(whole.wh, bars.DAY_DECIMALS),
        "missing": whole.missing,
        "is_preliminary": whole.is_preliminary,
        "earlier": max(earlier, default=None),
        "later": min(later, default=None),
    }
