"""Write-offs of bad debts, and waivers of late interest."""

from datetime import date

from django.db import transaction

from billing.models import Invoice
from billing.models.payments import Allocation, InterestWaiver
from billing.receivables import _waivers, interest, queries
from billing.receivables.ledger.payment_postings import post
from billing.receivables.locks import lock_customers
from core.messages import Refusal, msg
from core.models import User


@transaction.atomic
def write_off(invoice: Invoice, *, reason: str, on: date, by: User | None = None) -> Allocation:
    """Books all that is outstanding as a bad debt. Money that comes later still recovers it."""
    lock_customers([invoice.customer_id])
    amount = queries.outstanding_on(invoice)
    if not amount:
        raise Refusal(msg("Nothing is outstanding on invoice {number}.", number=invoice.number))
    gas = queries.with_gas_left(Invoice.objects.filter(pk=invoice.pk)).values_list("gas_outstanding").get()[0]
    allocation = Allocation.objects.create(
        customer_id=invoice.customer_id,
        kind=Allocation.Kind.WRITTEN_OFF,
        invoice=invoice,
        amount=amount,
        gas=gas,
        allocation_date=on,
        note=reason,
        created_by=by,
    )
    post(allocation)
    return allocation


@transaction.atomic
def waive_interest(invoice: Invoice, *, reason: str, on: date, by: User | None = None) -> InterestWaiver:
    """Takes back the late interest charged for this invoice, and charges none on it from now on."""
    lock_customers([invoice.customer_id])
    waiver, _ = InterestWaiver.objects.get_or_create(
        invoice=invoice, defaults={"waiver_date": on, "note": reason, "created_by": by}
    )
    if not Invoice.objects.filter(_waivers.is_waived(), pk=invoice.pk).exists():
        waiver.changes.create(is_waived=True, change_date=on, note=reason, created_by=by)
    interest.take_back(queries.standing_allocations().filter(invoice=invoice), on=on)
    return waiver
