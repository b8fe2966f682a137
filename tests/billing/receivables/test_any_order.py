import contextlib
import random
from datetime import timedelta

import pytest
from django.db.models import Sum

from billing.collecting.refunds._reversing import reverse_refund
from billing.models import Account, Invoice
from billing.models.payments import Allocation, InterestWaiver, Payment, Refund
from billing.receivables import _reversing, operations, write_offs
from billing.receivables._moving import movable, move_money
from core.messages import Refusal
from core.periods import add_months
from tests.support import files, steps
from tests.support.payments import booked, checked, day, rebill_february, receipt, tolerate


def total(records, field="amount"):
    return records.aggregate(yen=Sum(field, default=0))["yen"]


@pytest.mark.parametrize("seed", range(2))
def test_any_order_of_operations_keeps_the_books_whole(february, seed):
    dice, customer_id, today = random.Random(seed), february.customer_id, day("2026-03-15")

    def any_of(records):
        if not records.exists():
            raise Refusal
        return dice.choice(list(records.order_by("pk")))

    def pay(whose=february):
        paid = today - timedelta(days=dice.randrange(20))
        operations.record_payment(receipt(whose, dice.randint(1, 15_000), str(paid)), on=today)

    def bill():
        start = Invoice.objects.latest("end_date").end_date
        if (end := add_months(start, 1).replace(day=10)) <= today:
            steps.deliver(str(end), files.point(str(start), str(end)))
        steps.bill(str(today))

    def some():
        return {"amount": dice.randint(1, 3_000), "source": str(today), "on": today}

    def undo():
        return {"reason": "", "on": today}

    moves = [
        pay,
        bill,
        lambda: pay(None),
        lambda: operations.assign(
            any_of(Payment.objects.filter(customer=None)), customer_id=customer_id, **some()
        ),
        lambda: operations.refund(customer_id, **some()),
        lambda: operations.reverse_payment(any_of(Payment.objects), reason="", on=today),
        lambda: write_offs.write_off(any_of(Invoice.objects), reason="", on=today),
        lambda: write_offs.waive_interest(any_of(Invoice.objects), reason="", on=today),
        lambda: operations.record_payment(
            receipt(february, dice.randint(1, 15_000), str(today), invoice=any_of(Invoice.objects)), on=today
        ),
        lambda: operations.refund(customer_id, **some(), reopens_bills=True),
        lambda: move_money(
            any_of(movable(customer_id)), to=any_of(Invoice.objects), amount=dice.randint(1, 999), **undo()
        ),
        lambda: reverse_refund(any_of(Refund.objects), **undo()),
        lambda: _reversing.reverse_write_off(any_of(Allocation.objects.filter(kind="written_off")), **undo()),
        lambda: _reversing.withdraw_waiver(any_of(InterestWaiver.objects), **undo()),
        lambda: rebill_february(f"0.{dice.randint(10, 40)}", str(today), update=next(updates)),
    ] * 2 + [pay] * 3
    updates = iter(range(1, 9))
    dice.shuffle(moves)
    tolerate(3_000)
    pay(None)

    for move in moves:
        today += timedelta(days=dice.randint(1, 6))
        with contextlib.suppress(Refusal):
            move()

        checked()
        payments = Payment.objects.filter(assigned_from=None, fee_for=None, reversal=None)
        received = total(payments) - total(Refund.objects.filter(reversal=None))
        lost = (Account.BAD_DEBT, Account.RECOVERED, Account.FEES)
        unpaid = sum(map(booked, (Account.RECEIVABLE, Account.SUSPENSE, *lost)))
        assert booked(Account.BANK) == received
        assert unpaid == total(Invoice.objects.in_force(), "total") - received
