"""The search box of every admin page."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from billing.models import Invoice
from contracts._address_search import contracts_at, customers_at
from contracts.models import Contract, Customer
from contracts.search import customers_numbered
from core import formats
from metering.models import SupplyPoint
from portal.staff.base import markup
from portal.staff.base.finding import ids_found, search_term
from portal.staff.base.panels import Table
from portal.staff.base.screens import listing, may_view

_MOST_SHOWN = 20


def search_view(request: HttpRequest) -> HttpResponse:
    text = search_term(request.GET.get("q", ""))
    # A whole number is that customer's, even if longer ones start with it.
    if text and may_view(request, Customer) and (numbered := _first(customers_numbered(text))):
        found: dict[type[Model], list[int]] = {Customer: numbered}
        at_address = {}
    else:
        found = dict(_find(request, text)) if text else {}
        at_address = dict(_find_addresses(request, text))
    groups = [*found.items(), *at_address.items()]
    hits = {model(pk=pk) for model, ids in groups for pk in ids}
    if len(hits) == 1:
        return redirect(markup.record_url(hits.pop()))
    panels = [table for model, ids in found.items() for table in _table(request, model, ids, text)]
    panels += [
        table for model, ids in at_address.items() for table in _address_table(request, model, ids, text)
    ]
    context = admin.site.each_context(request) | {
        "title": _("Search results"),
        "sought": text,
        "panels": panels,
        "has_more": any(len(ids) > _MOST_SHOWN for _model, ids in groups),
    }
    return TemplateResponse(request, "admin/search_results.html", context)


def _find(request: HttpRequest, text: str) -> Iterator[tuple[type[Model], list[int]]]:
    visible = [model for model in (Customer, Invoice) if may_view(request, model)]
    found = ids_found([*visible, SupplyPoint], text)
    yield from ((model, _first(found[model])) for model in visible)
    points = _first(found[SupplyPoint])
    contracts = Contract.objects.filter(supply_point__in=points).values_list("pk", "supply_point")
    held = dict(contracts) if may_view(request, Contract) else {}
    yield Contract, list(held)
    if may_view(request, SupplyPoint):
        yield SupplyPoint, [point for point in points if point not in held.values()]


def _find_addresses(request: HttpRequest, text: str) -> Iterator[tuple[type[Model], list[int]]]:
    """Yields them apart from the other matches, since many a surname is also a town of thousands."""
    if may_view(request, Customer):
        yield Customer, _first(customers_at(text))
    if may_view(request, Contract):
        yield Contract, _first(contracts_at(text))


def _first(ids: QuerySet[Any, Any]) -> list[int]:
    """Returns the first distinct ids, up to one more than are shown.

    They are in no order, since sorting would read every match. An id comes once for each field that matches,
    so more are read than are needed.
    """
    return list(dict.fromkeys(ids[: _MOST_SHOWN * 4]))[: _MOST_SHOWN + 1]


def _table(request: HttpRequest, model: type[Model], ids: list[int], text: str) -> Iterator[Table]:
    more_url = markup.list_url(model, q=text) if len(ids) > _MOST_SHOWN else ""
    for table in listing(request, model, pk__in=ids[:_MOST_SHOWN]):
        yield dataclasses.replace(table, more_url=more_url)


def _address_table(request: HttpRequest, model: type[Model], ids: list[int], text: str) -> Iterator[Table]:
    if model is Customer:
        for table in _table(request, model, ids, text):
            yield dataclasses.replace(table, title=_("Customers at this address"))
    elif ids:
        contracts = Contract.objects.filter(pk__in=ids[:_MOST_SHOWN]).select_related(
            "customer", "supply_point"
        )
        rows = [
            [
                markup.link(each, each.site_address),
                markup.link(each.customer),
                str(each.supply_point),
                formats.staff_day(each.start_date),
                formats.staff_day(each.end_date),
            ]
            for each in contracts.order_by("site_address", "-start_date")
        ]
        headers = [
            _("site address"),
            _("customer"),
            _("supply point number"),
            _("supply starts"),
            _("move-out day"),
        ]
        more_url = markup.list_url(Contract, q=text) if len(ids) > _MOST_SHOWN else ""
        yield Table(_("Sites at this address"), headers, rows, more_url=more_url)
