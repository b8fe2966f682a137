import contextlib
import random
from datetime import timedelta

import pytest
from django.db.models import Sum

from billing.models import Account, Invoice
from billing.models.payments import Payment, Refund
from billing.payments import operations, relief
from core.messages import Refusal
from core.periods import add_months
from tests.payments.support import booked, checked, day, rebill_february, receipt
from tests.support import files, steps


def total(records, field="amount"):
    return records.aggregate(yen=Sum(field, default=0))["yen"]


@pytest.mark.parametrize("seed", range(2))
def test_any_order_of_operations_keeps_the_books_whole(february, seed):
    dice, customer_id, today = random.Random(seed), february.customer_id, day("2026-03-15")

    def any_of(records):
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

    moves = [
        pay,
        bill,
        lambda: pay(None),
        lambda: operations.assign(
            any_of(Payment.objects.filter(customer=None)), customer_id=customer_id, **some()
        ),
        lambda: operations.refund(customer_id, **some()),
        lambda: operations.reverse_payment(any_of(Payment.objects), reason="", on=today),
        lambda: relief.write_off(any_of(Invoice.objects), reason="", on=today),
        lambda: relief.waive_interest(any_of(Invoice.objects), reason="", on=today),
        lambda: rebill_february(f"0.{dice.randint(10, 40)}", str(today), update=next(updates)),
    ] * 2 + [pay] * 3
    updates = iter(range(1, 9))
    dice.shuffle(moves)
    pay(None)

    for move in moves:
        today += timedelta(days=dice.randint(1, 10))
        with contextlib.suppress(Refusal):
            move()

        checked()
        received = total(Payment.objects.filter(assigned_from=None, reversal=None)) - total(Refund.objects)
        unpaid = sum(map(booked, (Account.RECEIVABLE, Account.SUSPENSE, Account.BAD_DEBT, Account.RECOVERED)))
        assert booked(Account.BANK) == received
        assert unpaid == total(Invoice.objects.in_force(), "total") - received
