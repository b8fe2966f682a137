"""A list's search. Customers, invoices and supply points are found the same way from whichever list."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import jaconv
from django.contrib.admin.utils import lookup_spawns_duplicates
from django.db.models import Model, Q, QuerySet

from billing.models import Invoice
from contracts._address_search import contracts_at, customers_at
from contracts.models import Contract, Customer
from contracts.search import customers_holding, customers_matching
from core.search import bare, ends_with, has_name_index, holds_word, ids_where_any, ways_by_name
from core.tables.cells import normalized
from metering.models import SupplyPoint

_LONGEST, _MOST_WORDS = 254, 8
# Anything shorter may match by chance: the last digits of an invoice number also end somebody's phone.
_UNMISTAKABLE_LENGTH = 10
_FEWEST_DIGITS = 4


def points_matching(text: str) -> QuerySet[SupplyPoint, int]:
    """Returns the ids of the supply points whose number starts or ends with these digits."""
    digits = bare(text)
    ways = [Q(number__startswith=digits), ends_with("number", digits)]
    return ids_where_any(SupplyPoint, ways if digits.isdecimal() and len(digits) >= _FEWEST_DIGITS else [])


def invoices_matching(text: str) -> QuerySet[Invoice, int]:
    """Returns the ids of invoices whose number starts so. The hyphen after the bill month may be left out."""
    ids, parts = Invoice.objects.values_list("pk", flat=True), re.fullmatch(r"([0-9]{6})([0-9]*)", bare(text))
    return ids.filter(number__startswith="-".join(parts.groups())) if parts else ids.none()


FINDERS: dict[type[Model], Callable[[str], QuerySet[Any, Any]]] = {
    Customer: customers_matching,
    Invoice: invoices_matching,
    SupplyPoint: points_matching,
}
"""By model, what finds the ids of its records by a name or number, through indexes."""

SCANNERS: dict[type[Model], Callable[[str], QuerySet[Any, Any]]] = {Customer: customers_holding}
"""What reads a whole table where its finder found nothing. By default, digits are sought in `number`."""

_ADDRESS_FINDERS: dict[tuple[type[Model], str], Callable[[str], QuerySet[Any, Any]]] = {
    (Customer, "address"): customers_at,
    (Contract, "site_address"): contracts_at,
}


def search_term(typed: str) -> str:
    """Returns the typed text, cut to the length of the longest name and to what PostgreSQL can take."""
    return " ".join(typed.replace("\0", "")[:_LONGEST].split()[:_MOST_WORDS])


def ids_found(models: Iterable[type[Model]], term: str) -> dict[type[Model], QuerySet[Any, Any]]:
    """Returns, by model, the ids that its finder finds, or failing that its scanner.

    An id may come more than once.
    """
    found = {model: FINDERS[model](term) for model in models}
    scans = {model: ids for model in found if not (ids := _scan(model, term)).query.is_empty()}
    if not scans:
        return found
    hit = {model for model, ids in found.items() if ids.exists()}
    if hit and len(bare(term)) >= _UNMISTAKABLE_LENGTH:
        return found
    return found | {model: ids for model, ids in scans.items() if model not in hit}


def _scan(model: type[Model], term: str) -> QuerySet[Any, Any]:
    if model in SCANNERS:
        return SCANNERS[model](term)
    digits = bare(term)
    spellings = sorted({digits, normalized(term)}) if digits.isdecimal() else []
    return ids_where_any(model, [Q(number__contains=each) for each in spellings])


def matching(records: QuerySet[Any], fields: Sequence[str], term: str) -> QuerySet[Any]:
    """Filters records to those that match the term in any of the fields.

    An address has its own finder. Any other field of a model with a finder stands for that finder.
    The rest may hold the term anywhere.
    """
    if not fields or not (term := search_term(term)):
        return records
    match list(_conditions(records.model, fields, term)):
        # Applying a single condition directly saves looking up every match a second time.
        case [(paths, only)] if not any(lookup_spawns_duplicates(records.model._meta, p) for p in paths):
            return records.filter(only)
        case several:
            return records.filter(pk__in=ids_where_any(records.model, [each for _paths, each in several]))


def _conditions(model: type[Model], fields: Sequence[str], term: str) -> Iterator[tuple[list[str], Q]]:
    """Yields each search condition with the field paths that it follows."""
    found_through, scanned = {}, []
    for field in fields:
        path, _, name = field.rpartition("__")
        owner = _model_at(model, path)
        if find_address := _ADDRESS_FINDERS.get((owner, name)):
            if not (ids := find_address(term)).query.is_empty():
                yield [path or "pk"], Q(**{f"{path or 'pk'}__in": ids})
        elif owner in FINDERS:
            found_through[path or "pk"] = owner
        elif has_name_index(model, field):
            yield from (([field], way) for way in ways_by_name([field], term))
        else:
            scanned.append(field)
    found = ids_found(found_through.values(), term)
    for path, owner in found_through.items():
        if not (ids := found[owner]).query.is_empty():
            yield [path], Q(**{f"{path}__in": ids})
    if scanned:
        yield scanned, Q(*(_has_words(model, scanned, each) for each in _spellings(term)), _connector=Q.OR)


def _model_at(model: Any, path: str) -> Any:
    for name in filter(None, path.split("__")):
        model = model._meta.get_field(name).related_model
    return model._meta.concrete_model


def _has_words(model: type[Model], fields: Sequence[str], text: str) -> Q:
    return Q(*(Q(*(holds_word(model, f, word) for f in fields), _connector=Q.OR) for word in text.split()))


def _spellings(term: str) -> list[str]:
    """Returns the spellings in which the term may be stored.

    Names are stored as they were written, numbers in half width, and banks' names in half-width kana.
    """
    plain = normalized(term)
    katakana = jaconv.hira2kata(plain)
    spellings = {term, plain, katakana, jaconv.z2h(katakana)}
    if re.fullmatch(r"[0-9][0-9 -]*", plain):
        spellings.add(re.sub(r"[ -]", "", plain))
    return sorted(filter(str.strip, spellings))
