"""Finding customers by what a caller says."""

import re
from typing import Any

from django.db.models import Q, QuerySet

from contracts.models import Customer
from core import search


def customers_matching(text: str) -> QuerySet[Customer, Any]:
    """Returns the ids of the customers that match the text, each perhaps more than once.

    It matches any part of the name or kana, the start of the number, email or phone, or a number's last
    digits. Every condition has an index.
    """
    ways = search.ways_by_name(("name", "kana"), text)
    if typed := search.bare(text):
        ways += [search.starts_with("number", typed), search.starts_with("email", typed)]
    if re.fullmatch(r"\+?[0-9]{4,}", typed):
        ways += [search.starts_with("phone", phone) for phone in _phone_spellings(typed)]
        ways += [search.ends_with("phone", typed), search.ends_with("number", typed)]
    return search.ids_where_any(Customer, ways)


def customers_holding(text: str) -> QuerySet[Customer, Any]:
    """Returns the ids of the customers with the text anywhere in their number, email or phone.

    It reads every customer.
    """
    typed = search.bare(text)
    anywhere = Q(*(search.holds(field, typed) for field in ("number", "email", "phone")), _connector=Q.OR)
    return search.ids_where_any(Customer, [anywhere] if typed else [])


def customers_numbered(text: str) -> QuerySet[Customer, Any]:
    """Returns the ids of the customers whose whole number or email is this text."""
    typed = search.bare(text)
    return search.ids_where_any(
        Customer, [search.equals(field, typed) for field in ("number", "email") if typed]
    )


def _phone_spellings(digits: str) -> list[str]:
    national = re.sub(r"^\+810?", "0", digits)
    return sorted({digits, national, re.sub(r"^0", "+81", national)})
