"""Finding customers by their postal address, and contracts by their site's."""

from typing import Any

from django.db.models import QuerySet

from contracts.models import Contract, Customer
from core import search
from core._street_search import split_postal_code, ways_by_street


def customers_at(text: str) -> QuerySet[Customer, Any]:
    """Returns the ids of the customers with the text in their address, or as their whole postal code."""
    code, rest = split_postal_code(text)
    ways = [search.equals("postal_code", code)] if code and not rest else ways_by_street("address", text)
    return search.ids_where_any(Customer, ways)


def contracts_at(text: str) -> QuerySet[Contract, Any]:
    """Returns the ids of the contracts with the text in their site's address."""
    return search.ids_where_any(Contract, ways_by_street("site_address", text))
