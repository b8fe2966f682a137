"""Exports invoices as CSV."""

from collections.abc import Iterator

from django.db.models import QuerySet
from django.db.models.fields.json import KT

from billing.models import Invoice
from billing.receivables.queries import with_outstanding
from core.tables.writer import csv_lines

_COLUMNS = {
    "number": "number",
    "supply_point": "contract__supply_point__number",
    "bill_month": "bill_month",
    "start": "start_date",
    "end": "end_date",
    "kwh": "kwh",
    "total": "total",
    "tax": "tax",
    "due_date": "due_date",
    "issue_date": "issue_date",
    "customer_number": "customer__number",
    "name": "buyer_name",
    "plan": "plan_version__plan__code",
    "levy": "levy",
    "payment_method": "payment_method",
    "one_off_total": "one_off_total",
    "untaxed": "untaxed",
    "replaces": "replaces__number",
    "tax_rate": "tax_rate",
    "other_rates": "other_rates",
    "outstanding": "outstanding",
}


def as_csv(invoices: QuerySet[Invoice]) -> Iterator[str]:
    yield from csv_lines([list(_COLUMNS)])
    ordered = with_outstanding(invoices).order_by("contract", "start_date", "pk")
    rows = ordered.annotate(buyer_name=KT("buyer__name")).values_list(*_COLUMNS.values()).iterator()
    yield from csv_lines(
        (number, point, f"{month:%Y-%m}", *rest, _spelled(other_rates), outstanding)
        for number, point, month, *rest, other_rates, outstanding in rows
    )


def _spelled(other_rates: list[list[object]]) -> str:
    """Formats the totals at other tax rates as rate, total and the tax in it, such as `10:-1100:-100`."""
    return " ".join(f"{rate}:{total}:{tax}" for rate, total, tax, _levy in other_rates)
