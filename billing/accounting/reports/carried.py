"""The lines behind differences that were carried to later bills.

Such a difference is invoiced as one sum, so its levy and subsidy come from rating the correction again
with the readings and prices that it recorded.
"""

from collections.abc import Iterator
from datetime import date

from django.db.models import Prefetch, QuerySet

from billing import rating
from billing.invoicing._stored_inputs import StoredInputs
from billing.invoicing.invoices import record
from billing.models import Invoice, InvoiceLine
from billing.models.corrections import Correction
from core import db

_BATCH_SIZE = 500
State = Correction.State


def changed_lines(invoices: QuerySet[Invoice]) -> Iterator[tuple[int, date, InvoiceLine]]:
    """Yields the lines behind the differences carried onto these invoices.

    Each comes after its sign, 1 if it was added or -1 if it was removed, and its bill month.
    """
    # A correction comes once per invoice that it is on. The second condition selects those few lines' index.
    corrections = Correction.objects.filter(
        charge__lines__invoice__in=invoices, charge__lines__charge__isnull=False
    )
    if not corrections.exists():
        return
    carried = Correction.objects.filter(state=State.CARRIED).order_by("pk")
    found = corrections.select_related("invoice").prefetch_related(
        "invoice__lines", Prefetch("invoice__corrections", carried)
    )
    for batch in db.in_batches(found.iterator(chunk_size=_BATCH_SIZE), _BATCH_SIZE):
        stored = StoredInputs(each for correction in batch for each in correction.invoice.corrections.all())
        for correction in batch:
            invoice = correction.invoice
            earlier = [each for each in invoice.corrections.all() if each.pk < correction.pk]
            # A reissue's charge takes back all that was carried, which leaves the invoice as it was issued.
            after = correction if correction.state == State.CARRIED else None
            for sign, basis in ((1, after), (-1, earlier[-1] if earlier else None)):
                lines = _lines(stored.rebuild(invoice, basis).bill()) if basis else invoice.lines.all()
                yield from ((sign, invoice.bill_month, line) for line in lines)


def _lines(bill: rating.Bill) -> list[InvoiceLine]:
    return [InvoiceLine(**record.line_columns(line)) for line in bill.lines]
