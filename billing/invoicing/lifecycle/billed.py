"""A contract's bills, as inputs that can be rated again."""

from collections.abc import Iterator

from billing import rating
from billing.invoicing._past_usage import as_corrected
from billing.invoicing._stored_inputs import StoredInputs
from billing.models import Invoice
from contracts.lifecycle.history import lineage
from contracts.models import Contract
from core.periods import Period


def billed_inputs(contract: Contract, days: Period) -> Iterator[rating.Inputs]:
    """Yields the inputs of each bill with any of these days, also in a former name, as last corrected."""
    invoices = as_corrected(
        Invoice.objects.in_force()
        .with_days()
        .filter(contract__in=lineage(contract), start_date__lt=days.end, end_date__gt=days.start)
        .order_by("start_date")
    )
    stored = StoredInputs(invoices)
    for invoice in invoices:
        yield stored.rebuild(invoice).inputs
