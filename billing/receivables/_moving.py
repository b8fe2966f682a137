"""Moving money off the invoice that it paid, to pay another one or to refund it."""

from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet

from billing.models import Invoice
from billing.models.payments import Allocation, Method, Refund
from billing.receivables import queries
from billing.receivables.locks import lock_customers
from billing.receivables.settlement import _Decision, _settle
from core.messages import Refusal, msg
from core.models import User

Kind = Allocation.Kind


def movable(customer_id: int) -> QuerySet[Allocation]:
    """Returns the customer's allocations that staff may move.

    A bank fee is not the customer's money, so it can only be reversed.
    """
    money = queries.standing_allocations().filter(customer=customer_id, kind__in=[Kind.PAID, Kind.RECOVERED])
    return money.exclude(payment__method=Method.BANK_FEE)


@transaction.atomic
def move_money(
    allocation: Allocation, *, to: Invoice, amount: int, reason: str, on: date, by: User | None = None
) -> None:
    """Moves `amount` yen of an allocation to another of the customer's invoices.

    Late interest is worked out again on both invoices, as of the day that the money was paid. Where other
    money has paid `to`, it makes room, and is applied by the usual rules.
    """
    customer_id = allocation.customer_id
    lock_customers([customer_id])
    if not movable(customer_id).filter(pk=allocation.pk).exists():
        raise Refusal(msg("That money has already been moved or reversed. See the settlement history."))
    if not Invoice.objects.in_force().filter(pk=to.pk, customer=customer_id, total__gt=0).exists():
        raise Refusal(msg("Invoice {number} is not one that this customer has to pay.", number=to.number))
    if to.pk == allocation.invoice_id:
        raise Refusal(msg("That money is already on invoice {number}.", number=to.number))
    if not 0 < amount <= (most := min(allocation.amount, to.total)):
        raise Refusal(msg("The amount must be from 1 to {most} yen.", most=f"{most:,}"))
    on_target = queries.standing_allocations().filter(invoice=to).exclude(kind=Kind.WRITTEN_OFF)
    decision = _Decision(moves=[(allocation, to, amount)], making_room=list(on_target), reason=reason, by=by)
    _settle([customer_id], decision, on=on)


def paid_ahead(customer_id: int, *, on: date) -> QuerySet[Any]:
    """Returns the allocations to bills not yet due, of money that was not sent for them, newest first."""
    was_sent_for_it = Q(
        payment__invoice__contract=F("invoice__contract"),
        payment__invoice__start_date=F("invoice__start_date"),
    )
    ahead = movable(customer_id).filter(kind=Kind.PAID, invoice__due_date__gte=on)
    return ahead.exclude(pk__in=ahead.filter(was_sent_for_it)).order_by("-invoice__due_date", "-pk")


def take_back_for(refund: Refund, *, on: date, by: User | None) -> None:
    """Covers what credit did not cover of a refund, with money taken off bills that are not yet due.

    The caller must hold the customer's lock.
    """
    uncovered = queries.uncovered_refunds(Refund.objects.filter(pk=refund.pk))
    lacking = sum(uncovered.values_list("outstanding", flat=True))
    moves = []
    for allocation in paid_ahead(refund.customer_id, on=on) if lacking else ():
        if amount := min(lacking, allocation.amount):
            moves.append((allocation, refund, amount))
            lacking -= amount
    if moves:
        _settle([refund.customer_id], _Decision(moves=moves, by=by), on=on)
