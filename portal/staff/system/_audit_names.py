"""Names the records of audit entries by their customer, invoice or plan, since nobody knows a row's id."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from django.db import models
from django.db.models import Q, Value
from django.db.models.functions import Cast

from billing.models import Invoice
from contracts.models import Customer, Plan, TermsSet
from core.language import localize
from core.messages import Text
from core.models import AuditEntry
from metering.models import SupplyPoint
from portal.staff.base._owners import path_to
from portal.staff.system.audit_wording import model_of

Key = tuple[str, int]
"""A table and an id in it."""

_CUSTOMERS = Customer._meta.db_table
_OWN_NAMES = ("number", "name", "email", "series")
# The columns in which the trail keeps a number or a code in place of an id.
_NAMING_COLUMNS = ("invoice_id", "contract_id", "plan_id")


def add_names(entries: Sequence[Any]) -> None:
    """Gives each entry its record's name as `subject`, and those of related records as `names`."""
    names = _look_up(key for entry in entries for key in _keys(entry))
    unnamed = [each for each in entries if not each.record_name and _key(each) not in names]
    removals = _removals([_key(each) for each in unnamed if each.record_id])
    for entry in entries:
        entry.names = names
        entry.subject = (
            entry.record_name or names.get(_key(entry)) or _as_logged(removals.get(_key(entry), entry), names)
        )


def _key(entry: AuditEntry) -> Key:
    return entry.table_name, entry.record_id or 0


def _keys(entry: AuditEntry) -> Iterator[Key]:
    yield _key(entry)
    yield _CUSTOMERS, entry.customer_id or 0
    model = model_of(entry.table_name)
    for field in model._meta.concrete_fields if model else ():
        if isinstance(field, models.ForeignKey):
            ids = (value for value in entry.changes.get(field.column, ()) if isinstance(value, int))
            yield from ((field.related_model._meta.db_table, pk) for pk in ids)


def _look_up(keys: Iterable[Key]) -> dict[Key, str]:
    """Returns the names of those records that still exist. It takes one query, whatever their tables."""
    ids = defaultdict(set)
    for table, pk in keys:
        ids[table].add(pk)
    queries = [
        model._base_manager.filter(pk__in=wanted).order_by().values_list(Value(table), "pk", *_columns(model))
        for table, wanted in ids.items()
        if (model := model_of(table))
    ]
    rows = queries[0].union(*queries[1:], all=True) if queries else ()
    return {(table, pk): _joined(*parts) for table, pk, *parts in rows}


@functools.cache
def _columns(model: type[models.Model]) -> list[Any]:
    """Returns what `_joined` takes, as expressions."""

    def of(owner: type[models.Model], column: str) -> str | None:
        path = path_to(model, owner)
        return None if path is None else "__".join([*path, column])

    fields = model._meta.concrete_fields
    customer, invoice = of(Customer, "number"), of(Invoice, "number")
    tariff = Plan if of(Plan, "code") else TermsSet
    own = next((field.name for field in fields if field.name in _OWN_NAMES), None)
    day = next((field.name for field in fields if type(field) is models.DateField), None)
    paths = [
        *(of(tariff, "name_ja"), of(tariff, "name_en"), invoice, customer, of(Customer, "name")),
        None if invoice else of(SupplyPoint, "number"),
        *((None, None) if customer else (own, day)),
    ]
    return [Cast(path or Value(""), models.TextField()) for path in paths]


def _joined(tariff_ja: str | None, tariff_en: str | None, *parts: str | None) -> str:
    tariff = localize(Text(tariff_ja, tariff_en or "")) if tariff_ja else ""
    return " ".join(dict.fromkeys(filter(None, [tariff, *parts])))


def _removals(keys: Sequence[Key]) -> dict[Key, AuditEntry]:
    """Returns the entries that removed these records, which hold what the records held."""
    if not keys:
        return {}
    any_of = Q(*(Q(table_name=table, record_id=pk) for table, pk in set(keys)), _connector=Q.OR)
    return {_key(each): each for each in AuditEntry.objects.filter(any_of, kind=AuditEntry.Kind.DELETE)}


def _as_logged(entry: AuditEntry, names: Mapping[Key, str]) -> str:
    """Returns a name from what the entry itself holds, for a record that has gone or has no id."""
    logged = [value for column in _NAMING_COLUMNS for value in entry.changes.get(column, ())]
    parts = [*logged, names.get((_CUSTOMERS, entry.customer_id or 0))]
    return " ".join(part for part in parts if isinstance(part, str))
