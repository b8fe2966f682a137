"""Finds whom and what a record is about: its customer, contract, invoice or plan."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from billing.models import Invoice
from contracts.models import Contract, Customer
from metering import points
from portal.staff.base import markup

# The relations that lead from a record to what it belongs to, the nearest first.
_BELONGS_TO = (
    *("customer", "contract", "invoice", "supply_point", "plan", "terms", "application", "step"),
    *("companion", "payment", "refund", "deposit", "waiver", "collection", "charge"),
)
_MOST_SITES = 3


@functools.cache
def path_to(model: type[Model], owner: type[Model]) -> tuple[str, ...] | None:
    """Returns the shortest chain of relations from a model to its owner of that kind, if it has one."""
    reached: list[tuple[Any, tuple[str, ...]]] = [(model, ())]
    for at, path in reached:
        if at._meta.concrete_model is owner:
            return path
        related = {field.name: field.related_model for field in at._meta.concrete_fields if field.is_relation}
        reached += [(related[n], (*path, n)) for n in _BELONGS_TO if n in related and n not in path]
    return None


def owner_of(record: Model, owner: type[Model]) -> Any:
    path = path_to(type(record), owner)
    return None if path is None else functools.reduce(lambda at, name: at and getattr(at, name), path, record)


def site_name(site: Any) -> str:
    """Returns the supply point and address of a contract or an application."""
    return f"{points.grouped(site.supply_point.number)} {site.site_address}".strip()


def facts_of(record: Model) -> Iterator[tuple[object, object]]:
    """Yields a record's customer, site and invoice, as labels and values.

    A record of no one contract is shown with its customer's sites.
    """
    customer, invoice = owner_of(record, Customer), owner_of(record, Invoice)
    site = record if hasattr(record, "site_address") else owner_of(record, Contract)
    if customer:
        yield _("customer"), str(customer)
    if site:
        yield _("Site"), site_name(site)
    elif customer:
        contracts = Contract.objects.filter(customer=customer.pk).select_related("supply_point")
        if latest := list(contracts.order_by("-pk")[: _MOST_SITES + 1]):
            yield _("The customer's sites"), _first_sites(latest)
    if invoice:
        yield _("invoice"), invoice.number


def _first_sites(contracts: Sequence[Contract]) -> str:
    more = ["…"] if len(contracts) > _MOST_SITES else []
    return markup.lines([*map(site_name, contracts[:_MOST_SITES]), *more])
