"""Finds the allocations that may no longer be right, and so are lifted and matched again."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from billing.models import Invoice
from billing.models.payments import Allocation, Payment
from billing.receivables import queries
from billing.receivables._matching import key_of

Kind = Allocation.Kind


def in_doubt(customer_ids: Collection[int], decided: Collection[int], new: Sequence[Payment]) -> list[Any]:
    """Returns the customers' allocations that have to be matched again.

    They are those that staff have `decided` on, that rest on a reversed record or a cancelled invoice, or
    that `new` payments may displace.
    """
    doubts = (
        Q(pk__in=decided)
        | Q(payment__reversal__isnull=False)
        | Q(refund__reversal__isnull=False)
        | Q(~queries.is_in_force("invoice"), invoice__isnull=False)
        | Q(~queries.is_in_force("credit_invoice"), credit_invoice__isnull=False)
    )
    if new:
        paid_sooner = Payment.objects.filter(
            pk__in=[each.pk for each in new],
            customer=OuterRef("customer"),
            paid_date__lt=OuterRef("payment__paid_date"),
        )
        named = {each.invoice_id for each in new if each.invoice_id}
        is_overtaken = Q(Exists(paid_sooner), interest__gt=0)
        is_on_named = Q(invoice__in=named) | Q(invoice__in=_replacements_of(named))
        doubts |= Q(is_overtaken | is_on_named, kind=Kind.PAID, is_chosen=False)
    return list(_standing_allocations().filter(doubts, customer__in=customer_ids))


def _replacements_of(invoice_ids: Collection[int]) -> QuerySet[Invoice]:
    cancelled = Invoice.objects.filter(cancellation__in=invoice_ids)
    same_bill = cancelled.filter(contract=OuterRef("contract"), start_date=OuterRef("start_date"))
    return Invoice.objects.filter(Exists(same_bill), contract__in=cancelled.values("contract"))


def crowded_out(lifted: Sequence[Any]) -> list[Any]:
    """Returns the allocations of money that went elsewhere because a payment, now reversed, paid its bill."""
    reopened = [each for each in lifted if each.is_payment_reversed and each.invoice]
    if not reopened:
        return []
    displaced = Allocation.objects.filter(
        invoice__in=[each.invoice for each in reopened], undoes__isnull=False
    )
    had_paid = set(displaced.values_list("payment", "invoice"))

    def was_meant_for(taken: Allocation, other: Allocation) -> bool:
        bill, gone, payment = taken.invoice, taken.payment, other.payment
        if not (bill and gone and payment) or other.customer_id != taken.customer_id or other.pk < taken.pk:
            return False
        if payment.invoice:
            return key_of(payment.invoice) == key_of(bill)
        is_twin = (payment.amount, payment.paid_date) == (gone.amount, gone.paid_date)
        return is_twin or payment.paid_date <= bill.due_date or (payment.pk, bill.pk) in had_paid

    later = _standing_allocations().filter(
        customer__in={each.customer_id for each in reopened},
        pk__gt=min(each.pk for each in reopened),
        kind=Kind.PAID,
        payment__isnull=False,
        is_chosen=False,
    )
    others = later.exclude(pk__in=[each.pk for each in lifted]).prefetch_related("payment__invoice")
    return [other for other in others if any(was_meant_for(taken, other) for taken in reopened)]


def with_what_followed_gas(lifted: list[Any]) -> list[Any]:
    """Returns `lifted`, plus what paid for electricity on the invoices whose gas is unpaid again.

    Those allocations are matched afresh, so that gas is still paid first.
    """
    invoice_ids = {each.invoice_id for each in lifted if each.gas}
    followers = _standing_allocations().filter(invoice__in=invoice_ids, gas__lt=F("amount"))
    return [*lifted, *followers.exclude(Q(kind=Kind.WRITTEN_OFF) | Q(pk__in=[each.pk for each in lifted]))]


def _standing_allocations() -> QuerySet[Any]:
    return (
        queries.standing_allocations()
        .annotate(
            is_invoice_in_force=queries.is_in_force("invoice"),
            is_payment_reversed=Q(payment__reversal__isnull=False),
        )
        .prefetch_related("invoice__contract", "invoice__terms_version", "refund")
        .order_by("pk")
    )
