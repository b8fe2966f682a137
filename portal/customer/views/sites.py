"""The overview of all of a sign-in's sites, and the site switcher."""

from collections.abc import Sequence

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from core.models import User
from portal.customer import queries
from portal.customer.queries import Site
from portal.customer.usage import overview
from portal.customer.usage.overview import Overview
from portal.customer.views.access import private
from portal.customer.views.downloads import csv_file

_SITES_A_PAGE = 50


@private
def together(request: HttpRequest, user: User) -> HttpResponse:
    found = _overview(request, user)
    context = {
        "overview": found,
        "page": Paginator(found.rows, _SITES_A_PAGE).get_page(request.GET.get("page")),
        "has_power": any(row.has_demand or row.contract_kw for row in found.rows),
        "chart": overview.by_month(found),
    }
    return render(request, "portal/sites.html", context)


@private
def as_csv(request: HttpRequest, user: User) -> HttpResponse:
    return csv_file("sites", overview.sheet(_overview(request, user)))


def switched_to(request: HttpRequest, sites: Sequence[Site]) -> Site | None:
    """Returns the site that the switcher's form names, or None if it names none. An unknown one is a 404."""
    if "site" not in request.GET:
        return None
    if site := queries.chosen_site(sites, request.GET["site"]):
        return site
    raise Http404


def _overview(request: HttpRequest, user: User) -> Overview:
    today, asked = timezone.localdate(), request.GET
    sites = queries.sites(user, on=today)
    return overview.overview(user, sites, search=asked.get("q", ""), order=asked.get("order", ""), on=today)
