"""A point in the books' history, so that a check can leave out what came before it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from django.db import connection
from django.db.models import Model, Q

from billing.invoicing.corrections import sources
from billing.models import Invoice, LedgerEntry
from billing.models.corrections import Correction, Recheck
from billing.receivables.ledger import payment_postings
from contracts.models import Notice, Price
from contracts.models.prices import MarketDay
from core import db
from core.models import ImportedFile
from metering.models import Reading

_GROWING: set[type[Model]] = {Invoice, LedgerEntry, Correction, Notice, Price, MarketDay, ImportedFile}
_GROWING |= {Reading, *(event.model for event in payment_postings.EVENTS)}


@dataclass(frozen=True)
class Mark:
    last_ids: Mapping[type[Model], int] = field(default_factory=dict)
    unsettled: frozenset[int] = frozenset()
    """The contracts whose corrections were still to be found or decided."""

    def last_id(self, model: type[Model]) -> int:
        return self.last_ids[model]

    def new(self, model: type[Model]) -> Q:
        """Returns a condition for the model's rows that were added after this mark."""
        return Q(pk__gt=self.last_ids[model]) if self.last_ids else Q()

    def rows(self, model: type[Model]) -> Any:
        return model._default_manager.filter(self.new(model))


START = Mark()
"""The mark before any row, from which a check reads everything."""


def mark() -> Mark:
    """Returns a mark of the books as they are now.

    Take it while nothing writes: a row that commits later with a lower id would count as old.
    """
    models = list(_GROWING)
    with db.snapshot(), connection.cursor() as cursor:
        lasts = (f"(SELECT COALESCE(MAX(id), 0) FROM {model._meta.db_table})" for model in models)
        cursor.execute(f"SELECT {', '.join(lasts)}")
        unsettled = {
            *sources.affected(sources.unexamined()),
            *Recheck.objects.values_list("contract", flat=True),
            *Correction.objects.open().values_list("invoice__contract", flat=True),
        }
        return Mark(dict(zip(models, cursor.fetchone(), strict=True)), frozenset(unsettled))
