"""Invoices read back as the inputs that they were rated from."""

from collections.abc import Sequence

from billing import rating
from billing.invoicing.drafting.usage import usage_of
from billing.invoicing.invoices import record
from billing.models import Invoice
from billing.models.corrections import Correction
from contracts.models import PlanVersion
from metering.models import Reading


def inputs_of(rated: Sequence[tuple[Invoice, Invoice | Correction]]) -> list[rating.Inputs]:
    """Each an invoice with days, and the record of what its days were last priced from. Two queries."""
    parts = (
        part
        for _, basis in rated
        for contract in (basis.inputs, *basis.inputs.get("companions", ()))
        for part in contract["parts"]
    )
    plans = PlanVersion.objects.in_bulk({part["plan_version"] for part in parts})
    readings = Reading.objects.in_bulk([pk for _, basis in rated for pk in basis.reading_ids])
    return [
        record.restored_inputs(
            basis,
            terms=invoice.terms_version.rules,
            plan_versions=plans,
            half_hours=usage_of([readings[pk] for pk in basis.reading_ids], invoice.days)[1],
        )
        for invoice, basis in rated
    ]
