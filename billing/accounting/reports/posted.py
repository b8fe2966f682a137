"""The invoices and ledger entries posted in a period.

A cancellation counts on its own day, so that a past month never changes.
"""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import DecimalField, F, QuerySet, Sum
from django.db.models.functions import Cast, Floor

from billing.models import Invoice, LedgerEntry
from billing.receivables.ledger import invoice_postings
from core.periods import Period

ISSUED, CANCELLED = 1, -1

_LEVY = Cast(F("levy") + F("carried_levy"), DecimalField(max_digits=20, decimal_places=0))
_RATE = Cast("tax_rate", DecimalField(max_digits=5, decimal_places=2))
TAX_IN_LEVY = Floor(_LEVY * _RATE / (100 + _RATE))
"""The tax in the levy of an invoice with one tax rate. It is rounded down on each, as it is posted."""


def invoices(period: Period) -> dict[int, QuerySet[Invoice]]:
    """Returns the period's issued and cancelled invoices, keyed by the sign with which they count."""
    days = (period.start, period.last_date)
    return {
        ISSUED: Invoice.objects.filter(issue_date__range=days),
        CANCELLED: Invoice.objects.filter(cancellation__cancelled_date__range=days),
    }


def invoice_sums(period: Period, *amounts: Any) -> list[int]:
    """Returns each amount summed over the period's invoices, less cancellations.

    All the amounts are summed in one pass.
    """
    sums = {f"yen_{place}": Sum(amount) for place, amount in enumerate(amounts)}
    by_sign = {sign: found.aggregate(**sums) for sign, found in invoices(period).items()}
    return [sum(sign * int(yen[name] or 0) for sign, yen in by_sign.items()) for name in sums]


def tax_in_levy(period: Period) -> int:
    return _taxes(period)[1].total()


def _taxes(period: Period) -> tuple[Counter[Decimal], Counter[Decimal]]:
    """Returns the period's tax at each rate, and how much of it is in the levy."""
    by_rate: Counter[Decimal] = Counter()
    in_levy: Counter[Decimal] = Counter()
    for sign, found in invoices(period).items():
        sums = (
            found.filter(other_rates=[])
            .values_list("tax_rate")
            .annotate(Sum("tax"), levy_tax=Sum(TAX_IN_LEVY))
        )
        for rate, tax, levy_tax in sums:
            by_rate[rate] += sign * tax
            in_levy[rate] += sign * int(levy_tax)
    for sign, invoice in _with_several_rates(period):
        for taxed in invoice.totals_by_rate:
            by_rate[taxed.rate] += sign * taxed.tax
            in_levy[taxed.rate] += sign * (taxed.levy - taxed.net_levy)
    return by_rate, in_levy


def _carried_levies(period: Period) -> Iterator[tuple[int, Decimal, int]]:
    """Yields the levy that carried differences hold, as a sign, a tax rate and yen with tax."""
    for sign, found in invoices(period).items():
        carrying = found.filter(other_rates=[]).exclude(carried_levy=0)
        for rate, yen in carrying.values_list("tax_rate").annotate(Sum("carried_levy")):
            yield sign, rate, yen
    for sign, invoice in _with_several_rates(period):
        own, *others = invoice.totals_by_rate
        yield sign, own.rate, own.levy - invoice.levy
        yield from ((sign, other.rate, other.levy) for other in others)


def _with_several_rates(period: Period) -> Iterator[tuple[int, Invoice]]:
    """Yields the invoices that hold a credit or correction at an earlier tax rate, each with its sign."""
    for sign, found in invoices(period).items():
        mixed = (
            found.exclude(other_rates=[]).select_related("cancellation").defer("seller", "buyer", "inputs")
        )
        yield from ((sign, invoice) for invoice in mixed.iterator())


def entries(period: Period) -> QuerySet[LedgerEntry]:
    return LedgerEntry.objects.filter(entry_date__range=(period.start, period.last_date))


def movements(found: QuerySet[LedgerEntry]) -> Counter[str]:
    """Returns each account's debits less its credits."""
    moved: Counter[str] = Counter()
    for debit, credit, yen in found.values_list("debit", "credit").annotate(Sum("amount")):
        moved[debit] += yen
        moved[credit] -= yen
    return moved


def invoiced_movements(period: Period) -> Counter[str]:
    return movements(
        entries(period).filter(event__in=[invoice_postings.INVOICE, invoice_postings.CANCELLATION])
    )
