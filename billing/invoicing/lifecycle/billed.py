"""A contract's bills, as inputs that can be rated again."""

import dataclasses
from collections.abc import Iterator

from billing import rating
from billing.invoicing._past_usage import as_corrected
from billing.invoicing.drafting.prices import RecordedPrices
from billing.invoicing.drafting.usage import usage_of
from billing.invoicing.invoices import record
from billing.models import Invoice
from contracts.lifecycle.history import lineage
from contracts.models import Contract, PlanVersion
from core.periods import Period
from metering.models import Reading


def billed_inputs(contract: Contract, days: Period) -> Iterator[rating.Inputs]:
    """Of each bill with any of these days, also in a former name, and with any correction carried since."""
    invoices = as_corrected(
        Invoice.objects.in_force()
        .with_days()
        .filter(contract__in=lineage(contract), start_date__lt=days.end, end_date__gt=days.start)
        .select_related("terms_version")
        .order_by("start_date")
    )
    readings = Reading.objects.in_bulk([pk for invoice in invoices for pk in invoice.reading_ids])
    plans, prices = PlanVersion.objects.in_bulk(), RecordedPrices()
    for invoice in invoices:
        _, half_hours = usage_of([readings[pk] for pk in invoice.reading_ids], invoice.days)
        terms = invoice.terms_version.rules
        inputs = record.restored_inputs(invoice, terms=terms, plan_versions=plans, half_hours=half_hours)
        yield dataclasses.replace(
            inputs, spot=prices.lookup_for(invoice).spot_for(inputs.parts, invoice.days)
        )
