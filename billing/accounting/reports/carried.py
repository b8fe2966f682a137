"""The lines behind differences that were carried to later bills.

Such a difference is invoiced as one sum, so its levy and subsidy come from rating the correction again
with the readings and prices that it recorded.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Prefetch, QuerySet

from billing import rating
from billing.invoicing.drafting.prices import RecordedPrices
from billing.invoicing.drafting.usage import usage_of
from billing.invoicing.invoices import record
from billing.models import Invoice, InvoiceLine
from billing.models.corrections import Correction
from contracts.models import PlanVersion, TermsVersion
from core import db
from metering.models import Reading

_BATCH_SIZE = 500
State = Correction.State


def changed_lines(invoices: QuerySet[Invoice]) -> Iterator[tuple[int, date, InvoiceLine]]:
    """For the differences on these invoices: each line that came (1) or went (-1), with its bill month."""
    # One comes once for each invoice that it is on. The second condition names the index of those few lines.
    corrections = Correction.objects.filter(
        charge__lines__invoice__in=invoices, charge__lines__charge__isnull=False
    )
    if not corrections.exists():
        return
    carried = Correction.objects.filter(state=State.CARRIED).order_by("pk")
    found = corrections.select_related("invoice").prefetch_related(
        "invoice__lines", Prefetch("invoice__corrections", carried)
    )
    rater = _Rater()
    for batch in db.in_batches(found.iterator(chunk_size=_BATCH_SIZE), _BATCH_SIZE):
        rater.load([each for correction in batch for each in correction.invoice.corrections.all()])
        for correction in batch:
            invoice = correction.invoice
            earlier = [each for each in invoice.corrections.all() if each.pk < correction.pk]
            # A reissue's charge takes back all that was carried, which leaves the invoice as it was issued.
            after = correction if correction.state == State.CARRIED else None
            for sign, basis in ((1, after), (-1, earlier[-1] if earlier else None)):
                lines = rater.lines(basis, invoice) if basis else invoice.lines.all()
                yield from ((sign, invoice.bill_month, line) for line in lines)


class _Rater:
    def __init__(self) -> None:
        self.plans, self.terms = PlanVersion.objects.in_bulk(), TermsVersion.objects.in_bulk()
        self.prices = RecordedPrices()

    def load(self, corrections: Sequence[Correction]) -> None:
        self.readings = Reading.objects.in_bulk([pk for each in corrections for pk in each.reading_ids])

    def lines(self, correction: Correction, invoice: Invoice) -> list[InvoiceLine]:
        _, half_hours = usage_of([self.readings[pk] for pk in correction.reading_ids], invoice.days)
        terms = self.terms[invoice.terms_version_id].rules
        inputs = record.restored_inputs(
            correction, terms=terms, plan_versions=self.plans, half_hours=half_hours
        )
        repriced = Invoice(
            bill_month=invoice.bill_month,
            price_ids=correction.price_ids,
            market_price_ids=correction.market_price_ids,
        )
        spot = self.prices.lookup_for(repriced).spot_for(inputs.parts, invoice.days)
        bill = rating.rate(dataclasses.replace(inputs, spot=spot))
        return [InvoiceLine(**record.line_columns(line)) for line in bill.lines]
