"""Books money that goes back to a card, or comes from it again. Hold the customer's lock."""

from datetime import date

from django.db.models import Q

from billing.models import Account
from billing.models.cards import CardCharge
from billing.models.payments import Method, Payment
from billing.receivables import operations


def was_reversed_by_staff(charge: CardCharge) -> bool:
    """Returns whether staff reversed the charge's payment, so that the books hold none of its money."""
    return hasattr(charge.payment, "reversal")


def take_back(charge: CardCharge, source: str, amount: int, *, on: date) -> int:
    """Reverses what stands of the charge, and records any rest as paid. Returns the yen that came off."""
    # A refund that failed, or a dispute that was won late, came back as a payment of its own.
    is_own = Q(pk=charge.payment_id)
    for records in (charge.refunds.exclude(reference=""), charge.disputes.all()):
        for reference in records.values_list("reference", flat=True):
            is_own |= Q(source__startswith=f"{charge._source(reference)}:")
    held = 0
    standing = Payment.objects.filter(is_own, customer=charge.card.customer_id, reversal__isnull=True)
    for payment in standing.order_by("pk"):
        operations.reverse_payment(payment, reason=source, on=max(on, payment.paid_date))
        held += payment.amount
    charge.payment = pay_again(charge, f"{source}:rest", held - amount, on=on) if held > amount else None
    charge.save(update_fields=["payment"])
    return min(held, amount)


def pay_again(charge: CardCharge, source: str, amount: int, *, on: date) -> Payment:
    """Records money that the retailer has had all along, as paid on the charge's own day."""
    first = Payment.objects.get(source=charge._source(charge.reference))
    kept = ("paid_date", "customer_id", "invoice", "payer", "is_retailers_delay")
    receipt = operations.Receipt(
        source=source,
        method=Method.CARD,
        account=Account.CARD,
        amount=amount,
        **{name: getattr(first, name) for name in kept},
    )
    return operations.record_payment(receipt, on=max(on, first.paid_date))
