"""Who may have money that a new invoice could take, found without matching their whole history."""

from collections.abc import Collection

from django.db.models import Sum

from billing.models import Invoice
from billing.models.payments import Allocation, Payment


def possible_creditors(customer_ids: Collection[int]) -> set[int]:
    """Returns the ids of all of these customers who have credit, and of a few who have spent theirs.

    The customers must be settled, and the caller must hold their locks.
    """
    payments = Payment.objects.filter(customer__among=customer_ids, reversal__isnull=True)
    allocations = Allocation.objects.filter(customer__among=customer_ids, payment__isnull=False)
    paid = set(payments.values_list("customer").annotate(Sum("amount")).order_by())
    spent = set(allocations.values_list("customer").annotate(Sum("amount")).order_by())
    credited = Invoice.objects.filter(customer__among=customer_ids, total__lt=0)
    return {pk for pk, yen in paid ^ spent if yen} | set(credited.values_list("customer", flat=True))
