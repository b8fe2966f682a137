"""The one source of past usage: an invoice's figures, or those of its latest correction.

A carried correction leaves the invoice as it was issued, so its own columns are not what was used.
Customers see a correction once staff have decided it. What Kenshin works out for later days, such as an
estimate, a usage check or a contract power, also counts one that is `undecided`.
"""

import copy
from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from billing.models import Invoice
from billing.models.corrections import Correction
from metering.models import Reading

_DECIDED = (Correction.State.CARRIED, Correction.State.UNCHANGED)
_FIGURES = ("kwh", "size", "max_demand_kw", "reading_ids", "price_ids", "market_price_ids", "inputs")


def _corrections(*, undecided: bool = False) -> QuerySet[Correction]:
    """Returns the decided corrections, oldest first. With `undecided`, also those that are waiting."""
    states = [*_DECIDED, Correction.State.WAITING] if undecided else _DECIDED
    return Correction.objects.filter(state__in=states).order_by("pk")


def as_corrected(invoices: Iterable[Invoice], *, undecided: bool = False) -> list[Invoice]:
    """Returns each invoice, or a copy with its corrected usage. The amounts stay as they were issued."""
    given = list(invoices)
    found = _corrections(undecided=undecided).filter(invoice__among=[invoice.pk for invoice in given])
    latest = {correction.invoice_id: correction for correction in found}
    reading_ids = [pk for correction in latest.values() for pk in correction.reading_ids]
    estimates = set(
        Reading.objects.filter(pk__among=reading_ids, is_estimate=True).values_list("pk", flat=True)
    )

    def corrected(invoice: Invoice, correction: Correction) -> Invoice:
        shown = copy.copy(invoice)
        vars(shown).update({name: getattr(correction, name) for name in _FIGURES}, _issued=as_issued(invoice))
        shown.is_estimated = not estimates.isdisjoint(correction.reading_ids)
        return shown

    return [corrected(each, latest[each.pk]) if each.pk in latest else each for each in given]


def as_issued(invoice: Invoice) -> Invoice:
    """Returns the invoice that `as_corrected` made this one from."""
    issued: Invoice = vars(invoice).get("_issued", invoice)
    return issued


def corrected_kwh(*, known_to: Invoice | None = None) -> Coalesce:
    """Returns a query expression for an invoice's kWh, as last corrected.

    With `known_to`, it is the figure as it stood when that invoice was issued, for its PDF.
    """
    found = _corrections().filter(invoice=OuterRef("pk"))
    if known_to:
        was_known = Q(resolved_date__lt=known_to.issue_date) | Q(charge__lines__invoice__lte=known_to.pk)
        found = found.filter(was_known).exclude(invoice=known_to.pk)
    return Coalesce(Subquery(found.reverse().values("kwh")[:1]), "kwh")


def history(
    invoices: QuerySet[Invoice], contract_ids: Iterable[int], *figures: str
) -> Iterator[tuple[Any, ...]]:
    """Yields each invoice's contract id, first day, closing day and these figures, as last corrected.

    It serves a whole batch, and counts undecided corrections too.
    """
    found = _corrections(undecided=True).filter(invoice__contract__among=list(contract_ids))
    latest = {pk: values for pk, *values in found.values_list("invoice", *figures)}
    for pk, contract_id, start, end, *own in invoices.values_list(
        "pk", "contract", "start_date", "end_date", *figures
    ):
        yield contract_id, start, end, *latest.get(pk, own)
