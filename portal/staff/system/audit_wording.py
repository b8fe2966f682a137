"""An audit entry's table, columns and values, in the reader's words."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone
from django.utils.formats import localize
from django.utils.functional import Promise
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from core import formats
from core.models import AuditEntry

# For what has no screen or form, and so no name of its own.
_TABLE_NAMES = {
    "billing_allocation": pgettext_lazy("audit", "settlement of an invoice"),
    "billing_cancellation": pgettext_lazy("audit", "cancellation of an invoice"),
    "billing_card": _("Card"),
    "billing_combinedsite": pgettext_lazy("audit", "site on a statement"),
    "billing_depositrelease": pgettext_lazy("audit", "use or return of a deposit"),
    "billing_gaspayout": pgettext_lazy("audit", "payment to the gas company"),
    "billing_gasreading": pgettext_lazy("audit", "gas reading"),
    "billing_interestwaiver": _("Late interest waived"),
    "billing_remittance": pgettext_lazy("audit", "remittance"),
    "billing_reversal": pgettext_lazy("audit", "reversal of a payment"),
    "contracts_milestone": pgettext_lazy("audit", "step in a contract's life"),
    "mfa_authenticator": pgettext_lazy("audit", "second factor"),
}
_COLUMN_NAMES = {
    "definition": _("Details"),
    "group_id": pgettext_lazy("audit", "role or group"),
    "permission_id": pgettext_lazy("audit", "permission"),
}


class Change(NamedTuple):
    label: str
    before: str
    after: str
    is_for_people: bool
    """Not a column that only programs read."""


@functools.cache
def model_of(table: str) -> type[models.Model] | None:
    return next((m for m in apps.get_models() if m._meta.db_table == table and not m._meta.proxy), None)


def record_kind(table: str) -> str:
    model = model_of(table)
    return str(capfirst(str(_TABLE_NAMES.get(table) or (model._meta.verbose_name if model else table))))


def changes_of(entry: AuditEntry) -> Iterator[Change]:
    """Yields an entry's changes in the order of the model's fields.

    A column that has since gone keeps its own name.
    """
    model = model_of(entry.table_name)
    fields = {str(field.column): field for field in model._meta.concrete_fields} if model else {}
    for column in dict.fromkeys([*(each for each in fields if each in entry.changes), *entry.changes]):
        field = fields.get(column)
        name = _COLUMN_NAMES.get(column) or (field.verbose_name if field else column)
        for place, before, after in _differences("", *entry.changes[column]):
            label = f"{capfirst(str(name))} {place}".strip()
            before, after = (_named(entry, field, value) for value in (before, after))
            yield Change(label, _shown(field, before), _shown(field, after), isinstance(name, Promise))


def _named(entry: AuditEntry, field: Any, value: Any) -> Any:
    """Returns the name of the record that a value refers to, if it was looked up, and otherwise the value."""
    if not (isinstance(field, models.ForeignKey) and isinstance(value, int)):
        return value
    return getattr(entry, "names", {}).get((field.related_model._meta.db_table, value)) or value


def _differences(place: str, before: Any, after: Any) -> Iterator[tuple[str, Any, Any]]:
    """Yields the place, old value and new value of each part that differs.

    Nested values, such as a plan's or an agreement's definition, are compared part by part.
    """
    if not (isinstance(before, dict | list) or isinstance(after, dict | list)):
        yield place, before, after
        return
    old, new = _parts(before), _parts(after)
    for key in old | new:
        if old.get(key) != new.get(key):
            yield from _differences(f"{place}.{key}".lstrip("."), old.get(key), new.get(key))


def _parts(value: Any) -> dict[Any, Any]:
    if isinstance(value, list):
        return dict(enumerate(value, 1))
    return value if isinstance(value, dict) else {"": value}


def _shown(field: Any, value: Any) -> str:
    if value is None:
        return formats.NOTHING
    if isinstance(value, bool):
        return formats.yes_or_no(value)
    with contextlib.suppress(ValidationError):
        if isinstance(field, models.DateTimeField):
            return str(localize(timezone.localtime(field.to_python(value))))
        if isinstance(field, models.DateField):
            return formats.staff_day(field.to_python(value))
    return str(dict(getattr(field, "flatchoices", ())).get(value, value))
