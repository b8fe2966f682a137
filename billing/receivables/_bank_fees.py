"""Settling by hand what a transfer left unpaid because the payer's bank kept a fee."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery

from billing.models import Invoice
from billing.models._payment_settings import MOST_BANK_FEE
from billing.models.payments import Method, Payment
from billing.receivables import queries
from billing.receivables._matching import bank_fee
from billing.receivables.ledger.payment_postings import post
from billing.receivables.locks import lock_customers
from billing.receivables.settlement import settle
from core.messages import Refusal, msg
from core.models import User


def left_short(invoices: QuerySet[Invoice]) -> QuerySet[Any]:
    """Returns the open invoices whose gap a bank's fee could explain, with their last `transfer_id`."""
    transfers = queries.standing_allocations().filter(
        invoice=OuterRef("pk"), payment__method=Method.BANK_TRANSFER
    )
    last = Subquery(transfers.order_by("-payment__paid_date", "-pk").values("payment")[:1])
    short: QuerySet[Any] = queries.open_invoices(invoices.filter(open__is_part_paid=True)).annotate(
        transfer_id=last
    )
    return short.filter(outstanding__lte=MOST_BANK_FEE, transfer_id__isnull=False)


@transaction.atomic
def settle_as_fee(invoice: Invoice, *, amount: int, source: str, on: date, by: User | None = None) -> Payment:
    """Settles the invoice's gap as a bank fee that the retailer bears, and returns the fee.

    `amount` is the gap that staff saw, and is refused if the gap has changed. The same source twice is one
    fee.
    """
    lock_customers([invoice.customer_id])
    if known := Payment.objects.filter(source=source).first():
        return known
    outstanding = queries.outstanding_on(invoice)
    if amount != outstanding:
        now = {"number": invoice.number, "amount": f"{outstanding:,}"}
        raise Refusal(msg("The gap on invoice {number} is {amount} yen.", **now))
    short = left_short(Invoice.objects.filter(pk=invoice.pk)).first()
    if short is None:
        most = f"{MOST_BANK_FEE:,}"
        raise Refusal(msg("Only a gap of up to {most} yen after a transfer can be a bank fee.", most=most))
    fee = bank_fee(Payment.objects.get(pk=short.transfer_id), invoice, amount, source=source)
    # It is borne today, so no past month's books change.
    fee.paid_date, fee.recorded_date, fee.created_by = on, on, by
    fee.save()
    post(fee)
    settle([invoice.customer_id], on=on)
    return fee
